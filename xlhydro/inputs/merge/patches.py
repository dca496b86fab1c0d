"""The cell changes that put a series into a dated sheet, and leave all else as it is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from itertools import count, groupby, islice

import numpy as np

from xlhydro.grids import Cell, CellError, Patch
from xlhydro.inputs.cells.dates import Moments
from xlhydro.inputs.cells.numbers import read_numbers
from xlhydro.inputs.cells.words import is_blank
from xlhydro.inputs.series.dated import DatedTable
from xlhydro.inputs.tables.table import InputTable
from xlhydro.inputs.tables.timeline import NO_ROW, Timeline, at_midnight, build_timeline
from xlhydro.river.arrays import Ints, Times
from xlhydro.river.calendar import hours_between, to_local
from xlhydro.river.series import Series

# How a column's value goes on when its row is cut in two: a price or a flow holds, a reading or a remark
# stays with the first part, and an energy is shared out by time.
HELD, AT_START, SHARED = "held", "at start", "shared"
Changes = dict[tuple[int, int], Cell]  # by row and column


@dataclass(frozen=True)
class Merged:
    changes: Changes
    added_rows: int
    in_order: bool


def _at(series: Series, starts: Times) -> np.ndarray:
    """The index of the period that holds each time, or -1."""
    index = np.searchsorted(series.edges, starts, side="right") - 1
    return np.where(index < len(series.values), index, -1)


def _row_edges(old: Series, new: list[Series], zone: str) -> Times:
    """The starts of the rows and the last one's end, such that the sheet reads back as it is meant."""
    wanted = [series.edges for series in new] + ([old.edges] if len(old.values) else [])
    edges = np.unique(np.concatenate(wanted))
    end = edges[-1]
    while True:
        starts = Moments(edges[:-1], np.zeros(len(edges) - 1), {})
        read = build_timeline(starts, zone, np.zeros(len(edges) - 1, bool), 0)
        if read.edges[-1] != edges[-1] and edges[-1] == end:
            # A last row is as long as the one before it, so a blank row must say where it ends.
            edges = np.append(edges, edges[-1] + (edges[-1] - edges[-2]))
            continue
        # One long row among short ones would be taken for missing rows.
        gaps = np.flatnonzero(read.rows == NO_ROW)
        has_value = np.any(
            [np.append(~np.isnan(s.values), False)[_at(s, read.edges[gaps])] for s in (old, *new)], 0
        )
        cuts = [
            np.arange(read.edges[g], read.edges[g + 1], read.edges[g] - read.edges[g - 1])
            for g in gaps[has_value]
        ]
        if not cuts:
            return edges
        edges = np.unique(np.concatenate([edges, *cuts]))


def merged_columns(
    sheet: DatedTable,
    timeline: Timeline,
    new: Mapping[int, Series],
    kinds: Mapping[int, str],
    date_column: int,
) -> tuple[dict[int, list[Cell]], Ints]:
    """Each column's cells in order of time, and the row that each line was on, or NO_ROW for a new one."""
    table = sheet.table
    old = timeline.series(np.array(sheet.body, dtype=float))  # each period's row on the sheet
    edges = _row_edges(old, list(new.values()), sheet.zone)
    starts = edges[:-1]
    inside = _at(old, starts)
    origin = np.nan_to_num(np.append(old.values, np.nan)[inside], nan=NO_ROW).astype(int)
    is_old = (origin != NO_ROW) & (old.edges[inside] == starts)

    local = to_local(starts, sheet.zone)
    dates = local.astype("datetime64[D]").tolist() if at_midnight(local) else local.tolist()
    keeps_date = is_old & sheet.dates_start(timeline)
    columns: dict[int, list[Cell]] = {
        date_column: [
            table.at(row, date_column) if kept else day
            for row, kept, day in zip(origin, keeps_date, dates, strict=True)
        ]
    }
    share = hours_between(edges) / np.append(hours_between(old.edges), 1)[inside]
    for column, kind in kinds.items():
        cells = [table.at(row, column) if row != NO_ROW else None for row in origin.tolist()]
        if kind == AT_START:
            cells = [cell if kept else None for cell, kept in zip(cells, is_old, strict=True)]
        elif kind == SHARED:
            parts = read_numbers(cells, table.decimal_mark)[0] * share
            cells = [
                c if s == 1 or np.isnan(p) else float(p) for c, p, s in zip(cells, parts, share, strict=True)
            ]
        columns[column] = _overlaid(cells, new[column], edges, kind) if column in new else cells
    return columns, np.where(is_old, origin, NO_ROW)


