"""Deciding which columns of a workbook a download goes into, and in which unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Patch
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import Unreadable, is_blank, listed, quoted
from xlhydro.inputs.files.clocked import on_clock
from xlhydro.inputs.files.download import Download
from xlhydro.inputs.merge.patches import AT_START, HELD, SHARED, Changes, as_patches, merge
from xlhydro.inputs.schema.series import PER_MWH
from xlhydro.inputs.series.dated import DatedTable, dated_table
from xlhydro.inputs.sheets.inflows import inflow_headers
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.records import READINGS, history_headers
from xlhydro.inputs.sheets.targets import (
    DAY_PRICE,
    NIGHT_PRICE,
    PRICE,
    Target,
    examples,
    likely_target,
    target_named,
)
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import hours_between
from xlhydro.river.network import River
from xlhydro.river.series import Series

_FACTORS = ("Day factor", "Night factor")


@dataclass(frozen=True)
class Import:
    sheet: str
    headers: list[str]
    patches: list[Patch]
    added_rows: int
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _Column:
    header: Header
    unit: str
    kind: str


class SeriesNeeded(InputError):
    """The file does not show which series of the workbook it is for."""

    def __init__(self, problem: Problem, choices: list[str]) -> None:
        super().__init__([problem])
        self.choices = choices


def plan_import(
    book: Book, download: Download, series_name: str, has_formulas: Callable[[str], bool]
) -> Import:
    """What to write. Only problems in the settings and sheet that it needs stand in the way."""
    river, currency = river_of(book), book.currency
    target = _target(download, series_name, river)
    sheet = dated_table(book, target.sheet)
    columns = _columns(sheet, river)
    if sheet.date and not (sheet.timeline.faults or sheet.has_plain_dates):
        reason = (
            "but to be merged into, it must hold each row's date and starting time. "
            "Change it, or clear the rows."
        )
        sheet.table.refuse_header(sheet.date, reason)
    cells = {book.setting_cell("Currency"), book.setting_cell("Time zone")} - {""}
    settings = book.table("Settings").name
    if blocking := [
        p for p in book.problems if p.sheet == sheet.table.name or (p.sheet == settings and p.cell in cells)
    ]:
        raise InputError(blocking)

    unit = download.unit or target.usual_unit(currency)
    series, notes = on_clock(download, sheet.zone)
    warnings = (
        [] if download.unit else [f"The file states no unit, and is read in {unit}. If not, give --unit."]
    )
    changes: Changes = {} if sheet.date else {(0, 0): "Date"}
    names = _names(sheet, target, columns, notes)
    try:
        target.converted(series, unit, river, currency)
        for name in names:
            if name not in columns:
                columns[name] = _new_column(
                    sheet, columns, target, name, unit if target.measure else f"{currency}/MWh"
                )
                changes[columns[name].header.row, columns[name].header.column] = columns[name].header.text
        new = {
            columns[name].header.column: _in_unit(series, unit, columns[name], target, currency)
            for name in names
        }
    except Unreadable as fault:
        raise InputError([Problem(f'"{download.name}" is in {unit}, {fault}', download.file)]) from None
    if names == [PRICE]:
        new |= _factors(sheet, columns, series, notes)

    kinds = {header.column: AT_START for header in sheet.table.others if not header.apart}
    kinds |= {column.header.column: column.kind for column in columns.values()}
    # Moving a row would turn its formulas into values.
    may_move = not (sheet.table.present and has_formulas(sheet.table.name))
    merged = merge(sheet, new, kinds, sheet.date.column if sheet.date else 0, may_move)
    if not merged.in_order:
        notes.append(
            "The sheet has formulas, so its rows stay in place and the new ones follow. Any order is read."
        )
    if np.isnan(series.values).any():
        notes.append("Where the file has a gap, the sheet keeps what it had.")
    patches = as_patches(sheet.table.name, changes | merged.changes)
    return Import(
        sheet.table.name, [columns[n].header.text for n in names], patches, merged.added_rows, notes, warnings
    )


def _target(download: Download, name: str, river: River) -> Target:
    try:
        target = target_named(name, river) if name else likely_target(download, river)
    except Unreadable as fault:
        raise InputError([Problem(f"--series is {quoted(name)}, {fault}")]) from None
    if target is None:
        shown = listed(f'"{example}"' for example in examples(river))
        message = (
            f'It is not clear what "{download.name}" is in this workbook. Give --series, such as {shown}.'
        )
        raise SeriesNeeded(Problem(message, download.file), examples(river))
    return target


def _columns(sheet: DatedTable, river: River) -> dict[str, _Column]:
    """The sheet's series, by the names that targets give them."""
    table = sheet.table
    found = {name: _Column(h, h.unit, HELD) for name, h in table.headers.items() if h is not sheet.date}
    if table.sheet.name == "Inflows":
        found |= {node: _Column(h, unit, HELD) for node, (h, unit) in inflow_headers(table, river).items()}
    elif table.sheet.name == "Records":
        for measure, header in history_headers(table, river).items():
            kind = _kind(measure.quantity, measure.unit)
            found[f"{measure.object} {measure.quantity}"] = _Column(header, measure.unit, kind)
    return found


