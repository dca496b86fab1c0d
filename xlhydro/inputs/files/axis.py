"""Which columns of a table tell the time, and what they say."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from xlhydro.grids import Cell
from xlhydro.inputs.cells import stamps
from xlhydro.inputs.cells.clocks import zone_in
from xlhydro.inputs.cells.dates import (
    EITHER_ORDER,
    OFFSETS_H,
    Moments,
    date_order,
    order_by_continuity,
    read_moments,
)
from xlhydro.inputs.cells.stamps import looks_like_hours, read_hours, split_interval, whole_number, words_of
from xlhydro.inputs.cells.words import Unreadable, key, quoted, text_of
from xlhydro.inputs.files.block import Body, is_dated, is_year
from xlhydro.inputs.tables.timeline import at_midnight
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import DAY

Faults = dict[tuple[int, int], str]  # by row and column


@dataclass(frozen=True, eq=False)
class Axis:
    column: int  # the one to blame for a row's time
    used: frozenset[int]
    starts: Moments
    ends: Moments | None = None
    zone: str = ""  # as a header states it
    local: Times | None = None  # the same times on the local clock, where the file gives both
    faults: Faults = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    lacks_week_53: bool = False


def _mostly(block: Body, column: int, test: Callable[[Cell], bool]) -> bool:
    cells = block.sample(column)
    return 2 * sum(map(test, cells)) >= len(cells) > 0


def find_axis(block: Body, order: str) -> Axis | None:
    columns = range(min(len(block.headers), 30))
    dated = [column for column in columns if _mostly(block, column, is_dated)]
    days = _from_dates(block, dated, order) if dated else _from_parts(block)
    if days is None:
        return None

    def in_order(order: str) -> Axis:
        return _with_hours(block, _from_dates(block, dated, order))

    def times_in(order: str) -> Times:
        # In a file of one day, only the last row's end lies on the next.
        axis = in_order(order)
        return np.append(axis.starts.local, (axis.ends or axis.starts).local)

    order = order_by_continuity(times_in) if EITHER_ORDER in days.faults.values() else ""
    axis = _with_offsets(block, in_order(order) if order else _with_hours(block, days))
    stated = (zone_in(block.title(column)) for column in sorted(axis.used, key=axis.column.__ne__))
    return replace(axis, zone=next(filter(None, stated), ""))


def _faults(column: int, moments: Moments) -> Faults:
    return {(row, column): reason for row, reason in moments.faults.items()}


def _from_dates(block: Body, dated: list[int], order: str) -> Axis:
    words = {column: words_of(block.title(column)) for column in dated}
    end_columns = [
        column for column in dated if words[column] & stamps.END and not words[column] & stamps.START
    ]
    start_columns = [column for column in dated if column not in end_columns] or dated
    zones = {column: zone_in(block.title(column)) for column in dated}
    column = max(start_columns, key=lambda at: (bool(words[at] & stamps.START), zones[at] == "UTC"))
    firsts, lasts = zip(*map(split_interval, block.column(column)), strict=True)
    end_column = next((at for at in end_columns if at != column and zones[at] in ("", zones[column])), column)
    if end_column != column:
        lasts = tuple(block.column(end_column))
    order = order or date_order((*firsts, *lasts))
    starts = read_moments(firsts, order)
    axis = Axis(column, frozenset(dated), starts, faults=_faults(column, starts))
    if any(lasts):
        ends = read_moments(lasts, order)
        axis = replace(
            axis, ends=_past_last_day(starts, ends), faults=_faults(end_column, ends) | axis.faults
        )
    elif column in end_columns:
        axis = _moved_to_start(axis)
    if others := [at for at in start_columns if at != column]:
        axis = replace(axis, notes=(*axis.notes, f"The times are those of {quoted(block.title(column))}."))
        if zones[column] == "UTC":
            axis = replace(axis, local=read_moments(block.column(others[0]), order).local)
    return axis


def _past_last_day(starts: Moments, ends: Moments) -> Moments:
    """In "1 January to 7 January" the last day is included, unless the next row starts on it."""
    whole_days = at_midnight(starts.local) and at_midnight(ends.local)
    if whole_days and ((ends.local == starts.local).any() or not np.isin(ends.local, starts.local).any()):
        return replace(ends, local=ends.local + DAY)
    return ends


def _moved_to_start(axis: Axis, step: np.timedelta64 | None = None) -> Axis:
    local = axis.starts.local
    spans = np.diff(np.unique(local[~np.isnat(local)]))
    if step is None and not len(spans):
        return axis
    step = spans.min() if step is None else step
    # A week that ends on a Sunday includes it.
    back = step - DAY if step >= DAY and at_midnight(local) else step
    notes = (*axis.notes, "Each time is taken as the end of its period.")
    return replace(axis, starts=replace(axis.starts, local=local - back), notes=notes)


def _from_parts(block: Body) -> Axis | None:
    """Columns of year and week, or of year, month and perhaps day."""
    year, week, month, day = map(block.named, (stamps.YEAR, stamps.WEEK, stamps.MONTH, stamps.DAY))
    by_week = week is not None and day is None
    columns = [at for at in ((year, week) if by_week else (year, month, day)) if at is not None]
    if year is None or (month is None and not by_week):
        return None
    days: list[date | None] = []
    faults: Faults = {}
    for row, cells in enumerate(zip(*map(block.column, columns), strict=True)):
        try:
            days.append(_day_from(cells, by_week))
        except ValueError:
            days.append(None)
            what = "an ISO week" if by_week else "a day"
            faults[row, columns[-1] if is_year(cells[0]) else year] = (
                f"which does not give {what} of that year."
            )
    local = np.array(days, dtype="datetime64[s]")
    starts = Moments(local, np.full(len(local), np.nan), {})
    used = frozenset(at for at in (year, week, month, day) if at is not None)
    axis = Axis(columns[-1], used, starts, faults=faults)
    if not by_week:
        return axis
    return replace(
        axis,
        ends=replace(starts, local=local + 7 * DAY),
        notes=("Weeks are ISO weeks, which start on Monday.",),
        lacks_week_53=not any(day and day.isocalendar().week == 53 for day in days),
    )


def _day_from(cells: Sequence[Cell], by_week: bool) -> date:
    if not is_year(cells[0]):
        raise ValueError(cells[0])
    year, second, third = ([whole_number(cell) or 0 for cell in cells] + [1])[:3]
    return date.fromisocalendar(year, second, 1) if by_week else date(year, second, third)


def _hour_columns(block: Body, axis: Axis) -> list[int]:
    def is_hour(cell: Cell) -> bool:
        return key(text_of(cell)).removeprefix("h").replace(".", "", 1).isdigit()

    return [
        column
        for column in range(min(len(block.headers), 30))
        if column not in axis.used
        and (
            _mostly(block, column, looks_like_hours)
            or (stamps.names_hours(block.title(column)) and _mostly(block, column, is_hour))
        )
    ]


def _read_hours(block: Body, column: int, faults: Faults) -> Floats:
    """Start, end and offset, as [3, row]."""
    parts = []
    for row, cell in enumerate(block.column(column)):
        try:
            parts.append(read_hours(cell))
        except Unreadable as fault:
            parts.append((np.nan,) * 3)
            faults[row, column] = str(fault)
    return np.array(parts, dtype=float).T


def _with_hours(block: Body, axis: Axis) -> Axis:
    """Add the time of day, where it has a column of its own."""
    columns, days = _hour_columns(block, axis), axis.starts.local
    if not columns or not at_midnight(days[~np.isnat(days)]):
        return replace(axis, used=axis.used | set(columns))
    column, faults = columns[0], dict(axis.faults)
    start_s, end_s, offset_s = _read_hours(block, column, faults)
    if len(columns) > 1 and words_of(block.title(columns[1])) & stamps.END:
        end_s = _read_hours(block, columns[1], faults)[0]
        end_s[end_s == 0] = 86_400
    starts, ends = (
        Moments(days + seconds.astype("timedelta64[s]"), offset_s, {}) for seconds in (start_s, end_s)
    )
    has_ends = not np.isnan(end_s).any()
    axis = replace(axis, starts=starts, ends=ends if has_ends else None, faults=faults)
    axis = replace(axis, used=axis.used | set(columns), column=column if has_ends else axis.column)
    if has_ends or (start_s == 0).any():
        return axis
    numbered = whole_number(block.sample(column)[0]) is not None
    if (start_s == 86_400).any() or words_of(block.title(column)) & stamps.END:
        return _moved_to_start(axis, np.timedelta64(3600, "s") if numbered else None)
    if numbered and not words_of(block.title(column)) & stamps.START:
        faults[0, column] = (
            'but with no hour 0 or 24, it could start or end then. Head it "Hour start" or "Hour end".'
        )
    return axis


def _with_offsets(block: Body, axis: Axis) -> Axis:
    """Take the offsets from a column of EST and EDT, or the like."""
    for column in range(min(len(block.headers), 30)):
        if _mostly(block, column, lambda cell: len(text_of(cell)) > 2 and key(text_of(cell)) in OFFSETS_H):
            offsets = np.array(
                [OFFSETS_H.get(key(text_of(cell)), np.nan) * 3600 for cell in block.column(column)]
            )
            return replace(
                axis,
                starts=replace(axis.starts, offset_s=offsets),
                ends=axis.ends and replace(axis.ends, offset_s=offsets),
                used=axis.used | {column},
            )
    return axis
