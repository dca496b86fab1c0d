"""The sheet Sources: series that are read afresh from files, and chained one after another."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xlhydro.errors import InputError
from xlhydro.inputs.cells.clocks import read_zone
from xlhydro.inputs.cells.words import Unreadable, key
from xlhydro.inputs.schema.series import DECIMAL_MARKS, HISTORICAL_MEAN, OWN_SHEET
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.patterns import newest_match
from xlhydro.inputs.sheets.quoted import Named
from xlhydro.inputs.sheets.records import own_history
from xlhydro.inputs.sheets.targets import (
    DAY_PRICE,
    FORWARDS,
    NIGHT_PRICE,
    PRICE,
    SCENARIOS,
    Target,
    inflow_target,
    target_named,
)
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.table import Row
from xlhydro.inputs.tables.timeline import period
from xlhydro.record.gaps import USUAL_GAP_H
from xlhydro.record.inflows import recorded_inflows
from xlhydro.record.normals import historical_mean
from xlhydro.river.arrays import runs
from xlhydro.river.series import History, PriceSeries, Series

if TYPE_CHECKING:
    from xlhydro.inputs.files.download import Download

_FOR_FILES = ("Column", "Unit", "Time zone", "Date order", "Decimal mark", "Stamps")
_MOST_PERIODS = 6


@dataclass(frozen=True)
class Link:
    """One of the sources of a series."""

    label: str
    series: Series


@once
def _rows(book: Book) -> list[tuple[Target, Row]]:
    rows = []
    for row in book.table("Sources"):
        if not row.ok or not row["Active"]:
            continue
        try:
            target = target_named(row["Series"], river_of(book))
        except Unreadable as fault:
            row.refuse("Series", str(fault))
            continue
        if key(row["File"]) in (OWN_SHEET, HISTORICAL_MEAN):
            for column in filter(row.given, _FOR_FILES):
                row.refuse(column, "but that is for files only. Clear it.")
        if target.sheet == SCENARIOS or (
            target.sheet == "Records" and not target.measure and target.name != PRICE
        ):
            row.refuse("Series", "which is not read afresh at each run. Import the file instead.")
        elif key(row["File"]) in (OWN_SHEET, HISTORICAL_MEAN) and (target.quoted or target.sheet == FORWARDS):
            row.refuse("File", "which is not for this series. Name a file.")
        elif key(row["File"]) == HISTORICAL_MEAN and target.sheet == "Records":
            row.refuse("File", "which is for Prices and Inflows only. Name a file.")
        else:
            rows.append((target, row))
    return rows


def is_given(book: Book, sheet: str) -> bool:
    """Whether Prices or Inflows has rows, or a source."""
    has_own = bool(book.table(sheet).body) or any(target.sheet == sheet for target, _ in _rows(book))
    return has_own or (sheet == "Prices" and is_given(book, FORWARDS))


def sourced_prices(book: Book, own: PriceSeries | None) -> PriceSeries | None:
    rows = [(target, row) for target, row in _rows(book) if target.sheet == "Prices" and not target.quoted]
    if means := [row for _, row in rows if key(row["File"]) == HISTORICAL_MEAN and is_given(book, FORWARDS)]:
        text = "the historical mean is not used as the price, since Forwards gives what the files do not."
        means[0].warn("File", text)
        rows = [(target, row) for target, row in rows if row not in means]
    if not rows:
        return own
    parts = []
    for part, name in enumerate((DAY_PRICE, NIGHT_PRICE)):
        chosen = [(target, row) for target, row in rows if target.name in (PRICE, name)]
        label = "Price" if all(target.name == PRICE for target, _ in rows) else name
        mean = _mean_of(book, lambda history: history.price, part)
        parts.append(_chained(book, label, chosen, (own.day, own.night)[part] if own else None, mean))
    day, night = parts
    if bool(day) != bool(night):
        rows[0][1].refuse("Series", "but nothing gives the price in the other hours. Add a row for that.")
    return PriceSeries(day, night, own.spill_penalty if own else None) if day and night else None


def sourced_named(book: Book, own: Named) -> Named:
    """The prices of areas and reserves, and the obligations, with what Sources add to the sheet's."""
    named = dict(own)
    for name in dict.fromkeys(target.quoted for target, _ in _rows(book) if target.quoted):
        rows = [(target, row) for target, row in _rows(book) if target.quoted == name]
        if series := _chained(book, rows[0][0].name, rows, own.get(name), None):
            named[name] = series
    return named


