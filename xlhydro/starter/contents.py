"""What a starting workbook holds. The schema supplies its headers, help and drop-downs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlhydro.grids import Cell

# By a declared column's name, or by a whole header.
Columns = Mapping[str, Sequence[Cell]]


@dataclass(frozen=True)
class Contents:
    title: str
    subtitle: str
    steps: Sequence[str]  # the Guide's numbered list
    settings: Mapping[str, Cell]  # None: listed, and blank
    tables: Mapping[str, Columns | None]  # by sheet. None: every column, empty


def by_column(rows: Sequence[Mapping[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}
