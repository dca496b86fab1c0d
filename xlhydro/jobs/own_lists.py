"""The planner's own sheets and columns, in a workbook from before their names became ours.

One that was there at the first release's last plan, and in which no row can be used, is theirs. Each plan's
stamp hands that on to the next, so a faulty one that is added later is refused like any other.
"""

from collections.abc import Iterator

from xlhydro.errors import Problem
from xlhydro.grids import Grids
from xlhydro.inputs.cells.words import is_blank
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.newer import NEWER_COLUMNS, NEWER_SHEETS, Origin, Part, cells_of
from xlhydro.inputs.tables.table import InputTable
from xlhydro.jobs import STUDIES
from xlhydro.jobs.case import read_case, read_history
from xlhydro.jobs.fingerprint import Watched
from xlhydro.reports.plan.earlier import SUMMARY
from xlhydro.reports.stamp import read_stamp, stamp_sheet_name
from xlhydro.workbook.xlsx.reading import position

_OWN = "Own/"


def watched(workbook: Grids) -> Watched:
    """The workbook as every study is to see it."""
    seen = Watched(workbook)
    results = {mark.name for mark in seen.result_tabs().values()} if hasattr(seen, "result_tabs") else set()
    if SUMMARY not in results or _trial(seen, {}).setting("Format") != 1:
        return seen
    stamp = read_stamp(seen.result_grid(stamp_sheet_name(SUMMARY)))
    theirs: dict[Part, str] = {}
    if stamp is None or any(name.startswith(_OWN) for name in stamp.asked):
        # One fault can hide another.
        while found := {
            part: str(fault)
            for part, fault in _unusable(_trial(seen, theirs))
            if stamp is None or _label(part) in stamp.asked
        }:
            theirs |= found
    seen.origin = Origin(stamp is None, theirs)
    seen.asked.update(map(_label, theirs))
    return seen


def _label(part: Part) -> str:
    return f"{_OWN}{part.tab}/{part.header}".replace(";", "")


def _trial(seen: Watched, theirs: dict[Part, str]) -> Book:
    grids = Watched(seen)
    grids.origin = Origin(theirs=theirs)
    return Book(grids)


def _unusable(book: Book) -> Iterator[tuple[Part, Problem]]:
    for sheet in (*NEWER_COLUMNS, *NEWER_SHEETS, "Records"):
        with book.collecting():
            book.table(sheet)
    if not book.newer:
        return
    compare = next(study for study in STUDIES if study.name == "compare")
    for read in (read_case, read_history, compare.module.check):
        with book.collecting():
            read(book)
    for part, (table, header) in book.newer.items():
        cells = cells_of(table, header)
        faults = [each for each in book.problems if each.sheet == part.tab and each.cell in cells]
        is_slip = header not in table.misspelt and any("Did you mean" in each.message for each in faults)
        if faults and not is_slip and _spoil_all(faults, table, header):
            yield part, faults[0]


def _spoil_all(faults: list[Problem], table: InputTable, header: Header | None) -> bool:
    """A fault that is told once, such as an area with no price, holds for the same value further down."""
    places = [position(each.cell) for each in faults]
    return any(row < table.first_row for row, _ in places) or all(
        any(row >= at and table.at(row, column) == table.at(at, column) for at, column in places)
        for row in table.body
        if not (header and is_blank(table.at(row, header.column)))
    )
