"""An open workbook as a worksheet function may read it, in the middle of a recalculation.

A formula that Excel has not yet reached reads as a blank, which would pass for a default. Excel calls a
function again once the cells that it read are calculated, so until then it gives no answer and keeps none.
"""

from typing import Any

from xlhydro.grids import Grid
from xlhydro.workbook.desktop import native
from xlhydro.workbook.desktop.blocks import as_rows
from xlhydro.workbook.live import LiveWorkbook


class NotCalculated(Exception):
    """Not an XlhydroError, which would be kept as the answer for the whole recalculation."""


class CalculatedWorkbook(LiveWorkbook):
    _runs_macros = False

    def __init__(self, book: Any) -> None:
        super().__init__(book)
        self._grids: dict[str, Grid] = {}
        self._awaited: dict[str, Any] = {}  # a cell of each sheet, so that waiting does not read the whole

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            cell = self._awaited.get(name)
            if cell is None or cell.raw_value is not None:
                grid = super().grid(name)
                cell = _last_uncalculated(self._sheets[name]) if self.has_formulas(name) else None
            if cell is not None:
                self._awaited[name] = cell
                raise NotCalculated(
                    f'The formulas on "{name}" are not calculated yet. If this lasts, press F9.'
                )
            self._grids[name] = grid
        return self._grids[name]


def _last_uncalculated(sheet: Any) -> Any:
    """A calculated formula always has a value, if only 0 or an empty text."""
    used = sheet.used_range
    width, found = used.shape[1], None
    with native.for_looks("the formulas"):  # a protected sheet may hide them
        for row, pair in enumerate(
            zip(as_rows(used.raw_value, width), as_rows(used.formula, width), strict=True)
        ):
            for column, (value, formula) in enumerate(zip(*pair, strict=True)):
                # One of our own functions may be the very cell that is being calculated.
                if value is None and formula.startswith("=") and "HYDRO_" not in formula.upper():
                    found = row + 1, column + 1
    return used(*found) if found else None
