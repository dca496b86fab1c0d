"""The plan of every scenario, each cut down to what the statistics need."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.search.linearise import Near
from xlhydro.model.solvers.solution import Basis
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case, Note
from xlhydro.studies.hours import unseen_breaches
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner, Runs
from xlhydro.studies.scenarios.cases import inflow_gwh

_PILOT_EVERY = 5
_HEAD_ROUNDS = 15  # about so many LPs make a plan with head
_BLOCKS = 12  # a plan by the hour takes about so many times as long


@dataclass(frozen=True)
class Broken:
    """One rule in one scenario."""

    days: float
    worst: float
    unit: str


@dataclass(frozen=True, eq=False)
class Digest:
    objective: float
    revenue: float
    end_value: float
    penalty: float
    inflow_gwh: float
    mean_price: float
    spill_mm3: float  # summed over the plants
    energy_mwh: Floats  # by step
    volume_mm3: Floats  # [reservoir, step]
    water_value_per_mm3: Floats  # of the first step, by reservoir
    penalty_driven: Flags
    broken: dict[tuple[str, str], Broken]  # by object and rule
    is_clean: bool
    basis: Basis | None
    near: Near | None  # only of a plan that took many LPs
    solves: int
    notes: list[Note]


def plan_scenarios(cases: Mapping[str, Case], runner: Runner) -> Runs[str, Digest]:
    """First a few, from dry to wet, and then each of the rest from the optimum of the nearest of those.

    What a run starts from is fixed by the cases alone, so ties are broken alike on any number of workers.
    """
    mean = _mean_case(list(cases.values()))
    runner.expect(len(cases), solve_s(mean) * (_HEAD_ROUNDS if mean.river.has_head else 1))
    by_wetness = sorted(cases, key=lambda name: inflow_gwh(cases[name]))
    # The driest and the wettest are run by the hour too. To run them all would take as long as to plan them.
    checked = {name: name * (name in (by_wetness[0], by_wetness[-1])) for name in cases}
    if mean.river.has_head and mean.horizon.step == "week":  # a start would shorten one small LP of many
        return runner.run("Planning scenarios", _digest, {n: (cases[n], None, checked[n]) for n in cases})
    starts = [(mean, _basis_of(mean))]
    pilots = {
        name: (cases[name], starts[0][1], checked[name])
        for name in by_wetness[_PILOT_EVERY // 2 :: _PILOT_EVERY]
    }
    first = runner.run("Planning the first scenarios", _digest, pilots)
    starts += [(cases[name], digest.basis) for name, digest in first.results.items()]
    others = {
        name: (case, _nearest(case, starts), checked[name])
        for name, case in cases.items()
        if name not in pilots
    }
    rest = runner.run("Planning scenarios", _digest, others)
    results, failed = first.results | rest.results, first.failed | rest.failed
    return Runs({n: results[n] for n in cases if n in results}, {n: failed[n] for n in cases if n in failed})


def solve_s(case: Case) -> float:
    """About how long a warm solve takes, judged by size alone so as to be the same on every machine."""
    return 0.005 + 3e-5 * len(case.steps) * (_BLOCKS if case.steps is not case.horizon else 1) * (
        len(case.river.reservoirs) + len(case.river.plants)
    )


def _mean_case(cases: list[Case]) -> Case:
    per_mwh = np.mean([case.prices.per_mwh for case in cases], axis=0)
    middle = sorted(cases, key=inflow_gwh)[len(cases) // 2]
    inflow_m3s = np.mean([case.inflow_m3s for case in cases], axis=0)
    return replace(middle, inflow_m3s=inflow_m3s, prices=replace(middle.prices, per_mwh=per_mwh))


def _basis_of(case: Case) -> Basis | None:
    try:
        return best_plan(case).basis
    except SolverError:
        return None  # the scenario that is to blame will say why


def _nearest(case: Case, starts: list[tuple[Case, Basis | None]]) -> Basis | None:
    def apart(ours: Floats, theirs: Floats) -> float:
        return float(np.abs(ours - theirs).sum() / (np.abs(ours).sum() or 1.0))

    distances = [
        apart(case.inflow_m3s, o.inflow_m3s) + apart(case.prices.per_mwh[0], o.prices.per_mwh[0])
        for o, _ in starts
    ]
    return starts[int(np.argmin(distances))][1]


def _digest(task: tuple[Case, Basis | None, str]) -> Digest:
    case, start, checked = task
    plan = best_plan(case, start, explain=True, reuse=True)
    played, hours, shown = plan.replay, case.horizon.hours, plan.in_steps()
    broken: dict[tuple[str, str], Broken] = {}
    for breach in played.breaches:
        so_far = broken.get((breach.object, breach.rule), Broken(0.0, 0.0, breach.unit))
        days = float(hours[breach.first_step : breach.last_step + 1].sum()) / 24
        worst = max(so_far.worst, breach.worst) if so_far.unit == breach.unit else so_far.worst
        broken[breach.object, breach.rule] = replace(so_far, days=so_far.days + days, worst=worst)
    return Digest(
        played.objective,
        played.revenue,
        played.end_value,
        played.penalty,
        inflow_gwh(case),
        case.mean_price_per_mwh,
        float((played.operation.spill_m3s @ hours).sum()) * units.MM3_PER_M3S_HOUR,
        shown.replay.energy_mwh.sum(axis=(0, 1)),
        shown.replay.volume_mm3,
        shown.water_value_per_mm3[:, 0],
        shown.penalty_driven[:, 0],
        broken,
        plan.is_clean,
        plan.basis,
        plan.near if plan.solves > 1 else None,
        plan.solves,
        unseen_breaches(played, f"the plan for {checked}") if checked else [],
    )
