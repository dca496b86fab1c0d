"""Rectangles of values, to and from Excel."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from xlhydro.grids import Cell, CellError, Grid, address
from xlhydro.workbook.desktop import native
from xlhydro.workbook.layout.values import serial
from xlhydro.workbook.limits import check_cells
from xlhydro.workbook.merged import fill_down

_CELLS_A_CALL = 1_000_000  # more can run Excel out of memory, or out of time on macOS
# Windows gives an error as a whole number that ends in one of these. Real numbers come as floats.
_ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!"} | {
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}
_UNNAMED_ERROR = "an error value"


def area(sheet: Any, top: int, left: int, bottom: int, right: int) -> Any:
    """The xlwings range between two corners, counted from 0."""
    return sheet.range(f"{address(top, left)}:{address(bottom, right)}")


def read_grid(sheet: Any, name: str) -> Grid:
    used = sheet.used_range
    height, width = used.shape
    height, width = height + used.row - 1, width + used.column - 1
    check_cells(name, height, width)
    rows = read_block(sheet, 0, 0, height, width)
    while rows and not any(cell != "" for cell in rows[-1]):
        rows.pop()
    width = max((at + 1 for row in rows for at in range(width) if row[at] != ""), default=0)
    return Grid(name, [row[:width] for row in rows])


def with_merges(sheet: Any, grid: Grid) -> Grid:
    rows = [list(row) for row in grid.rows]
    if rows and area(sheet, 0, 0, len(rows) - 1, len(rows[0]) - 1).merge_cells is not False:
        filled = [at for at, row in enumerate(rows) if any(cell != "" for cell in row)]
        merges: list[tuple[int, int, int]] = []
        for column in range(len(rows[0])):
            # Only a blank right under a value can be the second cell of a merge that matters.
            starts = [at for at in filled[:-1] if rows[at][column] != "" and rows[at + 1][column] == ""]
            merges += _merges(sheet, column, starts)
        fill_down(rows, merges)
    return Grid(grid.name, rows)


def _merges(sheet: Any, column: int, starts: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """Excel cannot list merges, but it can say that a range has none, so we halve."""
    if not starts or area(sheet, starts[0] + 1, column, starts[-1] + 1, column).merge_cells is False:
        return
    if len(starts) == 1:
        merged = sheet.range(address(starts[0], column)).merge_area
        yield starts[0], starts[0] + merged.shape[0] - 1, column
    else:
        yield from _merges(sheet, column, starts[: len(starts) // 2])
        yield from _merges(sheet, column, starts[len(starts) // 2 :])


def read_block(sheet: Any, top: int, left: int, height: int, width: int) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    step = _CELLS_A_CALL // width
    for start in range(top, top + height, step):
        cells = area(sheet, start, left, min(start + step, top + height) - 1, left + width - 1)
        # Raw, because xlwings' converters turn errors into blanks.
        values = as_rows(cells.raw_value, width)
        if any(Decimal in map(type, row) for row in values):  # a currency format cuts to four decimals
            exact = as_rows(native.get(cells.api, "Value2"), width)
            values = [
                [whole if isinstance(cut, Decimal) else cut for cut, whole in zip(*pair, strict=True)]
                for pair in zip(values, exact, strict=True)
            ]
        rows += [[value if type(value) is float else _cell(value) for value in row] for row in values]
    return rows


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


def write_block(sheet: Any, top: int, left: int, rows: Sequence[Sequence[Cell]]) -> None:
    step = _CELLS_A_CALL // len(rows[0])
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
    if isinstance(value, str) and value:
        return "'" + value  # or Excel reads it as if typed: =1+1 as a formula, 007 as 7
    if type(value) is int:
        return float(value)  # macOS has no room for large whole numbers
    return value.code if isinstance(value, CellError) else "" if value is None else value
