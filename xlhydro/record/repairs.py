"""Cutting Records to a time, and the repairs that its series need."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from xlhydro.record.gaps import bridged
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import HOUR, Horizon, to_local
from xlhydro.river.series import History, Series


@dataclass(frozen=True)
class Repair:
    """A value of Records that was not used as it stood. A gap has NaN for `found`."""

    object: str
    quantity: str
    at: np.datetime64
    found: float
    used: float
    reason: str


def days_of(history: History, zone: str) -> Horizon:
    """The days that the record touches."""
    ends = np.concatenate([series.edges[[0, -1]] for series in history.series.values()])
    first, last = (day_of(instant, zone) for instant in (ends.min(), ends.max()))
    return Horizon(first, last, "day", zone)


def day_of(instant: np.datetime64, zone: str) -> date:
    return to_local(np.array([instant]), zone)[0].item().date()


def day_after(day: date, days: int = 1) -> date:
    return day + timedelta(int(days))


def known_at(history: History, instant: np.datetime64) -> History:
    """What had been written down by then: rows that were over, and readings that had been taken."""
    series = {key: before(each, instant, key[1] == "volume") for key, each in history.series.items()}
    return History(None, {key: each for key, each in series.items() if len(each.values)})


def before(series: Series, instant: np.datetime64, readings: bool = False) -> Series:
    count = int(np.searchsorted(series.edges[:-1] if readings else series.edges[1:], instant, "right"))
    return Series(series.edges[: count + 1], series.values[:count])


def within(series: Series, first: np.datetime64, last: np.datetime64) -> Series:
    """The rows that touch a time."""
    since = max(int(np.searchsorted(series.edges, first, "right")) - 1, 0)
    until = int(np.searchsorted(series.edges, last, "right"))
    return Series(series.edges[since : until + 1], series.values[since:until])


def mended(
    series: Series, name: str, quantity: str, longest_gap_h: float, most: float = np.inf
) -> tuple[Series, list[Repair]]:
    """With short gaps bridged. A value that cannot be is a gap, and at the end takes the row before."""
    wild = np.abs(series.values) > most
    values, gaps = bridged(Series(series.edges, np.where(wild, np.nan, series.values)), longest_gap_h)
    if len(wild) > 1 and wild[-1] and not np.isnan(values[-2]):
        values[-1], gaps = values[-2], np.vstack([gaps, [len(wild) - 1, len(wild)]])
    repairs = [
        Repair(
            name,
            quantity,
            series.edges[row],
            float(series.values[row]),
            float(values[row]),
            "More than twice the plant's capacity" if wild[row] else _gap(series, row, stop),
        )
        for first, stop in gaps
        for row in range(first, stop)
        if wild[row] or row == first
    ]
    return Series(series.edges, values), repairs


def _gap(series: Series, first: int, stop: int) -> str:
    return f"Blank for {(series.edges[stop] - series.edges[first]) / HOUR:g} hours"


def at_times(edges: Times, values: Floats, times: Times) -> Floats:
    """Straight lines between values at the edges; NaN outside them."""
    seconds = [(each - edges[0]) / np.timedelta64(1, "s") for each in (times, edges)]
    return np.interp(seconds[0], seconds[1], values, left=np.nan, right=np.nan)


def merged_edges(bounds: Times, *edges: Times) -> Times:
    """The first and the last of `bounds`, and all edges between them."""
    cuts = np.unique(np.concatenate([bounds[[0, -1]], *edges]))
    return cuts[(cuts >= bounds[0]) & (cuts <= bounds[-1])]
