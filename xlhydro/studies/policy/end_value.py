"""The policy's water values as the end value of a plan."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from xlhydro.river.case import Case, Cuts, Note, State
from xlhydro.river.limits import tightest
from xlhydro.river.rules import Kind
from xlhydro.river.series import History, PriceSeries
from xlhydro.river.uncertainty import PolicyOptions, SnowOptions
from xlhydro.studies.inflow.record import require_records
from xlhydro.studies.policy.advice import ending_on
from xlhydro.studies.policy.horizon import by_weeks
from xlhydro.studies.policy.methods import at_fillings, trained
from xlhydro.studies.policy.question import idle_settings, knowledge_of, question_of
from xlhydro.studies.policy.study import unsettled

_EVEN_FILLINGS = np.linspace(0.001, 0.999, 41)[:, None]
_UNEVEN_PER_RESERVOIR = 30


def ending_on_policy(
    case: Case,
    until: date,
    prices: PriceSeries,
    history: History,
    options: PolicyOptions,
    snow: SnowOptions,
    is_given: Callable[[str], bool],
) -> Case:
    """The case, with what is left at its end valued by a policy for the weeks from then `until` a later day.

    The reservoirs' own end levels and end values move to that day.
    """
    require_records(case, history)
    question = question_of(_afterwards(case, until, prices, history), history, options, snow)
    known = knowledge_of(question, case.horizon.first_day)
    weekly = question.weekly(question.record, question.chain)
    policy = trained(weekly, known.paths(options, options.paths), options, question.method, any_start=True)
    count, middle = len(case.river.reservoirs), np.array(question.case.start.volume_mm3)
    uneven = np.random.default_rng(options.seed).random((_UNEVEN_PER_RESERVOIR * (count - 1), count))
    policy.refine(at_fillings(weekly, _EVEN_FILLINGS[::4]))
    volumes = np.vstack([middle, at_fillings(weekly, _EVEN_FILLINGS), at_fillings(weekly, uneven)])
    values, slopes = policy.worth(0, volumes)
    # The level of the values is arbitrary. In the middle, let them be the volumes times their water values.
    constant = values - values[0] + slopes[0] @ middle - (slopes * volumes).sum(axis=1)
    text = (
        f"Water left at the end is valued by a policy ({question.method.name}) that runs on to {until}, from "
        f"{len(question.record)} recorded years. End, End rule and End value on Reservoirs hold on that "
        "day."
    )
    notes = (
        *question.notes,
        *idle_settings(question, is_given),
        *known.notes,
        *unsettled(tuple(policy.checks), options.gap),
        Note("End value", text),
    )
    return replace(ending_on(case, Cuts(constant, slopes)), notes=notes)


def _afterwards(case: Case, until: date, prices: PriceSeries, history: History) -> Case:
    """The weeks after a case, begun midway between the level limits at its end."""
    steps = len(case.horizon)
    middle = tuple(
        float(
            np.mean(
                [
                    tightest(case.limits, lake.name, kind, steps)[-1]
                    for kind in (Kind.MIN_LEVEL, Kind.MAX_LEVEL)
                ]
            )
        )
        for lake in case.river.reservoirs
    )
    plants = tuple(replace(plant, flow_before_m3s=None) for plant in case.river.plants)
    later = replace(case, river=replace(case.river, plants=plants), start=State(middle))
    return by_weeks(later, case.horizon.last_day + timedelta(1), until, prices, history.price)
