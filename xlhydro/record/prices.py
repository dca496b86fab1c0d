"""Prices made from other prices, with none of the spill penalty, the areas or the reserves lost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xlhydro.record.repairs import merged_edges
from xlhydro.record.years import laid_over, overlaid
from xlhydro.river.arrays import Flags
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Prices, PriceSeries, Quoted, Series

_MOST_YEARS_BACK = 10


def completed(own: Prices | None, base: Prices) -> Prices:
    """What a scenario or an owner gives, and the rest from the case. An area keeps its difference."""
    if own is None:
        return base
    rest = {
        key: each + (own.per_mwh - base.per_mwh) * (key[0] is Quoted.AREA_PRICE)
        for key, each in base.others.items()
    }
    return Prices(own.per_mwh, base.spill_penalty, rest | dict(own.others))


def each_series(prices: PriceSeries, change: Callable[[Series], Series]) -> PriceSeries:
    day = change(prices.day)
    return PriceSeries(
        day,
        day if prices.night is prices.day else change(prices.night),
        prices.spill_penalty and change(prices.spill_penalty),
        {key: change(each) for key, each in prices.others.items()},
    )


def as_one(day: Series, night: Series, days: Horizon) -> Series:
    """What is given for the day hours and for the night hours as one series, cut at dawn and dusk."""
    if day is night:
        return day
    pieces, _, in_day = days.pieces
    by_day = Series(pieces, np.where(in_day, 1.0, np.nan))
    edges = merged_edges(day.edges, pieces, day.edges, night.edges)
    is_night = np.isnan(by_day.mean_over(edges))
    return Series(edges, np.where(is_night, night.mean_over(edges), day.mean_over(edges)))


def or_its_mean(series: Series, days: Horizon) -> Series:
    known = ~np.isnan(series.values)
    mean = np.average(series.values[known], weights=np.diff(series.edges)[known].astype(float))
    return overlaid(series, Series(days.midnights[[0, -1]], np.array([mean])))


def area_or(area: Series, price: Series, difference: float = 0.0) -> Series:
    """An area's price and, where it has none, the workbook's own plus a difference."""
    return overlaid(area, Series(price.edges, price.values + difference))


def extended(prices: PriceSeries, past: Series | None, days: Horizon) -> tuple[PriceSeries, Flags]:
    """Prices for all of some days, and which of the days lie beyond those that were given.

    Such a day has the prices of the same weekday in the latest year that has any, or else NaN. Failing that
    an area keeps its mean difference, and the spill penalty and the reserves have their means.
    """
    days = replace(days, step="day")

    def reaching(series: Series, *more: Series | None) -> Series:
        found = series
        for back in range(1, _MOST_YEARS_BACK + 1):
            if not np.isnan(found.mean_over(days.midnights[[0, -1]])).any():
                break
            year = days.first_day.year - back
            found = overlaid(found, *(laid_over(s, days, year, weekdays=True) for s in (series, *more) if s))
        return found

    day = reaching(prices.day, past)
    night = day if prices.night is prices.day else reaching(prices.night, past)
    given, others = prices.over(days), {}
    for key, series in prices.others.items():
        if key[0] is Quoted.AREA_PRICE:
            apart = days.mean(given.others[key] - given.per_mwh)
            difference = float(np.nanmean(apart)) if np.isfinite(apart).any() else 0.0
            others[key] = area_or(reaching(series), as_one(day, night, days), difference)
        else:
            others[key] = or_its_mean(reaching(series), days)
    spill = prices.spill_penalty and or_its_mean(reaching(prices.spill_penalty), days)
    return PriceSeries(day, night, spill, others), np.isnan(given.per_mwh.sum(axis=0))
