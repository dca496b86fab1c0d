"""Which columns of a table tell the time, and what they say."""

import re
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
    looks_like_date,
    order_by_continuity,
    read_moments,
)
from xlhydro.inputs.cells.months import MONTHS
from xlhydro.inputs.cells.products import product_in, with_products
from xlhydro.inputs.cells.stamps import (
    is_dated,
    looks_like_hours,
    read_hours,
    split_interval,
    split_intervals,
    whole_number,
    words_of,
)
from xlhydro.inputs.cells.words import Unreadable, key, quoted, text_of
from xlhydro.inputs.files.block import Body, is_year
from xlhydro.inputs.tables.timeline import at_midnight
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import DAY, HOUR, to_utc

Faults = dict[tuple[int, int], str]  # by row and column
START, END = "start", "end"
ENDS = "Each time is taken as the end of its period."
_PERIOD = {"period", "periodo", "período", "periode", "période", "interval", "tp", "sp"}
_ZONE_WORDS = {"tz", "timezone", "offset", "zeitzone", "tidssone", "tidszon"}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)(\d\d?)(?::?([0-5]\d))?")
_DAY_END = re.compile(r"[ T](?:24:?00|23:59)")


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
    stamps: str = ""  # START or END, where the file says which of the two its times are
    step: np.timedelta64 | None = None  # how long a row is, where its time is an exact end or a number
    counted_from: Times | None = None  # each row's midnight, where days have 23 or 25 numbered hours
    products: bool = False


def _mostly(block: Body, column: int, test: Callable[[Cell], bool]) -> bool:
    cells = block.sample(column)
    return 2 * sum(map(test, cells)) >= len(cells) > 0


def find_axis(block: Body, order: str) -> Axis | None:
    columns = range(min(len(block.headers), 30))
    dated = [column for column in columns if _mostly(block, column, is_dated)]
    if products := _from_products(block, dated, order):
        return products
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
    axis = in_order(order) if order else _with_hours(block, days)
    stated = (zone_in(block.title(column)) for column in sorted(axis.used, key=axis.column.__ne__))
    return _with_zones(block, replace(axis, zone=next(filter(None, stated), "")))


def _faults(column: int, moments: Moments) -> Faults:
    return {(row, column): reason for row, reason in moments.faults.items()}


def _from_products(block: Body, dated: list[int], order: str) -> Axis | None:
    """A column of forward products. Dates beside it are days of trade, unless they tell the rows apart."""
    named = [at for at in dated if any(product_in(c) and not looks_like_date(c) for c in block.sample(at))]
    if not named:
        return None
    cells = block.column(named[0])
    for other in (block.column(at) for at in dated if at not in named):
        if len(set(cells)) < len(set(other)) > 0.8 * len(set(zip(cells, other, strict=True))):
            return None
    starts, ends = with_products(cells, read_moments(cells, order))
    return Axis(named[0], frozenset(named), starts, ends, faults=_faults(named[0], starts), products=True)


def _from_dates(block: Body, dated: list[int], order: str) -> Axis:
    dated = [at for at in dated if any(looks_like_date(split_interval(c)[0]) for c in block.sample(at))]
    words = {column: words_of(block.title(column)) for column in dated}
    end_columns = [
        column for column in dated if words[column] & stamps.END and not words[column] & stamps.START
    ]
    start_columns = [column for column in dated if column not in end_columns] or dated
    zones = {column: zone_in(block.title(column)) for column in dated}
    column = max(start_columns, key=lambda at: (bool(words[at] & stamps.START), zones[at] == "UTC"))
    firsts, lasts = split_intervals(block.column(column))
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
    elif _closes_days(firsts):
        # 23:59 is as near to the end as some clocks get.
        late = starts.local.astype("datetime64[m]").astype(np.int64) % 5 == 4
        local = starts.local + late * np.timedelta64(60, "s")
        axis = replace(axis, starts=replace(starts, local=local), stamps=END, step=shortest_step(local))
    elif column in end_columns or words[column] & stamps.START:
        axis = replace(axis, stamps=START if words[column] & stamps.START else END)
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


def _closes_days(cells: Sequence[Cell]) -> bool:
    """Whether days run to 24:00 or 23:59, and never from 00:00."""
    texts = [text_of(cell) for cell in cells[:300]]
    return any(map(_DAY_END.search, texts)) and not any(re.search("[ T]00:?00", text) for text in texts)


