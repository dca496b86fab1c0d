"""New values in the planner's own sheets of a live book."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

from xlhydro.grids import Cell
from xlhydro.workbook.desktop.blocks import area, read_block, write_block
from xlhydro.workbook.patches import Area, Changes, grown


def apply_changes(sheet: Any, changes: Changes) -> None:
    for top, left, rows in _rectangles(changes):
        write_block(sheet, top, left, rows)
        stored = read_block(sheet, top, left, len(rows), len(rows[0]))
        for column in range(len(rows[0])):
            # An old format can make a date of a number, or the other way round. Excel picks a new one.
            wrong = [at for at, row in enumerate(rows) if _is_misshown(row[column], stored[at][column])]
            if wrong:
                area(sheet, top + wrong[0], left + column, top + wrong[-1], left + column).clear_formats()
                again = [[row[column]] for row in rows[wrong[0] : wrong[-1] + 1]]
                write_block(sheet, top + wrong[0], left + column, again)
    _grow_tables(sheet, changes)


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


def _grow_tables(sheet: Any, changes: Changes) -> None:
    tables = list(sheet.tables)
    areas = [_corners(table.range) for table in tables]
    for at, table in enumerate(tables):
        wider = grown(areas[at], changes, areas[:at] + areas[at + 1 :])
        if wider != areas[at] and not table.show_totals:
            table.resize(area(sheet, *wider))
            areas[at] = wider


def _corners(cells: Any) -> Area:
    top, left, (height, width) = cells.row - 1, cells.column - 1, cells.shape
    return top, left, top + height - 1, left + width - 1
