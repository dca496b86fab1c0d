"""The historical mean of a series for each day of the year."""

from datetime import timedelta

import numpy as np

from xlhydro.record.years import same_days
from xlhydro.river.calendar import DAY, Horizon, to_local
from xlhydro.river.series import Series


def historical_mean(record: Series, horizon: Horizon, part: int | None = None) -> Series:
    """Daily means over the record's years, from the horizon's start to a year past its end.

    `part` is 0 for the day hours, 1 for the night hours, and None for all hours.
    """
    first, last = to_local(record.edges[[0, -1]], horizon.zone).astype("datetime64[D]").tolist()
    past = Horizon(first, last, "day", horizon.zone, horizon.day_hours)
    daily = record.mean_over(past.edges) if part is None else record.by_part(past)[part]
    ahead = Horizon(horizon.first_day, horizon.last_day + timedelta(366), "day", horizon.zone)
    # One year in four is too few for a mean of its own, so 29 February has that of the day before.
    days = ahead.days - DAY * (same_days(same_days(ahead.days, 1), -1) != ahead.days)
    years = np.arange(first.year - ahead.last_day.year, last.year - ahead.first_day.year + 1)
    at = (same_days(days, years[:, None]) - past.days[0]).astype(int)
    values = np.append(daily, np.nan)[np.where((at >= 0) & (at < len(daily)), at, -1)]
    counts = np.isfinite(values).sum(axis=0)
    return Series(ahead.edges, np.nansum(values, axis=0) / np.where(counts, counts, np.nan))
