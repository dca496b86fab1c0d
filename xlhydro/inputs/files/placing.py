"""Which clock a file follows, and so when each of its rows holds."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from xlhydro.inputs.cells.clocks import zone_in
from xlhydro.inputs.cells.dates import Moments
from xlhydro.inputs.files.axis import ENDS, START, counted_on, moved_to_start, shortest_step
from xlhydro.inputs.files.block import Body
from xlhydro.inputs.files.choices import Choice
from xlhydro.inputs.tables.timeline import (
    MONTH_ENDS,
    NO_ROW,
    Timeline,
    at_midnight,
    build_timeline,
    when,
    whole_months,
)
from xlhydro.river.arrays import Flags, Times
from xlhydro.river.calendar import DAY, HOUR, to_local

_LIKELY_ZONES = (
    "CET",
    "EET",
    "WET",
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
)
_SAYS_CLOCK = re.compile(
    r"(?i)time ?zone|times?(?: are| is)?(?: in|:)|zeitzone|tidssone|tidszon|aikavyöhyke|\((?:utc|cet|eet)"
)
_SAYS_ENDS = re.compile(
    r"(?i)(?:hour|period|interval|time)[- ]end(?:ing|ed)|end of (?:the |each )?(?:hour|period|interval)"
)
_SAYS_NORD_POOL = re.compile(r"(?i)elspot|nord ?pool")  # whose files follow CET without saying so


@dataclass(frozen=True)
class Placed:
    timeline: Timeline
    clock: str  # "" for whole days, or times on no particular clock
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_moved: bool = False  # the rows start before their times


@dataclass(frozen=True)
class Clocks:
    """What is known of a file's times from outside it."""

    zone: str = ""
    book_zone: str = ""
    stamps: str = ""
    option: str = ""  # where the planner can give `stamps`


def is_from_nord_pool(block: Body) -> bool:
    return any(map(_SAYS_NORD_POOL.search, block.preamble))


def place(choice: Choice, empty: Flags, clocks: Clocks, is_price: bool) -> Placed:
    axis, rows = choice.axis, choice.rows
    starts, ends = axis.starts[rows], axis.ends and axis.ends[rows]
    plain = _place(choice, starts, empty, clocks)
    said = clocks.stamps or axis.stamps
    if ends or said == START or axis.counted_from is not None:
        return plain
    is_exact = said and axis.step is not None  # 24:00 on the 31st has been read as 00:00 on the 1st
    if months := whole_months(replace(starts, local=starts.local - DAY) if is_exact else starts):
        return Placed(build_timeline(months[0], "", empty, 24, months[1]), "", (MONTH_ENDS,), is_moved=True)
    doubts = []
    if not said and not any(map(_SAYS_ENDS.search, choice.block.preamble)):
        first, last, step = starts.local.min(), starts.local.max(), shortest_step(starts.local)
        if step is None or step >= DAY or len(rows) < 4 or first - step != first.astype("datetime64[D]"):
            return plain
        # The European market's day runs from 01:00 to 01:00 on the clocks of Finland and the Baltic.
        if last != last.astype("datetime64[D]") or (is_price and step == HOUR and _is_eet(plain, first)):
            doubt = f"It begins at {when(first)[-5:]}. If times end their periods, give {clocks.option} end."
            return replace(plain, warnings=(*plain.warnings, doubt))
        doubts = [
            f"The days run from {when(first)[-5:]} to 24:00, so each time is taken as the end of its period. "
            f"If it is the start, give {clocks.option} start."
        ]
    moved = _place(choice, moved_to_start(starts, axis.step), empty, clocks)
    edges = plain.timeline.edges
    # The hour before the clock is put forward may end at 02:00 or, on the new clock, at 03:00.
    if plain.clock and _flaws(plain.timeline, empty) < _flaws(moved.timeline, empty):
        moved = replace(plain, timeline=replace(plain.timeline, edges=edges - np.diff(edges).min()))
    notes = moved.notes if doubts else (*moved.notes, ENDS)
    return replace(moved, notes=notes, warnings=(*moved.warnings, *doubts), is_moved=True)


def _is_eet(placed: Placed, first: np.datetime64) -> bool:
    start = placed.timeline.edges[:1]
    return bool(placed.clock and to_local(start, "EET")[0] == first)


