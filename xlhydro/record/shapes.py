"""The shape of prices within days and weeks, borrowed from the hours on record."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from xlhydro.record.years import same_days
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.calendar import DAY, HOUR, Horizon, to_local
from xlhydro.river.series import Series

_MOST_DAYS = 3 * 366
# No week's peak or trough may stand beyond that of the third among the weeks up to six away.
_RANK, _REACH = 3, 6


def recorded_shape(record: Series, hours: Horizon) -> tuple[Floats, str] | None:
    """A price for each of some hours, and where it comes from. None if no day is on record by the hour.

    Each day is the same weekday of the latest year on record. Failing that, the record is repeated.
    """
    fine = np.flatnonzero(~np.isnan(record.values) & (np.diff(record.edges) < 23 * HOUR))
    if not len(fine):
        return None
    first, last = (day.item().date() for day in to_local(record.edges[fine[[0, -1]]], hours.zone))
    past = replace(hours, first_day=max(first, last - timedelta(_MOST_DAYS)), last_day=last)
    by_day = _by_day(record, past)
    whole = np.flatnonzero(~np.isnan(by_day).any(axis=1))
    if not len(whole):
        return None
    source = _source_days(hours, past, whole)
    told = f"the recorded hours of {past.days[source.min()]} to {past.days[source.max()]}"
    return _without_spikes(by_day)[source[hours.first_day_of_step], _clock_hours(hours)], told


def _clock_hours(hours: Horizon) -> Ints:
    """Clocks are changed at about three in the night, which is near enough for a shape."""
    day = hours.first_day_of_step
    passed = (hours.edges[:-1] - hours.midnights[day]) // HOUR
    return np.clip(passed + (24 - np.diff(hours.midnights) // HOUR)[day] * (passed >= 3), 0, 23)


def _by_day(record: Series, past: Horizon) -> Floats:
    """As [day, clock hour]; NaN in what is missing, or recorded only by the day."""
    fine = Series(record.edges, np.where(np.diff(record.edges) < 23 * HOUR, record.values, np.nan))
    by_day = np.full((len(past.days), 24), np.nan)
    by_day[past.first_day_of_step, _clock_hours(past)] = fine.mean_over(past.edges)
    short = np.diff(past.midnights) < DAY
    by_day[short, 3] = by_day[short, 2]
    return by_day


def _source_days(hours: Horizon, past: Horizon, whole: Ints) -> Ints:
    """For each day, which of the whole days on record it takes after."""
    source = np.full(len(hours.days), -1)
    for back in range(
        hours.first_day.year - past.last_day.year - 1, hours.last_day.year - past.first_day.year + 2
    ):
        then = (same_days(hours.days, -back, weekdays=True) - past.days[0]) // DAY
        source = np.where((source < 0) & np.isin(then, whole), then, source)
    since = (hours.days - past.days[0]) // DAY
    for weekday in range(7):
        lacking = (source < 0) & (since % 7 == weekday)
        alike = whole[whole % 7 == weekday]
        pool, turn = (alike, since // 7) if len(alike) else (whole, since)
        # The nearest in the season where there is a year to choose from, else each in its turn.
        if len(whole) > 300:
            source[lacking] = pool[np.abs((since[lacking, None] - pool + 182) % 364 - 182).argmin(axis=1)]
        else:
            source[lacking] = pool[turn[lacking] % len(pool)]
    return source


def _without_spikes(by_day: Floats) -> Floats:
    """Last year's spike is no forecast. Cut to the height of its neighbours, it draws no water to itself."""
    week = np.arange(len(by_day)) // 7
    starts = np.arange(0, len(by_day), 7)
    for sign in (1, -1):
        peaks = np.fmax.reduceat(np.fmax.reduce(sign * by_day, axis=1), starts)
        caps = np.full(len(peaks), np.inf)
        for at in range(len(peaks)):
            near = peaks[max(at - _REACH, 0) : at + _REACH + 1]
            if len(near := np.sort(near[~np.isnan(near)])) > _REACH:
                caps[at] = near[-_RANK]
        by_day = sign * np.minimum(sign * by_day, caps[week, None])
    return by_day


def factor_shape(hours: Horizon, day: Floats, night: Floats, weekend: Floats) -> Floats:
    """From factors by hour. Where that of the weekend is NaN, a weekend is like other days."""
    is_weekend = ~np.is_busday(hours.days)[hours.first_day_of_step]
    by_clock = hours.day_share * day + (1 - hours.day_share) * night
    return np.where(is_weekend & ~np.isnan(weekend), weekend, by_clock)
