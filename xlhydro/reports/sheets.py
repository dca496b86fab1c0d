"""What a report is made of. It says what to show; the layout and the writers say where and how."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from numpy.typing import NDArray

from xlhydro.grids import Cell

# A list of cells, or an array of numbers (NaN and infinity are blank) or of datetime64.
Values = Sequence[Cell] | NDArray[Any]


class Format(Enum):
    """Excel number formats."""

    TEXT = "General"
    WHOLE = "#,##0"
    ONE = "#,##0.0"
    TWO = "#,##0.00"
    THREE = "#,##0.000"
    CHANGE = "+#,##0;-#,##0;0"
    CHANGE_ONE = "+#,##0.0;-#,##0.0;0.0"
    PERCENT = "0.0%"
    TINY = "0.0E+00"
    DATE = "yyyy-mm-dd"
    MONTH = "yyyy-mm"
    DATE_TIME = "yyyy-mm-dd hh:mm"


class Tone(Enum):
    PLAIN = auto()
    GOOD = auto()
    WARNING = auto()
    BAD = auto()


@dataclass(frozen=True, eq=False)
class Column:
    header: str  # with its unit in brackets; a new object's columns start where `group` changes
    values: Values
    format: Format = Format.TEXT
    group: str = ""
    marked: Sequence[bool] | NDArray[Any] | None = None  # cells to highlight


@dataclass(frozen=True)
class Table:
    """One header row and columns of equal length. A sheet that holds one table freezes its header."""

    columns: Sequence[Column]
    title: str = ""
    note: str = ""
    total_row: bool = False  # the last row is a total
    if_empty: str = "None."


@dataclass(frozen=True)
class Fact:
    label: str  # with its unit in brackets
    value: Cell
    format: Format = Format.TEXT
    remark: str = ""


@dataclass(frozen=True)
class Facts:
    """Headline figures, one to a row."""

    facts: Sequence[Fact]
    title: str = ""


@dataclass(frozen=True)
class Text:
    """A sentence on a row of its own; with a tone, a banner."""

    text: str
    tone: Tone = Tone.PLAIN


class Ink(Enum):
    """What a series stands for, which gives it its place in the palette."""

    MAIN = auto()
    SECOND = auto()
    PRICE = auto()
    SPILL = auto()
    LIMIT = auto()  # thin and dashed
    ACTUAL = auto()
    BAND = auto()  # the outer band of a fan
    INNER_BAND = auto()
    NEXT = auto()  # the next unused colour, for one series among equals


class Shape(Enum):
    LINE = auto()
    AREA = auto()  # stacked on the areas before it
    BASE = auto()  # an unseen area that lifts those after it, for a fan; not in the legend
    COLUMN = auto()  # side by side
    POINTS = auto()  # only where x is a number


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    values: Values
    ink: Ink = Ink.NEXT
    shape: Shape = Shape.LINE
    right_axis: bool = False  # for lines only


@dataclass(frozen=True, eq=False)
class Chart:
    """A native chart with its own data. `x` is dates, labels, or numbers (which make it a scatter chart)."""

    title: str
    x: Values
    traces: Sequence[Trace]
    y_title: str = ""
    right_title: str = ""
    x_title: str = ""
    from_zero: bool = True  # False fits the left axis to the data, as levels in metres need


Block = Table | Facts | Text | Chart


@dataclass(frozen=True)
class Sheet:
    """Blocks from top to bottom, under a title. Charts that follow each other stand two abreast."""

    name: str
    title: str
    subtitle: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """A study's sheets. The numbers behind its charts go to one more, named `chart_data`."""

    sheets: Sequence[Sheet]
    chart_data: str = "Chart data"
