"""A workbook's declared sheets and settings, read once, with all their problems collected."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, TypeVar

from xlhydro.errors import InputError, Problem
from xlhydro.grids import Cell, Grid, Grids, address
from xlhydro.inputs import schema
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.clocks import read_zone
from xlhydro.inputs.cells.dates import date_order
from xlhydro.inputs.cells.numbers import decimal_mark
from xlhydro.inputs.cells.values import Habits, read_value
from xlhydro.inputs.cells.words import (
    Unreadable,
    is_blank,
    letters,
    nearest,
    quoted,
    split_header,
    suggestion,
    text_of,
)
from xlhydro.inputs.tables.findings import Findings
from xlhydro.inputs.tables.headers import Header, as_laid_out, find_headers
from xlhydro.inputs.tables.newer import NEWER_SHEETS, Origin, Part, cells_of, newer_parts, sign_of_theirs
from xlhydro.inputs.tables.table import InputTable

T = TypeVar("T")
# Every plan looks for these, and planners give the same names to lists of their own.
_MAY_BE_THEIRS = ("Sources", "Pumps", *NEWER_SHEETS)


def _how_to_add(sheet: str) -> str:
    return f'Add it with Add sheet on the xlhydro tab, or `xlhydro add BOOK "{sheet}"`.'


@dataclass
class _Entry:
    """A row of Settings."""

    cell: str
    raw: Cell
    unit: str
    value: Any = None
    faulty: bool = False


class Book(Findings):
    """Readers take tables and settings from here, `complain` and `note` as they go, and end with `check`."""

    def __init__(self, grids: Grids) -> None:
        super().__init__()
        self.grids = grids
        self.asked: set[str] = getattr(grids, "asked", set())  # sheets, and settings as "Settings/Step"
        self.memo: dict[object, Any] = {}
        self._origin: Origin = getattr(grids, "origin", Origin())
        # In format 1, the parts that bear a newer name: those that are read, and those that are not.
        self.newer: dict[Part, tuple[InputTable, Header | None]] = {}
        self.read_in_format_2: set[Part] = set()
        self._hinted: dict[Part, Problem] = {}
        self._tables: dict[str, InputTable] = {}

    def complain(self, message: str, sheet: str = "", cell: str = "") -> None:
        table = self._tables.get(sheet)
        is_missing = table is not None and not table.present and sheet not in ("Settings", "Sources")
        if (
            is_missing
            and not message.startswith(f'The sheet "{sheet}" is missing')
            and "xlhydro add" not in message
        ):
            message = f"{message} The sheet is missing. {_how_to_add(sheet)}"
        super().complain(message + self._hint(Problem(message, sheet, cell)), sheet, cell)

    def _hint(self, problem: Problem) -> str:
        """For the first problem in a newer part, if the first release may have made the workbook."""
        for part, (table, header) in self.newer.items():
            if (
                part.tab == problem.sheet
                and self._hinted.get(part, problem) == problem
                and (self._origin.is_first_release or "Guide" in self.grids.sheet_names())
                and (not header or problem.cell in cells_of(table, header))
            ):
                self._hinted[part] = problem
                return f" If this {'column' if header else 'sheet'} is your own, give it another name."
        return ""

    def tab(self, sheet: str) -> str | None:
        """What a declared sheet is called in this workbook, if it is there."""
        self.asked.add(sheet)
        former = schema.SHEETS[sheet].former_name
        for name in filter(None, (former, sheet, *schema.SHEETS[sheet].aliases)):
            tabs = [tab for tab in self.grids.sheet_names() if letters(tab) == letters(name)]
            if len(tabs) > 1:
                self.complain(f'This and "{tabs[0]}" could both be the sheet {sheet}. Rename one.', tabs[1])
            # A sheet that only bears an alias, or a name that was once free, may well be the planner's own.
            if tabs and (name == (former or sheet) or self._is_laid_out_as(tabs[0], sheet)):
                return tabs[0]
        return None

    def _is_laid_out_as(self, tab: str, sheet: str) -> bool:
        rows = self.grids.grid(tab).rows
        return find_headers(as_laid_out(schema.SHEETS[sheet], rows), rows) is not None

    def _is_theirs(self, grid: Grid, sheet: str) -> bool:
        """Format 1 was released before some sheets were, so there they are ours only if they look it."""
        laid_out = as_laid_out(schema.SHEETS[sheet], grid.rows)
        found, remedy = find_headers(laid_out, grid.rows), ""
        if found is None:
            sign = f'has no column "{laid_out.columns[0].name}"'
        elif sheet not in NEWER_SHEETS or self.setting("Format") != 1:
            return False
        elif sign := sign_of_theirs(laid_out, grid, *found):
            self.read_in_format_2.add(Part(grid.name))
            if "has no column" not in sign:
                remedy = " To have it read, put a blank column before your own, or run `xlhydro upgrade`."
        else:
            return False
        if not all(is_blank(cell) for row in grid.rows for cell in row):
            text = f'The sheet "{grid.name}" {sign}, so it is taken as your own and not read.'
            self.warn(sheet, text + remedy)
        return True

    def table(self, sheet: str, required: bool = False) -> InputTable:
        """A declared sheet's table, which is empty if the sheet is missing."""
        if sheet not in self._tables:
            currency = "" if sheet == "Settings" else self.currency
            grid = self._grid(sheet)
            unread = self._left_unread(sheet, grid.name) if grid else set()
            grid = None if "" in unread else grid
            self._tables[sheet] = InputTable(schema.SHEETS[sheet], grid, self, currency, unread)
            if grid and sheet != "Settings":
                self._tell_of_newer(self._tables[sheet])
        table = self._tables[sheet]
        if required and not table.present:
            close = nearest(sheet, self.grids.sheet_names(), 0.75)
            remedy = "Add it: `xlhydro new` writes a template." if sheet == "Settings" else _how_to_add(sheet)
            remedy = f'Is it "{close}"? Then rename that.' if close else remedy
            self.complain(f'The sheet "{sheet}" is missing. {remedy}', sheet)
        return table

    def _left_unread(self, sheet: str, tab: str) -> set[str]:
        """The headers of the planner's own columns on a tab; "" if the whole of it is theirs."""
        theirs = {part: fault for part, fault in self._origin.theirs.items() if part.tab == tab}
        self.read_in_format_2.update(theirs)
        for part, fault in theirs.items():
            text = f"{part} is taken as your own and not read, as nothing in it can be used."
            self.warn(sheet, f"{text} If it is meant as an input, mend it: {fault}")
        return {part.header for part in theirs}

    def _tell_of_newer(self, table: InputTable) -> None:
        if self.setting("Format") != 1:
            return
        tell = self.warn if self._origin.is_first_release else self.note
        since = ", which it was not for the last plan" * self._origin.is_first_release
        for part, header in newer_parts(table).items():
            self.newer[part] = table, header
            text = f"{part} is read as an input{since}. If it is your own, give it another name."
            tell(table.sheet.name, text)

    def _grid(self, sheet: str) -> Grid | None:
        if tab := self.tab(sheet):
            grid = self.grids.grid(tab)
            return None if sheet in _MAY_BE_THEIRS and self._is_theirs(grid, sheet) else grid
        ours = {letters(name) for name in schema.SHEETS}
        close = nearest(sheet, [tab for tab in self.grids.sheet_names() if letters(tab) not in ours], 0.75)
        if close and self._is_laid_out_as(close, sheet):
            self.warn(sheet, f'The sheet "{close}" is not read. If it should be, name it "{sheet}".')
        return None

    def setting(self, name: str) -> Any:
        """A setting's value: its default if it is blank or could not be read."""
        self.asked.add(f"Settings/{name}")
        entry = self._settings.get(name)
        return schema.SETTINGS[name].default if entry is None or entry.value is None else entry.value

    def setting_given(self, name: str) -> bool:
        self.asked.add(f"Settings/{name}")
        return name in self._settings and not is_blank(self._settings[name].raw)

    def setting_ok(self, name: str) -> bool:
        return name not in self._settings or not self._settings[name].faulty

    def setting_cell(self, name: str) -> str:
        return self._settings[name].cell if name in self._settings else ""

    def refuse_setting(self, name: str, reason: str) -> None:
        """Complain that `"Step" is "month", ` and the reason."""
        entry = self._settings.setdefault(name, _Entry("", None, ""))
        self._refuse(name, entry, reason)

    def _refuse(self, name: str, entry: _Entry, reason: str) -> None:
        entry.faulty, entry.value = True, None
        shown = quoted(entry.raw) if not is_blank(entry.raw) else "blank" if entry.cell else "missing"
        reason += f' `xlhydro add BOOK "{name}"` adds its row.' if shown == "missing" else ""
        self.complain(f'"{name}" is {shown}, {reason}', self.table("Settings").name, entry.cell)

    @property
    def currency(self) -> str:
        return units.currency_code(self.setting("Currency"))

    @cached_property
    def zone(self) -> str:
        """The workbook's clock; "" if every day has 24 hours."""
        try:
            return read_zone(self.setting("Time zone"))
        except Unreadable as fault:
            self.refuse_setting("Time zone", str(fault))
            return ""

    @cached_property
    def _settings(self) -> dict[str, _Entry]:
        entries = self._entries()
        cells = [entry.raw for entry in entries.values()]
        money = entries.get("Currency")
        currency = units.currency_code(
            text_of(money.raw if money else None) or schema.SETTINGS["Currency"].default
        )
        for name, entry in entries.items():
            if is_blank(entry.raw):
                continue
            habits = Habits(entry.unit, currency, decimal_mark(cells), date_order(cells))
            try:
                entry.value = read_value(schema.SETTINGS[name], entry.raw, habits)
            except Unreadable as fault:
                self._refuse(name, entry, str(fault))
        layout = entries.get("Format")
        if layout and (layout.value or 0) > schema.FORMAT:
            # All else that looks wrong may be right in that format, so this is the only thing said.
            message = (
                f'"Format" is {layout.value}, but this version of xlhydro reads format {schema.FORMAT}. '
                "Update xlhydro."
            )
            raise InputError([Problem(message, self.table("Settings").name, layout.cell)])
        return entries

    def _entries(self) -> dict[str, _Entry]:
        table = self.table("Settings", required=True)
        if len(table.headers) < len(table.sheet.columns):
            return {}
        known = {
            letters(n): field.name for field in schema.SETTINGS.values() for n in (field.name, *field.aliases)
        }
        names, values = table.headers["Setting"].column, table.headers["Value"].column
        unit_column = next((header.column for header in table.others if letters(header.text) == "unit"), None)
        entries: dict[str, _Entry] = {}
        for row in table.body:
            text, raw = text_of(table.at(row, names)), table.at(row, values)
            typed, unit = split_header(text)
            if unit_column is not None:
                unit = unit or units.spelt(text_of(table.at(row, unit_column))) or ""
            name, cell = known.get(letters(typed)), address(row, names)
            if name in entries:
                self.complain(f'"{name}" is set in {entries[name].cell} too. Remove one.', table.name, cell)
            elif name:
                entries[name] = _Entry(address(row, values), raw, unit)
            elif not text:
                self.complain(
                    f"The value {quoted(raw)} has no setting. Name it, or clear it.", table.name, cell
                )
            elif not is_blank(raw):  # a row without a value is a heading or a remark
                message = f"{quoted(text)} is no setting. {suggestion(typed, schema.SETTINGS)}"
                self.complain(message, table.name, cell)
        return entries


def once(reader: Callable[[Book], T]) -> Callable[[Book], T]:
    """Make a reader do its work only once for each book."""

    @wraps(reader)
    def read(book: Book) -> T:
        if reader not in book.memo:
            book.memo[reader] = reader(book)
        return book.memo[reader]

    return read
