"""The terms in which sheets, columns and settings are described."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

MONEY = "¤"  # in a unit, stands for the workbook's currency


class Type(Enum):
    """What a cell holds, and so what a reader gets."""

    TEXT = auto()  # str
    NUMBER = auto()  # float, in the field's unit
    INTEGER = auto()  # int
    SHARE = auto()  # float from 0 to 1, typed as 0.59 or 59 %
    AMOUNT = auto()  # values.Amount: a number whose unit depends on its row
    FLAG = auto()  # bool
    CHOICE = auto()  # str, spelt as in `choices`
    UNIT = auto()  # str, spelt as in `choices`
    DATE = auto()  # date, or str for one of the words in `choices`
    MOMENT = auto()  # datetime on the local clock
    DAY = auto()  # MonthDay for a day of every year, else date
    HOURS = auto()  # (from, to) in clock hours
    LENGTH = auto()  # values.Length: so many days or months


@dataclass(frozen=True)
class Field:
    """A column or a setting. A column in another unit of the same kind is converted to `unit`."""

    name: str
    type: Type
    help: str
    unit: str = ""
    required: bool = False
    default: Any = None  # what a blank is read as
    choices: tuple[str, ...] = ()  # binding for CHOICE and UNIT, else suggestions
    minimum: float | None = None
    maximum: float | None = None
    aliases: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # the sheets whose first column lists what may be typed here
    carries_down: bool = False  # a blank repeats the row above, as under a merged cell

    def unit_in(self, currency: str) -> str:
        return self.unit.replace(MONEY, currency)

    def header(self, currency: str = "EUR") -> str:
        return self.header_in(self.unit_in(currency))

    def header_in(self, unit: str) -> str:
        """The unit says that it is a share, so Lost share is headed Lost [%]."""
        name = self.name.removesuffix(" share") if unit == "%" else self.name
        return f"{name} [{unit}]" if unit else name


@dataclass(frozen=True)
class InputSheet:
    """An input sheet. Its header row is the one that names its first column."""

    name: str
    help: str
    columns: tuple[Field, ...]
    required: bool = False  # for a plan
    aliases: tuple[str, ...] = ()
    former_name: str = ""  # read for ever, just as its name is
    other_columns: str = ""  # help on the columns that the planner names, if the sheet has such

    def column(self, name: str) -> Field:
        return {column.name: column for column in self.columns}[name]