def _place(choice: Choice, starts: Moments, empty: Flags, clocks: Clocks) -> Placed:
    axis, rows, preamble = choice.axis, choice.rows, choice.block.preamble
    ends, midnights = axis.ends and axis.ends[rows], axis.counted_from

    def on(zone: str) -> Timeline:
        times = counted_on(zone, starts, midnights[rows]) if zone and midnights is not None else starts
        return build_timeline(times, zone, empty, 24 if at_midnight(starts.local) else 1, ends, wary=True)

    if days := _as_days(starts, ends):
        notes = (
            ()
            if at_midnight(starts.local)
            else ("Each value is taken for the whole day on which it is stamped.",)
        )
        return Placed(build_timeline(days[0], "", empty, 24, days[1], wary=True), "", notes)
    stated = (zone_in(line) for line in preamble if _SAYS_CLOCK.search(line))
    zone = clocks.zone or axis.zone or next(filter(None, stated), "")
    if not np.isnan(starts.offset_s).any():
        utc = starts.local - starts.offset_s.astype("timedelta64[s]")
        fixed = Placed(on("UTC"), clocks.zone or _zone_showing(utc, starts.local) or "UTC")
        return _following_summer_time(fixed, starts, ends, empty)
    if zone == "UTC" and axis.local is not None:
        return Placed(on(zone), _zone_showing(axis.starts.local[rows], axis.local[rows]) or zone)
    if zone:
        return Placed(on(zone), zone)
    if is_from_nord_pool(choice.block) and not (timeline := on("CET")).faults:
        return Placed(timeline, "CET", ("The file names no time zone. Nord Pool's files follow CET.",))
    plain = on("")
    if (
        midnights is not None
        or not np.isnan(starts.offset_s).all()
        or _breaks_on_a_sunday(plain, starts, empty)
    ):
        for zone in filter(None, (clocks.book_zone, *_LIKELY_ZONES)):
            timeline = on(zone)
            is_whole = midnights is not None and at_midnight(to_local(timeline.edges[[0, -1]], zone))
            if not timeline.faults and _flaws(timeline, empty) < _flaws(plain, empty) + is_whole:
                note = f"The file names no time zone. Its clock changes are those of {zone}."
                return Placed(timeline, zone, (note,))
    if zone := clocks.book_zone:
        return Placed(on(zone), zone, warnings=(f"The file names no time zone, and is read in {zone}.",))
    return Placed(plain, "")


def _following_summer_time(fixed: Placed, starts: Moments, ends: Moments | None, empty: Flags) -> Placed:
    """A file may write CET in every row, and still skip an hour in spring and repeat one in autumn."""
    zone = {3600: "CET", 7200: "EET"}.get(int(starts.offset_s[0]))
    if not zone or np.ptp(starts.offset_s) or not _flaws(fixed.timeline, empty):
        return fixed
    none = np.full(len(empty), np.nan)
    timeline = build_timeline(
        replace(starts, offset_s=none), zone, empty, 1, ends and replace(ends, offset_s=none), wary=True
    )
    if timeline.faults or _flaws(timeline, empty) >= _flaws(fixed.timeline, empty):
        return fixed
    return Placed(timeline, zone, (f"The file gives one offset, but its clock changes are those of {zone}.",))


def _as_days(starts: Moments, ends: Moments | None) -> tuple[Moments, Moments | None] | None:
    """Daily and coarser values belong to their dates on any clock, also if they are stamped at noon."""
    days = starts.local.astype("datetime64[D]").astype("datetime64[s]")
    hours, no_offset = (starts.local - days) / HOUR, np.full(len(days), np.nan)
    if at_midnight(starts.local) and (ends is None or at_midnight(ends.local)):
        return Moments(days, no_offset, {}), ends and replace(ends, offset_s=no_offset)
    if ends is None and len(days) > 1 and hours.min() >= 9 and hours.max() <= 15 and np.ptp(hours) <= 1:
        one_a_day = np.diff(np.unique(starts.local)) >= DAY - HOUR
        if len(one_a_day) and one_a_day.all():
            return Moments(days, no_offset, {}), None
    return None


def _zone_showing(utc: Times, local: Times) -> str:
    """A clock that shows these local times at these instants."""
    some = slice(None, None, len(utc) // 200 + 1)
    hours = round(float((local[0] - utc[0]) / HOUR)) if not np.isnat(local[0]) else 0
    fixed = [f"Etc/GMT{-hours:+d}"] if 0 < abs(hours) <= 12 else []
    fits = (z for z in ("UTC", *_LIKELY_ZONES, *fixed) if (to_local(utc[some], z) == local[some]).all())
    return next(fits, "")


def _gaps(timeline: Timeline, empty: Flags) -> Flags:
    """The periods that have no value, or are an hour longer than the hours or quarters around them."""
    spans = np.diff(timeline.edges)
    usual = np.sort(spans)[len(spans) // 2] if len(spans) else DAY
    return (timeline.rows == NO_ROW) | empty[timeline.rows] | ((spans == usual + HOUR) & (usual <= HOUR))


def _flaws(timeline: Timeline, empty: Flags) -> int:
    return len(timeline.faults) + int(_gaps(timeline, empty).sum())


def _breaks_on_a_sunday(plain: Timeline, starts: Moments, empty: Flags) -> bool:
    """Whether a clock change could explain a doubled or missing time."""
    times = np.append(starts.local[list(plain.faults)], plain.edges[:-1][_gaps(plain, empty)])
    return any(time.weekday() == 6 and time.month in (3, 4, 9, 10, 11) for time in times.astype(datetime))
