"""Hindsight: what the past could have earned."""

from dataclasses import dataclass
from datetime import datetime

from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.past import OPERATOR_PLAN, operator_plan, period_of, season_starts
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.job import Job, Outcome
from xlhydro.jobs.past import notes_of, read_period, reserve_notes, with_observed_capacity
from xlhydro.reports.log import warning_texts
from xlhydro.reports.past import hindsight as report
from xlhydro.reports.past.log import record_notes
from xlhydro.studies.hindsight.past import real_past
from xlhydro.studies.hindsight.period import largest_discharges
from xlhydro.studies.hindsight.study import Season, look_back
from xlhydro.studies.hours import unseen_breaches


@dataclass(frozen=True)
class Options:
    """There are none."""


def check(book: Book) -> None:
    period_of(book)
    season_starts(book)
    if book.table(OPERATOR_PLAN).body and (horizon := horizon_of(book)):
        operator_plan(book, horizon)


def run(job: Job, options: Options) -> Outcome:
    book = Book(job.workbook)
    job.progress("Working back the inflow", 0, 0)
    record = read_period(book, needs_actual=True)
    ledger = record.ledger
    river = with_observed_capacity(book, ledger.river, largest_discharges(ledger))
    if book.setting("Safety margin"):
        book.note("Safety margin", "Not used here: with the inflow known, no margin is needed.")
    seasons: list[Season] = []
    for horizon, settings in record.seasons.items():
        job.progress("Solving", len(seasons), len(record.seasons))
        seasons.append(look_back(real_past(ledger, river, record.prices, horizon, settings)))
    actual, plans = [season.actual for season in seasons], [season.plan for season in seasons]
    notes = [
        *notes_of(book),
        *reserve_notes(plans),
        *(note for plan in plans for note in unseen_breaches(plan.replay, "the optimum")),
        *record_notes(ledger, record.history, record.prices, actual, plans),
    ]
    return Outcome(
        report.hindsight_report(seasons, record.horizon, ledger, notes, datetime.now()),
        report.hindsight_json(seasons, record.horizon, ledger),
        report.headline(seasons, record.horizon),
        report.facts(seasons),
        warning_texts(notes),
        sum(len(season.optimal.replay.breaches) for season in seasons),
    )
