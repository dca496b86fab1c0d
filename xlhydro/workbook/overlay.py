"""A workbook in memory, for reading only: some sheets of its own over those of another, if there is one."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlhydro.grids import Grid
from xlhydro.workbook.protocol import Workbook, Written
from xlhydro.workbook.saved import SavedWorkbook
from xlhydro.workbook.tabs import Mark


@dataclass(frozen=True, eq=False)
class Overlay:
    """Its results are those below, made from other inputs as they may be."""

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

    def result_grid(self, name: str) -> Grid | None:
        return self.below.result_grid(name) if self.below else None

    def result_tabs(self) -> dict[str, Mark]:
        return self.below.result_tabs() if self.below else {}

    def has_formulas(self, name: str) -> bool:
        return name not in self.grids and self.below is not None and self.below.has_formulas(name)

    def open_other(self, path: Path) -> SavedWorkbook:
        return SavedWorkbook(path)

    def _refuse(self, *changes: Any, **more: Any) -> Written:
        raise TypeError("an overlay is for reading only")

    write = patch = put_forms = _refuse
