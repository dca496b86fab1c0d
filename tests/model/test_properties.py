"""What must hold on any river."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.rivers import random_case
from xlhydro.model.equations.build import build
from xlhydro.model.search import choice as solvers
from xlhydro.model.search.head_start import ladder
from xlhydro.model.tariff import tariff_of
from xlhydro.river.case import Cuts
from xlhydro.river.network import EndRule, Pump
from xlhydro.river.rules import RESERVOIR_KINDS, Kind
from xlhydro.studies.plan import best_plan

MM3_PER_M3S_HOUR = 0.0036


def priced_case(seed, **more):
    """With the penalties written out, since a default one moves with the case."""
    case = random_case(seed, **more)
    penalty = tariff_of(case).top_value * (0.2, 3)[seed % 2]
    rules = tuple(
        replace(rule, penalty=penalty / 100) if rule.kind is Kind.RECOMMENDED_LEVEL else rule
        for rule in case.river.rules
    )
    case = replace(case, river=replace(case.river, rules=rules))
    return replace(case, settings=replace(case.settings, breach_penalty=penalty))


def exact_case(seed):
    """Also with no missing water, which is not traded for money, and a tie-break on spill that is off."""
    case = priced_case(seed, spill_penalty_per_mwh=0.0)
    return replace(case, inflow_m3s=np.abs(case.inflow_m3s))


def water_mm3(case):
    """About all the water that the case deals with."""
    flow_m3s = np.abs(case.inflow_m3s).mean(axis=1).sum() + sum(
        p.curve.x[-1] for p in case.river.plants if p.curve
    )
    return flow_m3s * case.horizon.hours.sum() * MM3_PER_M3S_HOUR + sum(
        r.max_mm3 for r in case.river.reservoirs
    )


def rounding(plan, share=1e-6):
    played = plan.replay
    money = np.abs(played.plant_revenue).sum() + abs(played.end_value) + played.penalty
    return share * (money + 0.01 * tariff_of(plan.case).top_value * water_mm3(plan.case))


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("seed", [*range(42), 729, 736, 906, 1032])  # the last four are slow to settle
def test_water_is_conserved_and_the_replay_is_clean(seed, curved):
    case = random_case(seed, curved)
    plants = tuple(
        replace(plant, flow_before_m3s=plant.flow_before_m3s or 0.0) for plant in case.river.plants
    )
    case = replace(case, river=replace(case.river, plants=plants))
    plan = best_plan(case, explain=True)
    played, run, horizon = plan.replay, plan.replay.operation, case.horizon
    discharged = (run.discharge_m3s * horizon.part_hours).sum(axis=(1, 2))
    spilled = (run.spill_m3s + run.bypass_m3s) @ horizon.hours
    pumped = (run.pumped_m3s * horizon.part_hours).sum(axis=(1, 2))
    entered = (
        (case.inflow_m3s @ horizon.hours).sum()
        + sum(plant.flow_before_m3s * plant.delay_h for plant in plants if plant.flows_to)
        + pumped @ [not pump.draws_from for pump in case.river.pumps]
    )
    left = discharged @ [not p.flows_to for p in plants] + spilled @ [not p.spills_to for p in plants]
    before = sum(case.start.volume_mm3) + run.missing_mm3.sum() + (entered - left) * MM3_PER_M3S_HOUR
    drop_mm3 = 1e-7 * water_mm3(case) + 1e-9
    assert played.volume_mm3[:, -1].sum() + played.in_transit_mm3.sum() == pytest.approx(before, abs=drop_mm3)
    assert played.volume_mm3.min(initial=0) >= -drop_mm3
    assert min(run.discharge_m3s.min(), run.spill_m3s.min(), run.bypass_m3s.min()) >= 0
    assert (run.discharge_m3s <= case.capacity_m3s * (1 + 1e-9)).all()
    assert (
        run.missing_mm3 <= np.maximum(-case.inflow_m3s, 0) * horizon.hours * MM3_PER_M3S_HOUR + 1e-12
    ).all()
    assert np.isfinite(plan.water_value_per_mm3).all()
    assert plan.is_clean, plan.residuals


@pytest.mark.parametrize("seed", range(100, 110))
def test_highs_and_cbc_agree(seed):
    case = exact_case(seed)
    ours, theirs = best_plan(case), best_plan(replace(case, settings=replace(case.settings, solver="CBC")))
    assert theirs.is_clean, theirs.residuals
    assert theirs.replay.objective == pytest.approx(ours.replay.objective, abs=rounding(ours))
    within = 1e-4 * tariff_of(case).top_value
    assert theirs.water_value_per_mm3 == pytest.approx(ours.water_value_per_mm3, rel=1e-4, abs=within)


def eased_rivers(river):
    """Each rule left out, each lake made larger and freed from its end level, and each plant freed."""

    def swapped(parts, old, **changes):
        return tuple(replace(part, **changes) if part is old else part for part in parts)

    for gone in river.rules:
        yield replace(river, rules=tuple(rule for rule in river.rules if rule is not gone))
    for lake in river.reservoirs:
        for changes in ({"min_mm3": 0.0, "max_mm3": 1.2 * lake.max_mm3}, {"end_rule": EndRule.FREE}):
            yield replace(river, reservoirs=swapped(river.reservoirs, lake, **changes))
    for plant in river.plants:
        if plant.min_discharge_m3s or plant.max_spill_m3s < np.inf:
            yield replace(
                river, plants=swapped(river.plants, plant, min_discharge_m3s=0, max_spill_m3s=np.inf)
            )


@pytest.mark.parametrize("seed", [4, 119, *range(200, 215)])
def test_easing_a_limit_never_lowers_the_objective(seed):
    case = exact_case(seed)
    # A bypass is also a way round max spill, so taking it away is not only an easing.
    rules = tuple(rule for rule in case.river.rules if rule.kind is not Kind.MIN_BYPASS)
    case = replace(case, river=replace(case.river, rules=rules))
    plan = best_plan(case)
    for river in eased_rivers(case.river):
        assert best_plan(replace(case, river=river)).replay.objective >= plan.replay.objective - rounding(
            plan
        )


@pytest.mark.parametrize("seed", range(300, 330))
def test_water_values_match_finite_differences(seed):
    case, random = exact_case(seed), np.random.default_rng(seed)
    plants = tuple(
        replace(plant, flow_before_m3s=plant.flow_before_m3s or 0.0) for plant in case.river.plants
    )
    case = replace(case, river=replace(case.river, plants=plants))
    plan, top = best_plan(case), tariff_of(case).top_value
    more_mm3 = 1e-5 * min(
        water_mm3(case) / len(case.horizon), *(r.max_mm3 for r in case.river.reservoirs), 1e9
    )
    for lake, step in enumerate(random.integers(len(case.horizon), size=len(case.river.reservoirs))):
        inflow = case.inflow_m3s.copy()
        inflow[lake, step] += more_mm3 / (case.horizon.hours[step] * MM3_PER_M3S_HOUR)
        gain = best_plan(replace(case, inflow_m3s=inflow)).replay.objective - plan.replay.objective
        assert plan.water_value_per_mm3[lake, step] == pytest.approx(
            gain / more_mm3, rel=1e-3, abs=1e-3 * top
        )


@pytest.mark.parametrize("seed", range(400, 420))
def test_the_gain_from_easing_a_rule_matches_finite_differences(seed):
    case = exact_case(seed)
    plan = best_plan(case, explain=True)
    for index, rule in enumerate(case.river.rules):
        if _has_one_rate(rule, case):
            bit = 1e-5 * rule.value * (1 if rule.kind.startswith("max") else -1)
            listed = sum(each.gain for each in plan.binding if each.source == rule)
            gains = [
                sign * (_objective_with(case, index, sign * bit) - plan.replay.objective) for sign in (1, -1)
            ]
            # At a kink, easing earns less than tightening costs, and a rate between the two is right.
            slack = 1e-3 * max(map(abs, gains)) + rounding(plan, 1e-11)
            assert max(gains[0], 0) - slack <= listed * abs(bit) <= max(gains[1], 0) + slack, rule


def _has_one_rate(rule, case):
    """Not so a target, a flow on part of a week, or a bypass that also relieves a spillway."""
    if rule.kind is Kind.MIN_BYPASS and any(limit.rule == Kind.MAX_SPILL for limit in case.limits):
        return False
    by_the_week = case.horizon.step == "week" and rule.kind not in RESERVOIR_KINDS
    return rule.kind.startswith(("min", "max")) and rule.value > 0 and not by_the_week


def _objective_with(case, index, more):
    rules = list(case.river.rules)
    at_end = rules[index].value_at_end
    rules[index] = replace(
        rules[index], value=rules[index].value + more, value_at_end=at_end and at_end + more
    )
    return best_plan(replace(case, river=replace(case.river, rules=tuple(rules)))).replay.objective


@pytest.mark.parametrize("seed", [147, *range(500, 510)])  # in 147, either of two lakes could go short
def test_a_stale_or_damaged_basis_never_changes_the_optimum(seed):
    case, random = random_case(seed), np.random.default_rng(seed)
    cold = best_plan(case)
    own = cold.basis
    starts = [
        pickle.loads(pickle.dumps(own)),
        own.after(1),
        own.after(10_000),
        best_plan(replace(case, inflow_m3s=3 * case.inflow_m3s[:, ::-1])).basis,
        best_plan(random_case(seed + 1)).basis,
        replace(own, columns=random.permutation(own.columns), rows=random.permutation(own.rows)),
        *(
            replace(own, columns=np.full_like(own.columns, s), rows=np.full_like(own.rows, s))
            for s in range(3)
        ),
    ]
    for start in starts:
        warm = best_plan(case, start)
        assert warm.is_clean, warm.residuals
        assert warm.replay.objective == pytest.approx(cold.replay.objective, abs=rounding(cold))


@pytest.mark.parametrize("seed", [15, 93, *range(600, 616)])
def test_with_the_default_penalty_no_breach_pays(seed):
    """If the limits can all be kept when water earns nothing, they are kept at any price."""
    case = random_case(seed, curved=seed % 2, wetness=0.4, rules=2, spill_penalty_per_mwh=None)
    rules = tuple(replace(rule, penalty=None) for rule in case.river.rules)
    case = replace(case, river=replace(case.river, rules=rules))
    lakes = tuple(replace(lake, end_value_per_mm3=0.0) for lake in case.river.reservoirs)
    free = replace(case.prices, per_mwh=0 * case.prices.per_mwh)
    idle = best_plan(replace(case, river=replace(case.river, reservoirs=lakes), prices=free))
    assert bool(best_plan(case).replay.breaches) == bool(idle.replay.breaches)


@pytest.mark.parametrize("seed", range(700, 712))
def test_a_head_start_never_changes_the_optimum(seed, monkeypatch):
    step, days = [("day", 60), ("day", 100), ("hour", 7), ("15min", 7)][seed % 4]
    case = random_case(seed, step=step, days=days, wetness=(0.05, 0.6, 5)[seed % 3])
    if lakes := case.river.reservoirs:
        worth = tariff_of(case).top_value / 4
        slopes = np.outer([worth, worth / 3], np.ones(len(lakes)))
        cuts = Cuts(np.array([0, worth * lakes[0].max_mm3 / 3]), slopes)
        use_kwh_m3 = 0.01 + 2 * case.river.energy_to_sea_kwh_m3(lakes[0].name)
        pump = Pump("U", None, lakes[0].name, case.inflow_m3s.max(), use_kwh_m3)
        river = replace(case.river, pumps=(pump,) * (seed % 5 == 0))
        case = replace(case, river=river, end_cuts=cuts if seed % 2 else None)
    monkeypatch.setattr(ladder, "_WORTH_IT_ROWS", 0)  # so that a small river climbs the ladder too
    helped = best_plan(case, ladder.head_start(build(case)) or pytest.fail("There was no head start"))
    monkeypatch.setattr(solvers, "head_start", lambda model: None)
    cold = best_plan(case)
    assert helped.is_clean, helped.residuals
    assert helped.replay.objective == pytest.approx(cold.replay.objective, abs=rounding(cold))
