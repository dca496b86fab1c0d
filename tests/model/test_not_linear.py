"""What repeated solves only approach, against a dynamic programme that tries every volume on a grid."""

import numpy as np
import pytest

from tests.tiny import GWH_A_DAY, MM3_A_DAY, breaches, day, lake, near, plant, rule, solve
from xlhydro.river.calendar import Horizon
from xlhydro.river.curves import Curve
from xlhydro.river.network import Pump
from xlhydro.river.rules import Kind

VOLUMES_MM3, LEVELS_M = (0, 2, 5, 10), (100, 102, 104, 106)
FLOWS, POWERS = (0, 1, 2, 3), (0, 1, 1.8, 2.3)  # Mm3 and GWh a day
DAYS, GRID_MM3 = 12, 0.025


def shortfall(seed, most_inflow=2.0, price_less=0.0, spill_loss=0.0, max_spill=np.inf, max_fall_m=np.inf):
    """How much less the plan earns than the dynamic programme, as a share of the money that it handles."""
    random = np.random.default_rng(seed)
    prices = random.lognormal(3.4, 0.4, DAYS) - price_less
    inflows = GRID_MM3 * random.integers(round(most_inflow / GRID_MM3), size=DAYS)
    start, end_value = int(random.integers(40, 360)), random.uniform(0, 25_000)
    parts = [
        lake(level_curve=Curve(VOLUMES_MM3, LEVELS_M), end_value_per_mm3=end_value),
        plant(
            points=list(zip(FLOWS[1:], POWERS[1:], strict=True)),
            spill_loss_mw_per_m3s=spill_loss * GWH_A_DAY / MM3_A_DAY,
            max_spill_m3s=max_spill * MM3_A_DAY,
        ),
        *[rule("R", Kind.MAX_FALL, max_fall_m, in_metres=True)] * (max_fall_m < np.inf),
    ]
    found = solve(parts, prices, start * GRID_MM3, {"R": inflows})
    assert breaches(found) == []
    volume = GRID_MM3 * np.arange(401)
    value, level = end_value * volume, np.interp(volume, VOLUMES_MM3, LEVELS_M)
    for price, inflow in zip(prices[::-1], inflows[::-1], strict=True):
        release = volume[:, None] + inflow - volume  # as [volume before, volume after]
        spill = np.maximum(release - FLOWS[-1], 0)
        earned = 1000 * price * np.maximum(np.interp(release, FLOWS, POWERS) - spill_loss * spill, 0)
        allowed = (
            (release > -1e-9) & (spill <= max_spill + 1e-9) & (level[:, None] - level <= max_fall_m + 1e-9)
        )
        value = np.where(allowed, earned + value, -np.inf).max(axis=1)
    played = found.replay
    return (value[start] - played.objective) / (np.abs(played.plant_revenue).sum() + played.end_value)


@pytest.mark.parametrize("seed", range(6))
def test_spill_loss_in_a_flood(seed):
    assert abs(shortfall(seed, most_inflow=8, spill_loss=(0.05, 0.15)[seed % 2])) < 0.005


@pytest.mark.parametrize("seed", range(6))
def test_negative_prices_with_no_spillway(seed):
    assert abs(shortfall(seed, most_inflow=2.6, price_less=30, max_spill=0)) < 0.005


@pytest.mark.parametrize("seed", range(8))
def test_a_spill_loss_that_drowns_the_plant(seed):
    assert abs(shortfall(seed, most_inflow=8, spill_loss=0.4)) < 0.005


@pytest.mark.parametrize("seed", range(12))
def test_a_fall_in_metres_on_a_sharply_bent_curve(seed):
    assert abs(shortfall(seed, max_fall_m=(0.3, 0.6)[seed % 2])) < 0.005


def test_a_flood_is_spilled_on_one_day_where_a_little_each_day_would_halve_them_all():
    # 0.5 Mm3 too much comes each day. Spilling it takes half of the power, and spilling 5 takes all.
    drowning = plant(spill_loss_mw_per_m3s=GWH_A_DAY / MM3_A_DAY)
    assert solve([lake(), drowning], [50] * 10, 10, {"R": 1.5}).replay.revenue == near(9 * 50_000)


def test_at_a_negative_price_a_pump_and_its_plant_take_turns():
    # An hour's pumping uses 45 MWh, and the next hour makes 36 of that water: twelve times 9 MWh at -10.
    hours = Horizon(day(1), day(1), "hour")
    parts = [lake(high=0.036), plant(most=0.864, max_spill_m3s=0.0)]
    found = solve(parts, [-10] * 24, 0.036, horizon=hours, pumps=[Pump("U", None, "R", 10, 1.25)])
    assert found.replay.objective == near(12 * 90)


def test_easing_a_rule_of_two_days_in_a_week_gains_on_two_days():
    # 1 m3/s less frees 2 x 86.4 MWh, which are sold at 50 in place of 10.
    weeks = Horizon(day(1), day(14), "week")
    found = solve([lake(), plant(), rule("P", Kind.MIN_FLOW, 5, 1, 2)], [10, 50], 3, horizon=weeks)
    assert [each.gain for each in found.binding if each.limit.rule == "min flow"] == near([2 * 86.4 * 40])
