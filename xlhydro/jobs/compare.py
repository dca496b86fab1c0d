"""Compare: the what-ifs of the sheet Cases, each planned, beside the workbook as it stands."""

from dataclasses import dataclass
from datetime import datetime

from xlhydro.errors import InputError
from xlhydro.inputs.cells.words import key, quoted, text_of
from xlhydro.inputs.sheets.cases import BASE, Change, Refused, cases_of
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.edits import Edited
from xlhydro.inputs.tables.table import Row
from xlhydro.jobs.changes import Ending, changed_case
from xlhydro.jobs.job import Job, ManyRuns, Outcome
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.jobs.uncertain import with_end_value
from xlhydro.reports.compare import compare_headline, compare_json, compare_notes, compare_report
from xlhydro.reports.log import warning_texts
from xlhydro.river.case import Case
from xlhydro.studies.differences import side_by_side


@dataclass(frozen=True, kw_only=True)
class Options(ManyRuns):
    pass


def check(book: Book) -> None:
    if book.table("Cases").body and not book.problems:
        _cases(book, cases_of(book), lambda book, case: case)  # no policy is trained for a check


def run(job: Job, options: Options) -> Outcome:
    book = Book(Edited(job.workbook))
    table, asked = book.table("Cases", required=True), cases_of(book)
    if table.present and not table.body and not book.has_problem(table.name):
        message = "There is no case. Add a row such as: Wet year, river, inflow factor, 1.2."
        book.complain(message, table.name, table.header_cell("Case"))
    cases = _cases(book, asked, with_end_value)
    with options.runner(job) as runner:
        placed = runner.run("Placing the outages", with_outages_placed, cases).all()
        job.progress("Planning the workbook as it stands", 0, 0)
        runs = side_by_side(placed, runner)
    job.progress("Laying out the results", 0, 0)
    plans = runs.results
    changes = {name: "; ".join(map(_described, asked.get(name, ()))) for name in plans}
    notes = compare_notes(plans, runs.failures)
    return Outcome(
        compare_report(plans, changes, notes, runs.failures, datetime.now().replace(microsecond=0)),
        compare_json(plans, changes),
        compare_headline(plans),
        warnings=warning_texts(notes),
        breaches=sum(len(plan.replay.breaches) for plan in plans.values()),
        failures=runs.failures,
    )


def _cases(book: Book, asked: dict[str, dict[Change, Row]], ending: Ending) -> dict[str, Case]:
    """All are read before any is solved, so that every fault comes out at once."""
    cases = {BASE: changed_case(book, (), ending)}
    for name, rows in asked.items():
        try:
            cases[name] = changed_case(book, list(rows), ending, cases[BASE])
        except Refused as fault:
            rows[fault.change].refuse(fault.column, fault.reason)
        except InputError as error:
            for problem in error.problems:
                named = (row for each, row in rows.items() if f'"{key(each.input)}"' in key(problem.message))
                row = next(named, None) or list(rows.values())[-1]
                row.complain("Value", f"In the case {quoted(name)}, on {problem.sheet}: {problem.message}")
    book.check()
    return cases


def _described(change: Change) -> str:
    value = change.value
    text = f"{100 * value:g} %" if "%" in change.shown and isinstance(value, float | int) else text_of(value)
    return f"{change.object} {change.input}: {text or 'blank'}"
