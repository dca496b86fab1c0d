"""The snow study: the value of policies that know the snow class, less that of one that does not.

Both are run on the same years of the record, which neither has seen.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import TypeVar

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import END_LEVEL
from xlhydro.river.uncertainty import SnowOptions, Survey
from xlhydro.studies.inflow.model import normal_quantiles
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.inflow.snow import Gauge, melt_correlation, melt_weeks, survey_day, with_snow
from xlhydro.studies.policy.judge import Tally, by_policy, standard_error
from xlhydro.studies.policy.knowledge import Knowledge
from xlhydro.studies.policy.methods import trained
from xlhydro.studies.policy.question import Question
from xlhydro.studies.policy.sddp import Check
from xlhydro.studies.policy.study import swamped, unsettled, years_named
from xlhydro.studies.runs import Runner
from xlhydro.studies.snow.sizes import resized

T = TypeVar("T")

_NO_CHANCE = 1e-4


@dataclass(frozen=True)
class Variant:
    classes: int
    error: float
    size: float = 1.0


@dataclass(frozen=True, eq=False)
class Worth:
    """Values by year of the record."""

    prior: Floats
    posterior: Floats
    misread: float  # the share of readings that fall in another class than the true snow would

    @property
    def information_value(self) -> float:
        return float(self.posterior.mean() - self.prior.mean())

    @property
    def standard_error(self) -> float:
        return standard_error(self.posterior - self.prior)


@dataclass(frozen=True, eq=False)
class SnowStudy:
    question: Question  # its record has the snow
    day: date
    week: int  # the first that begins with the reading known
    correlation: Floats  # between snow and the inflow of the first 1, 2, ... weeks from the day
    worths: dict[Variant, Worth]
    notes: tuple[Note, ...]

    @property
    def base(self) -> Variant:
        return Variant(self.question.snow.classes, self.question.snow.error)

    @property
    def melt_weeks(self) -> int:
        return int(self.correlation.argmax()) + 1

    def of_survey(self, survey: Survey) -> Worth:
        return self.worths[replace(self.base, error=survey.error)]

    @property
    def best_survey(self) -> Survey | None:
        """The one with the most left after its cost, if any pays."""
        gains = {
            each: self.of_survey(each).information_value - each.cost for each in self.question.snow.surveys
        }
        return max((each for each in gains if gains[each] > 0), key=gains.__getitem__, default=None)

    def along(self, field: str) -> dict[float, Worth]:
        """The variants that differ from the base in one field at most, by its value."""
        base = getattr(self.base, field)
        found = {
            getattr(v, field): w for v, w in self.worths.items() if replace(v, **{field: base}) == self.base
        }
        return dict(sorted(found.items()))


def study_snow(question: Question, runner: Runner) -> SnowStudy:
    horizon = question.case.steps
    day = survey_day(question.history, horizon, question.record, question.snow.day)
    week = max(-((horizon.first_day - day).days // 7), 0)
    if week >= len(horizon):
        message = (
            f'Snow is read on {day}, when no planned week is left. Change "Snow date", '
            'or set a later "Policy end".'
        )
        raise InputError([Problem(message, "Settings")])
    record, notes = with_snow(question.record, question.history, horizon, day)
    method = replace(question.method, folds=2) if question.method.is_slow else question.method
    question = replace(question, record=record, method=method)
    assert record.snow is not None
    variants, folds = (
        list(dict.fromkeys(_variants(question.snow, method.is_slow))),
        record.folds(question.method.folds),
    )
    tasks = {
        f"{years_named(record.years[unseen])} at {size:.1%} of the size": _Task(
            seen, record.only(unseen), tuple(each for each in variants if each.size == size)
        )
        for size in dict.fromkeys(each.size for each in variants)
        for seen, unseen in folds
    }
    runs = runner.run(
        "Judging snow classes", partial(_judged, question, week), tasks, question.method.is_slow
    )
    results, worths = list(runs.all().values()), {}
    for variant in variants:
        prior, posterior = np.hstack([each.values[variant] for each in results if variant in each.values])
        worths[variant] = Worth(prior, posterior, _misread(record.snow, variant))
    correlation = melt_correlation(record, question.weight, week)
    own_size = results[: len(folds)]
    notes += [note for each in own_size for note in unsettled(each.checks, question.options.gap)][:1]
    notes += swamped(Tally.joined(each.prior for each in own_size))
    return SnowStudy(question, day, week, correlation, worths, (*question.notes, *notes))


def _variants(snow: SnowOptions, slow: bool) -> Iterator[Variant]:
    """Each class of each variant takes a policy of its own, so a slow method compares fewer unless asked."""
    base = Variant(snow.classes, snow.error)
    classes, errors = ((2, 5), (0.25,)) if slow else ((2, 5, 9), (0.1, 0.25, 0.5))
    yield base
    yield from (replace(base, classes=each) for each in _or(snow.other_classes, classes))
    yield from (replace(base, error=each) for each in _or(snow.other_errors, errors))
    yield from (replace(base, error=survey.error) for survey in snow.surveys)
    yield from (replace(base, size=each) for each in _or(snow.other_sizes, (0.5, 2.0)))


def _or(given: tuple[T, ...] | None, usual: tuple[T, ...]) -> tuple[T, ...]:
    return usual if given is None else given


def _misread(snow: Floats, variant: Variant) -> float:
    gauge = Gauge.of(snow)
    true, read = (gauge.class_chances(snow, variant.classes, error) for error in (0.0, variant.error))
    return float(1 - (true * read).sum(axis=1).mean())


@dataclass(frozen=True, eq=False)
class _Task:
    seen: InflowYears
    unseen: InflowYears
    variants: tuple[Variant, ...]  # of one size


@dataclass(frozen=True, eq=False)
class _Judged:
    values: dict[Variant, Floats]  # without and with the reading, as [2, unseen year]
    prior: Tally
    checks: tuple[Check, ...]


def _resized(question: Question, size: float) -> Case:
    """A Mm3 that is missing at the end costs what it does in the river as it is."""
    case = resized(question.case, size)
    ends = {each.object: each.penalty for each in question.held.limits if each.rule == END_LEVEL}
    limits = (replace(e, penalty=ends[e.object]) if e.rule == END_LEVEL else e for e in case.limits)
    return replace(case, own_limits=tuple(limits))


def _judged(question: Question, week: int, task: _Task) -> _Judged:
    """The melt's length, the class limits and the policies all come from the seen years alone."""
    options, seen, inflow = question.options, task.seen, Paths(task.unseen.inflow_m3s)
    assert seen.snow is not None and task.unseen.snow is not None
    size = task.variants[0].size
    weekly = replace(question, held=question.held if size == 1 else _resized(question, size)).weekly(seen)
    melt, gauge = melt_weeks(seen, question.weight, week), Gauge.of(seen.snow)
    paths = Knowledge(seen, melt=melt).paths(options, options.paths)
    blind = trained(weekly, paths, options, question.method, brief=True)
    # Made in the same way as the classes' policies, so that no difference comes from the training alone.
    tally = by_policy(weekly, blind.informed(paths.inflow_m3s, melt), inflow)
    prior = tally.value
    # Each mirrored pair of paths gets one reading, and so stays in one class.
    slip = np.random.default_rng([options.seed, 2]).standard_normal(len(paths))[np.arange(len(paths)) // 2]
    values = {}
    for variant in task.variants:
        read = normal_quantiles(len(paths)) + gauge.noise(variant.error) * slip
        path_class = np.searchsorted(gauge.class_edges(variant.classes, variant.error), read)
        chances = gauge.class_chances(task.unseen.snow, variant.classes, variant.error)
        gain = np.zeros(len(prior))
        for number, chance in enumerate(chances.T):
            if (years := chance > _NO_CHANCE).any():
                policy = blind.informed(paths.inflow_m3s[path_class == number], melt)
                gain[years] += chance[years] * (
                    by_policy(weekly, policy, inflow.only(years)).value - prior[years]
                )
        values[variant] = np.array([prior, prior + gain])
    return _Judged(values, tally, tuple(blind.checks))
