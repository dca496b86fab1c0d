"""The historical mean of a series for each day of the year."""

from datetime import timedelta

import numpy as np

from xlhydro.river.arrays import Ints, Times
from xlhydro.river.calendar import Horizon, to_local
from xlhydro.river.series import PriceSeries, Series

_SLOTS = 12 * 31
_LEAP_DAY = 31 + 28


def _slot(days: Times) -> Ints:
    months = days.astype("datetime64[M]")
    return months.astype(np.int64) % 12 * 31 + (days - months).astype(np.int64)


def historical_mean(record: Series, horizon: Horizon, part: int | None = None) -> Series:
    """Daily means over the record's years, from the horizon's start to a year past its end.

    `part` is 0 for the day hours, 1 for the night hours, and None for all hours.
    """
    first, last = to_local(record.edges[[0, -1]], horizon.zone).astype("datetime64[D]").tolist()
    past = Horizon(first, last, "day", horizon.zone, horizon.day_hours)
    if part is None:
        daily = record.mean_over(past.edges)
    else:
        prices = PriceSeries(record, record).over(past)
        daily = prices.per_mwh[part]
    known = ~np.isnan(daily)
    slots = _slot(past.days)[known]
    counts = np.bincount(slots, minlength=_SLOTS)
    means = np.bincount(slots, daily[known], _SLOTS) / np.where(counts, counts, np.nan)
    # One year in four is too few for a mean of its own.
    means[_LEAP_DAY] = means[_LEAP_DAY - 1]
    ahead = Horizon(horizon.first_day, horizon.last_day + timedelta(366), "day", horizon.zone)
    return Series(ahead.edges, means[_slot(ahead.days)])
