"""What a list of patches comes to, whichever way it is written."""

import math
from collections.abc import Collection, Sequence

from xlhydro.grids import Cell, Patch
from xlhydro.reports.sheets import Format
from xlhydro.workbook import limits
from xlhydro.workbook.layout.values import fitting_format, plain, shown_width
from xlhydro.workbook.tabs import legal_tab

Changes = dict[int, dict[int, Cell]]  # by row and column; None clears a cell
Area = tuple[int, int, int, int]  # top, left, bottom, right, all included


def changes_by_tab(patches: Sequence[Patch], tabs: Collection[str]) -> dict[str, Changes]:
    spelling = {tab.strip().casefold(): tab for tab in tabs} | {tab.casefold(): tab for tab in tabs}
    by_tab: dict[str, Changes] = {}
    for patch in patches:
        tab = spelling.setdefault(patch.sheet.casefold(), legal_tab(patch.sheet))
        height, width = patch.row + len(patch.rows), patch.column + max(map(len, patch.rows), default=0)
        if height > limits.EXCEL_ROWS or width > limits.EXCEL_COLUMNS:
            raise limits.refusal(
                f"the data needs {height:,} rows and {width:,} columns, which is more than Excel has: "
                "take a shorter period or fewer series.",
                tab,
            )
        limits.check_cells(tab, height, width)
        changes = by_tab.setdefault(tab, {})
        for row, values in enumerate(patch.rows, patch.row):
            if len(values):
                changes.setdefault(row, {}).update(enumerate(map(plain, values), patch.column))
    return by_tab


def new_widths(changes: Changes) -> list[float]:
    """Column widths for a sheet that a patch adds, so that no date shows as ####."""
    width = max((max(values) + 1 for values in changes.values()), default=1)
    columns = ([values.get(column) for values in changes.values()] for column in range(width))
    return [
        math.ceil(min(max(shown_width(each, fitting_format(each, Format.TEXT)), 8), 40) * 1.1) + 2
        for each in columns
    ]


def grown(table: Area, changes: Changes, others: Sequence[Area]) -> Area:
    """An Excel table's area with the new cells that adjoin it, as when they are typed."""
    top, left, bottom, right = table

    def is_free(bottom: int, right: int) -> bool:
        return not any(t <= bottom and top <= b and lf <= right and left <= r for t, lf, b, r in others)

    while isinstance(changes.get(top, {}).get(right + 1), str) and is_free(bottom, right + 1):
        right += 1
    while is_free(bottom + 1, right) and any(
        left <= column <= right and value is not None for column, value in changes.get(bottom + 1, {}).items()
    ):
        bottom += 1
    return top, left, bottom, right
