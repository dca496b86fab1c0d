"""Import: what a downloaded file holds, and its merge into a workbook."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from xlhydro.inputs.cells.words import listed, quoted
from xlhydro.inputs.files.download import Download, Hints, read_download
from xlhydro.inputs.files.opening import open_file
from xlhydro.inputs.merge.importing import Import, plan_import
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.timeline import period
from xlhydro.river.calendar import hours_between
from xlhydro.workbook.protocol import Workbook, Written
from xlhydro.workbook.saved import SavedWorkbook

_MOST_GAPS = 5


@dataclass(frozen=True)
class Preview:
    """What was understood of a file, and what merging it would change. Nothing has been written."""

    download: Download
    merge: Import | None = None

    @property
    def notes(self) -> list[str]:
        return [*self.download.notes, *(self.merge.notes if self.merge else ())]

    @property
    def warnings(self) -> list[str]:
        return [*self.download.warnings, *(self.merge.warnings if self.merge else ())]

    @property
    def lines(self) -> list[str]:
        download, edges = self.download, self.download.series.edges
        gaps = [period(*gap, download.clock) for gap in download.gaps[:_MOST_GAPS]]
        if more := len(download.gaps) - len(gaps):
            gaps.append(f"{more:,} more")
        values = download.series.values
        facts = {
            "Series": download.name,
            "Unit": download.unit or "not stated",
            "Period": period(edges[0], edges[-1], download.clock),
            "Time zone": download.clock or "none: dates and times as written",
            "Values": f"{download.count:,}, each for {_resolution(download)}",
            "Mean": (
                f"{download.mean:,.6g} (lowest {np.nanmin(values):,.6g}, highest {np.nanmax(values):,.6g})"
            ),
            "Gaps": listed(gaps, "and") or "none",
        }
        if self.merge:
            columns = listed(map(quoted, self.merge.headers), "and")
            facts["Into"] = f"{self.merge.sheet}: {columns}, with {self.merge.added_rows:,} new rows"
        return [*(f"{label + ':':<11}{text}" for label, text in facts.items()), *self.notes]

    def apply(self, workbook: Workbook) -> Written:
        assert self.merge is not None
        if not self.merge.patches:
            return Written(None, ("The workbook has these values already, and is left as it is.",))
        return workbook.patch(self.merge.patches)


def preview(
    path: Path, workbook: Workbook | None = None, series: str = "", hints: Hints | None = None
) -> Preview:
    """Read a file and, for a workbook, work out the merge.

    Raises ColumnNeeded or SeriesNeeded, whose `choices` a dialog can offer, or another InputError.
    """
    opened, hints = open_file(path, SavedWorkbook), hints or Hints()
    if workbook is None:
        return Preview(read_download(opened, hints))
    book = Book(workbook)
    download = read_download(opened, replace(hints, book_zone=book.zone, currency=book.currency))
    return Preview(download, plan_import(book, download, series, workbook.has_formulas))


def _resolution(download: Download) -> str:
    hours = hours_between(download.series.edges)[~np.isnan(download.series.values)]
    return listed(dict.fromkeys(map(_length, np.unique(hours).tolist())), most=4)


def _length(hours: float) -> str:
    days = round(hours / 24)
    if hours < 23:
        return "an hour" if hours == 1 else f"{hours * 60:g} minutes" if hours < 1 else f"{hours:g} hours"
    return "a month" if 28 <= days <= 31 else {1: "a day", 7: "a week"}.get(days, f"{days} days")
