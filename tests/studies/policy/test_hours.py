"""A policy's weeks by the hour, against the plan at hourly steps. Inflow is certain for both."""

from dataclasses import replace

import numpy as np
import pytest

from tests import tiny
from tests.uncertain import weekly_case
from xlhydro.river.calendar import Horizon
from xlhydro.river.curves import Curve
from xlhydro.river.markets import Reserve
from xlhydro.river.network import Head, Pump
from xlhydro.river.rules import InflowIs, Kind, Wetness
from xlhydro.river.series import Quoted
from xlhydro.river.uncertainty import PolicyOptions
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy import judge
from xlhydro.studies.policy.advice import advice_of
from xlhydro.studies.policy.caveats import caveats
from xlhydro.studies.policy.methods import method_for, trained, typical_solution
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import weekly_of

WEEKS = 4
HOURS = np.arange(168 * WEEKS)
PRICES = np.random.default_rng(0).lognormal(3.5 + 0.5 * np.sin(HOURS / 24 * 2 * np.pi), 0.5)
LAKE = tiny.lake(high=40, end_value_per_mm3=35_000, level_curve=Curve((0, 40), (100, 110)))
PEAKER = tiny.plant(peaking=True)


def hourly_case(parts, start=20, **more):
    horizon = Horizon(tiny.FIRST_DAY, tiny.day(7 * WEEKS), "hour")
    return tiny.case(parts, PRICES, start, {"R": 0.4}, horizon=horizon, chosen_by="week", **more)


def run(case, inflow=None):
    """The policy's year, its first water value and its advice."""
    mean, options = case.inflow_m3s[:, ::168].T, PolicyOptions(gap=1e-4)
    weekly, paths = weekly_of(case, mean, (mean < 0).any(axis=0)), Paths(mean[None])
    policy = trained(weekly, paths, options, method_for(weekly, options))
    year = judge.by_policy(weekly, policy, paths if inflow is None else Paths(inflow[None])).years[0]
    advice = advice_of(case, weekly, policy.futures(0)[0], typical_solution(weekly, paths), mean[0])
    return year, policy.worth(0, np.array([case.start.volume_mm3]))[1][0, 0], advice


def by_the_hour(case):
    return best_plan(replace(case, settings=replace(case.settings, chosen_by="hour")))


def test_one_lake_earns_what_the_hours_pay_and_prices_its_water_as_they_do():
    """Its 15.2 Mm3 are 364.8 hours at full load. They go to the dearest, and the next prices the water."""
    year, water_value, advice = run(hourly_case([replace(LAKE, end_value_per_mm3=0.0), PEAKER], start=4))
    dearest = np.sort(PRICES)[::-1]
    assert year.money == pytest.approx((dearest[:364].sum() + 0.8 * dearest[364]) * 1000 / 24, rel=0.005)
    assert water_value / 1000 == pytest.approx(dearest[364], abs=1)
    running = advice.played.hourly.discharge_m3s[0] > 0.5 * tiny.MM3_A_DAY
    assert PRICES[:168][running].min() > PRICES[:168][~running].max()


RIVERS = {
    "min flow below a delay": [
        tiny.plant(to="Q", delay_h=9, peaking=True, flow_before_m3s=5.0),
        tiny.plant("Q", None, kwh_m3=0.3),
        tiny.rule("Q", Kind.MIN_FLOW, 3.0),
    ],
    "head": [tiny.plant(peaking=True, head=Head(20, 85))],
    "a level rule within a week": [PEAKER, tiny.rule("R", Kind.MIN_LEVEL, 20.5, 10, 18)],
    "a fall in metres": [PEAKER, tiny.rule("R", Kind.MAX_FALL, 0.08, in_metres=True)],
    "a capacity curve": [tiny.plant(peaking=True, capacity_curve=Curve((0, 40), (0, 12)))],
    "fill first": [PEAKER, tiny.rule("R", Kind.FILL_FIRST, 22.5, 1, 21)],
    "a ramp": [PEAKER, tiny.rule("P", Kind.MAX_DISCHARGE_CHANGE, 8.0)],
    "a spillway's capacity": [tiny.plant(peaking=True, max_spill_m3s=5.0)],
    "fee": [tiny.plant(peaking=True, fee_per_mwh=15.0)],
    "max power": [PEAKER, tiny.rule("P", Kind.MAX_POWER, 25.0)],
}


