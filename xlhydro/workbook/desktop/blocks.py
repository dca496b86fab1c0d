"""Rectangles of values, to and from Excel."""

import math
import re
from collections.abc import Container, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from xlhydro.errors import XlhydroError
from xlhydro.grids import Cell, CellError, Grid, address
from xlhydro.workbook.desktop import native
from xlhydro.workbook.layout.values import serial
from xlhydro.workbook.limits import check_cells
from xlhydro.workbook.merged import fill_down
from xlhydro.workbook.patches import Area
from xlhydro.workbook.xlsx.reading import corners

Rows = Sequence[Sequence[Cell]]
_CELLS_A_CALL = 1_000_000  # more can run Excel out of memory
_CELLS_AN_APPLE_EVENT = 50_000  # each must be answered within a minute
# Windows gives an error as a whole number that ends in one of these. Real numbers come as floats.
_ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!"} | {
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}
_UNNAMED_ERROR = "an error value"


class Formula(str):
    """A text that is written as a formula."""


def _rows_a_call(width: int) -> int:
    return max(1, (_CELLS_AN_APPLE_EVENT if native.is_mac() else _CELLS_A_CALL) // width)


def corners_of(cells: Any) -> Area:
    """Counted from 0. The address tells in one call what the row, the column and the shape tell in six."""
    first, _, last = str(cells.address).replace("$", "").partition(":")
    if first.isdigit() or first.isalpha():  # whole rows or whole columns
        top, left, (height, width) = cells.row - 1, cells.column - 1, cells.shape
        return top, left, top + height - 1, left + width - 1
    return corners(f"{first}:{last or first}")


def area(sheet: Any, top: int, left: int, bottom: int, right: int) -> Any:
    """The xlwings range between two corners, counted from 0."""
    return sheet.range(f"{address(top, left)}:{address(bottom, right)}")


def read_grid(sheet: Any, name: str, merged: bool = False) -> Grid:
    """If `merged`, a merged cell's value is in each of its rows."""
    used = sheet.used_range
    top, left, bottom, right = corners_of(used)
    height, width = bottom + 1, right + 1
    check_cells(name, height, width)
    is_whole = (top, left) == (0, 0) and height <= _rows_a_call(width)
    rows = _values(used, width) if is_whole else read_block(sheet, 0, 0, height, width)
    while rows and not any(cell != "" for cell in rows[-1]):
        rows.pop()
    width = max((at + 1 for row in rows for at in range(width) if row[at] != ""), default=0)
    rows = [row[:width] for row in rows]
    return Grid(name, rows, merged_columns=_fill_merges(sheet, rows) if merged else frozenset())


def _fill_merges(sheet: Any, rows: list[list[Cell]]) -> frozenset[int]:
    filled = [at for at, row in enumerate(rows) if any(cell != "" for cell in row)]
    # Only a blank right under a value can be the second cell of a merge that matters.
    seconds = [
        (row + 1, column)
        for row in filled[:-1]
        for column, (cell, below) in enumerate(zip(rows[row], rows[row + 1], strict=True))
        if below == "" and cell != ""
    ]
    return fill_down(rows, list(_merges(sheet, seconds)))


def _merges(sheet: Any, seconds: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
    """Excel cannot list merges, but it can say that a range has none, so we halve."""
    if not seconds:
        return
    top, bottom, columns = seconds[0][0], seconds[-1][0], [column for _, column in seconds]
    cells = area(sheet, top, min(columns), bottom, max(columns))
    if cells.merge_cells is False:
        return
    if len(seconds) > 1:
        yield from _merges(sheet, seconds[: len(seconds) // 2])
        yield from _merges(sheet, seconds[len(seconds) // 2 :])
    elif (merged := corners_of(cells.merge_area))[:2] == (top - 1, columns[0]):
        yield top - 1, merged[2], columns[0]


def read_block(sheet: Any, top: int, left: int, height: int, width: int) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    step = _rows_a_call(width)
    for start in range(top, top + height, step):
        rows += _values(
            area(sheet, start, left, min(start + step, top + height) - 1, left + width - 1), width
        )
    return rows


def _values(cells: Any, width: int) -> list[list[Cell]]:
    # Raw, because xlwings' converters turn errors into blanks.
    values = as_rows(cells.raw_value, width)
    if any(Decimal in map(type, row) for row in values):  # a currency format cuts to four decimals
        exact = as_rows(native.get(cells.api, "Value2"), width)
        values = [
            [whole if isinstance(cut, Decimal) else cut for cut, whole in zip(*pair, strict=True)]
            for pair in zip(values, exact, strict=True)
        ]
    return [[value if type(value) is float else _cell(value) for value in row] for row in values]


def read_contents(sheet: Any, top: int, left: int, height: int, width: int) -> list[list[Cell]]:
    """What `write_block` must be given to put these cells back: values, and formulas where there are any."""
    rows = read_block(sheet, top, left, height, width)
    cells = area(sheet, top, left, top + height - 1, left + width - 1)
    if native.get(cells.api, "HasFormula") is not False:
        for row, typed in zip(rows, as_rows(cells.formula, width), strict=True):
            for at, formula in enumerate(typed):
                if str(formula).startswith("=") and formula != row[at]:
                    row[at] = Formula(formula)
    return rows


def formulas(sheet: Any) -> list[str]:
    used = sheet.used_range
    _, left, _, right = corners_of(used)
    return [
        each for row in as_rows(used.formula, right - left + 1) for each in row if str(each).startswith("=")
    ]


def compare(
    tab: str, top: int, left: int, given: Rows, stored: Rows, skipped: Container[tuple[int, int]] = ()
) -> None:
    """Excel can take a block without a word and store something else, so what is written is read back."""
    for row, (cells, back) in enumerate(zip(given, stored, strict=True), top):
        if cells != back:
            for column, (cell, found) in enumerate(zip(cells, back, strict=False), left):
                if cell != found and not _is_alike(cell, found) and (row, column) not in skipped:
                    place = f"{tab}!{address(row, column)}"
                    raise XlhydroError(f'{place}: Excel was given "{cell}", and stored "{found}".')


def _is_alike(given: Cell, stored: Cell) -> bool:
    one, other = map(_essence, (given, stored))
    if isinstance(one, float) and isinstance(other, float):
        slack = 1 / 86_400 if isinstance(given, date | time | timedelta) else 0.0
        return math.isclose(one, other, rel_tol=1e-14, abs_tol=slack)
    return one == other


def _essence(cell: Cell) -> object:
    """Without what may differ by the route: line ends, coded signs, and an error's name on macOS."""
    if isinstance(cell, date | time | timedelta):
        cell = serial(cell, from_1904=False)
    if isinstance(cell, str):
        return re.sub(r"_x[0-9A-F]{4}_|[\s\x00-\x1f\ufffd-\uffff]", "", cell)
    if isinstance(cell, CellError):
        return CellError
    return "" if cell is None else float(cell)


def format_in_english(sheet: Any, row: int, column: int) -> str:
    """A cell's number format, with d and y for day and year whatever this Excel calls them."""
    code = str(sheet.range((row + 1, column + 1)).number_format)
    if "%" in code or code == "General":
        return code
    day, year = (native.local_sign(sheet.book.app, name).lower() for name in ("day_code", "year_code"))
    return code.lower().translate(str.maketrans({day: "d", year: "y"}))


def as_rows(raw: Any, width: int) -> Sequence[Sequence[Any]]:
    if not isinstance(raw, list | tuple):
        return [[raw]]
    return (
        raw
        if isinstance(raw[0], list | tuple)
        else [raw[at : at + width] for at in range(0, len(raw), width)]
    )


def _cell(value: Any) -> Cell:
    """The value as a saved workbook gives it."""
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, datetime):
        moment = datetime(*value.timetuple()[:6]) + timedelta(milliseconds=round(value.microsecond / 1000))
        if moment.year < 1900:
            return moment.time()
        return moment if moment.time() != time() else moment.date()
    if isinstance(value, int) and not native.is_mac():
        return CellError(_ERRORS.get(value & 0xFFFF, _UNNAMED_ERROR))
    # For an error macOS gives its "missing value".
    return float(value) if isinstance(value, int | float) else CellError(_UNNAMED_ERROR)


def write_block(sheet: Any, top: int, left: int, rows: Rows) -> None:
    step = _rows_a_call(len(rows[0]))
    for start in range(0, len(rows), step):
        values = [
            [each if type(each) is float else _for_excel(each) for each in row]
            for row in rows[start : start + step]
        ]
        # Raw, because xlwings' converters make a dozen more calls.
        area(
            sheet, top + start, left, top + start + len(values) - 1, left + len(rows[0]) - 1
        ).raw_value = values


def _for_excel(value: Cell) -> Any:
    if isinstance(value, date | time | timedelta):
        number = serial(value, from_1904=False)
        if isinstance(value, date) and not isinstance(number, str):
            # As a date, so that Excel counts it in the book's own date system.
            moment = value if isinstance(value, datetime) else datetime.combine(value, time())
            return moment if native.is_mac() else moment.replace(tzinfo=UTC)  # or COM shifts it
        value = number
    if isinstance(value, Formula):
        return str(value)
    if isinstance(value, str) and value:
        return "'" + value  # or Excel reads it as if typed: =1+1 as a formula, 007 as 7
    if type(value) is int:
        return float(value)  # macOS has no room for large whole numbers
    return value.code if isinstance(value, CellError) else "" if value is None else value