def sourced_forwards(book: Book) -> list[tuple[str, date, date, float, str]]:
    """Each quote's product, first and last day, price and area. Of two rows with one product, the first's."""
    quotes: dict[tuple[date, date, str], tuple[str, date, date, float, str]] = {}
    for target, row in _rows(book):
        if target.sheet != FORWARDS or not (read := _read(book, target, row)):
            continue
        download, unit = read[0], read[0].unit or target.usual_unit(book.currency)
        if not download.quotes:
            row.refuse(
                "Series", f"but {download.file} has no rows named like Jan-27 or Q2-27. Make it Price."
            )
        for product, days, price in download.quotes:
            price *= target.factor(unit, book.currency) * row["Scale"]
            quotes.setdefault((*days, target.name), (product, *days, price, target.name))
    return list(quotes.values())


def source_paths(book: Book) -> list[Path]:
    """The files that Sources names. They are not read, and those that are missing are left out."""
    paths = []
    for row in book.table("Sources"):
        if row.ok and row["Active"] and key(row["File"]) not in (OWN_SHEET, HISTORICAL_MEAN):
            with suppress(Unreadable):
                paths.append(newest_match(row["File"], book.grids.folder))
    return paths


def _recorded_inflow(book: Book, node: str, history: History) -> Series | None:
    """As it is given, or else as it is worked back from the readings and releases."""
    if given := history.series.get((node, "inflow")):
        return given
    longest_h = max(book.setting("Fill gaps"), USUAL_GAP_H)
    return recorded_inflows(river_of(book), history, book.zone, longest_h)[0].get(node)


def sourced_inflows(book: Book, own: dict[str, Series]) -> dict[str, Series]:
    inflows = dict(own)
    for node in river_of(book).nodes:
        rows = [(target, row) for target, row in _rows(book) if target == inflow_target(node)]
        mean = _mean_of(book, partial(_recorded_inflow, book, node), None)
        if rows and (series := _chained(book, f"Inflow of {node}", rows, own.get(node), mean)):
            inflows[node] = series
    return inflows


@once
def history_of(book: Book) -> History:
    """The sheet Records, with what Sources add to it."""
    own = own_history(book)
    found: dict[tuple[str, str] | None, Series | None] = dict([(None, own.price), *own.series.items()])
    groups: dict[tuple[str, str] | None, list[tuple[Target, Row]]] = {}
    for target, row in _rows(book):
        if target.sheet == "Records":
            groups.setdefault(target.measure.key if target.measure else None, []).append((target, row))
    for name, rows in groups.items():
        found[name] = _chained(book, str(rows[0][0]), rows, found.get(name), None)
    return History(found[None], {name: series for name, series in found.items() if name and series})


def _mean_of(
    book: Book, pick: Callable[[History], Series | None], part: int | None
) -> Callable[[Row], Series | None]:
    def mean(row: Row) -> Series | None:
        record, horizon = pick(history_of(book)), horizon_of(book)
        if record is None or np.isnan(record.values).all():
            row.refuse("File", f"but Records has no record of {row['Series']}. Add one, or remove this row.")
            return None
        return historical_mean(record, horizon, part) if horizon else None

    return mean


def _chained(
    book: Book,
    name: str,
    rows: Sequence[tuple[Target, Row]],
    own: Series | None,
    mean: Callable[[Row], Series | None] | None,
) -> Series | None:
    """Unless a row says where the sheet's own column comes, it follows the files and precedes the mean."""
    if not rows:
        return own
    target, kinds = rows[0][0], [key(row["File"]) for _, row in rows]
    sheet = f"the sheet {target.sheet}"
    links, pending = [], own if OWN_SHEET not in kinds else None
    for kind, (target, row) in zip(kinds, rows, strict=True):
        if kind == HISTORICAL_MEAN and mean:
            links += [Link(sheet, pending)] if pending else []
            link, pending = (series := mean(row)) and Link("the historical mean", series), None
        elif kind == OWN_SHEET:
            link = own and Link(sheet, own)
        else:
            if (Link, row) not in book.memo:
                read = _read(book, target, row)
                book.memo[Link, row] = read and Link(read[0].file, read[1])
            link = book.memo[Link, row]
        if link:
            links.append(Link(link.label, Series(link.series.edges, link.series.values * row["Scale"])))
    links += [Link(sheet, pending)] if pending else []
    return _joined(book, name, target, links) if links else None


