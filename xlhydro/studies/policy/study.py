"""The policy study: what to release this week, and how well such a policy has done on unseen years."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Note
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.inflow.statistics import Statistics, statistics_of
from xlhydro.studies.policy import judge
from xlhydro.studies.policy.judge import Tally
from xlhydro.studies.policy.methods import trained
from xlhydro.studies.policy.outlook import Outlook, outlook_of
from xlhydro.studies.policy.question import Knowledge, Question, knowledge_of
from xlhydro.studies.policy.sddp import Check
from xlhydro.studies.runs import Runner

_STATISTICS_PATHS = 4000
_TELLING_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class PolicyStudy:
    question: Question
    outlook: Outlook
    # By year of the record:
    policy: Tally
    mean_forecast: Tally
    perfect: Tally
    recorded: Statistics
    simulated: Statistics
    notes: tuple[Note, ...]


def study_policy(question: Question, runner: Runner) -> PolicyStudy:
    record = question.record
    known = knowledge_of(question, question.case.horizon.first_day, question.case.inflow_m3s[:, 0])
    folds = record.folds(question.method.folds)
    names = [years_named(record.years[unseen]) for _, unseen in folds]
    tasks: dict[str, Callable[[], Any]] = {"The policy from today": partial(_outlook, question, known)}
    for way, run in (("The policy", _policy), ("The mean forecast", _mean_forecast), ("Foresight", _perfect)):
        for name, (seen, unseen) in zip(names, folds, strict=True):
            tasks[f"{way} for {name}"] = partial(run, question, seen, record.inflow_m3s[unseen])
    runs = runner.run("Making and judging policies", operator.call, tasks, heavy=question.method.is_slow)
    outlook, *tallies = runs.all().values()
    policy, mean, perfect = (
        Tally.joined(tallies[at : at + len(folds)]) for at in range(0, len(tallies), len(folds))
    )
    simulated = Knowledge(record).paths(question.options, _STATISTICS_PATHS)
    notes = (
        *question.notes,
        *known.notes,
        *_unusual_start(question),
        *(swamped(policy) or swamped(mean)),
        *unsettled(outlook.checks, question.options.gap),
    )
    return PolicyStudy(
        question,
        outlook,
        policy,
        mean,
        perfect,
        statistics_of(record.inflow_m3s, len(record)),
        statistics_of(simulated, len(record)),
        notes,
    )


def years_named(years: Ints) -> str:
    return " to ".join(map(str, np.unique(years[[0, -1]])))


def unsettled(checks: tuple[Check, ...], gap: float) -> list[Note]:
    if not checks or checks[-1].gap <= gap:
        return []
    text = (
        f"After {checks[-1].iterations} iterations the policy may still be "
        f"{checks[-1].gap:.1%} short of the best, "
        f'more than the "Policy gap" of {gap:.1%}. Raise "Policy iterations".'
    )
    return [Note("Policy", text, warning=True)]


def swamped(tally: Tally) -> list[Note]:
    """Default penalties are there to forbid, and are no estimate of what a breach costs."""
    penalty, earned = tally.penalty.mean(), (tally.value + tally.penalty).mean()
    if not tally.breaches.any() or penalty <= _TELLING_SHARE * abs(earned):
        return []
    text = (
        f"Limits are broken in {(tally.breaches > 0).sum()} of {len(tally.value)} years, and their penalties "
        "weigh heavily in the values that are compared. To compare in real money, "
        'give the rules their real "Penalty", '
        'or set "Breach penalty".'
    )
    return [Note("Penalties", text, warning=True)]


def _unusual_start(question: Question) -> list[Note]:
    """Inflows and History in different units would otherwise pass unseen."""
    first, recorded = question.case.inflow_m3s[:, 0], question.record.inflow_m3s[:, 0]
    return [
        Note(
            "Inflows",
            f"The first week's inflow of {node}, {now:,.1f} m3/s, is far from the {low:,.1f} to {high:,.1f} "
            "that History has for that week. It colours the weeks after it too: check it.",
            warning=True,
        )
        for node, now, low, high in zip(
            question.case.river.nodes, first, recorded.min(0), recorded.max(0), strict=True
        )
        if not low - abs(low) / 2 <= now <= high + abs(high) / 2
    ]


def _outlook(question: Question, known: Knowledge) -> Outlook:
    options, method, weekly = question.options, question.method, question.weekly(question.record)
    policy = trained(weekly, known.paths(options, options.paths), options, method)
    return outlook_of(weekly, policy, known.paths(options, method.outlook_paths, stream=1))


def _policy(question: Question, seen: InflowYears, inflow_m3s: Floats) -> Tally:
    options, weekly = question.options, question.weekly(seen)
    policy = trained(
        weekly, Knowledge(seen).paths(options, options.paths), options, question.method, last_check=False
    )
    return judge.by_policy(weekly, policy, inflow_m3s)


def _mean_forecast(question: Question, seen: InflowYears, inflow_m3s: Floats) -> Tally:
    return judge.by_mean_forecast(question.weekly(seen), inflow_m3s)


def _perfect(question: Question, seen: InflowYears, inflow_m3s: Floats) -> Tally:
    return judge.by_perfect_foresight(question.weekly(seen), inflow_m3s)
