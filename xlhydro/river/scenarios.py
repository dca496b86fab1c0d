"""Scenarios: other inflows and prices for the same horizon, such as those of each year on record."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case
from xlhydro.river.series import Prices, PriceSeries, Series

_YEAR_H = 365.25 * 24


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    inflow_m3s: Floats  # [node, step]
    prices: Prices | None = None  # None: the case's


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Scenarios that are equally likely."""

    scenarios: tuple[Scenario, ...]
    source: str  # the sheet that they come from
    yearly_inflow_mm3: Floats  # the mean local inflow, by node
    end_filling: tuple[float, float] | None = None  # of the stored energy, in the driest and the wettest
    left_out: frozenset[str] = frozenset()  # not planned, but they count as the driest or the wettest


def in_year(series: Series, horizon: Horizon, year: int) -> Series:
    """A record moved in time, so that the horizon's first month and day in `year` fall on its first day."""
    first = horizon.first_day
    then = date(year, first.month, 1) + (first - first.replace(day=1))
    past = replace(horizon, first_day=then, last_day=then + (horizon.last_day - first), step="day")
    # Midnight goes to midnight, although the clocks changed on other dates then.
    inside = slice(*np.searchsorted(series.edges, past.midnights[[0, -1]], side="right") + np.array([-1, 1]))
    edges = series.edges[max(inside.start, 0) : inside.stop]
    values = series.values[max(inside.start, 0) :][: len(edges) - 1]
    shifts = horizon.midnights - past.midnights
    day = np.clip(np.searchsorted(past.midnights, edges, side="right") - 1, 0, len(shifts) - 1)
    return Series(np.maximum.accumulate(edges + shifts[day]), values)


def prices_in_year(price: Series, case: Case, year: int) -> Prices | None:
    """A year's prices for the case's steps, if the record has them all."""
    moved = in_year(price, case.horizon, year)
    prices = PriceSeries(moved, moved).over(case.horizon)
    return None if np.isnan(prices.per_mwh).any() else prices


def yearly_mm3(flow_m3s: Floats, hours: Floats) -> float:
    """A year's water at the mean of the flows that are known."""
    known = ~np.isnan(flow_m3s)
    return float(np.average(flow_m3s[known], weights=hours[known])) * _YEAR_H * units.MM3_PER_M3S_HOUR
