"""Check: look for problems in a workbook's inputs, without solving or writing."""

from dataclasses import dataclass
from typing import cast

from xlhydro.grids import Grids
from xlhydro.inputs import schema
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs import STUDIES
from xlhydro.jobs.case import read_case, read_history, read_river, read_settings
from xlhydro.jobs.own_lists import watched
from xlhydro.jobs.results import OF_THE_PAST, Stale, stale_results
from xlhydro.reports.common import counted
from xlhydro.river.case import Note
from xlhydro.workbook.protocol import Workbook


@dataclass(frozen=True)
class Checked:
    headline: str
    notes: tuple[Note, ...]
    stale: tuple[Stale, ...] = ()

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    @property
    def assumptions(self) -> list[str]:
        return [note.text for note in self.notes if not note.warning]


def check_workbook(workbook: Grids) -> Checked:
    """Read every input sheet that is there. Raises an InputError with all the problems."""
    book, period = Book(watched(workbook)), ""
    with book.collecting():
        read_history(book)
    only_a_record = _is_only_a_record(book)
    with book.collecting():
        if only_a_record:
            read_settings(book)
            period = "with a record but no Prices or Inflows to plan from"
        else:
            horizon = read_case(book).steps
            period = f"from {horizon.first_day} to {horizon.last_day} in {counted(len(horizon), 'step')}"
    for study in STUDIES:
        if (study.name in OF_THE_PAST or not only_a_record) and hasattr(study.module, "check"):
            with book.collecting():
                study.module.check(book)
    for sheet in schema.SHEETS.values():
        if sheet.columns[0].type is not schema.Type.MOMENT and sheet.name != "Settings":
            book.table(sheet.name).rows  # noqa: B018
    river = read_river(book)
    sizes = f"{counted(len(river.reservoirs), 'reservoir')} and {counted(len(river.plants), 'plant')}"
    notes, has_results = book.notes, hasattr(workbook, "result_tabs")
    stale = tuple(stale_results(cast(Workbook, workbook), book)) if has_results else ()
    return Checked(f"No problems: {sizes}, {period}.", notes, stale)


def _is_only_a_record(book: Book) -> bool:
    return bool(book.table("Records").body) and not any(
        book.table(n).body for n in ("Prices", "Inflows", "Sources")
    )
