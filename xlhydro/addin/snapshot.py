"""An open workbook as a study reads it: as it was at the click, though the planner goes on working in it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from xlhydro.addin.screen import Screen
from xlhydro.errors import InputError
from xlhydro.grids import Grid
from xlhydro.inputs import schema
from xlhydro.inputs.cells.words import letters
from xlhydro.workbook.live import LiveWorkbook


class Snapshot(LiveWorkbook):
    """What is asked for after Excel was let go, such as the last results, waits until Excel is free."""

    def __init__(self, screen: Screen) -> None:
        super().__init__(screen.book)
        self._screen = screen
        self._grids: dict[str, Grid] = {}
        self._place = super().name, super().folder

    @property
    def name(self) -> str:
        return self._place[0]

    @property
    def folder(self) -> Path | None:
        return self._place[1]

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            grid = self._screen.when_free(partial(super().grid, name))
            formats = grid.number_format
            assert formats
            self._grids[name] = replace(
                grid, number_format=lambda *cell: self._screen.when_free(partial(formats, *cell))
            )
        return self._grids[name]

    def has_formulas(self, name: str) -> bool:
        return self._screen.when_free(partial(super().has_formulas, name))

    def result_grid(self, name: str) -> Grid | None:
        return self._screen.when_free(partial(super().result_grid, name))

    def read_inputs(self) -> None:
        """Every sheet that a study may read."""
        names = (
            each
            for sheet in schema.SHEETS.values()
            for each in (sheet.name, sheet.former_name, *sheet.aliases)
        )
        inputs = {letters(name) for name in names if name}
        for tab in self.sheet_names():
            if letters(tab) in inputs:
                with suppress(InputError):  # it is for the study to complain, if it reads that sheet
                    self.grid(tab)