def shortest_step(local: Times) -> np.timedelta64 | None:
    spans = np.diff(np.unique(local[~np.isnat(local)]))
    return spans.min() if len(spans) else None


def moved_to_start(stamped: Moments, step: np.timedelta64 | None = None) -> Moments:
    """The starts of periods that are stamped with their ends. Without `step`, a date is the last day."""
    local, back = stamped.local, shortest_step(stamped.local) if step is None else step
    months = local.astype("datetime64[M]")
    if back is None:
        return stamped
    if back >= 28 * DAY and (months == local).all():
        return replace(stamped, local=(months - round(back / DAY / 30.44)).astype("datetime64[s]"))
    # A week that ends on a Sunday includes it.
    includes_day = step is None and back >= DAY and at_midnight(local)
    return replace(stamped, local=local - (back - DAY if includes_day else back))


def counted_on(zone: str, starts: Moments, midnights: Times) -> Moments:
    """Times that are so long after midnight, whatever the clock has done since."""
    return Moments(to_utc(midnights, zone) + (starts.local - midnights), np.zeros(len(midnights)), {})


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
    numbers = [whole_number(cell) or MONTHS.get(key(text_of(cell)).rstrip("."), 0) for cell in cells]
    year, second, third = [*numbers, 1][:3]
    return date.fromisocalendar(year, second, 1) if by_week else date(year, second, third)


def _hour_columns(block: Body, axis: Axis) -> list[int]:
    def is_hour(cell: Cell) -> bool:
        return key(text_of(cell)).removeprefix("h").replace(".", "", 1).isdigit()

    def is_named(column: int) -> bool:
        title = block.title(column)
        return stamps.names_hours(title) or bool(words_of(title) & _PERIOD and _periods_a_day(block, column))

    return [
        column
        for column in range(min(len(block.headers), 30))
        if column not in axis.used
        and (
            _mostly(block, column, looks_like_hours) or (_mostly(block, column, is_hour) and is_named(column))
        )
    ]


def _periods_a_day(block: Body, column: int) -> int:
    """24, 48 or 96 where a column counts the periods of each day from 1, give or take an hour; else 0."""
    numbers = {whole_number(text_of(cell).lower().removeprefix("h")) for cell in set(block.column(column))}
    in_order = numbers == set(range(1, len(numbers) + 1))
    return next((24 * k for k in (1, 2, 4) if in_order and len(numbers) in (23 * k, 24 * k, 25 * k)), 0)


def _read_hours(block: Body, column: int, faults: Faults) -> Floats:
    """Start, end and offset, as [3, row]."""
    cells, parts = block.column(column), []
    if any((whole_number(cell) or 0) >= 100 for cell in set(cells)):  # 15 is then 00:15
        cells = [cell if whole_number(cell) is None else text_of(cell).zfill(4) for cell in cells]
    for row, cell in enumerate(cells):
        try:
            parts.append(read_hours(cell))
        except Unreadable as fault:
            parts.append((np.nan,) * 3)
            faults[row, column] = str(fault)
    return np.array(parts, dtype=float).T


