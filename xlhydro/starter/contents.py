"""What a starting workbook holds. The schema supplies its sheets, headers, help and drop-downs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlhydro.grids import Cell

# By a declared column's name, or by the whole header of a column that the planner names.
Columns = Mapping[str, Sequence[Cell]]


@dataclass(frozen=True)
class Contents:
    title: str
    subtitle: str
    steps: Sequence[str]  # the Guide's numbered list
    settings: Mapping[str, Cell] = field(default_factory=dict)
    tables: Mapping[str, Columns] = field(default_factory=dict)  # none: every sheet, empty


def by_column(rows: Sequence[Mapping[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}
