"""Snow readings, and the weeks of inflow that they explain."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import NormalDist

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.record.years import same_days
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.calendar import DAY, Horizon, to_utc
from xlhydro.river.case import Note
from xlhydro.river.rules import MonthDay
from xlhydro.river.series import History, Series
from xlhydro.studies.inflow.model import standardised
from xlhydro.studies.inflow.record import ENOUGH_YEARS, LEAST_YEARS, InflowYears, same_day, too_few_years

# A survey is seldom made on the same date each year. A later one knows of inflow that we should not.
_DAYS_BEFORE, _DAYS_AFTER = 14, 6
_STILL_KNOWN_DAYS = 12 * 7  # a reading so long before Start is this spring's, not last year's
_NEAR_PEAK = 0.75
_LONGEST_MELT_WEEKS = 40


@dataclass(frozen=True)
class Gauge:
    """The mean and deviation of the readings of some years."""

    mean: float
    deviation: float

    @staticmethod
    def of(readings: Floats) -> "Gauge":
        return Gauge(float(readings.mean()), float(readings.std()) or 1.0)

    def score(self, reading: Floats) -> Floats:
        return (reading - self.mean) / self.deviation

    def noise(self, error: float) -> float:
        """The deviation of a reading's score, from its error as a share of the mean."""
        return error * abs(self.mean) / self.deviation

    def class_edges(self, classes: int, error: float) -> Floats:
        """The scores between classes that a reading is equally likely to fall in."""
        spread = NormalDist(0, float(np.hypot(1, self.noise(error))))
        return np.array([spread.inv_cdf(edge / classes) for edge in range(1, classes)])

    def class_chances(self, readings: Floats, classes: int, error: float) -> Floats:
        """As [year, class]: where the reading of so much snow falls."""
        apart = self.class_edges(classes, error) - self.score(readings)[:, None]
        noise = self.noise(error)
        below = np.vectorize(NormalDist(0, noise).cdf, otypes=[float])(apart) if noise else 1.0 * (apart >= 0)
        return np.diff(below, axis=1, prepend=0, append=1)


def readings_on(history: History, day: date, years_later: np.ndarray, zone: str) -> Floats:
    """The mean of the snow columns on a day's date some years later; NaN where one has no reading."""
    columns = [series for (_, quantity), series in history.series.items() if quantity == "snow"]
    if not columns:
        message = 'There is no record of snow. Add a column such as "<reservoir> snow [mm]".'
        raise InputError([Problem(message, "Records")])
    days = np.array([same_day(day, day.year + int(later)) for later in years_later], dtype="datetime64[D]")
    return np.mean([_nearest(series, to_utc(days, zone)) for series in columns], axis=0)


def _nearest(series: Series, moments: np.ndarray) -> Floats:
    known = ~np.isnan(series.values)
    if not known.any():
        return np.full(len(moments), np.nan)
    times, values = series.edges[:-1][known], series.values[known]
    after = np.searchsorted(times, moments + DAY)
    found = np.full(len(moments), np.nan)
    for at in (np.minimum(after, len(times) - 1), np.maximum(after - 1, 0)):
        days = (times[at] - moments) / DAY
        found = np.where((days >= -_DAYS_BEFORE) & (days < _DAYS_AFTER + 1), values[at], found)
    return found


def survey_day(history: History, horizon: Horizon, record: InflowYears, given: MonthDay | None) -> date:
    """The given day. With none, Start if snow is then near its peak, else the week of the peak."""
    start = horizon.first_day
    if given:
        earliest = start - timedelta(_STILL_KNOWN_DAYS)
        return min(day for day in _dates(given, start) if day >= earliest)
    days = [start + timedelta(weeks=week) for week in range(min(len(horizon), 52))]
    readings = np.array([readings_on(history, day, record.years - start.year, horizon.zone) for day in days])
    counts = (~np.isnan(readings)).sum(axis=1)
    means = np.where(counts >= 0.9 * counts.max(), np.nansum(readings, axis=1) / np.maximum(counts, 1), 0)
    return start if means[0] >= _NEAR_PEAK * means.max() else days[int(means.argmax())]


def latest_day(start: date, given: MonthDay | None) -> date:
    """The day of a reading that has been made: the latest given one up to about Start, else Start."""
    latest = start + timedelta(_DAYS_BEFORE)
    return max(day for day in _dates(given, start) if day <= latest) if given else start


def _dates(given: MonthDay, start: date) -> list[date]:
    return [same_day(date(2000, given.month, given.day), start.year + later) for later in (-1, 0, 1)]


def with_snow(
    record: InflowYears, history: History, horizon: Horizon, day: date
) -> tuple[InflowYears, list[Note]]:
    """The years that have a reading on the day."""
    snow = readings_on(history, day, record.years - horizon.first_day.year, horizon.zone)
    read, when = ~np.isnan(snow), f"{day.day} {day:%B}"
    if read.sum() <= LEAST_YEARS:
        raise too_few_years(int(read.sum()), LEAST_YEARS + 1, f"both inflow and a snow reading near {when}")
    if not np.ptp(snow[read]):
        message = f'Snow on {when} is {snow[read][0]:g} in every year. Set "Snow date" to a day with snow.'
        raise InputError([Problem(message, "Records")])
    notes = []
    if len(names := [name for name, quantity in history.series if quantity == "snow"]) > 1:
        notes.append(Note("Snow", f"A year's snow is the mean of the readings for {', '.join(names)}."))
    if not read.all():
        text = (
            f"Years with no snow reading near {when} were left out: "
            f"{', '.join(map(str, record.years[~read]))}."
        )
        notes.append(Note("Snow", text, warning=bool(read.sum() < ENOUGH_YEARS)))
    weekly = _weekly_snow(history, horizon, record.years, day, snow)
    return replace(record, snow=snow, weekly_snow=weekly).only(np.flatnonzero(read)), notes


def _weekly_snow(history: History, weeks: Horizon, years: Ints, day: date, first: Floats) -> Floats:
    """As [year, week]: the `first` reading, of a day, until a later one has been made."""
    later = years[:, None] - weeks.first_day.year
    days = same_days(np.append(np.datetime64(day), weeks.days[weeks.first_day_of_step]), later)
    ends = to_utc((days + DAY).ravel(), weeks.zone).reshape(days.shape)
    latest = []
    for series in (series for (_, quantity), series in history.series.items() if quantity == "snow"):
        known = ~np.isnan(series.values)
        made = np.searchsorted(series.edges[:-1][known], ends)
        values = np.append(np.nan, series.values[known])[made[:, 1:]]
        latest.append(np.where(made[:, 1:] > made[:, :1], values, np.nan))
    mean = np.mean(latest, axis=0)
    mean[:, 0] = np.nan  # today the planner has given that first reading, and no other
    return np.where(np.isnan(mean), first[:, None], mean)


def melt_correlation(record: InflowYears, weight: Floats, first_week: int) -> Floats:
    """Between snow and the inflow of the first 1, 2, ... weeks from the reading."""
    assert record.snow is not None
    inflow = (record.inflow_m3s[:, first_week : first_week + _LONGEST_MELT_WEEKS] @ weight).cumsum(axis=1)
    return standardised(record.snow) @ standardised(inflow) / len(record)


def melt_weeks(record: InflowYears, weight: Floats, first_week: int) -> range:
    """The weeks from the reading whose inflow snow explains best."""
    return range(first_week, first_week + int(melt_correlation(record, weight, first_week).argmax()) + 1)
