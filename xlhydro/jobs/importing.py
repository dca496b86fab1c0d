"""Import: what a downloaded file holds, and its merge into a workbook."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from xlhydro.inputs.cells.words import Unreadable, key, listed, quoted
from xlhydro.inputs.files.choices import Choice
from xlhydro.inputs.files.contents import Contents, contents_of
from xlhydro.inputs.files.download import Download, Hints, found_in, only_one, read_choice
from xlhydro.inputs.files.members import member_name, members_among
from xlhydro.inputs.files.opening import open_file
from xlhydro.inputs.merge.importing import Import, plan_import, target_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.targets import SCENARIOS, Target, quoted_target, target_named
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.timeline import period
from xlhydro.river.calendar import hours_between
from xlhydro.river.network import River
from xlhydro.river.series import Quoted, Series
from xlhydro.workbook.protocol import Workbook, Written
from xlhydro.workbook.saved import SavedWorkbook

_MOST_GAPS = 5


@dataclass(frozen=True)
class Preview:
    """What was understood of a file, and what merging it would change. Nothing has been written."""

    download: Download  # of an ensemble, the mean of its members; of several prices, the first
    merge: Import | None = None
    members: tuple[str, ...] = ()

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
        if self.members:
            facts["Members"] = f"{len(self.members)}: {listed(self.members, 'and', most=4)}"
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
    hints, book = hints or Hints(), None if workbook is None else Book(workbook)
    contents = contents_of(open_file(path, SavedWorkbook), hints.date_order)
    wants_members = key(series).partition(" ")[0] in ("scenario", "scenarios")
    series = "" if key(series) in ("scenario", "scenarios") else series
    if book:
        hints = replace(hints, book_zone=book.zone, currency=book.currency)
        with suppress(Unreadable):  # which is said once the file has been read
            hints = replace(hints, is_price=not target_named(series, river_of(book)).measure)
    found = found_in(contents, hints)
    members = members_among(found, wants_members)
    if members and not key(series).startswith(("records ", "history ")):
        return _of_members(contents, members, found, hints, book, series, workbook)
    if book is None or workbook is None:
        return Preview(read_choice(contents, only_one(contents, found, hints), hints))
    river = river_of(book)
    if len(found) > 1 and not series and (reserves := _reserves(found, river, hints.unit)):
        hints = replace(hints, is_price=True)
        pairs = [(read_choice(contents, choice, hints), target) for choice, target in reserves]
        download = _together(pairs[0][0], [each for each, _ in pairs], found, [each for each, _ in reserves])
    else:
        download = read_choice(contents, only_one(contents, found, hints), hints)
        target = target_of(download, series, river)
        download = download.as_readings if target.is_reading else download
        pairs = [(download, target)]
    return Preview(download, plan_import(book, pairs, workbook.has_formulas))


def _reserves(found: list[Choice], river: River, unit: str) -> list[tuple[Choice, Target]]:
    """The columns that are prices of the workbook's reserve products, if each product has but one."""
    targets = ((choice, quoted_target(choice.name, unit or choice.unit, river)) for choice in found)
    pairs = [(c, t) for c, t in targets if t and t.quoted and t.quoted[0] is Quoted.RESERVE_PRICE]
    return pairs if len({target for _, target in pairs}) == len(pairs) else []


def _together(
    shown: Download, downloads: list[Download], found: list[Choice], read: list[Choice]
) -> Download:
    """One download that carries what was said of them all, and names the series that are left."""
    left = listed((quoted(choice.name) for choice in found if choice not in read), "and", most=6)
    notes = (*(note for each in downloads for note in each.notes), *[f"Not read: {left}."] * bool(left))
    warnings = (warning for each in downloads for warning in each.warnings)
    return replace(shown, notes=tuple(dict.fromkeys(notes)), warnings=tuple(dict.fromkeys(warnings)))


def _of_members(
    contents: Contents,
    members: list[Choice],
    found: list[Choice],
    hints: Hints,
    book: Book | None,
    series: str,
    workbook: Workbook | None,
) -> Preview:
    names = [member_name(choice, members) for choice in members]
    if len(set(map(key, names))) < len(names):
        only_one(contents, found, hints)
    downloads = [read_choice(contents, choice, hints) for choice in members]
    edges = np.unique(np.concatenate([each.series.edges for each in downloads]))
    values = np.ma.masked_invalid([each.series.mean_over(edges) for each in downloads])
    mean = Series(edges, values.mean(axis=0).filled(np.nan))
    shown = _together(replace(downloads[0], name="the members' mean", series=mean), downloads, found, members)
    if book is None or workbook is None:
        return Preview(shown, members=tuple(names))
    target = target_of(downloads[0], series, river_of(book))
    if target.sheet not in ("Prices", "Inflows", SCENARIOS):
        only_one(contents, found, hints)
    target = replace(target, sheet=SCENARIOS)
    pairs = [(replace(each, name=name), target) for each, name in zip(downloads, names, strict=True)]
    return Preview(shown, plan_import(book, pairs, workbook.has_formulas), tuple(names))


def _resolution(download: Download) -> str:
    hours = hours_between(download.series.edges)[~np.isnan(download.series.values)]
    return listed(dict.fromkeys(map(_length, np.unique(hours).tolist())), most=4)


def _length(hours: float) -> str:
    days = round(hours / 24)
    if hours < 23:
        return "an hour" if hours == 1 else f"{hours * 60:g} minutes" if hours < 1 else f"{hours:g} hours"
    return "a month" if 28 <= days <= 31 else {1: "a day", 7: "a week"}.get(days, f"{days} days")
