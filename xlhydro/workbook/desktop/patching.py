"""New values in the planner's own sheets of a live book."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby
from typing import Any

from xlhydro.errors import XlhydroError
from xlhydro.grids import Cell
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.blocks import (
    Rows,
    area,
    compare,
    corners_of,
    read_block,
    read_contents,
    write_block,
)
from xlhydro.workbook.patches import Changes, grown


def refuse_filter(sheet: Any, tab: str) -> None:
    """Under a filter Excel skips the hidden rows, and repeats the block's first row in the others."""
    filtered = native.get(sheet.api, "FilterMode") is True
    for table in sheet.tables:  # the sheet tells of a table's filter only while a cell of it is selected
        if table.show_autofilter:
            filtered |= native.get(table.api, "AutoFilter.FilterMode") is True
    if filtered:
        raise XlhydroError(
            f'The sheet "{tab}" is filtered, and Excel would put the values in the wrong rows. '
            "Choose Data > Clear on it, and try again. Nothing was changed."
        )


def apply_changes(sheet: Any, tab: str, changes: Changes, undo: list[Callable[[], object]]) -> None:
    for top, left, rows in _rectangles(changes):
        size = len(rows), len(rows[0])
        undo.append(partial(_put_back, sheet, top, left, read_contents(sheet, top, left, *size)))
        write_block(sheet, top, left, rows)
        stored = read_block(sheet, top, left, *size)
        for column in range(len(rows[0])):
            # An old format can make a date of a number, or the other way round. Excel picks a new one.
            wrong = [at for at, row in enumerate(rows) if _is_misshown(row[column], stored[at][column])]
            if wrong:
                area(sheet, top + wrong[0], left + column, top + wrong[-1], left + column).clear_formats()
                again = [[row[column]] for row in rows[wrong[0] : wrong[-1] + 1]]
                write_block(sheet, top + wrong[0], left + column, again)
                stored = read_block(sheet, top, left, *size)
        compare(tab, top, left, rows, stored)


def _put_back(sheet: Any, top: int, left: int, rows: Rows) -> None:
    """Whatever made the block go wrong may do so again, but no filter can shift a single row."""
    write_block(sheet, top, left, rows)
    stored = read_contents(sheet, top, left, len(rows), len(rows[0]))
    for at, (row, found) in enumerate(zip(rows, stored, strict=True)):
        if row != found:
            write_block(sheet, top + at, left, [row])


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    for column, width in enumerate(widths):
        area(sheet, 0, column, 0, column).column_width = width


def _rectangles(changes: Changes) -> Iterator[tuple[int, int, list[list[Cell]]]]:
    """The changes in as few blocks as leave every other cell alone."""
    rows_by_span: dict[tuple[int, int], list[int]] = {}
    for row, values in sorted(changes.items()):
        for columns in _unbroken(sorted(values)):
            rows_by_span.setdefault((columns[0], columns[-1] + 1), []).append(row)
    for span, all_rows in rows_by_span.items():
        for rows in _unbroken(all_rows):
            yield rows[0], span[0], [[changes[row][column] for column in range(*span)] for row in rows]


def _unbroken(numbers: list[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0]):
        yield [number for _, number in run]


def _is_misshown(given: Cell, stored: Cell) -> bool:
    if isinstance(given, date):
        return isinstance(stored, float)
    return type(given) in (int, float) and not isinstance(stored, float)


def grow_tables(sheet: Any, changes: Changes) -> None:
    tables = list(sheet.tables)
    areas = [corners_of(table.range) for table in tables]
    for at, table in enumerate(tables):
        wider = grown(areas[at], changes, areas[:at] + areas[at + 1 :])
        if wider != areas[at] and not table.show_totals:
            table.resize(area(sheet, *wider))
            areas[at] = wider
