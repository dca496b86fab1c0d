"""Dates and times, also as text in Nordic and American spellings. What is ambiguous is refused."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from xlhydro.grids import Cell
from xlhydro.inputs.cells.months import MONTHS, NAME
from xlhydro.inputs.cells.numbers import check_value
from xlhydro.inputs.cells.words import Unreadable, key, text_of
from xlhydro.inputs.schema.series import DAY_FIRST, MONTH_FIRST
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.rules import MonthDay

YEARS = range(1700, 2300)
OFFSETS_H = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
    "wet": 0, "west": 1, "mez": 1, "mesz": 2, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
    "akst": -9, "akdt": -8,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
_WEEKDAY = re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|ma|ti|ke|to|pe|la|su|[a-zåäöø]+dag)\.?,? ")
_CLOCK = r"(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?)?(?: ?h| uhr)? ?(?:([ap])\.?m\.?)?"
_ZONE = rf" ?\(?({'|'.join(OFFSETS_H)})?(?:([+-])(\d\d?):?(\d\d)?)?\)?"
_TIME = re.compile(_CLOCK + _ZONE)
_NTH = r"(?:st|nd|rd|th|er|o)?"
_THEN = r"(?:(?:t|[_:]|,? (?:klo |kl\.? |at )?)(?P<time>\d.*))?"
_SPELLINGS = tuple(
    re.compile(spelling + _THEN)
    for spelling in (
        r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)",
        r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?(?P<y>\d{4}|\d\d)",
        r"(?P<a>\d\d?)/(?P<b>\d\d?)/(?P<y>\d{4}|\d\d)",
        r"(?P<a>\d\d?)-(?P<b>\d\d?)-(?P<y>\d{4})",
        rf"(?P<d>\d\d?){_NTH}(?: de |[-. /]*)(?P<m>{NAME})(?: del? |[-., /]*)(?P<y>\d{{4}}|\d\d)",
        rf"(?P<m>{NAME})[-. ]*(?P<d>\d\d?){_NTH}[-, ]+(?P<y>\d{{4}})",
        rf"(?P<y>\d{{4}})[-/ ](?P<m>{NAME})\.?[-/ ](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    )
)
_RUN_TOGETHER = re.compile(
    r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)(?P<time>[0-2]\d(?:[0-5]\d){0,2})"
)
_MONTH = (
    re.compile(r"(?P<y>\d{4})[-m](?P<m>\d\d)"),
    re.compile(r"(?P<m>0?[1-9]|1[0-2])/(?P<y>\d{4})"),
    re.compile(rf"(?P<m>{NAME})[-. ]+(?P<y>\d{{4}})"),
)
_DAY_AND_TIME = re.compile(r"([-./\d]{8,10})[t ](\d\d?:.*)")
_EITHER_FIRST = re.compile(r"(?<![-/\d])(\d\d?)(?:/(\d\d?)/\d\d|[-‐‑–](\d\d?)[-‐‑–]\d{4})")
_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")
_YEARLY = (
    re.compile(r"-{0,2}(?P<m>\d\d?)-(?P<d>\d\d?)"),
    re.compile(r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\.?"),
    re.compile(rf"(?P<d>\d\d?){_NTH}[-. /]*(?P<m>{NAME})\.?"),
    re.compile(rf"(?P<m>{NAME})[-. ]*(?P<d>\d\d?){_NTH}"),
    re.compile(r"(?P<a>\d\d?)/(?P<b>\d\d?)"),
)
EITHER_ORDER = "which could have the day or the month first. Write it like 2025-06-01, or 1 Jun 2025."
_NO_DATE = "which is not a date. Write it like 2025-06-01, or 2025-06-01 14:00."
_EPOCH = date(1970, 1, 1).toordinal()
_DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Moments:
    """A column of times as they were written."""

    local: Times  # NaT where there is none
    offset_s: Floats  # from UTC; NaN where none was written
    faults: dict[int, str]

    def __getitem__(self, rows: np.ndarray) -> "Moments":
        return Moments(self.local[rows], self.offset_s[rows], {})


def _match(
    text: str, spellings: Iterable[re.Pattern[str]] = (*_SPELLINGS, *_MONTH, _RUN_TOGETHER)
) -> re.Match[str] | None:
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    for spelling in spellings:
        if match := spelling.fullmatch(text):
            return match
    return None


def looks_like_date(cell: Cell) -> bool:
    """Whether a cell is written as a date, be it a possible one or not."""
    if isinstance(cell, date):
        return True
    text = key(text_of(cell))
    if text.isdigit():
        is_day = re.match(r"(1[89]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d", text)
        return bool(is_day and (len(text) == 8 or _RUN_TOGETHER.fullmatch(text)))
    match = _match(text)
    month = match.groupdict().get("m") or "1" if match else ""
    return month.isdigit() or month in MONTHS or bool(_WEEK.fullmatch(text))


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 50 else 1900)


def _month_and_day(parts: dict[str, str], order: str) -> tuple[int, int]:
    if "a" not in parts:
        month = parts["m"]
        return int(month) if month.isdigit() else MONTHS.get(month, 0), int(parts.get("d", 1))
    a, b = int(parts["a"]), int(parts["b"])
    if not order and a != b and max(a, b) <= 12:
        raise Unreadable(EITHER_ORDER)
    return (b, a) if order == DAY_FIRST or (not order and a > 12) else (a, b)


@lru_cache(maxsize=4096)
def read_clock(text: str) -> tuple[int, float]:
    """A time of day in seconds, and its offset from UTC (NaN if it has none)."""
    match = _TIME.fullmatch(text)
    if not match:
        raise Unreadable("whose time of day cannot be read. Write it like 14:00.")
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    half, zone, sign, zone_hours, zone_minutes = match.groups()[3:]
    seconds = (hour % 12 + 12 * (half == "p") if half else hour) * 3600 + minute * 60 + second
    if sign and match[2] is None:
        raise Unreadable(
            "which could be a span of hours or an offset from UTC. Write the start alone, as 14:00."
        )
    if seconds > _DAY_S or max(minute, second) > 59 or (half and hour > 12) or int(zone_hours or 0) > 14:
        raise Unreadable("whose time of day does not exist. Write it like 14:00.")
    if sign:
        return seconds, int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return seconds, OFFSETS_H[zone] * 3600 if zone else np.nan


def _from_text(text: str, order: str) -> tuple[date, int, float]:
    # A long series repeats its days and its times of day, so each is read once.
    if halves := _DAY_AND_TIME.fullmatch(text):
        day, seconds, _ = _from_whole_text(halves[1], order)
        if not seconds:
            return day, *read_clock(halves[2])
    return _from_whole_text(text, order)


@lru_cache(maxsize=256)
def _from_whole_text(text: str, order: str) -> tuple[date, int, float]:
    match = _match(text)
    try:
        if not match and (week := _WEEK.fullmatch(text)):
            return date.fromisocalendar(int(week[1]), int(week[2]), 1), 0, np.nan
        if not match:
            raise Unreadable(_NO_DATE)
        parts = match.groupdict()
        day = date(full_year(parts["y"]), *_month_and_day(parts, order))
    except ValueError:
        read_as = (
            f" with the {order}, as the dates around it have" if order and match and "a" in parts else ""
        )
        raise Unreadable(f"which is no day of the calendar{read_as}. Write it like 2025-06-01.") from None
    return day, *(read_clock(parts["time"]) if parts.get("time") else (0, np.nan))


def _seconds(cell: Cell, order: str) -> tuple[int, float]:
    """Seconds since 1970 on the cell's own clock, and that clock's offset."""
    if isinstance(cell, datetime):
        shift = cell.utcoffset()
        day, seconds = cell.date(), cell.hour * 3600 + cell.minute * 60 + cell.second
        offset = np.nan if shift is None else shift.total_seconds()
    elif isinstance(cell, date):
        day, seconds, offset = cell, 0, np.nan
    elif isinstance(cell, float | int) and not looks_like_date(cell):
        raise Unreadable(
            "a plain number where a date belongs. Format the cell as a date, or type 2025-06-01."
        )
    else:
        check_value(cell)
        day, seconds, offset = _from_text(key(cell if isinstance(cell, str) else text_of(cell)), order)
    if day.year not in YEARS:
        raise Unreadable(f"which lies outside the years {YEARS[0]} to {YEARS[-1]}. Check the year.")
    # Times that Excel has filled down drift by fractions of a second.
    return (day.toordinal() - _EPOCH) * _DAY_S + (seconds + 30) // 60 * 60, offset


def date_order(cells: Iterable[Cell]) -> str:
    """Whether dates such as 13/01/2025 among these cells put the day or the month first; "" if none tells."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    pairs = [(int(m[1]), int(m[2] or m[3])) for text in texts if (m := _EITHER_FIRST.search(text))]
    day_first, month_first = sum(a > 12 >= b for a, b in pairs), sum(b > 12 >= a for a, b in pairs)
    return "" if day_first == month_first else DAY_FIRST if day_first > month_first else MONTH_FIRST


