"""The cost of each start of an outage: the plan is solved again, warm, with the outage fixed there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from xlhydro.model.solvers.solution import Basis
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.markets import Outage
from xlhydro.studies.outages.starts import around, planned_window, spacings, throughout
from xlhydro.studies.plan import best_plan
from xlhydro.studies.runs import Runner

_LOOKED_AROUND = 2  # of the best starts
_MOST_TURNS = 6  # for each outage
_TIE = 1e-9  # of the objective


@dataclass(frozen=True, eq=False)
class Timing:
    """One outage's starts, with the others where they are placed. Arrays are [case, start]."""

    outage: Outage  # at its best start
    starts: list[datetime]
    costs: Floats  # the objective that is lost against no such outage
    penalties: Floats  # the part of that which is penalties
    breaks: Flags  # whether it makes a breach, or a worse one
    is_complete: bool  # whether every start was tried

    @property
    def best(self) -> int:
        return self.starts.index(self.outage.since)

    @property
    def cost(self) -> float:
        return float(self.costs[:, self.best].mean())


@dataclass(frozen=True)
class _Solved:
    objective: float
    penalty: float
    breaches: float  # their cost
    basis: Basis | None = None


def movable(case: Case) -> list[Outage]:
    return [each for each in case.river.outages if each.window and planned_window(each, case)]


def with_outages(case: Case, placed: Sequence[Outage]) -> Case:
    """With these in place of the ones that can be moved. Those that do not fit in the plan come last."""
    kept = (
        each.starting(each.window[1] - each.length) if each.window else each
        for each in case.river.outages
        if each not in movable(case)
    )
    return replace(case, river=replace(case.river, outages=(*kept, *placed)))


def best_starts(cases: Mapping[str, Case], runner: Runner) -> list[Timing]:
    """One start serves all the cases, which are equally likely.

    Several outages take turns, the longest first, until none gains by moving alone.
    """
    outages = movable(next(iter(cases.values())))
    order = sorted(outages, key=lambda each: -each.length * each.lost_share)
    found: dict[str, Timing] = {}
    settled = 0
    for outage in order * _MOST_TURNS:
        others = [timing.outage for name, timing in found.items() if name != outage.name]
        before = found[outage.name].outage.since if outage.name in found else None
        found[outage.name] = _timing(outage, before, others, cases, runner)
        settled = settled + 1 if found[outage.name].outage.since == before else 1
        if settled == len(order):
            break
    return [found[outage.name] for outage in outages]


def _timing(
    outage: Outage, before: datetime | None, others: list[Outage], cases: Mapping[str, Case], runner: Runner
) -> Timing:
    case = next(iter(cases.values()))
    window, ladder = planned_window(outage, case), spacings(outage, case)
    assert window
    without = {name: with_outages(each, others) for name, each in cases.items()}
    free = runner.run(f"Planning without {outage.name}", _solved_free, without).all()
    lost: dict[datetime, Floats] = {}  # as [case, objective or penalty or breaches]

    def try_starts(starts: set[datetime]) -> None:
        new = sorted(starts - lost.keys())
        tasks = {
            (name, str(start)): (without[name], outage.starting(start), free[name].basis)
            for name in cases
            for start in new
        }
        solved = runner.run(f"Trying starts of {outage.name}", _solved_with, tasks).all()
        for start in new:
            pairs = ((free[name], solved[name, str(start)]) for name in cases)
            lost[start] = np.array(
                [
                    (a.objective - b.objective, b.penalty - a.penalty, b.breaches - a.breaches)
                    for a, b in pairs
                ]
            )

    tie = _TIE * max(abs(each.objective) for each in free.values()) + 1e-6

    def cheapest(starts: set[datetime]) -> datetime:
        """Among equals it stays where it was, or else comes first."""
        least = min(lost[start][:, 0].mean() for start in starts)
        equals = [start for start in starts if lost[start][:, 0].mean() <= least + tie]
        return before if before and before in equals else min(equals)

    try_starts({*throughout(outage, case, ladder[0]), *([before] if before else [])})
    for wider, spacing in pairwise(ladder):
        left, near = set(lost), set[datetime]()
        for _ in range(min(_LOOKED_AROUND, len(left))):
            left.remove(start := cheapest(left))
            near |= around(start, wider, spacing, window)
        try_starts(near)
    starts = sorted(lost)
    figures = np.stack([lost[start] for start in starts], axis=-1)
    costs, penalties, breaches = np.where(np.abs(figures) > tie, figures, 0.0).transpose(1, 0, 2)
    costs = np.maximum(costs, 0.0)  # less is the error of a plan that is not exact
    return Timing(
        outage.starting(cheapest(set(lost))), starts, costs, penalties, breaches > 0, len(ladder) == 1
    )


def _solved_free(case: Case) -> _Solved:
    """Each warm solve unties some more hours. So that no start gains by that, this gets one too."""
    first = _solved(case, None)
    return replace(_solved(case, first.basis), basis=first.basis) if case.steps is not case.horizon else first


def _solved_with(task: tuple[Case, Outage, Basis | None]) -> _Solved:
    case, outage, start = task
    river = replace(case.river, outages=(*case.river.outages, outage))
    return replace(_solved(replace(case, river=river), start), basis=None)


def _solved(case: Case, start: Basis | None) -> _Solved:
    plan = best_plan(case, start, reuse=True)
    played = plan.replay
    return _Solved(played.objective, played.penalty, sum(each.cost for each in played.breaches), plan.basis)
