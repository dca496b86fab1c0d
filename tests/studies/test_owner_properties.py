"""What must hold for two to six owners of any river."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.co_owners import owner, random_owners, separately
from tests.rivers import random_case
from xlhydro.river.case import State
from xlhydro.river.curves import Curve
from xlhydro.studies.owners import rounds
from xlhydro.studies.owners.accounts import balance_of
from xlhydro.studies.owners.fairness import compare
from xlhydro.studies.plan import best_plan

PLAIN = [(seed, False, False) for seed in range(12)]
MIXED = [(seed, False, True) for seed in range(100, 110)]
CURVED = [(seed, True, seed % 2) for seed in range(204, 210)]


@cache
def solved(seed, curved, mixed):
    case = random_case(seed, curved, step="day")
    return case, separately(case, *random_owners(case, seed, mixed))


def rounding_mm3(case):
    flows = np.abs(case.inflow_m3s).max() * 0.0036 * case.horizon.hours.sum()
    return 1e-6 * max([flows, 1e-3, *(lake.max_mm3 for lake in case.river.reservoirs)])


def money(played):
    return np.abs(played.plant_revenue).sum() + abs(played.end_value) + played.penalty + 1


def assert_fits_the_river(case, found):
    """The river breaks no limit unless an owner cannot keep its own share of it, and never its capacity."""
    total = sum(account.played.volume_mm3 for account in found.accounts)
    assert total == pytest.approx(found.summed.volume_mm3, abs=rounding_mm3(case))
    assert found.summed.imbalance_mm3 <= rounding_mm3(case)
    own = {(b.object, b.rule) for account in found.accounts for b in account.played.breaches}
    assert {(b.object, b.rule) for b in found.summed.breaches} <= own
    assert (found.summed.operation.discharge_m3s <= case.capacity_m3s * (1 + 1e-6) + 1e-9).all()


@pytest.mark.parametrize("drawn", PLAIN + MIXED + CURVED)
def test_accounts_add_up_to_the_river_and_pass_no_physical_limit(drawn):
    case, found = solved(*drawn)
    assert_fits_the_river(case, found)
    assert sum(a.played.discharge_m3s for a in found.accounts) == pytest.approx(found.summed.discharge_m3s)
    for each in map(balance_of, found.accounts):
        left = each.start + each.inflow + each.from_above + each.pumped - each.discharge - each.spill
        assert left == pytest.approx(each.end, abs=rounding_mm3(case))


@pytest.mark.parametrize("closing_rounds", [(12, 6), (0, 6), (0, 1)])
@pytest.mark.parametrize("drawn", PLAIN[:3] + MIXED[:5])
def test_plans_fit_the_river_however_early_the_rounds_end(drawn, closing_rounds, monkeypatch):
    monkeypatch.setattr(rounds, "MOST_ROUNDS", 1)
    monkeypatch.setattr(rounds, "_CLOSING_ROUNDS", closing_rounds[0])
    monkeypatch.setattr(rounds, "_NODE_ROUNDS", closing_rounds[1])
    case, found = solved.__wrapped__(*drawn)
    assert not found.converged
    assert_fits_the_river(case, found)


@pytest.mark.parametrize("drawn", PLAIN + MIXED)
def test_accounts_hold_no_more_energy_than_the_river_makes(drawn):
    _, found = solved(*drawn)
    held = sum(account.played.energy_mwh for account in found.accounts)
    assert (held <= found.summed.energy_mwh * (1 + 1e-6) + 1e-9).all()


def scaled_river(case, holder):
    """A bare share as an ordinary, smaller river. It shares no code with the virtual rivers."""
    share = holder.node_share[0]

    def times(value):
        return None if value is None else value * share

    lakes = (
        replace(lake, min_mm3=times(lake.min_mm3), max_mm3=times(lake.max_mm3), end_mm3=times(lake.end_mm3))
        for lake in case.river.reservoirs
    )
    flows = ("min_discharge_m3s", "max_discharge_m3s", "max_spill_m3s", "flow_before_m3s")
    plants = (
        replace(
            plant,
            curve=plant.curve
            and Curve(*(tuple(map(times, axis)) for axis in (plant.curve.x, plant.curve.y))),
            **{name: times(getattr(plant, name)) for name in flows},
        )
        for plant in case.river.plants
    )
    rules = (replace(r, value=times(r.value), value_at_end=times(r.value_at_end)) for r in case.river.rules)
    return replace(
        case,
        river=replace(case.river, reservoirs=tuple(lakes), plants=tuple(plants), rules=tuple(rules)),
        inflow_m3s=case.inflow_m3s * share,
        start=State(tuple(holder.start_mm3)),
        prices=holder.prices or case.prices,
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_owner_is_below_its_bare_share(seed):
    # One price for all breaches, so that both rivers count alike.
    case = random_case(
        seed, step="day", breach_penalty=1e4 * random_case(seed, step="day").prices.per_mwh[0].max()
    )
    case = replace(case, inflow_m3s=np.abs(case.inflow_m3s))
    for account in separately(case, *random_owners(case, seed)).accounts:
        bare = best_plan(scaled_river(case, account.owner)).replay
        assert account.played.objective >= bare.objective - 1e-6 * money(bare)


@pytest.mark.parametrize("seed", range(6))
def test_identical_owners_get_identical_results(seed):
    case = random_case(seed, step="day")
    first, *others = random_owners(case, seed, mixed=seed % 2)[:5]
    half = replace(first, **{n: getattr(first, n) / 2 for n in ("node_share", "plant_share", "start_mm3")})
    rest = replace(
        others[0],
        node_share=1 - first.node_share,
        plant_share=1 - first.plant_share,
        start_mm3=np.array(case.start.volume_mm3) - first.start_mm3,
    )
    one, _, other = separately(case, half, rest, replace(half, name="Twin")).accounts
    np.testing.assert_array_equal(one.played.volume_mm3, other.played.volume_mm3)
    np.testing.assert_array_equal(one.played.energy_mwh, other.played.energy_mwh)
    np.testing.assert_array_equal(one.water_value_per_mm3, other.water_value_per_mm3)


@pytest.mark.parametrize("seed", range(6))
def test_one_owner_equals_optimize(seed):
    case = random_case(seed, curved=True, step="day")
    plan, [account] = best_plan(case), separately(case, owner(case, "All", 1.0)).accounts
    assert account.played.objective == pytest.approx(plan.replay.objective)
    assert account.played.volume_mm3 == pytest.approx(plan.replay.volume_mm3)
    assert account.water_value_per_mm3 == pytest.approx(plan.water_value_per_mm3)


@pytest.mark.parametrize("seed", range(6))
def test_owners_who_differ_only_in_their_rights_together_reach_the_optimum(seed):
    case = random_case(seed, step="day")
    case = replace(case, inflow_m3s=np.abs(case.inflow_m3s))
    joint, found = (
        best_plan(case).replay,
        separately(case, owner(case, "A", 0.3, borrows=True), owner(case, "B", 0.7)),
    )
    earned = [account.played.objective for account in found.accounts]
    assert earned == pytest.approx([0.3 * joint.objective, 0.7 * joint.objective], abs=1e-6 * money(joint))


@pytest.mark.parametrize("drawn", PLAIN + MIXED + CURVED)
def test_compensation_is_zero_sum_and_leaves_nobody_worse_off(drawn):
    _, found = solved(*drawn)
    fair = compare(found)
    rounding = 1e-9 * (money(fair.joint) + money(fair.summed))
    assert abs(fair.compensation.sum()) <= rounding
    assert (fair.in_joint + fair.compensation >= fair.alone - rounding).all()
