"""Plans with `Within step` = hours, by hand. Water is counted in MWh: the plant makes 1 MW of 1 m3/s."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests import tiny
from tests.tiny import MM3_A_DAY, by_the_hour, lake, near, plan, rule
from xlhydro.model.ties import blocks
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Pump
from xlhydro.river.rules import Kind, Rule
from xlhydro.river.series import Quoted

MWH = 0.0036  # in Mm3
ONE_DAY = np.repeat([20.0, 100, 10, 70], 6)


@pytest.fixture(autouse=True, params=["every hour free", "in blocks"])
def _small_cases_tied_too(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(blocks, "_FEW_HOURS", 0)


def station(name="P", draws_from="R", to=None, most=100.0, **more):
    more = {"peaking": True, "spills_to": to} | more
    curve = Curve((0, most), (0, most))
    return Plant(
        name, draws_from, to, max_discharge_m3s=most, curve=curve, energy_equivalent_kwh_m3=1 / 3.6, **more
    )


def flow(found, index=0):
    return found.replay.discharge_m3s[index]


def test_the_dearest_hours_get_the_water():
    found = plan(by_the_hour([lake(), station()], ONE_DAY, start=900 * MWH))
    assert found.replay.revenue == near(600 * 100 + 300 * 70)
    assert found.in_steps().water_value_per_mm3 * MWH == near([[70]])
    assert flow(found) == near(np.repeat([0, 100, 0, 50], 6))  # the steadiest way to use 300 MWh
    assert found.gap == 0


def test_a_min_flow_holds_in_every_hour():
    found = plan(by_the_hour([lake(), station(), Rule("P", Kind.MIN_FLOW, 20)], ONE_DAY, start=900 * MWH))
    assert found.replay.revenue == near(120 * (20 + 100 + 10 + 70) + 420 * 100)


def test_a_min_mean_flow_holds_for_each_day_and_no_more():
    parts = [lake(), station(), Rule("P", Kind.MIN_MEAN_FLOW, 10)]
    found = plan(by_the_hour(parts, [*ONE_DAY, *ONE_DAY / 10], "week", start=900 * MWH))
    assert found.replay.revenue == near(600 * 100 + 60 * 70 + 240 * 10)


def test_a_pond_holds_no_more_than_it_can_in_any_hour():
    case = by_the_hour([lake(high=100 * MWH), station()], ONE_DAY, start=0, inflow={"R": 37.5 / MM3_A_DAY})
    assert plan(case).replay.revenue == near(125 * 20 + 325 * 100 + 125 * 10 + 325 * 70)


def test_a_plant_with_no_reservoir_passes_what_arrives_whatever_peaking_says():
    found = plan(by_the_hour([station(draws_from=None)], ONE_DAY, inflow={"P": 15 / MM3_A_DAY}))
    assert flow(found) == near([15] * 24)


def test_water_is_sent_to_meet_the_price_below_when_it_gets_there():
    # From the first six hours it earns 20 and then 3 x 100; from the second 100 and then 3 x 10.
    below = replace(station("Q", None), curve=Curve((0, 100), (0, 300)), energy_equivalent_kwh_m3=3 / 3.6)
    upper = station(to="Q", delay_h=6, spills_to=None, flow_before_m3s=0)
    assert plan(by_the_hour([lake(), upper, below], ONE_DAY, start=600 * MWH)).replay.revenue == near(
        600 * 320
    )


def test_without_peaking_one_discharge_holds_until_a_rule_begins():
    parts = [lake(), station(peaking=False), rule("P", Kind.MAX_DISCHARGE, 5, 3, 7)]
    found = plan(
        by_the_hour(
            parts, np.tile(ONE_DAY, 7) * np.repeat([1, 1, 2, 2, 2, 2, 2], 24), "week", start=1560 * MWH
        )
    )
    assert flow(found) == near(np.repeat([20, 5], [48, 120]))


def test_a_level_rule_holds_from_the_first_instant_of_its_day():
    parts = [lake(), station(), rule("R", Kind.MIN_LEVEL, 500 * MWH, 2)]
    inflow = {"R": np.repeat([0, 100], 24) / MM3_A_DAY}
    found = plan(by_the_hour(parts, [50] * 24 + [1] * 24, "week", start=900 * MWH, inflow=inflow))
    assert found.replay.volume_mm3[0, 23] == near(500 * MWH)


def test_a_change_of_level_counts_from_midnight_to_midnight():
    parts = [lake(), station(), Rule("R", Kind.MAX_FALL, 300 * MWH)]
    assert plan(by_the_hour(parts, np.tile(ONE_DAY, 2), "week", start=900 * MWH)).replay.revenue == near(
        60_000
    )


def test_a_ramp_per_day_holds_between_any_hours_of_neighbouring_days():
    parts = [lake(), station(flow_before_m3s=0), Rule("P", Kind.MAX_DISCHARGE_CHANGE, 1)]
    found = plan(by_the_hour(parts, [50] * 168, "week", start=10))
    assert flow(found) == near(np.repeat(np.arange(1, 8), 24))


def test_a_ramp_per_hour_holds_from_hour_to_hour():
    parts = [lake(), station(flow_before_m3s=0), Rule("P", Kind.MAX_DISCHARGE_CHANGE, 240, hour_to_hour=True)]
    assert flow(plan(by_the_hour(parts, [50] * 24, start=10))) == near(np.minimum(np.arange(1, 25) * 10, 100))


def test_where_there_is_no_spillway_the_lake_rises():
    parts = [lake(high=1), station(max_spill_m3s=0)]
    played = plan(by_the_hour(parts, ONE_DAY, start=1, inflow={"R": 120 / MM3_A_DAY})).replay
    assert not played.operation.spill_m3s.any()
    assert [(each.rule, each.worst) for each in played.breaches] == [("max level", near(20 * 24 * MWH))]


def test_a_small_pond_is_pumped_full_once_a_night():
    pump = Pump("U", None, "R", 100, 1.25 / 3.6)
    prices = np.tile(np.repeat([20.0, 100], 12), 2)
    found = plan(by_the_hour([lake(high=36 * MWH), station()], prices, start=0, pumps=[pump]))
    assert found.replay.revenue == near(2 * 36 * (100 - 1.25 * 20))


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_on_which_the_clock_changes(day, hours):
    parts = [lake(), station(), Rule("P", Kind.MIN_MEAN_FLOW, 10)]
    case = by_the_hour(parts, -1.0 - np.arange(hours), zone="Europe/Oslo", first_day=day, start=5)
    played = plan(case).in_steps().replay
    assert played.volume_mm3 == near([[5 - 10 * hours * MWH]])


def test_a_block_does_not_hide_its_negative_hours():
    prices = np.full(168, 30.0)
    prices[[5, 77]] = -500
    found = plan(by_the_hour([lake(high=100), station()], prices, "week", start=100))
    assert found.replay.revenue == near(166 * 100 * 30)


def test_a_plan_by_day_and_night_shows_what_its_hours_would_break():
    parts = [lake(), station(), Rule("P", Kind.MIN_FLOW, 20)]
    found = plan(tiny.case(parts, [100], night=[10], start=900 * MWH))
    [breach] = found.unfolded.breaches
    assert (found.replay.breaches, breach.rule, breach.worst) == ((), "min flow", near(20))
    assert plan(tiny.case(parts, [100], start=900 * MWH)).unfolded.breaches == ()


def test_unfolded_a_plant_with_no_reservoir_stores_nothing():
    found = plan(tiny.case([station(draws_from=None)], [100], night=[20], inflow={"P": 15 / MM3_A_DAY}))
    assert (found.replay.revenue, found.unfolded.revenue) == (near(360 * 100), near(15 * (15 * 100 + 9 * 20)))


def test_the_steadiest_plan_keeps_a_pond_within_its_limits_between_midnights():
    # Q earns the same whenever it runs, so any flow that spills nothing is best, and 25 all day is steadiest.
    # But 600 MWh come from above in six hours, of which the pond holds 150: Q must pass 75 an hour then.
    # The other 150 last for the 18 hours that are left.
    below = station("Q", "Pond", price_area="flat")
    parts = [lake(), lake("Pond", high=150 * MWH), station(to="Pond"), below]
    case = by_the_hour(parts, np.repeat([100.0, 0.1, 0.2, 0.3], 6), start=[600 * MWH, 0])
    flat = np.full((1, 24), 50.0)
    found = plan(replace(case, prices=replace(case.prices, others={(Quoted.AREA_PRICE, "flat"): flat})))
    assert flow(found, 1) == near([75] * 6 + [150 / 18] * 18)
