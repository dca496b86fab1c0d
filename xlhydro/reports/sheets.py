"""What a report is made of. It says what to show; the layout and the writers say where and how."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from numpy.typing import NDArray

from xlhydro.grids import Cell

# A list of cells, or an array of numbers (NaN and infinity are blank) or of datetime64.
Values = Sequence[Cell] | NDArray[Any]
# How the text that a banner turns to begins.
OUT_OF_DATE = "Out of date"


class Format(Enum):
    """Excel number formats."""

    TEXT = "General"
    WHOLE = "#,##0"
    ONE = "#,##0.0"
    TWO = "#,##0.00"
    THREE = "#,##0.000"
    CHANGE = "+#,##0;-#,##0;0"
    CHANGE_ONE = "+#,##0.0;-#,##0.0;0.0"
    CHANGE_TWO = "+#,##0.00;-#,##0.00;0.00"
    PERCENT = "0.0%"
    FINE_PERCENT = "0.00%"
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
    aside: str = ""  # a short note beside the title, where it moves no row
    shaded: Sequence[bool] | NDArray[Any] | None = None  # rows, to set groups of them apart
    of_periods: bool = False  # a row is known by its place, such as the first month, and not by its label
    known_by: int = 1  # how many of its first cells a row is known by


@dataclass(frozen=True)
class Fact:
    label: str  # with its unit in brackets
    value: Cell
    format: Format = Format.TEXT
    remark: str = ""
    formula: str = ""  # as Name.formula; `value` is then what it gives now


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
    # As Name.formula. While it gives a text, that is shown instead, as an alarm.
    unless: str = ""
    in_gap: bool = False  # it takes the blank row between two blocks, and so moves neither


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


@dataclass(frozen=True)
class Node:
    """A box in a diagram."""

    name: str
    lines: Sequence[str]
    into: int | None  # the node that it leads to, which is drawn below it
    is_store: bool = False
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True)
class Diagram:
    """Trees that grow upwards. It sets the widths of the columns, so it shares a sheet with texts only."""

    nodes: Sequence[Node]


Block = Table | Facts | Text | Chart | Diagram


@dataclass(frozen=True)
class Sheet:
    """Blocks from top to bottom, under a title. Charts that follow each other stand two abreast."""

    name: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    # With a prefix, each Fact gets a defined name, and so does each column of a table that has no title.
    prefix: str = ""
    hidden: bool = False
    one_page: bool = False  # in print
    unless: str = ""  # as Text.unless, for the subtitle
    # How many blocks after the opening texts keep their cells. They are facts, and tables that have rows.
    staying: int = 0


@dataclass(frozen=True)
class Name:
    """A defined name of the workbook. One that the planner has made under the same name is left alone."""

    name: str
    # As a file has it: in English, with `_xlfn.` prefixes and no equals sign. A sheet of the report is
    # written `'Schedule'!`, in quotes, whatever its tab says.
    formula: str
    help: str = ""


@dataclass(frozen=True)
class Report:
    """A study's sheets. The numbers behind its charts go to a hidden one, named `chart_data`."""

    sheets: Sequence[Sheet]
    chart_data: str = "Chart data"
    names: Sequence[Name] = ()
    colour: str = ""  # of its tabs, as RRGGBB
    in_front: bool = False  # its first sheet is added as the workbook's first
