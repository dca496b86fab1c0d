"""Finding a table's header among title rows, and which column is which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import zip_longest

from xlhydro.grids import Cell, address
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.numbers import looks_numeric
from xlhydro.inputs.cells.words import is_blank, letters, split_header, text_of
from xlhydro.inputs.limits import HEADER_ROWS
from xlhydro.inputs.schema import Field, InputSheet


@dataclass(frozen=True)
class Header:
    text: str
    row: int
    column: int
    above: str = ""  # the merged header that spans this one
    apart: bool = False  # an empty column lies between this and the table's first column
    field: Field | None = None
    unit: str = ""

    @property
    def cell(self) -> str:
        return address(self.row, self.column)

    @property
    def readings(self) -> list[tuple[str, str]]:
        """The names and units that the header may stand for, the likeliest first."""
        name, unit = split_header(self.text)
        group, group_unit = split_header(self.above)
        if units.spelt(self.above):
            group, group_unit = "", self.above
        shared = unit or (group_unit if units.spelt(group_unit) else "")
        found = [(name, shared), (self.text, "")]
        if not unit:
            for separator in (", ", " in ", " "):
                before, _, after = self.text.rpartition(separator)
                if before and units.spelt(after):
                    found.append((before, after))
        return [*found, (f"{name} {group}", shared), (f"{group} {name}", shared)] if group else found


def as_laid_out(sheet: InputSheet, rows: Sequence[Sequence[Cell]]) -> InputSheet:
    """Where a first column may be left out and is, the second names the header row."""
    if sheet.columns[0].required or find_headers(sheet, rows):
        return sheet
    other = replace(sheet, columns=(*sheet.columns[1:], sheet.columns[0]))
    return other if find_headers(other, rows) else sheet


def find_headers(sheet: InputSheet, rows: Sequence[Sequence[Cell]]) -> tuple[list[Header], int] | None:
    """The headers of the row that names most of the sheet's columns, and the first row of the body."""
    fields = {letters(name): field for field in sheet.columns for name in (*field.aliases, field.name)}
    best, most = None, (0, False, 0)
    for index, row in enumerate(rows[:HEADER_ROWS]):
        names = [letters(split_header(text_of(cell))[0]) if isinstance(cell, str) else "" for cell in row]
        first = next((at for at, name in enumerate(names) if fields.get(name) is sheet.columns[0]), None)
        if first is None:
            continue
        headers, body = _headers_at(rows, index, first, fields)
        # A title such as "Date: 2 January" is no header.
        is_title = any(isinstance(cell, date) for cell in row[first : first + 2])
        score = len({header.field for header in headers} - {None}), not is_title, min(len(headers), 2)
        # Beside a "Date" that is merged over two rows, the lower row names the columns.
        if score > most or (score == most and best and index == best[1] and _repeats(rows, index, first)):
            best, most = (headers, body), score
    return best


def _repeats(rows: Sequence[Sequence[Cell]], index: int, column: int) -> bool:
    above = rows[index - 1]
    return column < len(above) and above[column] == rows[index][column]


def _headers_at(
    rows: Sequence[Sequence[Cell]], index: int, first: int, fields: dict[str, Field]
) -> tuple[list[Header], int]:
    two_rows = index + 1 < len(rows) and _continues(rows[index], rows[index + 1], first)
    lower = index + two_rows
    headers, group = [], ""
    for column, cells in enumerate(zip_longest(rows[lower - 1] if lower else (), rows[lower])):
        top, text = map(text_of, cells)
        group = top or group
        text = "" if two_rows and text == top else text
        if two_rows and top and (not text or _as_unit(text)):
            headers.append(Header(f"{top} [{_as_unit(text)}]" if text else top, index, column))
        elif text:
            headers.append(Header(text, lower, column, group))
        else:
            group = ""
    filled = {header.column for header in headers}
    left = next(column for column in range(first, -2, -1) if column not in filled)
    right = next(column for column in range(first, first + len(filled) + 1) if column not in filled)
    return [_named(replace(h, apart=not left < h.column < right), fields) for h in headers], lower + 1


def _as_unit(text: str) -> str:
    """The unit, if that is all there is in a header's lower row. Min is a column, not minutes."""
    name, unit = split_header(text)
    if units.is_money(text):
        return text
    return unit if not name else text if units.spelt(text) and letters(text) not in ("min", "day") else ""


def _continues(row: Sequence[Cell], below: Sequence[Cell], first: int) -> bool:
    """Whether the row below the header is its second half: units, or the names under a merged header."""
    # A cell that is merged down stands in both rows.
    pairs = enumerate(zip_longest(row, below))
    texts = {column: text_of(cell) for column, (top, cell) in pairs if not is_blank(cell) and cell != top}
    if first in texts and split_header(texts[first])[0]:
        return False
    inside = [column for column in texts if column < len(row) and not is_blank(row[column])]
    if not all(isinstance(below[column], str) and not looks_numeric(below[column]) for column in inside):
        return False
    merged = any(column not in inside and column - 1 in inside for column in texts)
    return merged or any(_as_unit(texts[column]) for column in inside)


def _named(header: Header, fields: dict[str, Field]) -> Header:
    for name, unit in header.readings:
        if field := (unit == "%" and fields.get(f"{letters(name)}share")) or fields.get(letters(name)):
            lent = unit and unit not in header.text
            fits = field.unit and (
                units.converts(unit, field.unit) or ("/" in field.unit and units.is_price(unit))
            )
            return replace(header, field=field, unit="" if lent and not fits else unit)
    return header
