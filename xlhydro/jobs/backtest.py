"""Backtest: past weeks planned again with only what was known then."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from xlhydro.inputs.schema.history import MEAN, PERFECT, SAVED
from xlhydro.inputs.sheets.past import SAVED_FORECASTS, margins_to_try, saved_forecasts
from xlhydro.inputs.sheets.reservoirs import start_volumes
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.past import (
    Record,
    notes_of,
    past_river,
    read_period,
    reserve_notes,
    with_observed_capacity,
    without_flows_before,
)
from xlhydro.jobs.record import longest_gap_h
from xlhydro.reports.log import warning_texts
from xlhydro.reports.past import backtest as report
from xlhydro.reports.past.log import record_notes
from xlhydro.river.calendar import DAY, Horizon
from xlhydro.river.case import Note, State
from xlhydro.river.network import EndRule, River
from xlhydro.studies.backtest.forecast import Forecaster, honest_forecasts, perfect_forecasts
from xlhydro.studies.backtest.near import NEAR_DAYS
from xlhydro.studies.backtest.rolling import Ends
from xlhydro.studies.backtest.study import Trial, backtest
from xlhydro.studies.hindsight.past import Past, ending_at_least, real_case, real_past
from xlhydro.studies.hindsight.period import largest_discharges
from xlhydro.studies.hours import unseen_breaches
from xlhydro.studies.rough import is_long


@dataclass(frozen=True, kw_only=True)
class Options(ManyRuns):
    forecast: str | None = None  # None: as the setting "Backtest forecast" says


def check(book: Book) -> None:
    margins_to_try(book)
    saved_forecasts(book)


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    job.progress("Working back the inflow", 0, 0)
    margin = book.setting("Safety margin")
    margins = sorted({round(share, 9) for share in (0.0, margin, *margins_to_try(book))})
    kind, method = _method(book, options.forecast)
    record = read_period(book, needs_actual=False)
    river = _river(book, record, kind)
    job.progress("Forecasting", 0, 0)
    trials = [_trial(book, record, river, horizon, kind, method) for horizon in record.seasons]
    with options.runner(job) as runner:
        result = report.Backtest(backtest(trials, margins, runner), record.horizon, round(margin, 9), kind)
    actual = [season.actual for season in result.seasons if season.actual]
    notes = [
        *notes_of(book),
        *(reserve_notes([season.plan for season in result.seasons]) if actual else ()),
        *(
            note
            for each in result.achievable.seasons
            for note in unseen_breaches(each.replay, "the weekly plans")
        ),
        *_near_notes(trials),
        *report.forecast_notes(trials, kind, record.has_actual),
        *record_notes(record.ledger, record.history, record.prices, actual, [s.plan for s in result.seasons]),
    ]
    return Outcome(
        report.backtest_report(result, record.ledger, notes, datetime.now()),
        report.backtest_json(result),
        report.headline(result),
        report.facts(result),
        warning_texts(notes),
        result.achievable.breaches,
    )


def _near_notes(trials: list[Trial]) -> list[Note]:
    text = (
        f"To save time, each weekly plan is by the hour for {NEAR_DAYS} days and by the day beyond that. "
        "What is run, and every figure, is by the hour."
    )
    return [Note("Period", text)] * any(
        is_long(each.past.case) and len(each.forecasts) > 1 for each in trials
    )


def _method(book: Book, asked: str | None) -> tuple[str, Forecaster]:
    kind = asked or book.setting("Backtest forecast")
    saved = saved_forecasts(book) if kind in (None, SAVED) else {}
    if kind == SAVED and not saved and not book.has_problem(book.table(SAVED_FORECASTS).name):
        book.complain(
            'There are no saved forecasts. Add rows with "Made on" and "Date", or plan with the mean.',
            SAVED_FORECASTS,
        )
    half_lives = book.setting("Inflow half-life"), book.setting("Price half-life")
    method = Forecaster(book.setting("Forecast years"), *half_lives, saved, longest_gap_h(book))
    return kind or (SAVED if saved else MEAN), method


def _river(book: Book, record: Record, kind: str) -> River:
    """What a plant will be seen to take is not known in advance, so only a year or more before counts."""
    ledger, start = record.ledger, record.horizon.edges[0]
    river = (
        past_river(book)
        if record.is_planned and len(record.seasons) == 1
        else without_flows_before(ledger.river)
    )
    if kind == PERFECT:
        return with_observed_capacity(book, river, largest_discharges(ledger))
    has_a_year = ledger.edges[0] <= start - 365 * DAY
    return with_observed_capacity(book, river, largest_discharges(ledger, start) if has_a_year else ())


def _trial(
    book: Book, record: Record, river: River, horizon: Horizon, kind: str, method: Forecaster
) -> Trial:
    is_planned = record.is_planned and len(record.seasons) == 1
    ends = [
        lake
        if (is_planned if lake.end_rule is not EndRule.FREE else lake.end_value_per_mm3)
        or (is_planned and not record.has_actual)
        else None
        for lake in river.reservoirs
    ]
    if record.has_actual:
        past = real_past(record.ledger, river, record.prices, horizon, record.seasons[horizon])
    else:
        past = _without_actual(book, record, river, horizon, ends)
    if kind == PERFECT:
        return Trial(past, list(perfect_forecasts(past.case)), past.case.river.reservoirs)
    forecasts = honest_forecasts(past.case, record.ledger.river, record.history, record.prices, method)
    return Trial(past, list(forecasts), ends)


def _without_actual(book: Book, record: Record, river: River, horizon: Horizon, ends: Ends) -> Past:
    """A lake starts at its reading or else its Start, and ends as the workbook says or else no lower."""
    read = record.ledger.volumes_at(horizon.edges[:1])[:, 0].tolist()
    known = {lake.name: at for lake, at in zip(river.reservoirs, read, strict=True) if not np.isnan(at)}
    start = start_volumes(book, river, known)
    book.check()
    for lake in river.reservoirs:
        if lake.name not in known:
            book.note("Readings", f"Records has no reading of {lake.name}, so it begins at its Start.")
    no_lower = ending_at_least(river, np.array(start)).reservoirs
    river = replace(river, reservoirs=tuple(end or lake for end, lake in zip(ends, no_lower, strict=True)))
    return Past(
        real_case(record.ledger, river, record.prices, horizon, record.seasons[horizon], State(start)), None
    )