def _read(book: Book, target: Target, row: Row) -> "tuple[Download, Series] | None":
    """A row's file, and its series on the workbook's clock and in the units used inside."""
    # Most workbooks name no file, and need not wait for these to load.
    from xlhydro.inputs.files.clocked import on_clock
    from xlhydro.inputs.files.download import Hints, read_download
    from xlhydro.inputs.files.opening import open_file
    from xlhydro.inputs.sheets.guard import doubts, refuse_impossible

    column = "Time zone"
    try:
        zone, column = read_zone(row["Time zone"]), "File"
        path = newest_match(row["File"], book.grids.folder)
        mark = DECIMAL_MARKS.get(row["Decimal mark"], "")
        hints = Hints(
            row["Column"], row["Unit"], zone, row["Date order"], mark, book.zone, book.currency, True
        )
        hints = replace(hints, stamps=row["Stamps"], is_price=not target.measure)
        if path not in book.memo:
            book.memo[path] = open_file(path, getattr(book.grids, "open_other", None))
        download = read_download(book.memo[path], hints)
    except Unreadable as fault:
        row.refuse(column, str(fault))
        return None
    except InputError as error:
        for problem in error.problems:
            row.complain("File", str(problem))
        return None
    download = download.as_readings if target.is_reading else download
    unit = download.unit or target.usual_unit(book.currency)
    series, notes = on_clock(download, book.zone)
    try:
        series = target.converted(series, unit, river_of(book), book.currency, book.zone)
        scaled = Series(series.edges, series.values * row["Scale"])
        refuse_impossible(scaled, target, river_of(book))
    except Unreadable as fault:
        row.complain(
            "Unit" if row["Unit"] else "File", f'{path.name} has "{download.name}" in {unit}, {fault}'
        )
        return None
    saved = datetime.fromtimestamp(path.stat().st_mtime).isoformat(" ", "minutes")
    said = " ".join((f'"{download.name}" in {unit}, from {path.name} of {saved}.', *download.notes, *notes))
    book.note("Sources", f"{row.place('File')}: {said}")
    unstated = () if download.unit else (f'The file states no unit, and is read in {unit}. Give its "Unit".',)
    for warning in (*download.warnings, *unstated, *doubts(scaled, target, river_of(book))):
        row.warn("File", f"{path.name}: {warning}")
    return download, series


def _joined(book: Book, name: str, target: Target, links: list[Link]) -> Series:
    """At each time, the value of the first link that has one. The Log is told which that was."""
    edges = np.unique(np.concatenate([link.series.edges for link in links]))
    values, giver = np.full(len(edges) - 1, np.nan), np.full(len(edges) - 1, -1)
    for number, link in enumerate(links):
        at = np.searchsorted(link.series.edges, edges[:-1], side="right") - 1
        own = np.append(link.series.values, np.nan)[at]
        takes = (
            np.isnan(values) & ~np.isnan(own) & (not target.is_reading or link.series.edges[at] == edges[:-1])
        )
        values[takes], giver[takes] = own[takes], number
    horizon = horizon_of(book) if target.sheet != "Records" and book.setting_given("Start") else None
    shown = np.clip(edges, *horizon.midnights[[0, -1]]) if horizon else edges
    for number, link in enumerate(links):
        spans = [(shown[a], shown[b]) for a, b in runs(giver == number) if shown[a] < shown[b]]
        periods = ", ".join(period(*span, book.zone) for span in spans[:_MOST_PERIODS])
        more = f" and {len(spans) - _MOST_PERIODS:,} more periods" if len(spans) > _MOST_PERIODS else ""
        if spans:
            book.note("Sources", f"{name}: {link.label} covers {periods}{more}.")
        elif link.label not in ("the historical mean", f"the sheet {target.sheet}"):
            book.warn(
                "Sources", f"{name}: {link.label} is not used for any of the planned days. Is it out of date?"
            )
    return Series(edges, values)
