"""The policy study: what to release this week, and how well such a policy has done on unseen years."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Cuts, Note
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.inflow.statistics import Statistics, statistics_of
from xlhydro.studies.policy import judge
from xlhydro.studies.policy.advice import Advice, advice_of, volume_cuts
from xlhydro.studies.policy.judge import Tally
from xlhydro.studies.policy.knowledge import Knowledge
from xlhydro.studies.policy.methods import has_many_lakes, trained, typical_solution
from xlhydro.studies.policy.outlook import Outlook, outlook_of
from xlhydro.studies.policy.prices import PriceChain, chain_of
from xlhydro.studies.policy.question import Question, knowledge_of, reading_snow
from xlhydro.studies.policy.sddp import Check
from xlhydro.studies.runs import Runner

_STATISTICS_PATHS = 4000
_TELLING_SHARE = 0.05


@dataclass(frozen=True)
class Sources:
    """What a judged policy knows beyond the record."""

    snow: bool = False
    weeks: int = 1  # of inflow, exactly


@dataclass(frozen=True, eq=False)
class Today:
    advice: Advice
    outlook: Outlook
    cuts: list[list[Cuts]]  # on what each week but the last leaves, as [week][state]


@dataclass(frozen=True, eq=False)
class PolicyStudy:
    question: Question
    advice: Advice
    outlook: Outlook
    cuts: list[list[Cuts]]
    # By year of the record:
    informed: dict[Sources, Tally]
    mean_forecast: Tally
    perfect: Tally
    price_years: Ints | None  # the year whose prices each was given
    recorded: Statistics
    simulated: Statistics
    notes: tuple[Note, ...]

    @property
    def policy(self) -> Tally:
        return self.informed[Sources()]

    def gain(self, tally: Tally, over: Tally) -> tuple[float, float]:
        """The mean, and its standard error."""
        gain = tally.value - over.value
        return float(gain.mean()), judge.standard_error(gain, self.price_years)


@dataclass(frozen=True, eq=False)
class _Fold:
    """Some years to judge on, and what was known without them."""

    seen: InflowYears
    unseen: InflowYears
    chain: PriceChain | None = None
    price: Floats | None = None
    price_years: Ints | None = None

    @property
    def paths(self) -> Paths:
        return Paths(self.unseen.inflow_m3s, None, self.price)


def study_policy(question: Question, runner: Runner) -> PolicyStudy:
    known = knowledge_of(question, question.case.horizon.first_day, question.forecast_m3s)
    # With a snow reading, only the years that have one are compared.
    record = known.record
    question, folds = replace(question, record=record), _folds(question, record)
    ways: dict[str, Callable[[Question, _Fold], Any]] = {"The policy": _policy}
    if record.snow is not None:
        ways["The policy with snow"] = partial(_policy, snow=True)
    ways |= {"The mean forecast": _mean_forecast, "Foresight": _perfect}
    tasks: dict[str, Callable[[], Any]] = {"The policy from today": partial(from_today, question, known)}
    for way, run in ways.items():
        tasks |= {
            f"{way} for {years_named(fold.unseen.years)}": partial(run, question, fold) for fold in folds
        }
    runs = runner.run("Making and judging policies", operator.call, tasks, heavy=question.method.is_slow)
    today, *found = runs.all().values()
    *policies, means, perfects = (found[at : at + len(folds)] for at in range(0, len(found), len(folds)))
    informed = {each: Tally.joined(fold[each] for fold in way) for way in policies for each in way[0]}
    mean, simulated = Tally.joined(means), Knowledge(record).paths(question.options, _STATISTICS_PATHS)
    notes = (
        *question.notes,
        *known.notes,
        *_unusual_start(question),
        *(swamped(informed[Sources()]) or swamped(mean)),
        *unsettled(today.outlook.checks, question.options.gap),
    )
    return PolicyStudy(
        question,
        today.advice,
        today.outlook,
        today.cuts,
        informed,
        mean,
        Tally.joined(perfects),
        np.concatenate([fold.price_years for fold in folds]) if question.prices else None,
        statistics_of(record.inflow_m3s, len(record)),
        statistics_of(simulated.inflow_m3s, len(record)),
        notes,
    )


def _folds(question: Question, record: InflowYears) -> list[_Fold]:
    """Uncertain prices are cut into runs of years too. A run of inflow years takes turns at one of those."""
    runs, folds = record.folds(question.method.folds), []
    for number, (seen, unseen) in enumerate(runs):
        folds.append(_Fold(seen, record.only(unseen)))
        if prices := question.prices:
            known, rest = prices.fold(number, len(runs))
            chain, turns = chain_of(known, question.options.price_states), np.resize(rest, len(unseen))
            price = prices.ratio[turns] / chain.mean_level
            folds[-1] = replace(folds[-1], chain=chain, price=price, price_years=prices.years[turns])
    return folds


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
    if not tally.breaches.any() or tally.penalty.mean() <= _TELLING_SHARE * abs(tally.money.mean()):
        return []
    text = (
        f"Limits are broken in {(tally.breaches > 0).sum()} of {len(tally.years)} years, and their penalties "
        "weigh heavily in the values that are compared. To compare in real money, "
        'give the rules their real "Penalty", '
        'or set "Breach penalty".'
    )
    return [Note("Penalties", text, warning=True)]


def _unusual_start(question: Question) -> list[Note]:
    """Inflows and Records in different units would otherwise pass unseen."""
    first, recorded = question.forecast_m3s[0, 0], question.record.inflow_m3s[:, 0]
    return [
        Note(
            "Inflows",
            f"The first week's inflow of {node}, {now:,.1f} m3/s, is far from the {low:,.1f} to {high:,.1f} "
            "that the record has for that week. It colours the weeks after it too: check it.",
            warning=True,
        )
        for node, now, low, high in zip(
            question.case.river.nodes, first, recorded.min(0), recorded.max(0), strict=True
        )
        if not low - abs(low) / 2 <= now <= high + abs(high) / 2
    ]


def from_today(question: Question, known: Knowledge) -> Today:
    options, method, weekly = question.options, question.method, question.weekly(known.record, question.chain)
    paths = known.paths(options, options.paths)
    policy, typical = trained(weekly, paths, options, method), typical_solution(weekly, paths)
    outlook = outlook_of(weekly, policy, known.paths(options, method.outlook_paths, 1, weekly.chain))
    cuts = [
        [volume_cuts(weekly, week, future, typical) for future in policy.futures(week)]
        for week in range(len(weekly) - 1)
    ]
    advice = advice_of(question.case, weekly, policy.futures(0)[0], typical, paths.inflow_m3s[0, 0])
    return Today(advice, outlook, cuts)


def _policy(question: Question, fold: _Fold, snow: bool = False) -> dict[Sources, Tally]:
    options, weekly, years = question.options, question.weekly(fold.seen, fold.chain), fold.paths
    if has_many_lakes(weekly):  # the weeks ahead then carry the most, and more cuts add little
        options = replace(options, most_iterations=-(-options.most_iterations // 3))
    known = reading_snow(question, fold.seen) if snow else Knowledge(fold.seen)
    if known.prospects:
        years = replace(years, prospect=known.prospects.of_years(fold.unseen))
    policy = trained(weekly, known.paths(options, options.paths), options, question.method, brief=True)
    found = {Sources(snow): judge.by_weekly_runs(weekly, policy, years)}
    if (weeks := min(options.forecast_weeks, len(weekly))) > 1:
        found[Sources(snow, weeks)] = judge.by_weekly_runs(weekly, policy, years, weeks)
    return found


def _mean_forecast(question: Question, fold: _Fold) -> Tally:
    return judge.by_mean_forecast(question.weekly(fold.seen, fold.chain), fold.paths)


def _perfect(question: Question, fold: _Fold) -> Tally:
    return judge.by_perfect_foresight(question.weekly(fold.seen, fold.chain), fold.paths)
