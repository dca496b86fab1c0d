"""The cell changes that put an ensemble's members into Scenarios, each as a block of rows."""

from collections.abc import Mapping
from itertools import islice

from xlhydro.grids import Cell
from xlhydro.inputs.cells.words import key
from xlhydro.inputs.merge.patches import Changes, changed, free_rows, merged_columns
from xlhydro.inputs.series.dated import DatedTable
from xlhydro.inputs.sheets.blocks import NamedRows
from xlhydro.river.series import Series


def merge_members(
    whole: DatedTable,
    blocks: list[NamedRows],
    members: Mapping[str, Mapping[int, Series]],
    kinds: Mapping[int, str],
    at_date: int,
    at_name: int,
) -> tuple[Changes, int]:
    """The changes, and how many rows they add. A scenario of a member's name keeps its other columns."""
    table, none = whole.table, DatedTable(whole.book, whole.table.sheet.name)
    none.body = []
    sheets = {key(block.name): (block.name, block.sheet) for block in blocks}
    sheets |= {key(name): (name, none) for name in members if key(name) not in sheets}
    new = {key(name): series for name, series in members.items()}
    columns: dict[int, list[Cell]] = {column: [] for column in (at_name, at_date, *kinds)}
    for name, sheet in sheets.values():
        if key(name) in new:
            own = merged_columns(sheet, sheet.timeline, new[key(name)], kinds, at_date)[0]
        else:
            own = {column: [table.at(row, column) for row in sheet.body] for column in columns}
        for column, cells in (own | {at_name: [name] * len(own[at_date])}).items():
            columns[column] += cells
    added = len(columns[at_name]) - len(whole.body)
    places = [*whole.body, *islice(free_rows(table, whole.body, list(columns)), added)]
    return changed(table, places, columns), added
