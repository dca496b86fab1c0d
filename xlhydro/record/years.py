"""One year laid over another. Every study that borrows from other years does it here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlhydro.river.arrays import Floats, Ints, Times
from xlhydro.river.calendar import DAY, MONTH, Horizon
from xlhydro.river.case import Note
from xlhydro.river.series import Series


def same_days(days: Times, years: ArrayLike, weekdays: bool = False) -> Times:
    """Days so many years later, or with a negative number earlier. A 29 February that is not is 1 March.

    With `weekdays` they move by the nearest number of whole weeks, so that a Sunday stays a Sunday.
    """
    if weekdays:
        return days + DAY * 7 * np.round(np.multiply(years, 365.25 / 7)).astype(int)
    months = days.astype("datetime64[M]")
    return (months + MONTH * 12 * np.asarray(years)).astype("datetime64[D]") + (days - months)


def laid_over(series: Series, horizon: Horizon, year: int, weekdays: bool = False) -> Series:
    """A record moved in time, so that the horizon's first day in `year` falls on its first day."""
    first = horizon.first_day
    then = same_days(horizon.days[:1], year - first.year, weekdays)[0].item()
    past = replace(horizon, first_day=then, last_day=then + (horizon.last_day - first), step="day")
    # Midnight goes to midnight, although the clocks changed on other dates then.
    inside = slice(*np.searchsorted(series.edges, past.midnights[[0, -1]], side="right") + np.array([-1, 1]))
    edges = series.edges[max(inside.start, 0) : inside.stop]
    values = series.values[max(inside.start, 0) :][: len(edges) - 1]
    shifts = horizon.midnights - past.midnights
    day = np.clip(np.searchsorted(past.midnights, edges, side="right") - 1, 0, len(shifts) - 1)
    return Series(np.maximum.accumulate(edges + shifts[day]), values)


@dataclass(frozen=True, eq=False)
class RecordedYears:
    """Each is named by the calendar year in which it begins."""

    whole: Ints
    inflow_m3s: Floats  # of those, as [year, node on record, step]
    holed: Ints  # within the record, but with a gap

    @property
    def notes(self) -> list[Note]:
        text = (
            f"Left out for gaps in the recorded inflow: {', '.join(map(str, self.holed))}. "
            'Fill them in, or set "Fill gaps" to bridge longer ones.'
        )
        return [Note("Records", text, warning=True)] if len(self.holed) else []


def recorded_years(inflows: Mapping[str, Series], horizon: Horizon) -> RecordedYears:
    """The years in which every one of some inflows covers the horizon."""
    ends = [edge.item().year for series in inflows.values() for edge in series.edges[[0, -1]]]
    start, end = horizon.edges[[0, -1]]
    whole, holed = {}, []
    for year in range(min(ends), max(ends) + 1) if ends else ():
        moved = [laid_over(series, horizon, year) for series in inflows.values()]
        if all(series.edges[0] <= start and end <= series.edges[-1] for series in moved):
            means = np.array([series.mean_over(horizon.edges) for series in moved])
            if np.isnan(means).any():
                holed.append(year)
            else:
                whole[year] = means
    shape = len(whole), len(inflows), len(horizon)
    return RecordedYears(np.array([*whole], int), np.reshape([*whole.values()], shape), np.array(holed, int))


def thirds_m3s(inflows: Mapping[str, Series], horizon: Horizon) -> tuple[float, float] | None:
    """The mean total inflows on the horizon's days that part dry years from normal, and those from wet."""
    weeks = replace(horizon, step="week")
    means = np.average(recorded_years(inflows, weeks).inflow_m3s.sum(axis=1), axis=1, weights=weeks.hours)
    if len(means) < 3:
        return None
    dry, wet = np.quantile(means, (1 / 3, 2 / 3))
    return float(dry), float(wet)


def overlaid(top: Series, *below: Series) -> Series:
    """At each time, the value of the first that has one."""
    edges = np.unique(np.concatenate([series.edges for series in (top, *below)]))
    values = np.full(len(edges) - 1, np.nan)
    for series in (top, *below):
        own = np.append(series.values, np.nan)[np.searchsorted(series.edges, edges[:-1], side="right") - 1]
        values = np.where(np.isnan(values), own, values)
    return Series(edges, values)


def first_year_repeated(series: Series, days: Horizon) -> Series:
    """A series' first year, laid over each year of some days."""
    start = series.edges[0].astype("datetime64[D]")
    years = np.arange(days.first_day.year - 1, days.last_day.year + 2) - start.item().year
    shifts = same_days(np.array([start]), years) - start
    rows = np.flatnonzero(series.edges[:-1] < series.edges[0] + 365 * DAY)
    starts = (shifts[:-1, None] + series.edges[rows]).ravel()
    return Series(
        np.append(starts, series.edges[0] + shifts[-1]), np.tile(series.values[rows], len(shifts) - 1)
    )
