"""Limits that follow the state of the river, by hand. One Mm3 is 1,000 MWh."""

from dataclasses import replace

import numpy as np
import pytest

from tests.tiny import (
    GWH_A_DAY,
    MM3_A_DAY,
    breaches,
    case,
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
from xlhydro.river import limits
from xlhydro.river.curves import Curve
from xlhydro.river.network import EndRule, Head, Pump
from xlhydro.river.rules import InflowIs, Kind, Rule, Wetness
from xlhydro.studies.plan import best_plan


def capacity(*points):
    """From (Mm3, Mm3 a day)."""
    return Curve(tuple(float(x) for x, _ in points), tuple(y * MM3_A_DAY for _, y in points))


def test_an_overflow_spills_only_from_a_full_lake():
    # Gates would send 3 Mm3 past the small plant to the large one below on the dear day.
    below = plant("Q", None, most=10)
    assert solve([lake(), plant(to="Q"), below], [50], start=4).replay.revenue == near(250_000)
    found = solve([lake(), plant(to="Q", overflow=True), below], [50], start=4)
    assert (found.replay.revenue, spill(found)) == (near(100_000), near([0]))


def test_an_overflow_passes_a_flood():
    found = solve([lake(high=5), plant(overflow=True)], [10, 10, 10], start=4, inflow={"R": [1, 5, 1]})
    assert [spill(found), volume(found)] == near([[0, 3, 0], [4, 5, 5]])
    assert found.gap == 0


def test_an_end_level_that_only_gates_could_meet_is_a_breach():
    parts = [lake(end_mm3=1, end_rule=EndRule.EXACTLY), plant(overflow=True)]
    found = solve(parts, [10, 10], start=5)
    assert (spill(found), breaches(found)) == (near([0, 0]), [("R", "end level", 2, 2)])


def test_a_waterway_passes_no_more_to_spare_a_breach():
    """With a ramp, the plan is solved again with no breach allowed."""
    ramp, curve = rule("P", Kind.MAX_DISCHARGE_CHANGE, 100.0), capacity((0, 0.2), (10, 0.2))
    found = solve(
        [lake(), plant(capacity_curve=curve), rule("P", Kind.MIN_DISCHARGE, 5.0), ramp], [10, 10], start=5
    )
    assert (discharge(found), breaches(found)) == (near([0.2, 0.2]), [("P", "min discharge", 1, 2)])
    parts = [lake(end_mm3=1, end_rule=EndRule.EXACTLY), plant(overflow=True), ramp]
    found = solve(parts, [10, 10], start=10, inflow={"R": 2})
    assert (spill(found), breaches(found)) == (near([1, 1]), [("R", "end level", 2, 2)])


def test_an_end_level_yields_to_max_power_with_a_safety_margin_too():
    # 0.6 GWh a day is 0.5 Mm3 on the curve, though its worse half would pass 0.75. The spillway is dry.
    parts = [
        lake(end_mm3=3.0, end_rule=EndRule.EXACTLY),
        plant(points=[(0.5, 0.6), (1.5, 1.4)], overflow=True),
    ]
    found = solve([*parts, rule("P", Kind.MAX_POWER, 25.0)], [10, 10], start=5, safety_margin=0.01)
    assert (discharge(found), breaches(found)) == (near([0.5, 0.5]), [("R", "end level", 2, 2)])


def test_a_capacity_curve_follows_the_mean_volume():
    found = solve([lake(high=1), plant(capacity_curve=capacity((0, 0), (1, 0.5)))], [40, 50], start=1)
    assert (discharge(found), found.replay.revenue) == (near([0.4, 0.24]), near(28_000))
    assert found.water_value_per_mm3[0, 0] == near(28_000)


def test_a_weir_passes_nothing_below_its_sill():
    # Above 4 Mm3 it passes the mean excess: q = 7 - q / 2 - 4, and then q = 5 - q / 2 - 4.
    weir = gate(to="Q", capacity_curve=capacity((4, 0), (10, 6)), overflow=True)
    found = solve([lake(), weir, plant("Q", None, most=10)], [50, 50], start=7)
    assert discharge(found) == near([2, 2 / 3])
    assert discharge(solve([lake(), weir, plant("Q", None, most=10)], [50, 50], start=3)) == near([0, 0])


@pytest.mark.parametrize(("start", "revenue"), [(0.4, 10_500), (0.3, 4_500), (0.15, 0), (0.7, 36_000)])
def test_fill_first(start, revenue):
    # From 0.7 the level is a minimum at once: 250 x 90 + 150 x 60 + 150 x 30.
    parts = [lake(high=1), plant(most=0.5), Rule("R", Kind.FILL_FIRST, 0.6)]
    found = solve(parts, [90, 60, 30], start=start, inflow={"R": 0.15})
    assert (found.replay.revenue, breaches(found)) == (near(revenue), [])


def test_a_lake_that_fills_first_still_gives_a_min_flow_below():
    parts = [
        lake(),
        plant(to="Q"),
        plant("Q", None),
        Rule("R", Kind.FILL_FIRST, 9),
        Rule("Q", Kind.MIN_FLOW, 0.3 * MM3_A_DAY),
    ]
    found = solve(parts, [10, 10], start=5, inflow={"Q": 0.1})
    assert (discharge(found), breaches(found)) == (near([0.2, 0.2]), [])


def test_water_is_kept_before_the_season_so_as_to_have_filled_when_it_pays():
    # Selling on day 1 earns 10,000 and closes the season. Keeping the level frees the inflow for 2 x 50,000.
    parts = [lake(), plant(), rule("R", Kind.FILL_FIRST, 5, 2, 3)]
    found = solve(parts, [10, 100, 100], start=5, inflow={"R": [0, 0.5, 0.5]})
    assert found.replay.revenue == near(100_000)


@pytest.mark.parametrize(
    ("settings", "released"),
    [({}, 0), ({"wetness": Wetness.DRY}, 1), ({"thirds_m3s": (50, 60)}, 1), ({"thirds_m3s": (1, 2)}, 0)],
)
def test_a_rule_for_a_dry_year(settings, released):
    parts = [lake(end_value_per_mm3=1e5), plant(), Rule("P", Kind.MIN_FLOW, MM3_A_DAY, when=Wetness.DRY)]
    assert discharge(solve(parts, [10], start=5, inflow={"R": 1}, **settings)) == near([released])


def test_a_rule_for_the_days_of_high_inflow():
    high = Rule("P", Kind.MIN_FLOW, MM3_A_DAY, when=InflowIs("R", True, MM3_A_DAY))
    found = solve([lake(end_value_per_mm3=1e5), plant(), high], [10] * 3, start=5, inflow={"R": [0.5, 2, 1]})
    assert discharge(found) == near([0, 1, 0])


def test_the_nameplate_bounds_power_at_a_high_head_and_saves_the_water():
    high = lake(high=1000, level_curve=Curve((0, 1000), (120, 120.001)))
    found = solve([high, plant(head=Head(100, 0), nameplate_mw=GWH_A_DAY)], [10], start=500)
    assert (found.replay.energy_mwh.sum(), discharge(found)) == (near(1000, 1e-5), near([1 / 1.2], 1e-5))


def test_at_twice_its_head_a_pump_lifts_half_as_much_with_the_same_power():
    low, high = (
        lake(name, high=1000, level_curve=Curve((0, 1000), (m, m + 1e-4)))
        for name, m in (("L", 0), ("R", 200))
    )
    parts = [low, replace(high, end_value_per_mm3=1e5), plant()]
    played = solve(
        parts, [10], start=[500, 500], pumps=[Pump("U", "L", "R", MM3_A_DAY, 1.2, head_m=100)]
    ).replay
    assert (played.volume_mm3[1, 0], played.pump_energy_mwh.sum()) == (near(500.5), near(1200))


def test_one_more_m3s_of_a_pump_is_listed_with_its_worth():
    found = solve([lake(), plant(most=5)], [10, 50], start=0, pumps=[Pump("U", None, "R", MM3_A_DAY, 1.2)])
    [gain] = [each.gain for each in found.binding if each.limit.object == "U"]
    assert gain == near(86.4 * (50 - 1.2 * 10))


def test_a_connection_bounds_the_sum_of_its_plants():
    parts = [
        lake(),
        plant(to="Q", connection="C"),
        plant("Q", None, connection="C"),
        Rule("C", Kind.MAX_POWER, 1.5 * GWH_A_DAY),
    ]
    found = solve(parts, [20, 50], start=1)
    assert discharge(found) == near([0.25, 0.75])
    assert [(each.limit.object, each.gain) for each in found.binding if each.limit.rule == "max power"] == [
        ("C", near(24 * 30))
    ]


def test_under_a_limit_on_power_a_plant_stays_on_its_curve():
    curved = plant(points=[(1, 1), (2, 1.5)])
    parts = [lake(high=1), curved, Rule("P", Kind.MAX_POWER, 1.2 * GWH_A_DAY)]
    found = solve(parts, [50], start=1, inflow={"R": 5}, spill_penalty_per_mwh=5)
    assert (discharge(found), breaches(found)) == (near([1.4]), [])


def test_bypass_may_take_a_third_way():
    upper = plant(to="Q", spills_to=None, bypass_route=("S", 0.0))
    parts = [lake(), upper, plant("Q", None), plant("S", None), Rule("P", Kind.MIN_BYPASS, 0.3 * MM3_A_DAY)]
    found = solve(parts, [10], start=5)
    assert [discharge(found, 1), discharge(found, 2)] == near([[1], [0.3]])


def test_what_a_tunnel_could_not_carry_before_the_start_went_by_the_spillway():
    tunnel = plant(draws_from=None, to="Q", delay_h=24, spills_to=None, flow_before_m3s=20 * MM3_A_DAY)
    assert discharge(solve([tunnel, plant("Q", None, most=50)], [10]), 1) == near([1])


def test_a_limit_that_is_read_the_wrong_way_round_does_not_replay_clean(monkeypatch):
    monkeypatch.setitem(limits._BOUNDS, Kind.MIN_FLOW, (limits.Measure.FLOW, 0, 1))
    given = case([lake(end_value_per_mm3=1e5), plant(), Rule("P", Kind.MIN_FLOW, 1.2345)], [10], start=5)
    assert not best_plan(given, explain=True).is_clean


def test_a_kind_of_rule_that_the_model_does_not_know_fails():
    with pytest.raises(KeyError):
        solve([lake(), plant(), Rule("P", "max turbidity", 1)], [10], start=5)


def test_of_equal_plans_the_steadiest_is_given_from_any_start():
    given = case([lake(), plant(peaking=True)], np.repeat([10, 20], 5), start=7)
    other = plan(case([lake(), plant(peaking=True)], np.arange(10) % 3, start=7))
    for start in (None, other.basis):
        found = best_plan(given, start, explain=True)
        assert found.replay.operation.discharge_m3s[0] / MM3_A_DAY == near([np.repeat([0.4, 1], 5)] * 2)
