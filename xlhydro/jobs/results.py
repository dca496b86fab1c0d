"""The results that a workbook holds: whose they are, and whether they are stale."""

from collections.abc import Iterator
from dataclasses import dataclass

from xlhydro.inputs.tables.book import Book
from xlhydro.jobs import STUDIES, Study
from xlhydro.jobs.fingerprint import stamp_of
from xlhydro.reports.common import date_text, listed
from xlhydro.reports.stamp import changed_inputs, read_stamp, stamp_sheet_name
from xlhydro.workbook.protocol import Workbook
from xlhydro.workbook.results import fact_value

OF_THE_PAST = ("hindsight", "backtest", "calibrate")  # these need no forecast
_HELPERS = (" inputs", " data")  # how the names of hidden sheets end
# For results that carry no stamp. The first sheets of the other studies bear their study's label.
_FIRST_SHEETS = {
    "Summary": "optimize",
    "Scenario summary": "scenarios",
    "Owner summary": "owners",
    "Calibration": "calibrate",
    "Snow value": "snow",
}


@dataclass(frozen=True)
class Stale:
    study: str
    reason: str


def has_own_formulas(workbook: Workbook) -> bool:
    """Of the planner's, which may be reading a result. Those on Lists feed the template's drop-downs."""
    return any(workbook.has_formulas(tab) for tab in workbook.sheet_names() if tab != "Lists")


def studies_with_results(workbook: Workbook) -> dict[Study, str]:
    """With the name of each one's first sheet."""
    found = {}
    for first in dict.fromkeys(mark.study for mark in workbook.result_tabs().values()):
        grid = None if first in _FIRST_SHEETS else workbook.result_grid(stamp_sheet_name(first))
        found[fact_value(grid, "Study") if grid else _FIRST_SHEETS.get(first, first.lower())] = first
    return {study: found[study.name] for study in STUDIES if study.name in found}


def stale_results(workbook: Workbook, book: Book) -> Iterator[Stale]:
    """Results that kept no record of their inputs are among them, as nothing vouches for those."""
    marks = workbook.result_tabs().values()
    for study, first in studies_with_results(workbook).items():
        if all(mark.name.endswith(_HELPERS) for mark in marks if mark.study == first):
            continue  # the planner has deleted the sheets that can be seen
        before = read_stamp(workbook.result_grid(stamp_sheet_name(first)))
        if before is None:
            yield Stale(study.name, "its results keep no record of their inputs")
        elif changes := changed_inputs(before, stamp_of(book, before.asked, study.name not in OF_THE_PAST)):
            sheets = list(dict.fromkeys(sheet for sheet, _ in changes))
            verb = "has" if len(sheets) == 1 else "have"
            yield Stale(study.name, f"{listed(sheets)} {verb} changed since {date_text(before.ran)}")
