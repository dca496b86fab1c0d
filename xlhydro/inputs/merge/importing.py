"""Deciding which columns of a workbook a download goes into, and in which unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Patch
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import Unreadable, is_blank, key, letters, listed, quoted
from xlhydro.inputs.files.clocked import on_clock
from xlhydro.inputs.files.download import Download
from xlhydro.inputs.merge.forwards import merge_quotes
from xlhydro.inputs.merge.members import merge_members
from xlhydro.inputs.merge.patches import AT_START, HELD, SHARED, Changes, as_patches, free_column, merge
from xlhydro.inputs.series.dated import DatedTable, dated_table
from xlhydro.inputs.sheets.blocks import blocks_of
from xlhydro.inputs.sheets.guard import doubts, refuse_impossible
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.inflows import inflow_headers
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import meaning_of
from xlhydro.inputs.sheets.records import READINGS, history_headers
from xlhydro.inputs.sheets.targets import (
    DAY_PRICE,
    FORWARDS,
    NIGHT_PRICE,
    PRICE,
    SCENARIOS,
    Target,
    examples,
    likely_target,
    target_named,
)
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import InputTable
from xlhydro.inputs.tables.timeline import Timeline
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import DAY, hours_between, to_local
from xlhydro.river.network import River
from xlhydro.river.series import Series
from xlhydro.river.units import MM3_PER_M3S_HOUR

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


HasFormulas = Callable[[str], bool]


def target_of(download: Download, name: str, river: River) -> Target:
    """The series that is named, or else the one that the file points to."""
    try:
        target = target_named(name, river) if name else likely_target(download, river)
    except Unreadable as fault:
        raise InputError([Problem(f"--series is {quoted(name)}, {fault}")]) from None
    if target is None:
        shown = listed(f'"{example}"' for example in examples(river))
        message = (
            f'It is not clear what "{download.name}" is in this workbook. Give --series, such as {shown}.'
        )
        if units.is_reserve_price(download.unit):
            message += " The price of a reserve needs its product on the sheet Reserves."
        raise SeriesNeeded(Problem(message, download.file), examples(river))
    return target


def plan_import(book: Book, pairs: Sequence[tuple[Download, Target]], has_formulas: HasFormulas) -> Import:
    """What to write, all on one sheet. Only problems in it and in the settings it needs stand in the way."""
    sheet = pairs[0][1].sheet
    table = book.table(sheet)
    for tab in () if table.present else book.grids.sheet_names():
        rows = book.grids.grid(tab).rows if letters(tab) == letters(sheet) else ()
        if not all(is_blank(cell) for row in rows for cell in row):
            text = "This sheet is taken as your own, and was left alone. Rename it, and import again."
            raise InputError([Problem(text, tab)])
    if sheet == FORWARDS:
        return _into_forwards(book, *pairs[0])
    # Moving a row would turn its formulas into values.
    may_move = not (table.present and has_formulas(table.name))
    return (_into_scenarios if sheet == SCENARIOS else _into_columns)(book, pairs, may_move)


def _stop_if_faulty(book: Book, table: InputTable) -> None:
    cells = {book.setting_cell("Currency"), book.setting_cell("Time zone")} - {""}
    settings = book.table("Settings").name
    if blocking := [
        p for p in book.problems if p.sheet == table.name or (p.sheet == settings and p.cell in cells)
    ]:
        raise InputError(blocking)


@dataclass
class _Draft:
    """An import as it is worked out."""

    book: Book
    table: InputTable
    columns: dict[str, _Column] = field(default_factory=dict)
    changes: Changes = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def taken(
        self, download: Download, target: Target, zone: str, before: Series | None
    ) -> tuple[Series, str]:
        """The series on the sheet's clock and its unit, once it has been set against the workbook."""
        river, currency = river_of(self.book), self.book.currency
        unit = download.unit or target.usual_unit(currency)
        if not download.unit:
            self.warnings.append(f"The file states no unit, and is read in {unit}. If not, give --unit.")
        series, notes = on_clock(download, zone)
        self.notes += notes
        try:
            inside = target.converted(series, unit, river, currency, zone)
            refuse_impossible(inside, target, river)
        except Unreadable as fault:
            raise _refusal(download, unit, fault) from None
        self.warnings += doubts(inside, target, river, before, horizon_of(self.book))
        if _is_flow(target) and not units.converts(unit, "m3/s"):
            self.notes.append(f"Each value in {unit} is a volume, and becomes the mean flow of its period.")
            return inside, "m3/s"
        return series, unit

    def placed(
        self, download: Download, target: Target, name: str, series: Series, unit: str
    ) -> dict[int, Series]:
        """The series in the unit of its column, which is added if it is missing."""
        if name not in self.columns:
            ours = [*(each.header.column for each in self.columns.values()), *self.lead()]
            row = max((h.row for h in (*self.table.headers.values(), *self.table.others)), default=0)
            own = unit if target.measure else target.usual_unit(self.book.currency)
            header = Header(f"{name} [{own}]", row, free_column(self.table, row, ours))
            self.columns[name] = _Column(
                header, own, _kind(target.measure.quantity, own) if target.measure else HELD
            )
            self.changes[header.row, header.column] = header.text
        column = self.columns[name]
        self.written.append(column.header.text)
        try:
            return {column.header.column: _in_unit(series, unit, column, target, self.book.currency)}
        except Unreadable as fault:
            raise _refusal(download, unit, fault) from None

    def lead(self) -> list[int]:
        """The columns of the date and of a scenario's name, which a new sheet is given."""
        names = [column.name for column in self.table.sheet.columns if column.required]
        if not self.table.headers:
            self.changes |= {(0, at): name for at, name in enumerate(names)}
            return list(range(len(names)))
        return [self.table.headers[name].column for name in names]

    def kinds(self) -> dict[int, str]:
        kinds = {header.column: AT_START for header in self.table.others if not header.apart}
        return kinds | {column.header.column: column.kind for column in self.columns.values()}

    def done(self, changes: Changes, added_rows: int) -> Import:
        patches = as_patches(self.table.name, self.changes | changes)
        once = (list(dict.fromkeys(texts)) for texts in (self.written, self.notes, self.warnings))
        headers, notes, warnings = once
        return Import(self.table.name, headers, patches, added_rows, notes, warnings)


