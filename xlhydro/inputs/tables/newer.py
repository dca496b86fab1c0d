"""Sheets and columns that are newer than format 1, whose names a planner may have used for their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlhydro.grids import Cell, Grid, address
from xlhydro.inputs.cells.products import product_or_year
from xlhydro.inputs.cells.words import is_blank, letters, nearest, quoted
from xlhydro.inputs.schema import InputSheet
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import FOR_REMARKS, InputTable

NEWER_SHEETS = ("Capacity curves", "Forwards", "Reserves", "Outages", "Cases")
NEWER_COLUMNS = {
    "Reservoirs": ("Area", "Live volume"),
    "Plants": ("Spillway", "Bypass to", "Bypass delay", "Min load", "Price area", "Fee", "Connection"),
    "Rules": ("When",),
    "Pumps": ("Head", "Price area", "Fee"),
    "Sources": ("Stamps",),
}
_MISSPELT = 0.8  # Lenght is Length, but Cost is not Lost


class Part(NamedTuple):
    """A sheet, or a column of one."""

    tab: str
    header: str = ""

    def __str__(self) -> str:
        return f"The column {quoted(self.header)} of {self.tab}" if self.header else f'The sheet "{self.tab}"'


@dataclass(frozen=True)
class Origin:
    """What a workbook's results tell of its newer parts."""

    is_first_release: bool = False  # the last plan was made without any of them
    theirs: Mapping[Part, str] = field(default_factory=dict)  # each with the fault that shows it


def newer_parts(table: InputTable) -> dict[Part, Header | None]:
    """Those that hold something, and that `xlhydro add` did not make."""
    sheet = table.sheet
    if sheet.name in NEWER_SHEETS or (sheet.former_name and letters(table.name) == letters(sheet.name)):
        is_used = table.headers and not was_added(sheet, table.cells[: table.first_row]) and table.body
        return {Part(table.name): None} if is_used else {}
    newer = NEWER_COLUMNS.get(sheet.name, ())
    headers = [header for name, header in table.headers.items() if name in newer]
    return {
        Part(table.name, header.text): header
        for header in (*headers, *(h for h in table.misspelt if nearest(h.readings[0][0], newer, 0.75)))
        if header in table.misspelt or not all(map(is_blank, table.column(header, table.body)))
    }


def cells_of(table: InputTable, header: Header | None) -> set[str]:
    """The addresses in a part, from its header down."""
    headers = [header] if header else [*table.headers.values(), *table.others]
    return {address(row, each.column) for each in headers for row in (each.row, *table.body)}


def was_added(sheet: InputSheet, above: Sequence[Sequence[Cell]]) -> bool:
    """`xlhydro add` writes the sheet's help above its header."""
    return any(isinstance(cell, str) and cell.startswith(sheet.help) for row in above for cell in row)


def sign_of_theirs(sheet: InputSheet, grid: Grid, headers: list[Header], first_row: int) -> str:
    """What shows that the sheet is not ours, to follow `The sheet "Outages" `. Empty if nothing does."""
    present = {header.field.name: header for header in headers if header.field}
    absent = [column for column in sheet.columns if column.name not in present]
    if lacking := [column.name for column in absent if column.required]:
        return f'has no column "{lacking[0]}"'
    foreign = [
        header.text
        for header in headers
        if not (header.field or header.apart or letters(header.text) in FOR_REMARKS)
        and not nearest(header.readings[0][0], [column.name for column in absent], _MISSPELT)
    ]
    if not foreign or was_added(sheet, grid.rows[:first_row]):
        return ""
    # Quotes are pasted with all the exchange's columns, and they change no price that Prices gives.
    if sheet.name == "Forwards" and _holds_quotes(grid, present, first_row):
        return ""
    return f"has the column {quoted(foreign[0])}, which is none of ours"


def _holds_quotes(grid: Grid, present: dict[str, Header], first_row: int) -> bool:
    if "From" in present or "Product" not in present:
        return True
    at = present["Product"].column
    cells = (row[at] for row in grid.rows[first_row:] if at < len(row) and row[at])
    return any(not isinstance(cell, str) or product_or_year(cell) for cell in cells)
