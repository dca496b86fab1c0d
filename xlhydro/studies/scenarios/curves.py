"""Water-value curves: the first step's water value against one reservoir's start volume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.search.linearise import Near
from xlhydro.model.solvers.solution import Basis
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.rules import Kind
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner
from xlhydro.studies.scenarios.plans import Digest, solve_s

_UNASKED_S = 4.0  # what the curves may take, by `solve_s`, unless the planner asks for more
_EXACT_S = 20.0


@dataclass(frozen=True, eq=False)
class ValueCurve:
    """All other reservoirs start as the case says."""

    reservoir: int
    start_mm3: Floats
    water_value_per_mm3: Floats  # [reservoir, point, scenario]
    penalty_driven: Flags  # [point, scenario], of this reservoir's value


@dataclass(frozen=True)
class Curves:
    curves: Sequence[ValueCurve] = ()
    scenarios: Sequence[str] = ()
    failures: Sequence[str] = ()
    is_rough: bool = False


def value_curves(
    cases: Mapping[str, Case], digests: Mapping[str, Digest], points: int, count: int | None, runner: Runner
) -> Curves:
    """On `count` scenarios, evenly spread from dry to wet; with None, on as many as keep it quick."""
    case = next(iter(cases.values()))
    lakes = [(at, lake.name) for at, lake in enumerate(case.river.reservoirs) if lake.max_mm3 > lake.min_mm3]
    if not points or not lakes:
        return Curves()
    count = min(count or max(int(_UNASKED_S / (solve_s(case) * len(lakes) * points)), 1), len(digests))
    by_wetness = sorted(digests, key=lambda name: digests[name].inflow_gwh)
    chosen = [by_wetness[(2 * at + 1) * len(digests) // (2 * count)] for at in range(count)]
    volumes = {at: _start_volumes_mm3(case, name, points) for at, name in lakes}
    # Where head or pumps take many LPs for each point, a few from the scenario's own plan must do.
    solves = sum(digests[name].solves for name in chosen)
    is_rough = solves > count and solves * solve_s(case) * len(lakes) * points > _EXACT_S
    near = {name: digests[name].near if is_rough else None for name in chosen}
    label = "The water-value curve of {} in {}".format
    tasks = {
        label(lake, name): (cases[name], digests[name].basis, near[name], at, volumes[at])
        for at, lake in lakes
        for name in chosen
    }
    runs = runner.run("Finding water-value curves", _along, tasks)
    curves = []
    for at, lake in lakes:
        if found := [runs.results[label(lake, name)] for name in chosen if label(lake, name) in runs.results]:
            values, driven = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
            curves.append(ValueCurve(at, volumes[at], values, driven))
    return Curves(curves, chosen, runs.failures, is_rough)


def _start_volumes_mm3(case: Case, lake: str, points: int) -> Floats:
    low, high = (
        tightest(case.limits, lake, kind, len(case.horizon))[0] for kind in (Kind.MIN_LEVEL, Kind.MAX_LEVEL)
    )
    return np.linspace(low, high, points)


def _along(task: tuple[Case, Basis | None, Near | None, int, Floats]) -> tuple[Floats, Flags]:
    case, basis, near, lake, volumes_mm3 = task
    values, driven = [], []
    for volume in volumes_mm3.tolist():
        start = (*case.start.volume_mm3[:lake], volume, *case.start.volume_mm3[lake + 1 :])
        plan = best_plan(
            replace(case, start=replace(case.start, volume_mm3=start)),
            basis,
            explain=True,
            reuse=True,
            near=near,
        )
        basis, plan = plan.basis, plan.in_steps()
        values.append(plan.water_value_per_mm3[:, 0])
        driven.append(plan.penalty_driven[lake, 0])
    return np.array(values).T, np.array(driven)