@pytest.mark.parametrize("parts", RIVERS.values(), ids=RIVERS)
def test_it_keeps_the_limits_and_comes_near_the_hourly_plan(parts):
    case = hourly_case([LAKE, *parts])
    year, _, advice = run(case)
    assert year.money - year.penalty == pytest.approx(by_the_hour(case).replay.objective, rel=0.015)
    assert not year.breaches
    assert not advice.played.hourly.breaches


BENT = [(0.5, 0.6), (1, 1)]
LIMITED = {
    "head": [tiny.plant(peaking=True, head=Head(20, 85))],
    "a bent curve": [tiny.plant(peaking=True, points=BENT)],
    "a connection": [tiny.plant(name, peaking=True, points=BENT, connection="P") for name in "AB"],
}


@pytest.mark.parametrize("step", ["hour", "week"])
@pytest.mark.parametrize("inflow", [0.1, 3.0])
@pytest.mark.parametrize("parts", LIMITED.values(), ids=LIMITED)
def test_max_power_holds_at_any_level_and_in_a_flood(parts, inflow, step):
    """A higher lake gives more power, and in a flood the worse part of a curve would save spill."""
    parts = [LAKE, *parts, tiny.rule("P", Kind.MAX_POWER, 30.0)]
    by_week = weekly_case(parts, [50] * WEEKS, start=20, inflow={"R": 0.4})
    case, mean = hourly_case(parts) if step == "hour" else by_week, by_week.inflow_m3s.T
    weekly, options = weekly_of(case, mean, np.array([False])), PolicyOptions()
    policy = trained(weekly, Paths(mean[None]), options, method_for(weekly, options))
    other = np.full((1, WEEKS, 1), inflow * tiny.MM3_A_DAY)
    played = weekly.replay(policy.follow(Paths(other))[0], other[0])
    power_mw = played.energy_mwh.sum(axis=(0, 1)) / case.horizon.hours
    assert power_mw.max() <= 30 + 1e-6
    if inflow > 1:  # the lake fills, and then nothing is left unused
        assert power_mw.max() == pytest.approx(30)


def test_no_row_but_a_level_limit_is_left_out_between_checkpoints():
    plant = tiny.plant(peaking=True, head=Head(20, 85), capacity_curve=Curve((0, 40), (0, 12)))
    plain = hourly_case(
        [LAKE, replace(plant, spill_loss_mw_per_m3s=0.1), tiny.rule("P", Kind.MAX_POWER, 25.0)]
    )
    paid = {(Quoted.RESERVE_PRICE, "up"): np.full((1, len(HOURS)), 20.0)}
    prices = replace(plain.prices, per_mwh=plain.prices.per_mwh - 20, others=paid)
    river = replace(plain.river, reserves=(Reserve("up", "P", True, False, 10.0),))
    weekly = weekly_of(replace(plain, prices=prices, river=river), np.ones((WEEKS, 1)), np.array([False]))
    assert [f.name for f in weekly.model.arrays.row_blocks if (weekly.rows_of(f) < 0).any()] == []


def test_the_advice_leaves_enough_under_way_for_the_first_hours_of_next_week():
    advice = run(hourly_case([LAKE, *RIVERS["min flow below a delay"]]))[2].played.hourly
    assert (advice.discharge_m3s[0] + advice.operation.spill_m3s[0])[-9:].min() >= 3 - 1e-6


def test_foresight_keeps_a_fall_in_metres_at_other_levels_than_the_mean_plans():
    """The mean inflow keeps the level. With none, the lake sinks to where it is much narrower."""
    lake = replace(LAKE, level_curve=Curve((0, 18, 40), (100, 107, 110)), end_value_per_mm3=0.0)
    case = hourly_case([lake, PEAKER, tiny.rule("R", Kind.MAX_FALL, 0.04, in_metres=True)], start=23)
    weekly = weekly_of(case, np.full((WEEKS, 1), tiny.MM3_A_DAY), np.array([False]))
    year = judge.by_perfect_foresight(weekly, Paths(np.zeros((1, WEEKS, 1)))).years[0]
    assert not year.breaches