def _refusal(download: Download, unit: str, fault: Unreadable) -> InputError:
    return InputError([Problem(f'"{download.name}" is in {unit}, {fault}', download.file)])


def _is_flow(target: Target) -> bool:
    return target.measure is not None and target.usual_unit("") == "m3/s"


def _draft(sheet: DatedTable, parts: Sequence[DatedTable]) -> _Draft:
    draft = _Draft(sheet.book, sheet.table, _columns(sheet, river_of(sheet.book)))
    if sheet.date and not all(part.timeline.faults or part.has_plain_dates for part in parts):
        reason = (
            "but to be merged into, it must hold each row's date and starting time. "
            "Change it, or clear the rows."
        )
        sheet.table.refuse_header(sheet.date, reason)
    _stop_if_faulty(sheet.book, sheet.table)
    return draft


def _into_columns(book: Book, pairs: Sequence[tuple[Download, Target]], may_move: bool) -> Import:
    sheet, new = dated_table(book, pairs[0][1].sheet), dict[int, Series]()
    draft = _draft(sheet, [sheet])
    for download, target in pairs:
        names = _names(sheet, target, draft.columns, draft.notes)
        series, unit = draft.taken(
            download, target, sheet.zone, _held(sheet, draft.columns.get(names[0]), target)
        )
        for name in names:
            new |= draft.placed(download, target, name, series, unit)
        if names == [PRICE]:
            new |= _factors(sheet, draft.columns, series, draft.notes)
        if np.isnan(series.values).any():
            draft.notes.append("Where the file has a gap, the sheet keeps what it had.")
    timeline = _timeline(sheet, draft, pairs[0][1].is_reading, series)
    merged = merge(sheet, timeline, new, draft.kinds(), draft.lead()[0], may_move)
    if not merged.in_order:
        draft.notes.append(
            "The sheet has formulas, so its rows stay in place and the new ones follow. Any order is read."
        )
    return draft.done(merged.changes, merged.added_rows)


def _held(sheet: DatedTable, column: _Column | None, target: Target) -> Series | None:
    """What the sheet has in a column, in the units used inside."""
    if column is None or not sheet.is_used(column.header):
        return None
    book, series = sheet.book, sheet.series(column.header, reading=target.is_reading)
    try:
        unit = column.unit or target.usual_unit(book.currency)
        return target.converted(series, unit, river_of(book), book.currency, sheet.zone)
    except Unreadable:
        return None  # which is said when the column is written


def _timeline(sheet: DatedTable, draft: _Draft, is_reading: bool, new: Series) -> Timeline:
    """On rows that are dated at the ends of months, a flow holds before the date and a reading at it."""
    if sheet.timeline is not sheet.as_written and sheet.date:
        old = _columns(sheet, river_of(sheet.book)).values()
        kinds = {column.kind for column in old if sheet.is_used(column.header)}
        after = to_local(new.edges[:-1], sheet.zone) + DAY
        if kinds <= {AT_START} or (is_reading and (after == after.astype("datetime64[M]")).all()):
            return sheet.as_written
        if AT_START in kinds:
            reason = (
                "but its rows are dated at the ends of months, and hold both readings and flows. "
                "Date each flow at the start of its month first."
            )
            sheet.table.refuse_header(sheet.date, reason)
            _stop_if_faulty(sheet.book, sheet.table)
    if not sheet.dates_start(sheet.timeline):
        draft.notes.append("Rows that were named as products, or dated at their ends, get their first days.")
    return sheet.timeline