def _kind(quantity: str, unit: str) -> str:
    return AT_START if quantity in READINGS else SHARED if units.converts(unit, "MWh") else HELD


def _names(sheet: DatedTable, target: Target, columns: dict[str, _Column], notes: list[str]) -> list[str]:
    """The columns to write, in the form that the sheet Prices is kept in."""
    used = {
        name
        for name in (PRICE, DAY_PRICE, NIGHT_PRICE)
        if name in columns and sheet.is_used(columns[name].header)
    }
    if target.sheet != "Prices" or not used or (target.name == PRICE) == (PRICE in used):
        return [target.name]
    if target.name != PRICE:
        message = (
            f'The sheet has one "Price" for all hours, so it cannot take a "{target.name}". '
            "Clear that column."
        )
        raise InputError([Problem(message, sheet.table.name, columns[PRICE].header.cell)])
    notes.append("The sheet has a day price and a night price, so the price goes into both.")
    return [DAY_PRICE, NIGHT_PRICE]


def _new_column(
    sheet: DatedTable, columns: dict[str, _Column], target: Target, name: str, unit: str
) -> _Column:
    table = sheet.table
    row = max((header.row for header in (*table.headers.values(), *table.others)), default=0)
    taken = {column.header.column for column in columns.values()} | {sheet.date.column if sheet.date else 0}
    at = max(taken) + 1
    taken |= {
        column for cells in table.cells[row:] for column, cell in enumerate(cells) if not is_blank(cell)
    }
    # The blank column before the planner's own notes is what keeps them out of the table.
    while at in taken or at + 1 in taken:
        at += 1
    kind = _kind(target.measure.quantity, unit) if target.measure else HELD
    return _Column(Header(f"{name} [{unit}]", row, at), unit, kind)


def _in_unit(series: Series, unit: str, column: _Column, target: Target, currency: str) -> Series:
    own, hours = column.unit or target.usual_unit(currency), hours_between(series.edges)
    factor: float | Floats
    try:
        if target.measure is None:
            factor = units.factor(unit, PER_MWH, currency) / units.factor(own, PER_MWH, currency)
        elif units.converts(unit, "MW") and units.converts(own, "MWh"):
            factor = units.factor(unit, "MW") * hours / units.factor(own, "MWh")
        elif units.converts(unit, "MWh") and units.converts(own, "MW"):
            factor = units.factor(unit, "MWh") / hours / units.factor(own, "MW")
        else:
            factor = units.factor(unit, units.spelt(own) or own)
    except Unreadable:
        raise Unreadable(f'but the column "{column.header.text}" is in {own}. Make the two agree.') from None
    return replace(series, values=series.values * factor)


def _factors(
    sheet: DatedTable, columns: dict[str, _Column], price: Series, notes: list[str]
) -> dict[int, Series]:
    """Factors of 1 where the sheet has none, and for prices that follow the hours by themselves."""
    factors = {}
    for name in _FACTORS:
        if name in columns and (old := sheet.declared(name)):
            by_hour = hours_between(price.edges) < 23
            ones = ~np.isnan(price.values) & (by_hour | np.isnan(old.mean_over(price.edges)))
            one = 100.0 if columns[name].unit == "%" else 1.0
            factors[columns[name].header.column] = Series(price.edges, np.where(ones, one, np.nan))
            if ones.any():
                notes.append(f'"{name}" is set to 1 for hourly prices, and in new rows.')
    return factors
