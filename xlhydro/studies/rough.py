"""A long plan by the hour as one by the day, which is ten times as quick and good for a first guess."""

from dataclasses import replace

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case
from xlhydro.river.series import Prices, Series

_LEAST_DAYS, _LEAST_PLANT_HOURS = 28, 4000  # a smaller plan is quick enough as it is
_DEAR_HOURS = (8.0, 20.0)


def is_long(case: Case) -> bool:
    is_large = len(case.horizon) * len(case.river.plants) > _LEAST_PLANT_HOURS
    return case.steps is not case.horizon and len(case.horizon.days) > _LEAST_DAYS and is_large


def by_the_day(case: Case) -> Case:
    """Its "day" has the dearest hours of each day, whenever they come, and its "night" the others."""
    hours, days = case.horizon, replace(case.horizon, step="day", day_hours=_DEAR_HOURS)
    return replace(
        case,
        horizon=days,
        prices=_sorted(case.prices, hours, days),
        inflow_m3s=np.array([Series(hours.edges, flow).mean_over(days.edges) for flow in case.inflow_m3s]),
        settings=replace(case.settings, chosen_by=None),
    )


def _sorted(prices: Prices, hours: Horizon, days: Horizon) -> Prices:
    day = days.step_holding(hours)
    rank = np.argsort(np.lexsort((-prices.per_mwh[0], day))) - np.searchsorted(day, day)
    slot = day + len(days) * (rank >= days.part_hours[0, day])

    def by_part(values: Floats) -> Floats:
        return (np.bincount(slot, values[0]) / np.bincount(slot)).reshape(2, -1)

    spill = None if prices.spill_penalty is None else days.mean(by_part(prices.spill_penalty[None]))
    return Prices(by_part(prices.per_mwh), spill, {key: by_part(each) for key, each in prices.others.items()})
