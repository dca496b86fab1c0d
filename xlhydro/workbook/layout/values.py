"""A report's values as the few kinds that a cell can hold, and how wide they are when shown."""

import math
import re
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlhydro.grids import Cell, CellError
from xlhydro.reports.sheets import Format, Values
from xlhydro.workbook.limits import EXCEL_TEXT

# Python prints up to 14 digits much faster than 17, and they are far more than a solver gets right.
NUMBER = "%.14g"
DATE_FORMATS = (Format.DATE.value, Format.MONTH.value, Format.DATE_TIME.value)
_ERROR_CODES = ("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
# Calibri's narrow and wide letters, against a digit.
_LETTER_WIDTHS = {
    **dict.fromkeys("ijlI.,:;' ", 0.5),
    **dict.fromkeys("frt[]()/-", 0.68),
    **dict.fromkeys("csxyzkv", 0.87),
    **dict.fromkeys("mwMWÆ%@", 1.6),
}
_DAY = timedelta(days=1)
# Excel's day numbers are right only from here, as it takes 1900 for a leap year.
_FIRST_DAY = {False: datetime(1900, 3, 1), True: datetime(1904, 1, 2)}
_DAY_ZERO = {False: datetime(1899, 12, 30), True: datetime(1904, 1, 1)}


def plain(value: Any) -> Cell:
    """A Python value for a cell: None where it is blank."""
    if isinstance(value, np.generic):
        value = (value.astype("datetime64[ms]") if isinstance(value, np.datetime64) else value).item()
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, str):
        return value[:EXCEL_TEXT] or None
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, CellError) and value.code not in _ERROR_CODES:
        return CellError("#N/A")
    return value


def tidy(values: Values) -> Values:
    """An array of floats with NaN for blanks, an array of times, or a list of plain values."""
    if isinstance(values, np.ndarray):
        if values.dtype.kind == "M":
            return values.astype("datetime64[s]")
        if values.dtype.kind in "fiu":
            return np.where(np.isfinite(values), values + 0.0, np.nan).astype(float)
    cells = [plain(value) for value in values]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {float, int}:
        return np.array(cells, float)
    if kinds and kinds <= {date, datetime}:
        return np.array(cells, "datetime64[s]")
    return cells


def is_numbers(values: Values) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind == "f"


def is_times(values: Values) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind == "M"


def serial(value: date | time | timedelta, from_1904: bool) -> float | str:
    """Excel's number for a date or time, or text for a date that is too early to have one."""
    if isinstance(value, timedelta):
        return value / _DAY
    if isinstance(value, time):
        return (datetime.combine(date.min, value, None) - datetime.min) / _DAY
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if moment < _FIRST_DAY[from_1904]:
        return moment.isoformat(" ", "minutes").removesuffix(" 00:00")
    return (moment - _DAY_ZERO[from_1904]) / _DAY


def as_numbers(values: Values, from_1904: bool) -> NDArray[np.float64] | None:
    """Tidy values as the numbers that Excel stores, if they all have one."""
    if not isinstance(values, np.ndarray):
        return None
    if is_numbers(values):
        return values
    if (values < np.datetime64(_FIRST_DAY[from_1904])).any():
        return None
    return (values - np.datetime64(_DAY_ZERO[from_1904], "s")) / np.timedelta64(1, "D")


def format_of(value: Cell) -> str:
    """The number format that a value needs in order not to show as a bare number."""
    if isinstance(value, datetime) and value.time() != time():
        return Format.DATE_TIME.value
    if isinstance(value, date):
        return Format.DATE.value
    return {time: "hh:mm", timedelta: "[h]:mm"}.get(type(value), "General")


def fitting_format(values: Values, given: Format) -> str:
    if given is not Format.TEXT or is_numbers(values):
        return given.value
    if isinstance(values, np.ndarray):
        within_days = (values > values.astype("datetime64[D]")).any()
        return (Format.DATE_TIME if within_days else Format.DATE).value
    formats = {format_of(value) for value in values if not isinstance(value, str)}
    return max(formats - {"General"}, key=len, default="General")


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In units of column width, which is that of a digit."""
    return sum(map(_letter_width, text))


@cache
def _letter_width(letter: str) -> float:
    return _LETTER_WIDTHS.get(letter, 2 if letter >= "\u2e80" else 1.2 if letter.isupper() else 1)


def shown_width(values: Values, number_format: str) -> float:
    if isinstance(values, np.ndarray):
        if is_times(values):
            return len(number_format)
        known = values[~np.isnan(values)]
        values = [known.min(), known.max()] if len(known) else []
    return max((_width(value, number_format) for value in set(values)), default=0)


def _width(value: Cell, number_format: str) -> float:
    if isinstance(value, str):
        return max(map(text_width, value.split("\n")))
    if isinstance(value, date | time | timedelta):
        return len(number_format)
    if isinstance(value, bool | CellError) or value is None:
        return 0 if value is None else 7
    if number_format == "General" or "E" in number_format:
        return max(len(f"{value:.8g}"), 8 * ("E" in number_format))
    decimals = number_format.split(";")[0].partition(".")[2].count("0")
    sign = "+" if "+" in number_format else ""
    return len(format(value, f"{sign},.{decimals}{'%' if '%' in number_format else 'f'}"))


def line_count(text: str, width: float) -> int:
    """How many lines a text takes when it is wrapped to a width."""
    lines, width = 0, max(width, 1)
    for paragraph in text.split("\n"):
        room = 0.0
        for word in paragraph.split(" "):
            needed = text_width(word)
            if needed > room or not room:
                more = max(1, math.ceil(needed / width - 1e-9))
                lines, room = lines + more, more * width
            room -= needed + text_width(" ")
    return lines


def suits(present: str, needed: str) -> bool:
    """Whether a cell's number format shows all of a value that on its own would get the format `needed`."""
    signs = re.sub(r'"[^"]*"|\\.|\[(?!h)[^\]]*\]|general', "", present.lower())
    has_date, has_time = bool(re.search("[dy]|mmm", signs)), "h" in signs
    return (has_date, has_time or has_date) == ("y" in needed, needed != "General") and has_time >= (
        "h" in needed
    )
