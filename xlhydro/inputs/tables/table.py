"""A declared sheet as rows of typed values, each of which knows its cell."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xlhydro.grids import Cell, CellError, Grid, address
from xlhydro.inputs import limits
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.dates import date_order, looks_like_date
from xlhydro.inputs.cells.numbers import decimal_mark, looks_numeric
from xlhydro.inputs.cells.products import product_in
from xlhydro.inputs.cells.stamps import names_hours
from xlhydro.inputs.cells.values import Amount, Habits, read_value
from xlhydro.inputs.cells.words import (
    Unreadable,
    find,
    is_blank,
    letters,
    listed,
    nearest,
    quoted,
    suggestion,
    text_of,
)
from xlhydro.inputs.schema import MONEY, Field, InputSheet, Type
from xlhydro.inputs.tables.findings import Findings
from xlhydro.inputs.tables.headers import Header, as_laid_out, find_headers

_REMARK = re.compile(r"#|\*|(notes?|nb|obs|huom|source|comment)\b[:!.]", re.IGNORECASE)
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')  # in a number format
FOR_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "help", "description", "unit"}
_MOST_SHARE = 2  # larger numbers are no shares, and their formats are not looked up
TOTALS = {"total", "totalt", "sum", "summa", "yhteensä", "mean", "average", "keskiarvo", "min", "max"}


def may_be_share(cell: Cell) -> bool:
    return isinstance(cell, float | int) and 0 < abs(cell) <= _MOST_SHARE


def _without_blank_end(rows: Sequence[Sequence[Cell]]) -> Sequence[Sequence[Cell]]:
    """A sheet that is formatted to its last row may come with a million empty ones."""
    end = len(rows)
    while end and rows[end - 1].count(None) + rows[end - 1].count("") == len(rows[end - 1]):
        end -= 1
    return rows if end == len(rows) else rows[:end]


@dataclass(frozen=True, eq=False)
class Row:
    """`row["Max"]` is the value in that column: its default if the cell is blank or could not be read."""

    table: "InputTable"
    index: int  # on the sheet, from 0
    values: dict[str, Any] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)

    def __getitem__(self, column: str) -> Any:
        return self.values[column] if column in self.values else self.table.sheet.column(column).default

    @property
    def ok(self) -> bool:
        """Whether nothing was found wrong with the row, so that its required values are there."""
        return not self.faulty

    def given(self, column: str) -> bool:
        return column in self.values or column in self.faulty

    def raw(self, column: str) -> Cell:
        header = self.table.headers.get(column)
        return self.table.at(self.index, header.column) if header else None

    def number_format(self, column: str) -> str | None:
        header = self.table.headers.get(column)
        return self.table.number_format(self.index, header.column) if header else None

    def cell(self, column: str) -> str:
        """The address of a value, or of the row's first cell if the sheet has no such column."""
        headers = self.table.headers
        return address(self.index, (headers.get(column) or headers[self.table.sheet.columns[0].name]).column)

    def place(self, column: str) -> str:
        return f"{self.table.name}!{self.cell(column)}"

    def complain(self, column: str, message: str) -> None:
        self.faulty.add(column)
        self.table.findings.complain(message, self.table.name, self.cell(column))

    def warn(self, column: str, text: str) -> None:
        self.table.findings.warn(self.table.sheet.name, f"{self.place(column)}: {text}")

    def refuse(self, column: str, reason: str) -> None:
        """Complain that `"Max" is "abc", ` and the reason."""
        shown = "blank" if is_blank(self.raw(column)) else quoted(self.raw(column))
        self.complain(column, f'"{column}" is {shown}, {reason}')

    def name_among(self, column: str, names: Iterable[str], what: str) -> str | None:
        """The one of `names` that the cell refers to. None if it is blank, or unknown (a problem)."""
        if not self[column]:
            return None
        known = list(names)
        name = self[column] if self[column] in known else find(self[column], known)
        if name is None:
            self.refuse(column, f"which is no {what}. {suggestion(self[column], known)}")
        return name