def merge(
    sheet: DatedTable,
    timeline: Timeline,
    new: Mapping[int, Series],
    kinds: Mapping[int, str],
    date_column: int,
    may_move: bool,
) -> Merged:
    """Put each series into the column of its number. `kinds` has all the table's columns but the date's."""
    columns, old_rows = merged_columns(sheet, timeline, new, kinds, date_column)
    places, added = _places(sheet, old_rows, list(columns), may_move), int((old_rows == NO_ROW).sum())
    return Merged(changed(sheet.table, places, columns), added, not added or places == sorted(places))


def changed(table: InputTable, places: list[int], columns: Mapping[int, list[Cell]]) -> Changes:
    """The cells that differ from what stands in their places."""
    changes: Changes = {}
    for column, cells in columns.items():
        for row, cell in zip(places, cells, strict=True):
            before = table.at(row, column) if row < len(table.cells) else None
            if not _same(before, cell):
                changes[row, column] = (
                    cell.code if isinstance(cell, CellError) else None if is_blank(cell) else cell
                )
    return changes


def _overlaid(cells: list[Cell], series: Series, edges: Times, kind: str) -> list[Cell]:
    at = _at(series, edges[:-1])
    values = np.append(series.values, np.nan)[at]
    if kind == AT_START:
        values[series.edges[at] != edges[:-1]] = np.nan
    elif kind == SHARED:
        values *= hours_between(edges) / np.append(hours_between(series.edges), 1)[at]
    # Twelve digits keep all that a file gives, without the dust of a change of unit.
    return [
        cell if value != value else float(f"{value:.12g}")
        for cell, value in zip(cells, values.tolist(), strict=True)
    ]


def _same(before: Cell, after: Cell) -> bool:
    if isinstance(before, datetime) != isinstance(after, datetime):
        before, after = (
            c.date() if isinstance(c, datetime) and c.time() == time() else c for c in (before, after)
        )
    return before == after or (is_blank(before) and is_blank(after))


def free_rows(table: InputTable, body: list[int], columns: list[int]) -> Iterator[int]:
    for row in count(max(body, default=max(table.first_row, 1) - 1) + 1):
        if row >= len(table.cells) or all(is_blank(table.at(row, column)) for column in columns):
            yield row


def free_column(table: InputTable, header_row: int, ours: Iterable[int]) -> int:
    taken = set(ours)
    at = max(taken, default=-1) + 1
    taken |= {
        column for row in table.cells[header_row:] for column, cell in enumerate(row) if not is_blank(cell)
    }
    # The blank column before the planner's own notes is what keeps them out of the table.
    while at in taken or at + 1 in taken:
        at += 1
    return at


def _places(sheet: DatedTable, old_rows: np.ndarray, columns: list[int], may_move: bool) -> list[int]:
    """Each period's row on the sheet. Remarks and totals keep their places."""
    taken, free = set(old_rows.tolist()) - {NO_ROW}, free_rows(sheet.table, sheet.body, columns)
    if may_move and len(taken) < len(old_rows):
        return [*sorted(taken), *islice(free, len(old_rows) - len(taken))]
    return [next(free) if row == NO_ROW else row for row in old_rows.tolist()]


def as_patches(sheet: str, changes: Changes) -> list[Patch]:
    """The changes as few rectangles, since each is a slow call into a live Excel."""
    strips: dict[tuple[int, int], list[tuple[int, list[Cell]]]] = {}
    for row, cells in groupby(sorted(changes), key=lambda place: place[0]):
        for _, run in groupby(enumerate(column for _, column in cells), key=lambda pair: pair[1] - pair[0]):
            columns = [column for _, column in run]
            strips.setdefault((columns[0], len(columns)), []).append(
                (row, [changes[row, c] for c in columns])
            )
    patches = []
    for (column, _), rows in strips.items():
        for _, stacked in groupby(enumerate(rows), key=lambda pair: pair[1][0] - pair[0]):
            block = [strip for _, strip in stacked]
            patches.append(Patch(sheet, block[0][0], column, [cells for _, cells in block]))
    return patches
