"""Which clock a file follows, and so when each of its rows holds."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from xlhydro.inputs.cells.clocks import zone_in
from xlhydro.inputs.cells.dates import Moments
from xlhydro.inputs.files.block import Body
from xlhydro.inputs.files.choices import Choice
from xlhydro.inputs.tables.timeline import NO_ROW, Timeline, at_midnight, build_timeline
from xlhydro.river.arrays import Flags, Times
from xlhydro.river.calendar import DAY, HOUR, to_local

_LIKELY_ZONES = (
    "CET",
    "EET",
    "WET",
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
)
_SAYS_CLOCK = re.compile(
    r"(?i)time ?zone|times? (?:are |is )?in|tidssone|tidszon|aikavyöhyke|\((?:utc|cet|eet)"
)
_SAYS_NORD_POOL = re.compile(r"(?i)elspot|nord ?pool")  # whose files follow CET without saying so


@dataclass(frozen=True)
class Placed:
    timeline: Timeline
    clock: str  # "" for whole days, or times on no particular clock
    note: str = ""
    warning: str = ""


def is_from_nord_pool(block: Body) -> bool:
    return any(map(_SAYS_NORD_POOL.search, block.preamble))


def place(choice: Choice, empty: Flags, given_zone: str, book_zone: str) -> Placed:
    axis, rows = choice.axis, choice.rows
    starts, ends = axis.starts[rows], axis.ends and axis.ends[rows]

    def on(zone: str) -> Timeline:
        return build_timeline(starts, zone, empty, 24 if at_midnight(starts.local) else 1, ends, wary=True)

    if days := _as_days(starts, ends):
        note = (
            ""
            if at_midnight(starts.local)
            else "Each value is taken for the whole day on which it is stamped."
        )
        return Placed(build_timeline(days[0], "", empty, 24, days[1], wary=True), "", note)
    preamble = choice.block.preamble
    zone = (
        given_zone or axis.zone or next((zone_in(line) for line in preamble if _SAYS_CLOCK.search(line)), "")
    )
    if not np.isnan(starts.offset_s).any():
        utc = starts.local - starts.offset_s.astype("timedelta64[s]")
        return Placed(on("UTC"), given_zone or _zone_showing(utc, starts.local) or "UTC")
    if zone == "UTC" and axis.local is not None:
        return Placed(on(zone), _zone_showing(starts.local, axis.local[rows]) or zone)
    if zone:
        return Placed(on(zone), zone)
    if is_from_nord_pool(choice.block) and not (timeline := on("CET")).faults:
        return Placed(timeline, "CET", "The file names no time zone. Nord Pool's files follow CET.")
    plain = on("")
    if not np.isnan(starts.offset_s).all() or _breaks_on_a_sunday(plain, starts, empty):
        for zone in filter(None, (book_zone, *_LIKELY_ZONES)):
            timeline = on(zone)
            if not timeline.faults and _flaws(timeline, empty) < _flaws(plain, empty):
                return Placed(
                    timeline, zone, f"The file names no time zone. Its clock changes are those of {zone}."
                )
    if book_zone:
        return Placed(
            on(book_zone), book_zone, warning=f"The file names no time zone, and is read in {book_zone}."
        )
    return Placed(plain, "")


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
    return (timeline.rows == NO_ROW) | empty[timeline.rows]


def _flaws(timeline: Timeline, empty: Flags) -> int:
    return len(timeline.faults) + int(_gaps(timeline, empty).sum())


def _breaks_on_a_sunday(plain: Timeline, starts: Moments, empty: Flags) -> bool:
    """Whether a clock change could explain a doubled or missing time."""
    times = np.append(starts.local[list(plain.faults)], plain.edges[:-1][_gaps(plain, empty)])
    return any(time.weekday() == 6 and time.month in (3, 4, 9, 10, 11) for time in times.astype(datetime))
