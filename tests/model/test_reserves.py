"""Reserves, price areas and connections. Water is counted in MWh: 100 m3/s make 100 MW."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.books import START, river, series
from xlhydro.model.replay.playing import replay
from xlhydro.reports.markets.reserves import reserve_notes
from xlhydro.studies.plan import best_plan

MWH = 0.0036
UNIT = {"Max discharge [m3/s]": 100, "Energy equivalent [kWh/m3]": 1 / 3.6, "Peaking": "yes"}
FCR = {"Product": "FCR", "Plant": "Station", "Direction": "both", "Max [MW]": 10}
UP, DOWN = FCR | {"Direction": "up"}, FCR | {"Direction": "down"}
MODES = [{"Step": "hour"}, {"Step": "day"}, {"Step": "day", "Format": 2}]


def day(spot, paid=None, owed=None, reserves=(FCR,), plant=None, lake=None, settings=MODES[0], **sheets):
    """24 like hours, with water that is worth 50 and a min load of 40."""
    columns = {"Price": spot, "FCR price": paid, "FCR obligation": owed}
    return river(
        1,
        settings,
        {"End": None, "End value [EUR/Mm3]": 50 / MWH} | (lake or {}),
        UNIT | {"Min load [MW]": 40} | (plant or {}),
        **{
            "Prices": series({name: [value] * 2 for name, value in columns.items() if value is not None}),
            "Inflows": series({"Lake": [0, 0]}),
            "Reserves": list(reserves),
        }
        | sheets,
    ).case()


def hour_of(case):
    """The power, the reserves, and the profit over keeping the water."""
    plan = best_plan(case, explain=True)
    played = plan.replay
    assert plan.is_clean and not played.breaches
    kept = 50 / MWH * sum(case.start.volume_mm3)
    held = case.horizon.mean(played.operation.reserve_mw).mean(axis=1)
    return played.energy_mwh.sum() / 24, *held, (played.objective - kept) / 24


@pytest.mark.parametrize("settings", MODES)
@pytest.mark.parametrize(
    ("spot", "paid", "expected"),
    [(70, 30, (90, 10, 2100)), (70, 15, (100, 0, 2000)), (30, 120, (50, 10, 200)), (30, 80, (0, 0, 0))],
)
def test_a_reserve_is_held_where_it_pays_for_the_power_given_up_or_run_at_a_loss(
    spot, paid, expected, settings
):
    assert hour_of(day(spot, paid, settings=settings)) == approx(expected, abs=1e-4)


def test_with_no_min_load_the_gain_is_overstated():
    assert hour_of(day(30, 80, plant={"Min load [MW]": 0})) == approx((10, 10, 600))


def test_a_standing_reserve_needs_no_running():
    assert hour_of(day(30, 5, reserves=[UP | {"Spinning": "no"}])) == approx((0, 10, 50), abs=1e-4)


def test_room_upward_follows_an_outage_and_a_limit_on_power():
    half = [{"Outage": "Unit 2", "Plant": "Station", "From": START, "To": START, "Lost [%]": 50}]
    assert hour_of(day(70, 30, Outages=half)) == approx((40, 10, 1100))
    limit = [{"Object": "Station", "Rule": "max power", "Value": 80}]
    assert hour_of(day(70, 30, Rules=limit)) == approx((70, 10, 1700))


@pytest.mark.parametrize("settings", MODES)
def test_room_downward_respects_the_min_discharge(settings):
    case = day(30, 30, reserves=[DOWN], plant={"Min discharge": 60}, settings=settings)
    assert hour_of(case) == approx((70, 10, 300 - 70 * 20))


@pytest.mark.parametrize("settings", MODES)
def test_room_upward_needs_an_hours_water_above_the_min_level(settings):
    lake = {"Min": 10, "Start": 10 + 4 * MWH}
    case = day(30, 5, reserves=[UP | {"Spinning": "no"}], lake=lake, settings=settings)
    assert hour_of(case) == approx((0, 4, 20), abs=1e-4)


def test_room_upward_follows_a_capacity_curve():
    # The lake stays half full, where its waterway passes 80 m3/s.
    points = [{"Plant": "Station", "Volume": at, "Max discharge": flow} for at, flow in ((0, 60), (100, 100))]
    sheets = {"Capacity_curves": points, "Inflows": series({"Lake": [70, 70]})}
    assert hour_of(day(70, 300, **sheets))[:2] == approx((70, 10))


def test_a_plant_with_no_lake_must_spill_what_it_holds_upward():
    sheets = {"Reservoirs": None, "Inflows": series({"Station": [70, 70]})}
    played = best_plan(day(20, 30, reserves=[UP], plant={"Draws from": None}, **sheets)).replay
    assert played.revenue == approx(24 * (60 * 20 + 10 * 30))


@pytest.mark.parametrize("settings", MODES)
def test_an_obligation_is_kept_and_listed_with_what_one_mw_less_would_earn(settings):
    case = day(70, owed=6, settings=settings)
    assert hour_of(case) == approx((94, 6, 94 * 20))
    (rule,) = (each for each in best_plan(case, explain=True).binding if each.limit.rule == "obligation")
    assert (rule.limit.object, rule.gain) == ("FCR", approx(24 * 20))


@pytest.mark.parametrize("settings", MODES)
def test_an_obligation_that_cannot_be_met_is_a_breach(settings):
    plan = best_plan(day(30, owed=15, settings=settings))
    (breach,) = plan.replay.breaches
    assert (breach.object, breach.rule, breach.worst, breach.unit) == ("FCR", "obligation", approx(5), "MW")
    assert plan.is_clean


def test_no_more_is_held_unpaid_than_is_owed():
    standing = [UP | {"Spinning": "no"}]
    assert hour_of(day(30, owed=6, reserves=standing)) == approx((0, 6, 0), abs=1e-4)


def test_a_reserve_that_leans_on_part_of_the_plant_running_is_told_of():
    # A forced 25 MW is half an hour at 50, which holds half of the 10 MW.
    played = best_plan(day(0, 30, Rules=[{"Object": "Station", "Rule": "min flow", "Value": 25}])).replay
    (note,) = reserve_notes(played)
    assert note.warning and "In 24 hours Station" in note.text and "3,600 EUR" in note.text


def test_a_reserve_does_not_buy_a_breach_of_the_permit():
    rule = [{"Object": "Station", "Rule": "max power", "Value": 45}]
    # Only part of the plant can run: 50 u + 10 u <= 45.
    assert hour_of(day(1, 5000, Rules=rule))[:2] == approx((37.5, 7.5))


@pytest.mark.parametrize(("discharge", "true_mw"), [(90, 10), (96, 4), (25, 5), (0, 0)])
def test_the_replay_pays_only_for_what_can_be_delivered(discharge, true_mw):
    case = day(70, 30)
    planned = best_plan(case).replay.operation
    played = replay(case, replace(planned, discharge_m3s=np.full((1, 1, 24), float(discharge))))
    assert played.reserve_revenue.sum() == approx(24 * 30 * true_mw, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_on_random_prices_the_replay_finds_room_for_all_that_is_planned(seed):
    random = np.random.default_rng(seed)
    columns = {
        name: random.uniform(low, 80, 72).tolist()
        for name, low in (("Price", 1), ("A price", 0), ("B price", 0))
    }
    curve = [{"Plant": "Station", "Discharge": flow, "Power": mw} for flow, mw in ((60, 66), (100, 100))]
    products = [
        FCR | {"Product": name, "Direction": str(random.choice(["up", "down", "both"])), "Spinning": spins}
        for name, spins in (("A", "yes"), ("B", "no"))
    ]
    case = river(
        3,
        MODES[seed % 3],
        {"Max": 3, "Start": 1, "End": 1},
        {
            "Energy equivalent [kWh/m3]": None,
            "Peaking": "yes",
            "Min load": 30,
            "Min discharge": seed % 2 * 10,
        },
        Curves=curve,
        Prices=series(columns, hours=1),
        Reserves=products,
        Outages=[
            {"Outage": "A", "Plant": "Station", "From": START, "To": START + timedelta(1), "Lost [%]": 30}
        ],
    ).case()
    plan, plain = best_plan(case), best_plan(replace(case, river=replace(case.river, reserves=())))
    assert plan.is_clean and not plan.replay.breaches
    assert plan.replay.objective > plain.replay.objective


def two_areas(fee=0, rules=None):
    """A flows into B, which has no lake. There is water for one full hour, and two hours that pay."""
    shared = UNIT | {"Fee [EUR/MWh]": fee, "Connection": "Line" if rules else None}
    return river(
        1,
        {"Step": "hour"},
        {"Start": 100 * MWH, "End": 0},
        Plants=[
            {"Plant": "A", "Draws from": "Lake", "Flows to": "B", "Price area": "North"} | shared,
            {"Plant": "B", "Price area": "South"} | shared,
        ],
        Prices=series({"North price": [50, 30] + [0] * 22, "South price": [20, 60] + [0] * 22}, hours=1),
        Inflows=series({"Lake": [0, 0]}),
        Rules=rules,
    ).case()


def test_each_plant_earns_its_own_areas_price_less_its_fee():
    assert best_plan(two_areas()).replay.revenue == approx(9000)
    played = best_plan(two_areas(2)).replay
    assert (played.revenue, played.fees) == approx((8600, 400))


def test_a_connection_bounds_the_sum_and_one_more_mw_of_it_has_a_worth():
    plan = best_plan(two_areas(2, [{"Object": "Line", "Rule": "max power", "Value": 150}]), explain=True)
    assert plan.replay.revenue == approx(8100) and plan.is_clean
    assert [each.gain for each in plan.binding if each.limit.object == "Line"] == approx([10])


def test_a_pump_pays_its_fee_and_its_capacity_is_among_the_rules_that_bind():
    # A m3/s lifted for an hour costs 10 + 2, and is worth 50 at the end.
    pump = {"Pump": "Lift", "Pumps to": "Lake", "Max flow": 20, "Energy use": 1 / 3.6, "Fee": 2}
    plan = best_plan(day(10, reserves=[], Pumps=[pump]), explain=True)
    assert plan.replay.revenue == approx(-24 * 20 * 12)
    assert [each.gain for each in plan.binding if each.limit.object == "Lift"] == approx([24 * 38])


@pytest.mark.parametrize(("spillway", "inflow", "expected"), [(None, 150, (70, 30)), (0, 80, (88, 12))])
def test_no_room_is_made_by_wasting_water_in_the_turbines(spillway, inflow, expected):
    """A full lake. With a spillway the plant can come down to 70 MW; with none it must pass 80 m3/s."""
    curve = [{"Plant": "Station", "Discharge": flow, "Power": mw} for flow, mw in ((50, 70), (100, 100))]
    case = day(
        10,
        100,
        reserves=[UP | {"Max [MW]": 30}],
        plant={"Energy equivalent [kWh/m3]": None, "Max spill": spillway},
        lake={"Start": 100},
        Curves=curve,
        Inflows=series({"Lake": [inflow] * 2}),
    )
    assert hour_of(case)[:2] == approx(expected, abs=0.1)