def _into_scenarios(book: Book, pairs: Sequence[tuple[Download, Target]], may_move: bool) -> Import:
    whole, blocks = DatedTable(book, SCENARIOS), blocks_of(book, SCENARIOS, "Scenario")
    if not may_move:
        book.complain("The sheet has formulas, which would be lost. Paste them as values.", whole.table.name)
    draft, members = _draft(whole, [block.sheet for block in blocks]), {}
    for download, target in pairs:
        said = list(draft.warnings)
        series, unit = draft.taken(download, target, whole.zone, None)
        draft.warnings = said or draft.warnings  # one member's doubts will do for all
        members[download.name] = draft.placed(download, target, target.name, series, unit)
    if kept := [block.name for block in blocks if key(block.name) not in map(key, members)]:
        names = listed(map(quoted, kept), "and", most=5)
        draft.warnings.append(f"The sheet also keeps {names}. Clear the scenarios that are out of date.")
    return draft.done(*merge_members(whole, blocks, members, draft.kinds(), *draft.lead()))


def _into_forwards(book: Book, download: Download, target: Target) -> Import:
    if not download.quotes:
        message = (
            f'"{download.name}" has no rows named like Jan-27 or Q2-27, once each. Import it as "Price".'
        )
        raise InputError([Problem(message, download.file)])
    table = book.table(FORWARDS)
    draft, is_new = _Draft(book, table), not table.rows
    _stop_if_faulty(book, table)
    unit = draft.taken(download, target, book.zone, None)[1]
    factor = target.factor(unit, book.currency)
    quotes = [quote._replace(price=quote.price * factor) for quote in download.quotes]
    changes, added = merge_quotes(table, quotes, target.name)
    draft.written.append(table.sheet.column("Price").header(book.currency))
    if "peak" in key(download.name):
        draft.warnings.append(
            f'"{download.name}" is taken as the price of all hours. Is it that of the peak?'
        )
    if not is_new:
        draft.notes.append("Products that the file does not quote keep their prices.")
    return draft.done(changes, added)


def _columns(sheet: DatedTable, river: River) -> dict[str, _Column]:
    """The sheet's series, by the names that targets give them."""
    table = sheet.table
    found = {
        name: _Column(h, h.unit, HELD)
        for name, h in table.headers.items()
        if h.field and not h.field.required
    }
    if table.sheet.name in ("Inflows", SCENARIOS):
        found |= {node: _Column(h, unit, HELD) for node, (h, unit) in inflow_headers(table, river).items()}
    elif table.sheet.name == "Records":
        for measure, header in history_headers(table, river).items():
            name = " ".join(filter(None, (measure.object, measure.part, measure.quantity)))
            found[name] = _Column(header, measure.unit, _kind(measure.quantity, measure.unit))
    for header in table.others:
        if meaning := meaning_of(header, river):
            (what, name), unit = meaning
            found[f"{name} {what.rpartition(' ')[2]}"] = _Column(header, unit, HELD)
    return found


def _kind(quantity: str, unit: str) -> str:
    is_sum = units.converts(unit, "MWh") or units.converts(unit, "Mm3")
    return AT_START if quantity in READINGS else SHARED if is_sum else HELD


def _names(sheet: DatedTable, target: Target, columns: dict[str, _Column], notes: list[str]) -> list[str]:
    """The columns to write, in the form that the sheet Prices is kept in."""
    used = {
        name
        for name in (PRICE, DAY_PRICE, NIGHT_PRICE)
        if name in columns and sheet.is_used(columns[name].header)
    }
    if target.sheet != "Prices" or target.quoted or not used or (target.name == PRICE) == (PRICE in used):
        return [target.name]
    if target.name != PRICE:
        message = (
            f'The sheet has one "Price" for all hours, so it cannot take a "{target.name}". '
            "Clear that column."
        )
        raise InputError([Problem(message, sheet.table.name, columns[PRICE].header.cell)])
    notes.append("The sheet has a day price and a night price, so the price goes into both.")
    return [DAY_PRICE, NIGHT_PRICE]


def _in_unit(series: Series, unit: str, column: _Column, target: Target, currency: str) -> Series:
    own, hours = column.unit or target.usual_unit(currency), hours_between(series.edges)
    factor: float | Floats
    try:
        if target.measure is None:
            factor = target.factor(unit, currency) / target.factor(own, currency)
        elif _is_flow(target) and units.converts(own, "Mm3"):
            factor = units.factor(unit, "m3/s") * MM3_PER_M3S_HOUR * hours / units.factor(own, "Mm3")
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
