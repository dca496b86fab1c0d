"""Cells that tell a time: intervals, hours of the day, and the headers that name them."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache

from xlhydro.grids import Cell
from xlhydro.inputs.cells.dates import read_clock
from xlhydro.inputs.cells.words import Unreadable, key, text_of, tidy

YEAR = {"year", "yr", "yyyy", "år", "aar", "ar", "vuosi"}
MONTH = {"month", "mm", "måned", "månad", "kuukausi", "kk", "mnd"}
WEEK = {"week", "wk", "uke", "uge", "vecka", "viikko", "vko"}
DAY = {"day", "dd", "dag", "päivä", "pv"}
HOUR = {"hour", "hours", "hr", "he", "time", "timer", "timme", "tunti", "klo", "kl"}
START = {"start", "starttime", "from", "begin", "fra", "från", "alku", "alkaa"}
END = {"end", "endtime", "ending", "he", "to", "until", "til", "till", "slut", "slutt", "loppu"}

_INTERVAL = re.compile(r"(.{8,40}?) (?:-|to) (\w.{3,40})")
_DAY_AND_HOURS = re.compile(r"(.{8,20}?) (\d\d?)(?::(\d\d))? ?- ?(\d\d?)(?::(\d\d))?")
_HOURS = re.compile(r"(\d\d?(?:[:.]\d\d){0,2}) ?- ?(\d\d?(?:[:.]\d\d){0,2})")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*|\d\d? ?[ap]m")


def words_of(text: str) -> set[str]:
    """The words of a header, also where they are run together as in SpotPriceEUR."""
    parted = re.sub(r"(?<=[a-zåäöø])(?=[A-ZÅÄÖØ])", " ", text)
    return set(re.findall(r"[^\W_]+", f"{key(text)} {key(parted)}"))


def names_hours(header: str) -> bool:
    """Whether a header is one such as Hour, Time (CET) or Hour ending."""
    words = words_of(header.lower()) - {"utc", "cet", "cest", "eet", "eest"}
    return bool(words & HOUR) and words <= HOUR | START | END


def split_interval(cell: Cell) -> tuple[Cell, Cell]:
    """The start and the end of `01.01.2016 00:00 - 01.01.2016 01:00`. Any other cell is a start alone."""
    if not isinstance(cell, str) or ("-" not in (text := tidy(cell))[10:] and " to " not in text):
        return cell, None
    if match := _DAY_AND_HOURS.fullmatch(text):
        day, hour, minute, end_hour, end_minute = match.groups("00")
        start, end = 60 * int(hour) + int(minute), 60 * int(end_hour) + int(end_minute) or 1440
        # 14:00-05:00 is a time with its offset from UTC.
        if " - " in text or 0 < end - start <= 60:
            return f"{day} {hour}:{minute}", f"{day} {end // 60}:{end_minute}"
    match = _INTERVAL.fullmatch(text)
    return (match[1], match[2]) if match else (cell, None)


def looks_like_hours(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_HOURS.fullmatch(text := key(cell)) or _TIME_OF_DAY.fullmatch(text))
    return isinstance(cell, time | timedelta)


@lru_cache(maxsize=4096)
def read_hours(cell: Cell) -> tuple[float, float, float]:
    """A time of day or a span such as `00 - 01`: start, end (or NaN) and UTC offset, in seconds."""
    nan = float("nan")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        return round(cell.total_seconds() / 60) * 60, nan, nan
    text = key(text_of(cell))
    if span := _HOURS.fullmatch(text):
        start, end = read_clock(span[1])[0], read_clock(span[2])[0]
        return start, end or 86_400, nan
    if not text:
        raise Unreadable("but the row needs its time of day. Fill it in.")
    seconds, offset = read_clock(text.removeprefix("h"))
    return seconds, nan, offset


def whole_number(cell: Cell) -> int | None:
    text = text_of(cell)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None
