"""The owners' plans over and over: for every scenario, and along each sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlhydro.errors import XlhydroError
from xlhydro.model.solvers.solution import Basis
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.owners import Owner, Sweep, Varied, fractions, pumps_across_shares, start_volumes_mm3
from xlhydro.studies.owners.accounts import go_separately
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner, Runs


@dataclass(frozen=True, eq=False)
class Figures:
    """What is kept of one run. Arrays have the owners first."""

    revenue: Floats
    objective: Floats
    water_value_per_mm3: Floats  # of the first step, as [owner, reservoir]
    local_value_per_mwh: Floats
    penalty_driven: Flags
    cost_of_separation: float
    breaches: int  # on the physical river
    rounds: int
    converged: bool


@dataclass(frozen=True)
class Swept:
    sweep: Sweep
    points: Sequence[Sequence[Figures]]  # for each value, of each scenario that gave a result


def over_scenarios(
    cases: Mapping[str, Case], owners: Sequence[Owner], start: Basis | None, runner: Runner
) -> Runs[str, Figures]:
    tasks = {name: (case, None, 0.0) for name, case in cases.items()}
    return runner.run("Planning the owners' scenarios", partial(_figures, owners, start), tasks)


def over_sweeps(
    cases: Mapping[str, Case],
    owners: Sequence[Owner],
    sweeps: Sequence[Sweep],
    start: Basis | None,
    runner: Runner,
) -> tuple[list[Swept], list[str]]:
    """Each sweep in each of the cases, and a sentence for each run that failed."""

    def label(sweep: Sweep, value: float, name: str) -> str:
        at = f"{value:.10g} Mm3" if sweep.varied is Varied.START else f"{100 * value:.10g} %"
        return f"{sweep_title(sweep)} at {at}{f' in {name}' * (len(cases) > 1)}"

    tasks = {
        label(sweep, value, name): (case, sweep, value)
        for sweep in sweeps
        for value in sweep.values
        for name, case in cases.items()
    }
    runs = runner.run("Sweeping", partial(_figures, owners, start), tasks)

    def found(sweep: Sweep, value: float) -> list[Figures]:
        return [each for name in cases if (each := runs.results.get(label(sweep, value, name)))]

    return [Swept(sweep, [found(sweep, value) for value in sweep.values]) for sweep in sweeps], runs.failures


def sweep_title(sweep: Sweep) -> str:
    what = "start volume in" if sweep.varied is Varied.START else "share of"
    return f"{sweep.owner}'s {what} {sweep.object or 'the river'}"


def _figures(owners: Sequence[Owner], start: Basis | None, task: tuple[Case, Sweep | None, float]) -> Figures:
    case, sweep, value = task
    if sweep:
        case, owners = varied(case, owners, sweep, value)
    separate = go_separately(case, owners, best_plan(case, start, reuse=True))
    accounts = separate.in_steps().accounts
    return Figures(
        np.array([account.played.revenue for account in accounts]),
        np.array([account.played.objective for account in accounts]),
        np.array([account.water_value_per_mm3[:, 0] for account in accounts]),
        np.array([account.local_value_per_mwh[:, 0] for account in accounts]),
        np.array([account.penalty_driven[:, 0] for account in accounts]),
        max(separate.joint.replay.objective - separate.summed.objective, 0.0),
        len(separate.summed.breaches),
        separate.rounds,
        separate.converged,
    )


def varied(case: Case, owners: Sequence[Owner], sweep: Sweep, value: float) -> tuple[Case, list[Owner]]:
    """The case and the owners at one value of a sweep."""
    river, who = case.river, [owner.name for owner in owners].index(sweep.owner)
    if sweep.varied is Varied.START:
        volumes = start_volumes_mm3(owners, case)
        volumes[who, river.nodes[sweep.object or ""]] = value
        start = replace(case.start, volume_mm3=tuple(volumes.sum(axis=0).tolist()))
        return replace(case, start=start), [
            replace(o, start_mm3=v) for o, v in zip(owners, volumes, strict=True)
        ]
    nodes = _reshared([owner.node_share for owner in owners], list(river.nodes), sweep, who, value)
    plants = _reshared(
        [owner.plant_share for owner in owners], [p.name for p in river.plants], sweep, who, value
    )
    owners = [replace(o, node_share=n, plant_share=p) for o, n, p in zip(owners, nodes, plants, strict=True)]
    for pump in pumps_across_shares(owners, river):
        raise XlhydroError(f"the reservoirs of the pump {pump.name} would not have the same shares.")
    return case, owners


def _reshared(shares: list[Floats], names: list[str], sweep: Sweep, who: int, value: float) -> Floats:
    """The others split the rest as before. A whole-river sweep skips what the owner alone has."""
    before = np.array(shares)
    after = fractions(before * (np.arange(len(before)) != who)[:, None]) * (1 - value)
    has_others = after.sum(axis=0) > 0
    after[who] = value
    if sweep.object in names and not has_others[names.index(sweep.object)]:
        raise XlhydroError(f"no other owner has a share of {sweep.object}, to take the rest.")
    return np.where(has_others & [sweep.object in (None, name) for name in names], after, before)
