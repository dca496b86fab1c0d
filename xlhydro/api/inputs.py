"""A workbook's inputs in Python: frozen, with a DataFrame for each sheet."""

import warnings
from collections.abc import Mapping
from dataclasses import FrozenInstanceError
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

from xlhydro.api.frames import cell_of, frame_of, rows_of, settings_of
from xlhydro.errors import InputError, Problem
from xlhydro.grids import Grid
from xlhydro.inputs import schema
from xlhydro.inputs.cells.words import suggestion
from xlhydro.inputs.tables.book import Book
from xlhydro.starter.contents import Columns, Contents
from xlhydro.starter.template import TEMPLATE
from xlhydro.starter.writer import workbook_bytes
from xlhydro.workbook.files import store
from xlhydro.workbook.overlay import Overlay
from xlhydro.workbook.saved import SavedWorkbook

_SHEETS = {name.lower().replace(" ", "_"): sheet for name, sheet in schema.SHEETS.items()}
_SOURCED = {"prices", "inflows", "records", "forwards"}


class Inputs:
    """A river with its forecasts and settings, as `read` gives it or as it is made from DataFrames.

    Each sheet is an attribute of its name in lower case, such as `level_curves`. That gives a copy, so an
    Inputs never changes: pass the changed frame to `replace`.
    """

    reservoirs: pd.DataFrame
    plants: pd.DataFrame
    prices: pd.DataFrame
    inflows: pd.DataFrame
    curves: pd.DataFrame
    level_curves: pd.DataFrame
    capacity_curves: pd.DataFrame
    rules: pd.DataFrame
    pumps: pd.DataFrame
    records: pd.DataFrame
    sources: pd.DataFrame
    forwards: pd.DataFrame
    reserves: pd.DataFrame
    outages: pd.DataFrame
    cases: pd.DataFrame
    owners: pd.DataFrame
    owner_prices: pd.DataFrame
    wishes: pd.DataFrame
    sweeps: pd.DataFrame
    scenarios: pd.DataFrame
    operator_plan: pd.DataFrame
    saved_forecasts: pd.DataFrame
    surveys: pd.DataFrame
    _workbook: Overlay

    def __init__(self, *, settings: Mapping[str, Any] | None = None, **sheets: pd.DataFrame | None) -> None:
        self.__dict__["_workbook"] = _changed(
            Overlay(None, {}, Path.cwd()), {"settings": settings or {}, **sheets}
        )

    def replace(
        self, *, settings: Mapping[str, Any] | None = None, **sheets: pd.DataFrame | None
    ) -> "Inputs":
        """Other inputs, with these sheets or settings in place of all of the old. None removes a sheet."""
        if (
            "sources" not in sheets
            and sheets.keys() & _SOURCED
            and Book(self._workbook).table("Sources").body
        ):
            text = "A file on Sources may go before the series that you replace. Pass sources= too, or None."
            warnings.warn(text, stacklevel=2)
        return _over(
            _changed(self._workbook, sheets if settings is None else {"settings": settings, **sheets})
        )

    @property
    def settings(self) -> MappingProxyType[str, Any]:
        """Those that are not blank, by their names on the sheet."""
        return MappingProxyType(settings_of(Book(self._workbook)))

    def to_excel(self, path: str | PathLike[str]) -> Path:
        """Write these inputs as a workbook, and give its path: beside `path` if that is open."""
        return store(writable(self, path), as_xlsx(self), None)[0]

    if not TYPE_CHECKING:  # so that a type checker knows a misspelt sheet

        def __getattr__(self, name: str) -> pd.DataFrame:
            if name not in _SHEETS:
                raise AttributeError(f"Inputs has no sheet {name}. {suggestion(name, _SHEETS)}")
            return frame_of(Book(self._workbook), _SHEETS[name])

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"Inputs never change. Use inputs.replace({name}=...).")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"Inputs never change. Use inputs.replace({name}=None).")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_SHEETS})

    def __repr__(self) -> str:
        book = Book(self._workbook)
        rows = {
            name: len(book.table(sheet.name).body) for name, sheet in _SHEETS.items() if name != "settings"
        }
        return f"<Inputs, with these rows: {', '.join(f'{name} {n:,}' for name, n in rows.items() if n)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the open file, so that it can be copied or sent to another process."""
        grids = {"Settings": _grid("settings", self.settings)}
        grids |= {_SHEETS[name].name: _grid(name, frame) for name, frame in _frames(self).items()}
        return _over, (Overlay(None, grids, self._workbook.folder),)


def read(path: str | PathLike[str]) -> Inputs:
    """A workbook's inputs as they are saved now. What is wrong in them is told by `check`, or by a study."""
    saved = SavedWorkbook(path)
    return _over(Overlay(saved, {}, saved.folder))


def workbook_of(inputs: Inputs) -> Overlay:
    return inputs._workbook


def _over(workbook: Overlay) -> Inputs:
    inputs = object.__new__(Inputs)
    inputs.__dict__["_workbook"] = workbook
    return inputs


def _changed(workbook: Overlay, sheets: Mapping[str, Any]) -> Overlay:
    """A sheet that is not replaced stays the workbook's own, so a problem there names its real cell."""
    book, grids = Book(workbook), dict(workbook.grids)
    for name, value in sheets.items():
        if name not in _SHEETS:
            raise TypeError(f"There is no sheet {name}. {suggestion(name, _SHEETS)}")
        sheet = _SHEETS[name].name
        if tab := book.tab(sheet):
            grids[tab] = None
        if value is not None:
            grids[sheet] = _grid(name, value)
    return Overlay(workbook.below, grids, workbook.folder)


def _grid(name: str, value: Any) -> Grid:
    sheet = _SHEETS[name]
    if name == "settings":
        return Grid(sheet.name, [["Setting", "Value"], *([str(key), cell_of(value[key])] for key in value)])
    if not isinstance(value, pd.DataFrame | pd.Series):
        raise TypeError(f"{name} must be a DataFrame, not a {type(value).__name__}.")
    return Grid(sheet.name, rows_of(pd.DataFrame(value), sheet))


def _frames(inputs: Inputs) -> dict[str, pd.DataFrame]:
    book = Book(workbook_of(inputs))
    present = (
        name for name, sheet in _SHEETS.items() if name != "settings" and book.table(sheet.name).headers
    )
    return {name: frame_of(book, _SHEETS[name]) for name in present}


def writable(inputs: Inputs, path: str | PathLike[str]) -> Path:
    target, source = Path(path), workbook_of(inputs).below
    if target.suffix.lower() != ".xlsx":
        raise InputError([Problem(f'"{target}" must be a file name that ends in .xlsx.')])
    if isinstance(source, SavedWorkbook) and target.resolve() == source.path.resolve():
        text = f"The inputs were read from {target.name}, which would lose its formulas and other sheets."
        raise InputError([Problem(f"{text} Give another name.")])
    return target


def as_xlsx(inputs: Inputs) -> bytes:
    tables: dict[str, Columns | None] = {}
    for name, frame in _frames(inputs).items():
        header, *body = rows_of(frame, _SHEETS[name])
        columns = dict(zip(map(str, header), zip(*body, strict=True), strict=False))
        if body and len(columns) < len(header):
            raise InputError([Problem("Two columns have the same header. Rename one.", _SHEETS[name].name)])
        tables[_SHEETS[name].name] = columns
    settings = dict.fromkeys(TEMPLATE.settings) | {
        name: cell_of(value) for name, value in inputs.settings.items()
    }
    return workbook_bytes(
        Contents(TEMPLATE.title, "Written from Python.", TEMPLATE.steps[-1:], settings, tables)
    )
