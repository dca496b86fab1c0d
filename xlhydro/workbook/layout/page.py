"""A laid-out sheet. Rows and columns are counted from 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from xlhydro.grids import Cell
from xlhydro.reports.sheets import Values
from xlhydro.workbook.layout.plots import Plot
from xlhydro.workbook.layout.theme import ROW_POINTS, Style


@dataclass(frozen=True)
class Box:
    """One cell, merged over `span` columns."""

    column: int
    value: Cell
    style: Style
    span: int = 1
    formula: str = ""  # that gives the value


@dataclass(frozen=True)
class Line:
    row: int
    boxes: Sequence[Box]
    points: float = ROW_POINTS


@dataclass(frozen=True, eq=False)
class Strip:
    """A column's cells in one style, but for the marked ones."""

    values: Values
    style: Style
    marked: Sequence[int] = ()
    marked_style: Style = field(default_factory=Style)
    shaded: Sequence[int] = ()


@dataclass(frozen=True)
class Body:
    """Strips side by side from column A. They may differ in length."""

    row: int
    strips: Sequence[Strip]
    points: Mapping[int, float] = field(default_factory=dict)  # of the sheet's rows where text wraps

    @property
    def height(self) -> int:
        return max((len(strip.values) for strip in self.strips), default=0)


@dataclass(frozen=True)
class Frame:
    """A chart's place."""

    plot: Plot
    row: int
    left_points: float


@dataclass(frozen=True)
class Printing:
    landscape: bool
    pages_wide: int
    breaks: Sequence[int]  # rows that start a page
    header_rows: tuple[int, int] | None = None  # the first and last to repeat on each page
    one_page: bool = False


@dataclass(frozen=True)
class Named:
    """Some rows of one column, under a defined name."""

    name: str
    column: int
    rows: range


@dataclass(frozen=True)
class Page:
    name: str  # as the report has it; the tab may say otherwise
    content: Sequence[Line | Body]
    widths: Sequence[float]
    frames: Sequence[Frame]
    frozen: tuple[int, int]  # rows and columns
    printing: Printing
    named: Sequence[Named] = ()
    hidden: bool = False
    alarm_row: int | None = None  # of the banner that turns when the results are out of date

    @property
    def height(self) -> int:
        return max(part.row + (part.height if isinstance(part, Body) else 1) for part in self.content)