class InputTable:
    """A sheet's table, wherever on the sheet it lies. That of a missing or empty sheet has no rows."""

    def __init__(
        self,
        sheet: InputSheet,
        grid: Grid | None,
        findings: Findings,
        currency: str,
        unread: Collection[str] = (),  # the headers of columns that are known to be the planner's own
    ) -> None:
        sheet = as_laid_out(sheet, grid.rows) if grid else sheet
        self.sheet, self.findings, self.currency = sheet, findings, currency
        self.present = grid is not None
        self.name = grid.name if grid else sheet.name
        self.cells = _without_blank_end(grid.rows) if grid else ()
        self._number_format = grid.number_format if grid else None
        self.headers: dict[str, Header] = {}
        self.others: list[Header] = []  # the columns that the schema does not name
        self.misspelt: list[Header] = []  # those of them that are refused for being nearly ours
        self.hour: Header | None = None  # the time of day, where it stands apart from the date
        self.first_row = len(self.cells)
        if found := find_headers(sheet, self.cells):
            self.first_row = found[1]
            # The last of its name, as a what-if puts a column that it needs before all others.
            left = {header.text: header for header in found[0] if header.text in unread}.values()
            self._sort_headers([header for header in found[0] if header not in left])
            self._warn_of_nameless_column(found[0])
        elif any(not is_blank(cell) for row in self.cells for cell in row):
            names = listed((f'"{column.name}"' for column in sheet.columns if column.required), "and")
            findings.complain(
                f"No header row was found. Above the data, put a row with {names}.", self.name, "A1"
            )

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, row: int, column: int) -> Cell:
        cells = self.cells[row]
        return cells[column] if column < len(cells) else None

    def number_format(self, row: int, column: int) -> str | None:
        """How a cell is shown, less the text that its format adds. None if that cannot be known."""
        return _LITERALS.sub("", self._number_format(row, column)).lower() if self._number_format else None

    def shows_percent(self, row: int, column: int) -> bool:
        """Whether a cell shows as 59 %, which Excel stores as 0.59."""
        return may_be_share(self.at(row, column)) and "%" in (self.number_format(row, column) or "")

    def column(self, header: Header, rows: Sequence[int] | None = None) -> list[Cell]:
        at = header.column
        lines = self.cells[self.first_row :] if rows is None else [self.cells[row] for row in rows]
        return [line[at] if at < len(line) else None for line in lines]

    def header_cell(self, column: str) -> str:
        """Where to point at a column that is required. A1 if the sheet has no table."""
        return self.headers[column].cell if self.headers else "A1"

    def refuse_header(self, header: Header, reason: str) -> None:
        self.findings.complain(f"The header is {quoted(header.text)}, {reason}", self.name, header.cell)

    def pass_over(self, header: Header, is_odd: bool = False) -> None:
        """Say that a column is not read, unless it is plainly one of remarks."""
        cells = self.column(header)
        if letters(header.text) not in FOR_REMARKS and not all(map(is_blank, cells)):
            tell = (
                self.findings.warn
                if (is_odd or not header.apart) and any(map(looks_numeric, cells))
                else self.findings.note
            )
            tell(self.sheet.name, f"{self.name}!{header.cell}: the column {quoted(header.text)} is not read.")

    def factor(self, header: Header, unit: str, to: str) -> float | None:
        """From a header's unit to ours. None if there is no way, which is a problem."""
        if not unit:
            self.findings.note(
                self.sheet.name,
                f"{self.name}!{header.cell}: {quoted(header.text)} has no unit in brackets, "
                f"and is read as {to.replace(MONEY, self.currency)}.",
            )
            return 1.0
        try:
            return units.factor(unit, to, self.currency)
        except Unreadable as fault:
            self.refuse_header(header, str(fault))
            return None

    def _sort_headers(self, headers: list[Header]) -> None:
        def rank(header: Header) -> tuple[bool, bool]:
            return header.apart, not header.field or not letters(header.text).startswith(
                letters(header.field.name)
            )

        for header in sorted(headers, key=rank):
            first = self.headers.get(header.field.name) if header.field else None
            if isinstance(self.at(header.row, header.column), CellError):
                if header.apart:
                    self.pass_over(header, is_odd=True)
                else:
                    self.refuse_header(header, "so the column cannot be told. Type its name.")
            elif header.field and not first:
                self.headers[header.field.name] = header
            elif first and rank(first) == rank(header):
                self.refuse_header(header, f"but {first.cell} is that column already. Remove or rename one.")
            else:
                self.others.append(header)
        self.others.sort(key=lambda header: header.column)
        start = self.headers[self.sheet.columns[0].name]
        if self.sheet.columns[0].type is Type.MOMENT:
            beside = (header for header in self.others if header.column == start.column + 1)
            self.hour = next((header for header in beside if names_hours(header.text)), None)
            self.others = [header for header in self.others if header is not self.hour]
        absent = {column.name: column for column in self.sheet.columns if column.name not in self.headers}
        if not self.sheet.other_columns:
            for header in self.others:
                absent.pop(self._judge_unknown(header, absent), None)
        for column in absent.values():
            if column.required:
                message = f'The column "{column.header(self.currency)}" is missing. Add it to this row.'
                self.findings.complain(message, self.name, start.cell)

    def _warn_of_nameless_column(self, headers: list[Header]) -> None:
        last = max((header for header in headers if not header.apart), key=lambda header: header.column)
        beside = Header("", last.row, last.column + 1)
        cells = [cell for cell in self.column(beside)[: limits.HEADER_ROWS] if not is_blank(cell)]
        if cells and all(map(looks_numeric, cells)):
            text = "this column has numbers but no header, and is not read."
            self.findings.warn(self.sheet.name, f"{self.name}!{beside.cell}: {text}")

    def _judge_unknown(self, header: Header, absent: dict[str, Field]) -> str:
        """Refuse a column that looks like one of ours misspelt, and give the name of ours."""
        name = header.readings[0][0]
        meant = nearest(name, absent, 0.75) if letters(name) not in FOR_REMARKS else None
        if meant:
            self.misspelt.append(header)
            self.refuse_header(
                header,
                f'which is not known. Did you mean "{meant}"? If it is your own, name it less like ours.',
            )
        else:
            self.pass_over(header)
        return meant or ""

    @cached_property
    def body(self) -> list[int]:
        """The rows that hold data: not blank, not a remark, a total or the header once more."""
        if not self.headers:
            return []
        first = self.headers[self.sheet.columns[0].name]
        others = [header for header in self.others if self.sheet.other_columns and not header.apart]
        if self.sheet.name == "Prices":  # where any other column is the planner's own, and may be longer
            others = [header for header in others if re.search("(?i)price|obligation", header.text)]
        columns = [header.column for header in (*self.headers.values(), *others) if header is not first]
        rows: list[int] = []
        for row, cell in enumerate(self.column(first), self.first_row):
            if isinstance(cell, str | None):
                filled = [column for column in (first.column, *columns) if not is_blank(self.at(row, column))]
                if not filled or (text_of(cell) == first.text and self._repeats_header(row)):
                    continue
                if self._is_remark(row, filled, first.column, after_blank=row - 1 not in rows[-1:]):
                    place, text = f"{self.name}!{address(row, filled[0])}", quoted(self.at(row, filled[0]))
                    self.findings.note(self.sheet.name, f"{place}: the row {text} is taken as a remark.")
                    continue
            rows.append(row)
        return rows

    def _repeats_header(self, row: int) -> bool:
        return all(text_of(self.at(row, header.column)) == header.text for header in self.headers.values())

    def _is_remark(self, row: int, filled: list[int], first: int, after_blank: bool) -> bool:
        cell, alone = self.at(row, filled[0]), len(filled) == 1
        if not isinstance(cell, str):
            return False
        text = text_of(cell)
        is_sentence = alone and (bool(_REMARK.match(text)) or (after_blank and len(text.split()) > 2))
        if filled[0] != first:
            return is_sentence
        if self.sheet.columns[0].type is Type.MOMENT:
            is_time = text[:1].isdigit() or looks_like_date(text) or product_in(text)
            return letters(text) in TOTALS or (alone and not is_time)
        return self.sheet.name != "Settings" and (is_sentence or letters(text) in TOTALS - {"min", "max"})

    @cached_property
    def decimal_mark(self) -> str:
        """That of the numbers which are stored as text, where they show it."""
        numeric = (Type.NUMBER, Type.AMOUNT, Type.SHARE)
        headers = [
            header for header in self.headers.values() if header.field and header.field.type in numeric
        ]
        headers += self.others if self.sheet.other_columns else []
        return decimal_mark(cell for header in headers for cell in self.column(header))

    @cached_property
    def rows(self) -> list[Row]:
        if len(self.body) > limits.TABLE_ROWS:
            message = (
                f"There are {len(self.body):,} rows, and the limit is {limits.TABLE_ROWS:,}. Remove some."
            )
            self.findings.complain(message, self.name)
            return []
        rows = [Row(self, index) for index in self.body]
        order = date_order(
            cell for header in self.headers.values() for cell in self.column(header, self.body)
        )
        for column in self.sheet.columns:
            if header := self.headers.get(column.name):
                self._read_column(rows, column, header, order)
            elif column.required:
                for row in rows:
                    row.faulty.add(column.name)
        return rows

    def _read_column(self, rows: list[Row], column: Field, header: Header, order: str) -> None:
        cells = self.column(header, self.body)
        used = not all(map(is_blank, cells))
        fits = not (used and column.unit) or self.factor(header, header.unit, column.unit) is not None
        habits = Habits(header.unit, self.currency, decimal_mark(cells) or self.decimal_mark, order)
        above: Cell = None
        for row, cell in zip(rows, cells, strict=True):
            if is_blank(cell) and column.carries_down and not isinstance(above, CellError):
                cell = above
            above = cell
            if is_blank(cell):
                if column.required:
                    row.refuse(column.name, "but it is needed. Fill it in, or clear the row.")
            elif not fits:
                row.faulty.add(column.name)
            else:
                try:
                    value = read_value(column, cell, habits)
                    if column.type is Type.AMOUNT and self.shows_percent(row.index, header.column):
                        value = Amount(100 * value.value, "%")
                    row.values[column.name] = value
                except Unreadable as fault:
                    row.refuse(column.name, str(fault))
