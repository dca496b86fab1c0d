"""Outages: the cost of each start of a job whose date is yet to be chosen."""

from dataclasses import dataclass
from datetime import datetime

from xlhydro.errors import InputError
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.record import inflows_on_record
from xlhydro.jobs.scenarios import case_and_ensemble
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.reports.log import warning_texts
from xlhydro.reports.markets.outages import outage_notes, outage_sentences, outages_json, outages_report
from xlhydro.river.case import Case, Note
from xlhydro.studies.outages.study import Timing, best_starts, movable, rough_starts
from xlhydro.studies.scenarios.cases import scenario_cases


@dataclass(frozen=True, kw_only=True)
class Options(ManyRuns):
    scenarios: bool | None = None  # None: where there are any


def run(job: Job, options: Options) -> Outcome:
    case, scenarios, notes = _cases(job, options.scenarios)
    with options.runner(job) as runner:
        own = best_starts({"The forecast": case}, runner)
        notes += _passed_over(own, rough_starts(case, runner))
        across = best_starts(scenarios, runner) if scenarios else []
    job.progress("Laying out the results", 0, 0)
    currency, notes = case.settings.currency, [*case.notes, *notes, *outage_notes(case, own)]
    return Outcome(
        outages_report(case, own, across, notes, datetime.now().replace(microsecond=0)),
        outages_json(case, own, across),
        "\n".join(outage_sentences(own, across, currency)),
        warnings=warning_texts(notes),
        breaches=sum(bool(timing.breaks[:, timing.best].any()) for timing in (*own, *across)),
    )


def _passed_over(timings: list[Timing], rough: list[Timing]) -> list[Note]:
    notes = []
    for timing, seen in zip(timings, rough, strict=False):
        if timing.outage.since not in (close := seen.close_starts):
            as_good = (timing.costs[0, [start in close for start in timing.starts]] <= timing.cost).any()
            text = (
                f"Optimize looks at fewer starts of {timing.outage.name}, and takes another"
                f"{' that is as good' * bool(as_good)}. To plan with this one, type it in and clear Length."
            )
            notes.append(Note("Outages", text, warning=not as_good))
    return notes


def _cases(job: Job, wanted: bool | None) -> tuple[Case, dict[str, Case], list[Note]]:
    book, notes = Book(job.workbook), []
    typed = bool(book.table("Scenarios").body)
    if wanted or (wanted is None and (typed or inflows_on_record(book))):
        try:
            case, ensemble = case_and_ensemble(book)
        except InputError as error:
            if wanted or typed:
                raise
            # A record may be too short to make a year of, and the forecast can still be studied.
            book = Book(job.workbook)
            notes.append(Note("Scenarios", f"The record gives no scenarios. {error.problems[0]}"))
        else:
            return _with_a_job(book, case), scenario_cases(case, ensemble), notes
    case = with_end_value(book, _with_a_job(book, read_case(book)))
    return case, {}, [*book.notes, *notes]


def _with_a_job(book: Book, case: Case) -> Case:
    if not movable(case):
        table = book.table("Outages")
        row = next((row for row in table if row.given("Length")), None)
        if row:
            days = f"{case.horizon.first_day} to {case.horizon.last_day}"
            row.refuse(
                "Length", f"which does not fit between From and To within the plan, {days}. Widen either."
            )
        else:
            remedy = "Give one a Length" if table.present else "Add it with `xlhydro add BOOK Outages`"
            cell = table.rows[0].cell("Length") if table.rows else ""
            book.complain(f"No outage on the sheet Outages has a date to choose. {remedy}.", table.name, cell)
        book.check()
    return case