def _numbered(block: Body, axis: Axis, column: int, periods: int) -> Axis | None:
    """Periods that are counted from 1. None for 23 hours that are only a day cut short."""
    days, step = axis.starts.local, np.timedelta64(86_400 // periods, "s")
    numbers = np.array([int(text_of(cell).lower().removeprefix("h")) for cell in block.column(column)])
    in_spring = np.isin(days.astype("datetime64[M]").astype(np.int64) % 12, (2, 3, 8))
    is_sunday = days.astype("datetime64[D]").astype(np.int64) % 7 == 3
    short = (numbers == periods * 23 // 24) & is_sunday & in_spring & ~np.isin(days, days[numbers == periods])
    if numbers.max() < periods and not short.any():
        return None
    counts_hours = bool(numbers.max() > periods or short.any())
    return replace(
        axis,
        starts=Moments(days + (numbers - 1) * step, np.full(len(days), np.nan), {}),
        notes=(*axis.notes, "Period 1 is the one that starts at midnight."),
        stamps=START,
        step=step,
        counted_from=days if counts_hours else None,
    )


def _with_hours(block: Body, axis: Axis) -> Axis:
    """Add the time of day, where it has a column of its own."""
    columns, days = _hour_columns(block, axis), axis.starts.local
    axis = replace(axis, used=axis.used | set(columns))
    if not columns or not at_midnight(days[~np.isnat(days)]):
        return axis
    says = words_of(block.title(columns[0]))
    periods = 0 if says & stamps.START else _periods_a_day(block, columns[0])
    if periods and (numbered := _numbered(block, axis, columns[0], periods)):
        return numbered
    unread: Faults = {}
    read = {column: _read_hours(block, column, unread) for column in columns}

    def turns(column: int) -> int:
        steps = np.diff(days.astype(np.int64) + read[column][0])
        return min((steps < 0).sum(), (steps > 0).sum())

    # Of spans on two clocks, the date goes with the one on which time runs one way.
    spans = [column for column in columns if not np.isnan(read[column][1]).all()]
    column = min(spans, key=turns) if columns[0] in spans else columns[0]
    (start_s, end_s, offset_s), own = read[column], {column}
    if len(columns) > 1 and column not in spans:
        after = read[columns[1]][0]
        follows = len(after) > 1 and (after[:-1] % 86_400 == start_s[1:]).mean() > 0.8
        if follows or words_of(block.title(columns[1])) & stamps.END:
            end_s, own = np.where(after == 0, 86_400, after), {column, columns[1]}
    faults = axis.faults | {place: fault for place, fault in unread.items() if place[1] in own}
    starts, ends = (
        Moments(days + seconds.astype("timedelta64[s]"), offset_s, {}) for seconds in (start_s, end_s)
    )
    if not np.isnan(end_s).any():
        return replace(axis, starts=starts, ends=ends, faults=faults, column=column)
    said = START if says & stamps.START else END if says & stamps.END else ""
    axis = replace(axis, starts=starts, ends=None, faults=faults, stamps=said, step=None)
    if (start_s == 0).any():
        return axis
    is_hour = (whole_number(block.sample(column)[0]) or 99) <= 24 and not (start_s % 3600).any()
    if (start_s == 86_400).any() or said == END:
        return replace(axis, stamps=END, step=HOUR if is_hour else shortest_step(starts.local))
    if is_hour and not said:
        faults[0, column] = (
            'but with no hour 0 or 24, it could start or end then. Head it "Hour start" or "Hour end".'
        )
    return axis


def _offset_s(cell: Cell, is_named: bool) -> float:
    """The offset from UTC that a cell such as CEST or +02:00 is. A plain 2 needs a header that says so."""
    text = key(text_of(cell))
    if len(text) > 2 and text in OFFSETS_H:
        return OFFSETS_H[text] * 3600
    match = _OFFSET.fullmatch(text)
    if not match or int(match[2]) > 14 or not (is_named or text[0] in "ug" or (match[1] and ":" in text)):
        return np.nan
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def _with_zones(block: Body, axis: Axis) -> Axis:
    """Take the clock from columns of EST and EDT, of +01:00, or of Europe/Oslo. A second is for the ends."""
    found = []
    for column in set(range(min(len(block.headers), 30))) - axis.used:
        is_named = bool(words_of(block.title(column)) & _ZONE_WORDS)
        sample = set(block.sample(column))
        if sample and 2 * sum(not np.isnan(_offset_s(cell, is_named)) for cell in sample) >= len(sample):
            cells = block.column(column)
            offsets = {cell: _offset_s(cell, is_named) for cell in set(cells)}
            found.append((column, np.array([offsets[cell] for cell in cells], float)))
        elif (
            len(sample) == 1 and "/" in (text := text_of(sample.pop())) and " " not in text and zone_in(text)
        ):
            axis = replace(axis, zone=axis.zone or zone_in(text), used=axis.used | {column})
    if not found:
        return axis
    found.sort(key=lambda pair: pair[0])
    axis = replace(axis, used=axis.used | {column for column, _ in found})
    if axis.zone == "UTC":  # the column is then about other times than these
        return axis
    starts, ends = axis.starts, axis.ends
    own = np.where(np.isnan(starts.offset_s), found[0][1], starts.offset_s)
    if ends and np.isnan(ends.offset_s).all():
        # A row that ends where the next one starts does so on that one's clock.
        is_next = np.append(ends.local[:-1] == starts.local[1:], False)
        ends = replace(ends, offset_s=found[1][1] if found[1:] else np.where(is_next, np.roll(own, -1), own))
    return replace(axis, starts=replace(starts, offset_s=own), ends=ends)
