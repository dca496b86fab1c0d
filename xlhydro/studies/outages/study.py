"""The cost of each start of an outage: the plan is solved again, warm, with the outage fixed there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import pairwise

import numpy as np

from xlhydro.model.solvers.solution import Basis
from xlhydro.model.ties.blocks import Ties
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.markets import Outage
from xlhydro.studies.differences import finer, finer_plan
from xlhydro.studies.outages.starts import around, is_in_days, planned_window, spacings, throughout
from xlhydro.studies.plan import Plan, best_plan
from xlhydro.studies.rough import by_the_day, is_long
from xlhydro.studies.runs import Runner

_LOOKED_AROUND = 2  # of the best starts
_MOST_TURNS = 6  # for each outage
_TIE = 1e-9  # of the objective
# A cost by the day was up to a third off that by the hour. A start is worth a closer look if it is within so
# many times the least cost, and a share of the median one.
_CLOSE_TIMES, _CLOSE_SHARE, _MOST_CLOSE = 1.5, 0.05, 4

Shortlist = Mapping[str, set[datetime]]  # by outage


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

    @property
    def close_starts(self) -> set[datetime]:
        """The best one, and those that a finer plan might find better."""
        costs = self.costs.mean(axis=0)
        most = _CLOSE_TIMES * self.cost + _CLOSE_SHARE * np.median(costs - self.penalties.mean(axis=0))
        cheapest = np.argsort(costs, kind="stable")[:_MOST_CLOSE]
        return {self.outage.since, *(self.starts[at] for at in cheapest if costs[at] <= most)}


@dataclass(frozen=True)
class _Free:
    """The plan with no such outage."""

    figures: Floats
    basis: Basis | None
    ties: Ties | None  # for a plan with it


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


def rough_starts(case: Case, runner: Runner) -> list[Timing]:
    """By a plan by the day. None where that would save little, or could not tell the starts apart."""
    if not is_long(case) or not all(map(is_in_days, movable(case))):
        return []
    return best_starts({"The forecast": by_the_day(case)}, runner)


def best_starts(cases: Mapping[str, Case], runner: Runner, only: Shortlist | None = None) -> list[Timing]:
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
        found[outage.name] = _timing(outage, before, others, cases, runner, only)
        settled = settled + 1 if found[outage.name].outage.since == before else 1
        if settled == len(order):
            break
    return [found[outage.name] for outage in outages]


def _timing(
    outage: Outage,
    before: datetime | None,
    others: list[Outage],
    cases: Mapping[str, Case],
    runner: Runner,
    only: Shortlist | None,
) -> Timing:
    case = next(iter(cases.values()))
    window, ladder = planned_window(outage, case), spacings(outage, case)
    assert window
    without = {name: with_outages(each, others) for name, each in cases.items()}
    plan_free: Callable[[Case], _Free] = _free
    if len(cases) > 1:  # they differ by far more than their blocks do, and so are planned less finely
        plan_free = partial(_one_of_many, best_plan(with_outages(case, others)).basis)
    free = runner.run(f"Planning without {outage.name}", plan_free, without).all()
    lost: dict[datetime, Floats] = {}  # as [case, objective or penalty or breaches]

    def try_starts(starts: set[datetime]) -> None:
        new = sorted(starts - lost.keys())
        tasks = {
            (name, str(start)): (without[name], outage.starting(start), free[name])
            for name in cases
            for start in new
        }
        found = runner.run(f"Trying starts of {outage.name}", _lost_by, tasks).all()
        lost.update({start: np.array([found[name, str(start)] for name in cases]) for start in new})

    tie = _TIE * max(abs(each.figures[0]) for each in free.values()) + 1e-6

    def cheapest(starts: set[datetime]) -> datetime:
        """Among equals it stays where it was, or else comes first."""
        least = min(lost[start][:, 0].mean() for start in starts)
        equals = [start for start in starts if lost[start][:, 0].mean() <= least + tie]
        return before if before and before in equals else min(equals)

    first = only[outage.name] if only else throughout(outage, case, ladder[0])
    try_starts({*first, *([before] if before else [])})
    for wider, spacing in pairwise(() if only else ladder):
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
        outage.starting(cheapest(set(lost))),
        starts,
        costs,
        penalties,
        breaches > 0,
        len(ladder) == 1 and not only,
    )


def _lost_by(task: tuple[Case, Outage, _Free]) -> Floats:
    """In blocks, the plan without the outage is made again on those of the plan with it."""
    case, outage, free = task
    river = replace(case.river, outages=(*case.river.outages, outage))
    taken = best_plan(replace(case, river=river), free.basis, reuse=True, ties=free.ties)
    kept = _figures(best_plan(case, free.basis, reuse=True, ties=taken.ties)) if free.ties else free.figures
    return _figures(taken) - kept


def _free(case: Case) -> _Free:
    plan = finer_plan(case)
    return _Free(_figures(plan), plan.basis, finer(plan.ties))


def _one_of_many(start: Basis | None, case: Case) -> _Free:
    plan = best_plan(case, start, reuse=True)
    return _Free(_figures(plan), plan.basis, finer(plan.ties, 1))


def _figures(plan: Plan) -> Floats:
    """What is lost: the objective with its sign turned, the penalties, and those of the breaches."""
    played = plan.replay
    return np.array([-played.objective, played.penalty, sum(each.cost for each in played.breaches)])
