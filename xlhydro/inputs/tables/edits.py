"""The planner's sheets with some cells changed, for a what-if. The workbook itself stays as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlhydro.grids import Cell, Grid, Grids
from xlhydro.inputs.tables.table import InputTable


@dataclass(frozen=True, eq=False)
class Edited:
    """Each sheet below is read once, however many cases are made of it."""

    below: Grids
    known: dict[str, Grid] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.below, name)

    @property
    def folder(self) -> Path | None:
        return self.below.folder

    def sheet_names(self) -> list[str]:
        return list(dict.fromkeys((*self.below.sheet_names(), *self.known)))

    def grid(self, name: str) -> Grid:
        if name not in self.known:
            self.known[name] = self.below.grid(name)
        return self.known[name]


def with_values(table: InputTable, column: str, values: Mapping[int, Cell], shown: str | None) -> Grid:
    """A column, which is added if it is missing, with new values in some rows.

    `shown` is their number format, which tells 50 % from 0.5. With None they keep the one they have.
    """
    cells = _padded(table)
    is_new = column not in table.headers
    if is_new:
        first = table.headers[table.sheet.columns[0].name]
        at = first.column + 1
        for line in cells:
            line.insert(at, None)
        cells[first.row][at] = table.sheet.column(column).header(table.currency)
    else:
        at = table.headers[column].column
    for row, value in values.items():
        cells[row][at] = value

    def number_format(row: int, place: int) -> str:
        if place == at and (is_new or (row in values and shown is not None)):
            return shown or "General"
        return table.number_format(row, place - (is_new and place > at)) or ""

    return Grid(table.name, cells, number_format)


def with_row(table: InputTable, values: Mapping[str, Cell]) -> Grid:
    """One more row, which gives only columns that the sheet must have. The sheet may be missing."""
    if not table.headers:
        return Grid(table.name, [list(values), list(values.values())])
    cells, count = _padded(table), len(table.cells)
    cells.append([None] * len(cells[0]))
    for column, value in values.items():
        cells[-1][table.headers[column].column] = value
    return Grid(
        table.name, cells, lambda row, at: (table.number_format(row, at) or "") if row < count else ""
    )


def _padded(table: InputTable) -> list[list[Cell]]:
    rows: Sequence[Sequence[Cell]] = table.cells
    width = max(map(len, rows))
    return [[*line, *[None] * (width - len(line))] for line in rows]
