"""The balance, the routes and the delays. See tests/tiny.py for the units."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests.tiny import (
    FIRST_DAY,
    MM3_A_DAY,
    breaches,
    case,
    day,
    discharge,
    gate,
    lake,
    near,
    plan,
    plant,
    rule,
    solve,
    spill,
    volume,
)
from xlhydro.model.replay.playing import state_after
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Cuts
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind
from xlhydro.river.series import Prices


def test_water_goes_to_the_dearest_days():
    # 1.5 Mm3 and room for 1 a day: 1 at 30 and 0.5 at 20.
    found = solve([lake(), plant()], [10, 30, 20], start=1.5)
    assert discharge(found) == near([0, 1, 0.5])
    assert volume(found) == near([1.5, 0.5, 0])
    assert found.replay.revenue == found.replay.objective == near(40_000)
    assert found.replay.energy_mwh.sum() == near(1500)


def test_water_cannot_be_used_before_it_comes():
    found = solve([lake(), plant()], [30, 10], start=0, inflow={"R": [0, 1]})
    assert discharge(found) == near([0, 1])


def test_a_run_of_river_plant_stores_nothing():
    found = solve([plant(draws_from=None)], [10, 50], inflow={"P": [1.5, 0.25]})
    assert discharge(found) == near([1, 0.25])
    assert spill(found) == near([0.5, 0])
    assert found.replay.objective == near(10_000 + 12_500)


@pytest.mark.parametrize(("first", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_of_23_or_25_hours_has_that_much_inflow_and_power(first, hours):
    horizon = Horizon(first, first, zone="Europe/Oslo")
    found = solve([lake(), plant()], [10], start=0, inflow={"R": 3}, horizon=horizon)
    assert volume(found) == near([(3 - 1) * hours / 24])
    assert found.replay.revenue == near(10_000 * hours / 24)


def test_a_short_last_week_passes_less_water():
    # The last week has 3 days, so 3 Mm3 go at 20, and the other 2 at 10.
    found = solve([lake(), plant()], [10, 20], start=5, horizon=Horizon(FIRST_DAY, day(10), "week"))
    assert discharge(found) == near([2 / 7, 1])
    assert found.replay.revenue == near(80_000)


@pytest.mark.parametrize(("step", "count"), [("hour", 24), ("15min", 96)])
def test_short_steps(step, count):
    # The price is the step's number, and the water lasts a quarter of the day: the last quarter.
    found = solve([lake(), plant()], range(count), start=0.25, horizon=Horizon(FIRST_DAY, FIRST_DAY, step))
    assert discharge(found) == near(np.arange(count) >= 0.75 * count)
    assert found.replay.revenue == near(250 * (0.75 * count + count - 1) / 2)


@pytest.mark.parametrize(
    ("delay_h", "arrivals", "in_transit"),
    [
        (0, [1, 0, 0], 0),
        (6, [0.75, 0.25, 0], 0),
        (24, [0, 1, 0], 0),
        (30, [0, 0.75, 0.25], 0),
        (60, [0, 0, 0.5], 0.5),
        (100, [0, 0, 0], 1),
    ],
)
def test_a_delay_splits_a_release_between_two_steps_and_never_wraps(delay_h, arrivals, in_transit):
    parts = [plant(draws_from=None, to="Q", delay_h=delay_h, flow_before_m3s=0), plant("Q", None)]
    found = solve(parts, [10, 10, 10], inflow={"P": [1, 0, 0]})
    assert discharge(found, 1) == near(arrivals)
    assert found.replay.in_transit_mm3.sum() == near(in_transit)


def test_a_delay_into_a_short_last_week():
    # 7 Mm3 leave evenly in days 1 to 7 and arrive in days 4 to 10. The horizon ends after day 9.
    parts = [lake(), plant(draws_from=None, to="R", delay_h=72, flow_before_m3s=0), plant("Q", kwh_m3=1e-3)]
    horizon = Horizon(FIRST_DAY, day(9), "week")
    found = solve(parts, [10, 10], start=0, inflow={"P": [1, 0]}, horizon=horizon)
    assert found.replay.arrivals_m3s[0] / MM3_A_DAY * [7, 2] == near([4, 2])
    assert found.replay.in_transit_mm3.sum() == near(1)


def test_a_release_is_timed_for_the_plant_below():
    # Day 1: 20 + 3 x 30 = 110. Day 2: 30 + 3 x 10 = 60. Day 3: 10.
    parts = [lake(), plant(to="Q", delay_h=24, flow_before_m3s=0), plant("Q", None, kwh_m3=3)]
    found = solve(parts, [20, 30, 10], start=1)
    assert discharge(found) == near([1, 0, 0])
    assert found.replay.revenue == near(110_000)


def test_the_flow_before_start_arrives_for_as_long_as_the_delay():
    parts = [plant(draws_from=None, to="Q", delay_h=36, flow_before_m3s=0.8 * MM3_A_DAY), plant("Q", None)]
    assert discharge(solve(parts, [10, 10, 10]), 1) == near([0.8, 0.4, 0])


def test_a_blank_flow_before_start_is_the_natural_flow_of_the_first_step():
    # Q's natural flow is 0.2 + 0.3, though the lake above it keeps its water.
    parts = [
        lake(end_value_per_mm3=1e6),
        plant(to="Q"),
        plant("Q", None, to="S", delay_h=24),
        plant("S", None),
    ]
    found = solve(parts, [10, 10], start=0, inflow={"R": [0.2, 0.9], "Q": [0.3, 0.1]})
    assert discharge(found, 2) == near([0.5, 0.3])


def test_water_in_transit_has_the_end_value_of_the_lake_that_it_is_heading_for():
    # 1 Mm3 earns 10,000 at P. A quarter is still above Q at the end; the rest earns 7,500 there. All of it is
    # worth 4,000 in S.
    parts = [
        lake(),
        lake("S", end_value_per_mm3=4000),
        plant(to="Q", delay_h=6, flow_before_m3s=0),
        plant("Q", None, to="S"),
        gate(draws_from="S"),
    ]
    found = solve(parts, [10], start=[1, 0])
    assert volume(found, 1) == near([0.75])
    assert [found.replay.revenue, found.replay.end_value] == near([17_500, 4000])


def test_water_in_transit_does_not_count_towards_an_end_level():
    parts = [
        lake(),
        lake("S", end_mm3=1, end_rule=EndRule.AT_LEAST),
        plant(to="S", delay_h=24, flow_before_m3s=0),
        gate(draws_from="S"),
    ]
    assert discharge(solve(parts, [10, 50], start=[1, 0])) == near([1, 0])


def test_spill_takes_its_own_route_and_delay():
    # Of 3 Mm3, 1 passes P and reaches Q at once; 2 are spilled and reach S half a day later.
    upper = plant(draws_from=None, to="Q", spills_to="S", spill_delay_h=12, flow_before_m3s=0)
    found = solve([upper, plant("Q", None), plant("S", None, most=5)], [10, 10], inflow={"P": [3, 0]})
    assert discharge(found, 1) == near([1, 0])
    assert discharge(found, 2) == near([1, 1])


def test_the_flow_before_start_takes_the_discharge_route():
    upper = plant(draws_from=None, to="Q", delay_h=24, spills_to="S", flow_before_m3s=MM3_A_DAY)
    found = solve([upper, plant("Q", None), plant("S", None)], [10])
    assert [discharge(found, 1), discharge(found, 2)] == near([[1], [0]])


def test_spill_feeds_a_larger_plant_below_when_that_pays():
    # On day 2 a spilled Mm3 earns 50 at Q; on day 1 a discharged one earns 10 + 10.
    found = solve([lake(), plant(to="Q"), plant("Q", None, most=2)], [10, 50], start=2)
    assert [discharge(found), spill(found)] == near([[0, 1], [0, 1]])
    assert found.replay.revenue == near(150_000)


def test_a_gate_passes_water_and_makes_no_power():
    found = solve([lake(), gate(to="Q"), plant("Q", None)], [10, 30, 20], start=1.5)
    assert [discharge(found), spill(found)] == near([[0, 1, 0.5], [0, 0, 0]])
    assert found.replay.energy_mwh.sum(axis=(1, 2)) == near([0, 1500])


def test_two_plants_on_one_lake_are_used_best_first():
    # Per Mm3: P on day 2 earns 40, Q on day 2 earns 20, P on day 1 earns 15.
    found = solve([lake(), plant(), plant("Q", kwh_m3=0.5)], [15, 40], start=2.5)
    assert [discharge(found), discharge(found, 1)] == near([[0.5, 1], [0, 1]])


def test_two_branches_share_the_plant_where_they_meet():
    # Q takes 1 a day. Each lake has 1; the better plant, A, gets the dearer day: 20 x (2 + 5) + 18 x (1 + 5).
    parts = [
        lake(),
        lake("S"),
        plant("A", to="Q", kwh_m3=2),
        plant("B", "S", "Q"),
        plant("Q", None, kwh_m3=5),
    ]
    found = solve(parts, [18, 20], start=[1, 1])
    assert [discharge(found), discharge(found, 1)] == near([[0, 1], [1, 0]])
    assert found.replay.revenue == near(248_000)


@pytest.mark.parametrize(
    ("end_rule", "price", "end"),
    [
        (EndRule.FREE, 10, 0),
        (EndRule.AT_LEAST, 10, 2),
        (EndRule.EXACTLY, 10, 2),
        (EndRule.AT_LEAST, 1, 3),  # the end value beats the price
        (EndRule.EXACTLY, 1, 2),
    ],
)
def test_end_rules_and_end_value(end_rule, price, end):
    found = solve(
        [lake(end_mm3=2, end_rule=end_rule, end_value_per_mm3=5000), plant(most=5)], [price], start=3
    )
    assert volume(found) == near([end])
    assert found.replay.objective == near(1000 * price * (3 - end) + 5000 * end)


def test_end_cuts_keep_water_until_its_worth_falls_to_the_price():
    # The first 2 Mm3 left are worth 30,000 each, and the rest 5,000. The price is worth 10,000.
    cuts = Cuts(np.array([0.0, 50_000]), np.array([[30_000.0], [5000]]))
    found = solve([lake(), plant(most=5)], [10], start=5, cuts=cuts)
    assert volume(found) == near([2])
    assert [found.replay.end_value, found.replay.objective] == near([60_000, 90_000])


def test_end_cuts_add_to_the_end_value():
    cuts = Cuts(
        np.array([-1000.0]), np.array([[6000.0]])
    )  # 6,000 + 6,000 beats 10,000; either alone does not
    found = solve([lake(end_value_per_mm3=6000), plant()], [10], start=1, cuts=cuts)
    assert found.replay.objective == near(11_000)


def test_a_negative_inflow_takes_from_the_lake():
    found = solve([lake(), plant()], [50, 10], start=1, inflow={"R": [0, -0.75]})
    assert discharge(found) == near([0.25, 0])
    assert breaches(found) == []


def test_missing_water_is_a_breach_of_its_own():
    found = solve([lake(), plant()], [50, 50, 50], start=0.25, inflow={"R": [0, -1, 0.5]})
    assert breaches(found) == [("R", "missing water", 2, 2)]
    assert found.replay.breaches[0].worst == near(0.75)
    assert discharge(found) == near([0, 0, 0.5])


def test_missing_water_at_a_run_of_river_plant():
    found = solve([plant(draws_from=None)], [10, 10], inflow={"P": [-0.5, 1]})
    assert breaches(found) == [("P", "missing water", 1, 1)]
    assert found.replay.revenue == near(10_000)


@pytest.mark.parametrize("penalty", [None, 1.0, 1e7])
def test_missing_water_is_never_bought_to_keep_a_level(penalty):
    # The lake can pay the whole negative inflow, and then lies 1 under its min for 30 days.
    inflow = {"R": [-1] + [0] * 29}
    found = solve([lake(low=2), plant()], [10] * 30, start=2, inflow=inflow, breach_penalty=penalty)
    assert found.replay.operation.missing_mm3.sum() == near(0)
    assert {each[1] for each in breaches(found)} == {"min level"}


def test_missing_water_is_never_bought_to_keep_a_flow_or_to_make_power():
    parts = [lake(), plant(), rule("P", Kind.MIN_FLOW, MM3_A_DAY, penalty=1e7)]
    found = solve(parts, [1000], start=0, inflow={"R": -1}, breach_penalty=1)
    assert [discharge(found), spill(found)] == near([[0], [0]])
    costs = {each.rule: each.cost for each in found.replay.breaches}
    assert costs["min flow"] == near(1e7)
    assert costs["missing water"] > costs["min flow"]  # 1 Mm3 of each


def test_a_horizon_goes_on_from_the_state_of_another():
    # P releases 0.4, 0.8 and 0 with a delay of 36 h: Q gets 0, 0.2, 0.6 and 0.4.
    parts = [plant(draws_from=None, to="Q", delay_h=36, flow_before_m3s=0), plant("Q", None)]
    whole = case(parts, [10] * 4, inflow={"P": [0.4, 0.8, 0, 0]})
    rest = replace(
        whole,
        horizon=Horizon(day(3), day(4)),
        prices=Prices(np.full((2, 2), 10.0)),
        inflow_m3s=whole.inflow_m3s[:, 2:],
        start=state_after(plan(whole).replay, 2),
    )
    assert discharge(plan(rest), 1) == near([0.6, 0.4])
