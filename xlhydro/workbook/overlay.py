"""A workbook in memory, for reading only: some sheets of its own over those of another, if there is one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xlhydro.grids import Grid, Patch
from xlhydro.reports.sheets import Report
from xlhydro.workbook.forms import Form
from xlhydro.workbook.protocol import Workbook, Written
from xlhydro.workbook.saved import SavedWorkbook


@dataclass(frozen=True, eq=False)
class Overlay:
    """It has no results, as those below were made from other inputs."""

    below: Workbook | None
    grids: Mapping[str, Grid | None]  # by tab; None hides the one below
    folder: Path | None

    @property
    def name(self) -> str:
        return self.below.name if self.below else "Inputs"

    def sheet_names(self) -> list[str]:
        tabs = dict.fromkeys([*(self.below.sheet_names() if self.below else ()), *self.grids])
        return [tab for tab in tabs if self.grids.get(tab, True)]

    def grid(self, name: str) -> Grid:
        if grid := self.grids.get(name):
            return grid
        assert self.below, f"no sheet {name}"
        return self.below.grid(name)

    def result_grid(self, name: str) -> None:
        return None

    def has_formulas(self, name: str) -> bool:
        return name not in self.grids and self.below is not None and self.below.has_formulas(name)

    def open_other(self, path: Path) -> SavedWorkbook:
        return SavedWorkbook(path)

    def write(self, report: Report) -> Written:
        raise TypeError("an overlay is for reading only")

    def patch(self, patches: Sequence[Patch]) -> Written:
        raise TypeError("an overlay is for reading only")

    def put_forms(self, forms: Sequence[Form]) -> Written:
        raise TypeError("an overlay is for reading only")
