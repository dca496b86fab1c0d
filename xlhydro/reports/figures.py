"""A study's figures, stated once as named tables. Sheets, JSON and DataFrames are views of them.

A table is its own JSON: it stands under its name in the study's JSON, where the Python API finds it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from xlhydro.reports.common import format_for
from xlhydro.reports.sheets import Column, Format, Table


@dataclass(frozen=True, eq=False)
class Figure:
    """One quantity, with a value for each row of its table.

    A quantity that several objects have is a mapping from their names to their values. It makes a column for
    each, with the name in place of the `{}` in its header, and `marked` is then a mapping too.
    """

    key: str  # its name in JSON and DataFrames; "": on the sheet only
    header: str  # its name on the sheet, with the unit in brackets; "": not on the sheet
    values: Any
    format: Format | None = None  # None: what suits the values
    marked: Any = None

    @property
    def is_by_object(self) -> bool:
        return isinstance(self.values, Mapping)

    def at(self, row: int) -> Any:
        if self.is_by_object:
            return {name: values[row] for name, values in self.values.items()}
        return self.values[row]

    def column(self, name: str = "") -> Column:
        values, marked = (
            (self.values[name], (self.marked or {}).get(name)) if name else (self.values, self.marked)
        )
        style = self.format or (format_for(values) if np.asarray(values).dtype.kind == "f" else Format.TEXT)
        return Column(self.header.replace("{}", name), values, style, name, marked)


def by_name(objects: Sequence[Any], values: Any) -> dict[str, Any]:
    """Values that lie along their first axis, by the names of some reservoirs, plants or owners."""
    return {each.name: row for each, row in zip(objects, values, strict=True)}


class Figures:
    """What every kind of table has: its figures, and the view of them on a sheet."""

    def __init__(self, *figures: Figure) -> None:
        self.figures = figures

    def columns(self) -> Iterator[Column]:
        """Each object's columns stand together."""
        shown = (figure for figure in self.figures if figure.header)
        for by_object, run in groupby(shown, lambda figure: figure.is_by_object):
            figures = list(run)
            if not by_object:
                yield from (figure.column() for figure in figures)
                continue
            for name in dict.fromkeys(name for figure in figures for name in figure.values):
                yield from (figure.column(name) for figure in figures if name in figure.values)

    def table(self, title: str = "", note: str = "", if_empty: str = "None.") -> Table:
        return Table(list(self.columns()), title, note, if_empty=if_empty)

    def totalled(self, title: str, note: str = "") -> Table:
        """With a last row that sums each column of numbers."""
        first, *rest = self.columns()
        columns = [replace(first, values=[*first.values, "Total"])]
        for column in rest:
            total = None if column.format is Format.TEXT else round(float(np.asarray(column.values).sum()), 6)
            columns.append(replace(column, values=[*column.values, total]))
        return Table(columns, title, note, total_row=True)


def _row(figures: Sequence[Figure], row: int) -> dict[str, Any]:
    return {figure.key: figure.at(row) for figure in figures if figure.key}


class Rows(Figures, list[dict[str, Any]]):
    """A list of things, such as breaches. In JSON: `[{key: value}]`."""

    def __init__(self, *figures: Figure) -> None:
        super().__init__(*figures)
        self.extend(_row(figures, row) for row in range(len(figures[0].values)))


class Named(Figures, dict[str, dict[str, Any]]):
    """Rows that the first figure names, such as scenarios. In JSON: `{name: {key: value}}`."""

    def __init__(self, names: Figure, *figures: Figure) -> None:
        super().__init__(names, *figures)
        self.update((name, _row(figures, row)) for row, name in enumerate(names.values))


class Steps(Figures, dict[str, dict[str, Any]]):
    """Series of some objects over the times in the first figure. In JSON: `{name: {key: [value]}}`."""

    def __init__(self, times: Figure, *figures: Figure) -> None:
        super().__init__(times, *figures)
        for figure in figures:
            if figure.key and figure.is_by_object:
                for name, values in figure.values.items():
                    self.setdefault(name, {})[figure.key] = values


def as_json(value: Any) -> Any:
    """As JSON has it: lists for arrays, ISO text for dates, and null for what is not a number."""
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if finite else as_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else str(value) if isinstance(value, Path) else value
