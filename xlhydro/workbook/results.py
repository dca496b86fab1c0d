"""Finding things again on a result sheet, wherever the layout has put them."""

from itertools import takewhile

from xlhydro.grids import Cell, Grid


def table_columns(grid: Grid, *headers: str) -> dict[str, list[Cell]]:
    """The columns, by header, of the first table that has all these headers. Empty if there is none.

    Blanks are None, and a total row is the last.
    """
    for at, row in enumerate(grid.rows):
        if isinstance(row[0] if row else None, str) and all(header in row for header in headers):
            body = list(takewhile(lambda cells: any(map(_is_filled, cells)), grid.rows[at + 1 :]))
            return {
                header: [
                    cells[column] if column < len(cells) and _is_filled(cells[column]) else None
                    for cells in body
                ]
                for column, header in enumerate(row)
                if isinstance(header, str) and header
            }
    return {}


def fact_value(grid: Grid, label: str) -> Cell:
    """The value beside a headline figure's label, or None."""
    values = (row[1] for row in grid.rows if len(row) > 1 and row[0] == label)
    return next(filter(_is_filled, values), None)


def _is_filled(cell: Cell) -> bool:
    return cell is not None and cell != ""
