"""From a column of dates to periods: order, clock changes, doubled dates and missing rows."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xlhydro.inputs.cells.dates import Moments
from xlhydro.inputs.cells.words import text_of
from xlhydro.river.arrays import Flags, Floats, Ints, Times
from xlhydro.river.calendar import DAY, HOUR, MONTH, to_local, to_utc
from xlhydro.river.series import Series

NO_ROW = -1
MONTH_ENDS = (
    "The rows are dated at the ends of months, so each value is taken for the period that ends there."
)
_NEIGHBOURS = 4
_SECOND = np.timedelta64(1, "s")
_USUAL_DAYS = np.array([1, 7, 30, 91, 365])
_ALIKE = 0.14  # months differ by 11 %, and nights at a clock change by 13 %


@dataclass(frozen=True, eq=False)
class Timeline:
    """Periods in order of time, each with the row that gives its value, or NO_ROW."""

    edges: Times
    rows: Ints
    faults: dict[int, str]
    long_rows: tuple[int, ...] = ()  # held until the next, though rows may be missing in between

    def series(self, values: Floats) -> Series:
        return Series(self.edges, np.append(values, np.nan)[self.rows])


def when(instant: np.datetime64, zone: str = "") -> str:
    """An instant on the local clock, for a message."""
    return text_of(to_local(np.array([instant]), zone)[0].item())


def period(start: np.datetime64, end: np.datetime64, zone: str = "") -> str:
    """A stretch of time for a message; whole days are named with both ends included."""
    first, last = to_local(np.array([start, end]), zone)
    if not at_midnight(np.array([first, last])):
        return " to ".join(moment.item().isoformat(" ", "minutes") for moment in (first, last))
    return when(first) if last - first == DAY else f"{when(first)} to {when(last - DAY)}"


def at_midnight(local: Times) -> bool:
    return bool((local == local.astype("datetime64[D]")).all())


def whole_months(starts: Moments) -> tuple[Moments, Moments] | None:
    """The starts and ends of the months, if the rows are dated at the last day of each."""
    days = starts.local.astype("datetime64[D]")
    known = np.sort(days[~np.isnat(days)])
    months = known.astype("datetime64[M]")
    # A February that is cut at the 28th in a leap year is at its end too.
    at_end = ((known + DAY).astype("datetime64[M]") > months) | (
        (months.astype(int) % 12 == 1) & (known - months == 27 * DAY)
    )
    apart = np.diff(months).astype(int)
    if not len(apart) or not at_end.all() or apart.min() < 1 or 2 * (apart == apart.min()).sum() < len(apart):
        return None
    if apart.min() not in (1, 3, 12) or (apart.min() > 1 and len(apart) < 2):
        return None
    after, none = days.astype("datetime64[M]") + MONTH, np.full(len(days), np.nan)
    first = after - MONTH * int(apart.min())
    return Moments(first.astype("datetime64[s]"), none, {}), Moments(after.astype("datetime64[s]"), none, {})


def build_timeline(
    starts: Moments, zone: str, empty: Flags, lone_h: float, ends: Moments | None = None, wary: bool = False
) -> Timeline:
    """Each row lasts to its end if it has one, else until the next; a lone row lasts `lone_h` hours.

    `empty` marks the rows without values, which may stand for the hour that the clock skips in spring.
    With `wary`, rows that are only likely to be missing leave a gap too.
    """
    rows = np.flatnonzero(~np.isnat(starts.local))
    steps = np.diff(starts.local[rows]).astype(np.int64)
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
    utc, skipped = _instants(starts[rows], zone)
    faults = dict.fromkeys(
        rows[skipped & ~empty[rows]].tolist(),
        f"an hour that the clock skips in {zone}. Remove the row, or name the clock that the data follows.",
    )
    order = np.argsort(utc[~skipped], kind="stable")
    rows, utc = rows[~skipped][order], utc[~skipped][order]
    doubled = np.diff(utc, prepend=utc[:1] - _SECOND) == np.timedelta64(0, "s")
    for row in rows[doubled].tolist():
        faults[row] = _doubled(starts.local[row], zone)
    rows, utc = rows[~doubled], utc[~doubled]
    if not len(rows):
        return Timeline(np.zeros(1, "datetime64[s]"), rows, faults)
    given = np.zeros(len(rows), bool) if ends is None else ~np.isnat(ends.local[rows])
    until, long = (utc, rows[:0]) if given.all() else _implied_ends(utc, zone, lone_h, wary)
    if ends is not None:
        own = Moments(np.where(given, ends.local[rows], until), np.where(given, ends.offset_s[rows], 0), {})
        until, long = _given_ends(utc, own, zone, rows, faults), long[~given[long]]
    gaps = np.flatnonzero(until[:-1] < utc[1:])
    edges = np.append(np.insert(utc, gaps + 1, until[gaps]), until[-1])
    return Timeline(edges, np.insert(rows, gaps + 1, NO_ROW), faults, tuple(rows[long].tolist()))


def _doubled(local: np.datetime64, zone: str) -> str:
    moment = local.astype(datetime)
    if not zone and moment.month in (10, 11) and moment.weekday() == 6 and 1 <= moment.hour <= 3:
        return "which comes twice. If the clock was put back then, set the Time zone; else remove one row."
    return "which comes twice. Remove one of the rows."


def _on_clock(moments: Moments, zone: str) -> Times:
    stated = ~np.isnan(moments.offset_s)
    utc = moments.local - np.nan_to_num(moments.offset_s).astype("timedelta64[s]")
    utc[~stated] = to_utc(moments.local[~stated], zone)
    return utc


def _instants(moments: Moments, zone: str) -> tuple[Times, Flags]:
    """The instants of times in the order written, and which of them the clock skips."""
    utc, by_zone = _on_clock(moments, zone), np.isnan(moments.offset_s)
    if not zone or at_midnight(moments.local):
        return utc, np.zeros(len(utc), bool)
    again = by_zone.copy()
    again[np.unique(utc, return_index=True)[1]] = False
    again[again] = to_local(utc[again] + HOUR, zone) == moments.local[again]
    # A lone row of the second round is known by the step back that comes before it.
    for turn in np.flatnonzero((utc[1:] < utc[:-1]) & (utc[:-1] - utc[1:] < HOUR)):
        after = slice(turn, turn + 61)
        twice = np.logical_and.accumulate(to_local(utc[after] + HOUR, zone) == moments.local[after])
        again[after][1:] |= (twice & by_zone[after])[1:]
    utc[again] += HOUR
    return utc, by_zone & (to_local(utc, zone) != moments.local)


def _given_ends(utc: Times, ends: Moments, zone: str, rows: Ints, faults: dict[int, str]) -> Times:
    until = _on_clock(ends, zone)
    # In the hour that comes twice, a row may seem to end before it starts, or an hour late.
    early = np.flatnonzero(until <= utc)
    until[early] += HOUR * (to_local(until[early] + HOUR, zone) == ends.local[early])
    late = np.flatnonzero(until[:-1] > utc[1:])
    put_back = to_local(until[late], zone) - to_local(utc[late], zone) < until[late] - utc[late]
    faults |= dict.fromkeys(
        rows[late[~put_back]].tolist(), "which overlaps the next row. Remove one of them."
    )
    faults |= dict.fromkeys(rows[until <= utc].tolist(), "which does not end after it starts. Mend the row.")
    until[late] = utc[late + 1]
    return np.maximum(until, utc + _SECOND)


def _implied_ends(utc: Times, zone: str, lone_h: float, wary: bool) -> tuple[Times, Ints]:
    """When each row ends, and which rows last so long that others may be missing after them."""
    if len(utc) == 1:
        return np.array([_later(utc[0], lone_h * 3600, zone)]), np.zeros(0, np.int64)
    lengths = np.diff(utc) / _SECOND
    usual, sure, likely = _missing_rows(lengths)
    if zone and not wary:
        # Hours filled down in Excel name the autumn hour once, and that row lasts until the next.
        sure &= np.diff(to_local(utc, zone)) / _SECOND != usual
    gaps = np.flatnonzero(likely if wary else sure)
    lengths[gaps] = usual[gaps]
    until = np.append(utc[1:], _later(utc[-1], lengths[-1], zone))
    for index in gaps:
        until[index] = _later(utc[index], lengths[index], zone)
    return until, np.setdiff1d(np.flatnonzero(likely), gaps, assume_unique=True)


def _missing_rows(spans: Floats) -> tuple[Floats, Flags, Flags]:
    """The usual span around each, and where rows are surely, and likely, missing from an even run.

    A series that turns from hours to days or weeks for good has no missing rows.
    """
    near = sliding_window_view(np.pad(spans, _NEIGHBOURS, constant_values=np.nan), 2 * _NEIGHBOURS + 1)
    before, after = np.fmin.reduce(near[:, :_NEIGHBOURS], 1), np.fmin.reduce(near[:, _NEIGHBOURS + 1 :], 1)
    usual = np.fmax(before, after)
    long = np.flatnonzero(spans > 1.8 * usual)
    alike = np.zeros(len(spans), int)
    alike[long] = (np.abs(near[long] / usual[long, None] - 1) < _ALIKE).sum(1)
    alike[long] *= 2 * alike[long] >= (~np.isnan(near[long])).sum(1)
    sure, likely = alike >= 3, alike >= 2
    for end, beside in ((0, 1), (-1, -2)) if len(spans) > 1 else ():
        if _are_alike(spans[end], spans[beside]):  # it starts or ends with longer rows
            sure[[end, beside]] = likely[[end, beside]] = False
    if len(spans) > 3 and _are_alike(spans[2:], spans[:-2]):  # day and night, or weekdays and weekend
        sure[:] = likely[:] = False
    sure[0] &= not _is_calendar_span(spans[0])
    # Nothing follows the last span to tell a gap from a turn to longer rows.
    sure[-1] &= spans[-1] < 2.2 * usual[-1]
    likely[-1] &= not _is_calendar_span(spans[-1])
    return usual, sure, likely | sure


def _are_alike(spans: Floats, others: Floats) -> bool:
    return bool((np.abs(spans - others) < _ALIKE * (spans + others) / 2).all())


def _is_calendar_span(seconds: float) -> bool:
    return bool((np.abs(seconds / 86_400 / _USUAL_DAYS - 1) < _ALIKE).any())


def _later(instant: np.datetime64, seconds: float, zone: str) -> np.datetime64:
    """One row's length later. Days, months, quarters and years go by the calendar."""
    days = round(seconds / 86_400)
    if not days or abs(seconds - days * 86_400) > 3600:
        return instant + np.timedelta64(round(seconds), "s")
    local = to_local(np.array([instant]), zone)
    month, months = local.astype("datetime64[M]"), round(days / 30.44)
    if months and abs(days - months * 30.44) < 2.5 and month[0] == local[0]:
        return to_utc(month + MONTH * int(months), zone)[0]
    return to_utc(local + days * DAY, zone)[0]
