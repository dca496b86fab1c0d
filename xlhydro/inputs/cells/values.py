"""One cell as the value that its column or setting calls for."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

from xlhydro.grids import Cell
from xlhydro.inputs.cells import dates, units
from xlhydro.inputs.cells.numbers import check_value, looks_numeric, read_number
from xlhydro.inputs.cells.words import Unreadable, key, letters, listed, suggestion, text_of, tidy
from xlhydro.inputs.schema import Field, Type

_YES = {
    "yes",
    "y",
    "true",
    "1",
    "x",
    "on",
    "kyllä",
    "kylla",
    "k",
    "tosi",
    "ja",
    "j",
    "sann",
    "sant",
    "✓",
    "✔",
}
_NO = {"no", "n", "false", "0", "-", "off", "ei", "e", "epätosi", "nei", "nej", "usann", "falskt"}
_SAME_AS = {
    "15min": ("15minutes", "quarter", "quarterhour"),
    "hour": ("hourly", "hours", "h", "1h", "1hour", "60min"),
    "day": ("daily", "days", "d", "1d", "1day", "24h"),
    "week": ("weekly", "weeks", "w", "1w", "1week"),
    "exactly": ("exact",),
    "yearly": ("everyyear", "annually", "yes"),
    "once": ("no",),
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,][\d.,' ]*?) ?([^\d.,' ].*)")
_HOURS = re.compile(r"(\d\d?)(?:[:.]([0-5]\d))? ?(?:-|to|\.\.) ?(\d\d?)(?:[:.]([0-5]\d))?")
_LENGTH = re.compile(r"(\d{1,6}) ?(d|days?|w|weeks?|months?|y|years?|)")


@dataclass(frozen=True)
class Amount:
    """A number, with the unit that its cell or its header gave it, if any."""

    value: float
    unit: str = ""


@dataclass(frozen=True)
class Length:
    days: int = 0
    months: int = 0


@dataclass(frozen=True)
class Habits:
    """What a cell's surroundings say about how to read it."""

    unit: str = ""
    currency: str = ""
    decimal_mark: str = ""
    date_order: str = ""


def read_value(field: Field, cell: Cell, habits: Habits) -> Any:
    """The value of a cell that is not blank. Raises Unreadable."""
    check_value(cell)
    match field.type:
        case Type.TEXT:
            return text_of(cell)
        case Type.NUMBER | Type.INTEGER | Type.SHARE:
            return _within_bounds(field, _number(field, cell, habits))
        case Type.AMOUNT:
            amount = _amount(cell, habits)
            _within_bounds(field, amount.value)
            return amount
        case Type.FLAG:
            return _flag(cell)
        case Type.CHOICE:
            return _choice(field, text_of(cell))
        case Type.UNIT:
            return _unit(field, text_of(cell))
        case Type.DATE:
            return _word(field, text_of(cell)) or dates.read_date(cell, habits.date_order)
        case Type.MOMENT:
            return dates.read_moment(cell, habits.date_order)
        case Type.DAY:
            return dates.read_day(cell, habits.date_order)
        case Type.HOURS:
            return _hours(cell)
        case Type.LENGTH:
            return _length(cell, habits.unit)


def _amount(cell: Cell, habits: Habits) -> Amount:
    unit = habits.unit
    if isinstance(cell, str) and not looks_numeric(cell):
        match = _WITH_UNIT.fullmatch(tidy(cell)[:100])
        if match and units.spelt(match[2]):
            cell, unit = match[1], match[2]
    return Amount(read_number(cell, habits.decimal_mark), units.spelt(unit) or unit)


def _number(field: Field, cell: Cell, habits: Habits) -> float:
    if isinstance(cell, time | timedelta) and units.converts("h", field.unit):
        span = timedelta(hours=cell.hour, minutes=cell.minute) if isinstance(cell, time) else cell
        return span / timedelta(hours=1) * units.factor("h", field.unit)
    amount = _amount(cell, habits)
    if field.type is Type.SHARE:
        if amount.unit not in ("", "%"):
            raise Unreadable("which is not a share. Write it like 0.59 or 59 %.")
        return amount.value / 100 if amount.value > 1 or "%" in text_of(cell) else amount.value
    if field.unit and amount.unit:
        return amount.value * units.factor(amount.unit, field.unit, habits.currency)
    if amount.unit == "%":
        return amount.value / 100
    if amount.unit and not looks_numeric(cell):
        raise Unreadable("but a plain number belongs here. Leave out the unit.")
    return amount.value


def _within_bounds(field: Field, number: float) -> float:
    low, high = field.minimum, field.maximum
    if field.type is Type.SHARE:
        low, high = low or 0.0, 1.0 if high is None else high
        if not low <= number <= high:
            read = f"which is {100 * number:g} %, " * (0 < number <= 1)
            raise Unreadable(f"{read}but it must lie between {100 * low:g} % and {100 * high:g} %.")
    if low is not None and number < low:
        raise Unreadable(f"but it must be at least {low:g}.")
    if high is not None and number > high:
        raise Unreadable(f"but it must be at most {high:g}.")
    if field.type is Type.INTEGER and number != round(number):
        raise Unreadable("but it must be a whole number.")
    return round(number) if field.type is Type.INTEGER else number


def _flag(cell: Cell) -> bool:
    word = key(text_of(cell))
    if word not in _YES | _NO:
        raise Unreadable("which is neither yes nor no. Type one of them.")
    return word in _YES


def _word(field: Field, text: str) -> str | None:
    word = letters(text).replace("minimum", "min").replace("maximum", "max")
    return next((c for c in field.choices if word == letters(c) or word in _SAME_AS.get(c, ())), None)


def _choice(field: Field, text: str) -> str:
    if choice := _word(field, text):
        return choice
    raise Unreadable(f"which is not one of the choices. {suggestion(text, field.choices)}")


def _unit(field: Field, text: str) -> str:
    unit = units.spelt(text) or text
    if unit in field.choices or any(units.converts(unit, choice) for choice in field.choices):
        return unit
    if units.without_day(unit) in field.choices and "m/day" in field.choices:
        return f"{units.without_day(unit)}/day"
    raise Unreadable(f"which is no unit for this. Use {listed(field.choices)}.")


def _hours(cell: Cell) -> tuple[float, float]:
    if isinstance(cell, date):
        raise Unreadable("as Excel has made a date of the hours. Type them as 07:00-22:00.")
    if match := _HOURS.fullmatch(key(text_of(cell))):
        dawn, dusk = (int(match[i]) + int(match[i + 1] or 0) / 60 for i in (1, 3))
        if dawn < 24 and dusk <= 24 and dawn != dusk:
            return dawn, dusk
    raise Unreadable("which is no span of clock hours. Write it like 07-22.")


def _length(cell: Cell, unit: str) -> Length:
    text = key(text_of(cell))
    match = _LENGTH.fullmatch(f"{text} {key(unit)}".strip() if text.isdigit() else text)
    if not match or not match[2] or not int(match[1]):
        raise Unreadable("which is no length of time. Write it like 10 days, 52 weeks, 6 months or 1 year.")
    count, period = int(match[1]), match[2][0]
    return Length(count * {"d": 1, "w": 7}.get(period, 0), count * {"m": 1, "y": 12}.get(period, 0))
