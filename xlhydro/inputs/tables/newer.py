"""Sheets that are newer than format 1, whose names a planner may have given to lists of their own."""

from xlhydro.grids import Grid
from xlhydro.inputs.cells.products import product_or_year
from xlhydro.inputs.cells.words import letters, nearest, quoted
from xlhydro.inputs.schema import InputSheet
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import FOR_REMARKS

NEWER_SHEETS = ("Capacity curves", "Forwards", "Reserves", "Outages", "Cases")
_MISSPELT = 0.8  # Lenght is Length, but Cost is not Lost


def was_added(sheet: InputSheet, grid: Grid, headers: list[Header]) -> bool:
    """`xlhydro add` writes the sheet's help above its header."""
    above = (cell for row in grid.rows[: headers[0].row] for cell in row)
    return sheet.help in above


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
    if not foreign or was_added(sheet, grid, headers):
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
