"""Merged cells, read as a person reads them."""

from collections.abc import Iterable

from xlhydro.grids import Cell


def fill_down(rows: list[list[Cell]], merges: Iterable[tuple[int, int, int]]) -> frozenset[int]:
    """Repeat each merged value (top row, bottom row, left column) in the rows that it stands beside.

    A row with nothing of its own stays blank: a header that is two rows tall is still one header.
    Gives the columns of those cells.
    """
    tall = [(top, bottom, left) for top, bottom, left in merges if top < min(bottom, len(rows) - 1)]
    if not tall:
        return frozenset()
    filled = [any(cell is not None and cell != "" for cell in row) for row in rows]
    for top, bottom, left in tall:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if filled[row] and left < len(rows[top]):
                rows[row][left] = rows[top][left]
    return frozenset(left for _, _, left in tall)
