"""Grids of cells: all that the readers of inputs know about a workbook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Protocol


@dataclass(frozen=True)
class CellError:
    """A cell that holds no value: `#N/A` and its kin, or a formula that was never calculated."""

    code: str


NOT_CALCULATED = CellError("a formula with no saved value")

Cell = float | int | str | bool | datetime | date | time | timedelta | CellError | None


@dataclass(frozen=True)
class Grid:
    """A sheet's values, with `rows[0][0]` at A1. A blank is None or "", and rows may differ in length."""

    name: str
    rows: Sequence[Sequence[Cell]]
    # The number format at a row and column, where it can be known. Only it tells a typed 50 % from 0.5.
    number_format: Callable[[int, int], str] | None = field(default=None, compare=False, repr=False)
    # The columns in which a merged cell's value has been repeated in the rows that it stands beside.
    merged_columns: frozenset[int] = field(default=frozenset(), compare=False)


class Grids(Protocol):
    """The planner's own sheets, read on demand. Result sheets are not among them."""

    @property
    def folder(self) -> Path | None:
        """Where relative file names start, or None for a book that is not on a local disk."""

    def sheet_names(self) -> list[str]: ...

    def grid(self, name: str) -> Grid: ...


@dataclass(frozen=True)
class Patch:
    """New values for a rectangle of one of the planner's own sheets, which is added if it is missing."""

    sheet: str
    row: int
    column: int
    rows: Sequence[Sequence[Cell]]


def column_letters(column: int) -> str:
    """The letters of a column that is counted from 0."""
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


def address(row: int, column: int) -> str:
    """The A1 address of a cell whose row and column are counted from 0."""
    return f"{column_letters(column)}{row + 1}"