def test_a_pond_with_one_discharge_a_week_spills_a_flood_when_it_arrives():
    """Nothing comes on the first day, so no flow that lasts all week could pass the flood."""
    pond = [tiny.lake("S", high=0.2), tiny.plant("Q", "S")]
    case = hourly_case(
        [LAKE, tiny.plant(to="S", delay_h=24, peaking=True, flow_before_m3s=0.0), *pond], [39, 0]
    )
    assert not run(case, np.tile([3 * tiny.MM3_A_DAY, 0], (WEEKS, 1)))[0].breaches


def test_a_week_of_negative_inflow_and_a_pump_are_planned_as_by_the_hour():
    case = hourly_case([LAKE, PEAKER], pumps=[Pump("U", None, "R", 4.0, 1.3)])
    case = replace(case, inflow_m3s=np.where(HOURS // 168 == 1, -2.0, case.inflow_m3s))
    year = run(case)[0]
    assert year.money - year.penalty == pytest.approx(by_the_hour(case).replay.objective, rel=0.015)


@pytest.mark.parametrize("step", ["hour", "week"])
def test_all_the_water_that_a_negative_inflow_lacks_is_counted(step):
    """A week of -0.5 Mm3 a day takes 3.5 Mm3 from a lake that holds 1."""
    case = (
        hourly_case([LAKE, PEAKER], 1)
        if step == "hour"
        else weekly_case([LAKE, PEAKER], [50] * WEEKS, start=1)
    )
    weekly, inflow = weekly_of(case, np.ones((WEEKS, 1)), np.array([True])), np.ones((1, WEEKS, 1))
    inflow[0, 0] = -0.5 * tiny.MM3_A_DAY
    solution = weekly.blank_solutions(1)[0]
    Stage(weekly, range(WEEKS)).carry_on(solution, inflow[0])
    assert weekly.replay(solution, inflow[0]).operation.missing_mm3.sum() == pytest.approx(2.5)


def test_reserves_earn_in_every_week():
    plain = hourly_case([LAKE, PEAKER])
    prices = replace(plain.prices, others={(Quoted.RESERVE_PRICE, "up"): np.full((1, len(HOURS)), 20.0)})
    river = replace(plain.river, reserves=(Reserve("up", "P", True, False, 10.0, spinning=False),))
    case = replace(plain, prices=prices, river=river)
    money = run(case)[0].money
    assert money == pytest.approx(by_the_hour(case).replay.objective, rel=0.005)
    assert money > run(plain)[0].money + 50_000


def test_in_a_dry_year_a_lake_that_must_fill_first_releases_nothing():
    case = hourly_case([LAKE, PEAKER, tiny.rule("R", Kind.FILL_FIRST, 22.5, 1, 28)])
    assert run(case, np.zeros((WEEKS, 1)))[0].money == tiny.near(20 * 35_000)


def test_a_lake_fills_first_even_into_its_safety_margin():
    parts = [LAKE, PEAKER, tiny.rule("R", Kind.FILL_FIRST, 40, 1, 14)]
    case = weekly_case(parts, [50] * WEEKS, start=36, inflow={"R": 0.8}, safety_margin=0.05)
    weekly, paths = weekly_of(case, case.inflow_m3s.T, np.array([False])), Paths(case.inflow_m3s.T[None])
    assert not judge.by_mean_forecast(weekly, paths).years[0].breaches


def test_the_log_names_what_later_weeks_do_not_follow():
    rules = [
        tiny.rule("P", Kind.MIN_FLOW, 2.0, when=InflowIs("R", True, 9.0)),
        tiny.rule("R", Kind.MIN_LEVEL, 5.0, when=Wetness.DRY),
    ]
    notes = list(caveats(hourly_case([LAKE, tiny.plant(overflow=True), *rules], wetness=Wetness.DRY)))
    warnings = " ".join(note.text for note in notes if note.warning)
    assert "The overflow of P acts in this week only" in warnings
    assert "The days of the min flow of P are settled from Inflows" in warnings
    assert any("counts as dry for the min level of R" in note.text for note in notes)