def read_moment(cell: Cell, order: str = "") -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=_seconds(cell, order)[0])


def read_moments(cells: Sequence[Cell], order: str = "") -> Moments:
    """A column of dates, all read in one order of day and month."""
    order = order or date_order(cells)
    seconds, offsets, faults = [], [], {}
    for index, cell in enumerate(cells):
        try:
            second, offset = _seconds(cell, order)
        except Unreadable as fault:
            second, offset, faults[index] = np.iinfo(np.int64).min, np.nan, str(fault)
        seconds.append(second)
        offsets.append(offset)
    moments = Moments(
        np.array(seconds, dtype=np.int64).view("datetime64[s]"), np.array(offsets, float), faults
    )
    if EITHER_ORDER in faults.values():
        order = order_by_continuity(lambda order: read_moments(cells, order).local)
        return read_moments(cells, order) if order else moments
    return moments


def order_by_continuity(times_in: Callable[[str], Times]) -> str:
    """Hours that run on over midnight in only one order of day and month show that order."""
    unbroken = []
    for order in (DAY_FIRST, MONTH_FIRST):
        times = times_in(order)
        spans = np.diff(np.unique(times[~np.isnat(times)]))
        if len(spans) and spans.max() < np.timedelta64(1, "D"):
            unbroken.append(order)
    return unbroken[0] if len(unbroken) == 1 else ""


def read_day(cell: Cell, order: str = "") -> date | MonthDay:
    """A day of every year, such as 06-01, 1.6. or 1 Jun; or else a date."""
    if isinstance(cell, float | int):
        raise Unreadable("a plain number where a day belongs. Type it as text, such as 1 Jun, or as a date.")
    match = _match(key(cell), _YEARLY) if isinstance(cell, str) else None
    if not match:
        return read_date(cell, order)
    month, day = _month_and_day(match.groupdict(), order)
    try:
        date(2000, month, day)  # a leap year
    except ValueError:
        raise Unreadable("which is no day of the year. Write month and day, like 06-20 or 20 Jun.") from None
    return MonthDay(month, day)


def read_date(cell: Cell, order: str = "") -> date:
    moment = read_moment(cell, order)
    if moment.hour or moment.minute:
        raise Unreadable("but only whole days count here. Leave out the time of day.")
    return moment.date()
