"""Differences between plans by the hour.

Each such plan is a little short of the hourly optimum, by an amount that its blocks decide. That can be as
much as a small change is worth. So the changed plan splits the blocks where it needs to, and then both plans
are made on those.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from xlhydro.model.solvers.solution import Basis
from xlhydro.model.ties.blocks import Ties, is_small, numbered
from xlhydro.river.case import Case
from xlhydro.studies.plan import Plan, best_plan
from xlhydro.studies.runs import Runner, Runs

_SPLITS = 2  # one is too few for the edges of an outage within a week, and more gain nothing

_Task = tuple[Case, Basis | None, Ties | None]


def is_in_blocks(case: Case) -> bool:
    return case.steps is not case.horizon and not is_small(case)


def finer(ties: Ties | None, splits: int = _SPLITS) -> Ties | None:
    """For a changed plan to begin with."""
    return ties and replace(ties, splits=splits)


def finer_plan(case: Case) -> Plan:
    """For changes to be set against: with the blocks that it needs itself split as theirs will be."""
    plan = best_plan(case)
    return best_plan(case, plan.basis, ties=finer(plan.ties)) if plan.ties else plan


def before_and_after(base: Plan, changed: Case) -> tuple[Plan, Plan]:
    """The two plans whose difference is what a change does."""
    after = best_plan(changed, base.basis, ties=finer(base.ties))
    return best_plan(base.case, base.basis, ties=after.ties) if base.ties else base, after


def side_by_side(cases: Mapping[str, Case], runner: Runner) -> Runs[str, Plan]:
    """The plans for showing, all on the same blocks. The others are changes of the first."""
    (name, case), *others = cases.items()
    if not is_in_blocks(case):
        base = _shown((case, None, None))
        runs = runner.run("Planning the cases", _shown, {n: (each, base.basis, None) for n, each in others})
        return replace(runs, results={name: base, **runs.results})
    base = finer_plan(case)
    basis, ties = base.basis, base.ties
    first = runner.run("Planning the cases", _split, {n: (each, basis, finer(ties)) for n, each in others})
    starts = {name: (case, basis, ties), **first.results}
    ties = common(each for _, _, each in starts.values())
    tasks = {n: (each, start, ties) for n, (each, start, _) in starts.items()}
    runs = runner.run("Planning them on the same blocks of hours", _shown, tasks)
    if name in runs.failed:
        runs.all()
    return replace(runs, failed=first.failed | runs.failed)


def _split(task: _Task) -> _Task:
    case, start, ties = task
    plan = best_plan(case, start, ties=ties)
    return case, plan.basis, plan.ties


def _shown(task: _Task) -> Plan:
    case, start, ties = task
    return replace(best_plan(case, start, explain=True, ties=ties).in_steps(), lp=None, binding=())


def common(all_ties: Iterable[Ties | None]) -> Ties | None:
    """The blocks in which each of some plans is possible."""
    ties = [each for each in all_ties if each]
    if not ties:
        return None
    of_unit = tuple(numbered(*blocks) for blocks in zip(*(each.of_unit for each in ties), strict=True))
    return Ties(of_unit, np.logical_or.reduce([each.checkpoints for each in ties]))
