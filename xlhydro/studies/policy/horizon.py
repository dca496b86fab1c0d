"""A case laid over the weeks of a policy, which may reach beyond its prices."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case, Note
from xlhydro.river.series import Prices, PriceSeries, Series

_YEAR = timedelta(weeks=52)  # so that weekdays stay the same
_MOST_YEARS_BACK = 10


def by_weeks(case: Case, first_day: date, last_day: date, prices: PriceSeries, past: Series | None) -> Case:
    """The case over some days at weekly steps.

    Week 1 has the inflow of the first step. The others have the mean, only to show where inflow enters.
    """
    horizon = replace(case.horizon, first_day=first_day, last_day=last_day, step="week")
    inflow = np.outer(case.inflow_m3s.mean(axis=1), np.ones(len(horizon)))
    inflow[:, 0] = case.inflow_m3s[:, 0]
    weekly_prices, notes = _prices(horizon, prices, past)
    return replace(
        case, horizon=horizon, prices=weekly_prices, inflow_m3s=inflow, notes=(*case.notes, *notes)
    )


def _prices(horizon: Horizon, prices: PriceSeries, past: Series | None) -> tuple[Prices, list[Note]]:
    """A day beyond Prices takes the price of the same day in the latest year that has one."""
    days = replace(horizon, step="day")
    found = _by_day(prices, days)
    beyond = lacking = np.isnan(found[:2]).any(axis=0)
    for back in range(1, _MOST_YEARS_BACK + 1) if beyond.any() else ():
        then = replace(days, first_day=days.first_day - back * _YEAR, last_day=days.last_day - back * _YEAR)
        for series in [prices, *([PriceSeries(past, past)] if past else [])]:
            found = np.where(lacking, _by_day(series, then), found)
            lacking = np.isnan(found[:2]).any(axis=0)
    if lacking.any():
        message = (
            f"The policy needs a price for {days.days[lacking][0]}, and finds none for that day or for the "
            f"same day of an earlier year. Extend Prices to {days.last_day}, or add prices to History."
        )
        raise InputError([Problem(message, "Prices")])
    text = f"{beyond.sum()} days of the policy lie beyond Prices, and have the prices of an earlier year."
    if prices.spill_penalty:
        found[2] = np.nan_to_num(found[2], nan=float(np.nanmean(prices.spill_penalty.values)))
    # A part of the week with no hours has the price of the other, so any weight will do there.
    hours = np.maximum([*days.part_hours, days.hours], 1e-12)
    day, night, spill = np.divide(
        *(np.add.reduceat(x, horizon.first_day_of_step, 1) for x in (found * hours, hours))
    )
    notes = [Note("Prices", text)] if beyond.any() else []
    return Prices(np.array([day, night]), spill if prices.spill_penalty else None), notes


def _by_day(prices: PriceSeries, days: Horizon) -> Floats:
    """As [day price, night price or spill penalty, day]."""
    each = prices.over(days)
    return np.array(
        [*each.per_mwh, np.full(len(days), np.nan) if each.spill_penalty is None else each.spill_penalty]
    )
