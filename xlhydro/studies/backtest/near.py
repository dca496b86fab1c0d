"""A long plan by the hour, of which one week is run: the next weeks by the hour, and the rest by the day.

The plan by the day says where the lakes should stand after those weeks, and what water is worth then.
"""

from dataclasses import replace

import numpy as np

from xlhydro.model.solvers.solution import Basis
from xlhydro.record.repairs import day_after
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind, Rule
from xlhydro.river.series import Prices, Series
from xlhydro.studies.plan import best_plan

NEAR_DAYS = 14
_LEAST_PLANT_HOURS = 4000  # a smaller plan is quick enough as it is
_DEAR_HOURS = (8.0, 20.0)
_BEND = 0.25  # the share by which water is worth more below that level, and less above it


def is_long(case: Case) -> bool:
    is_large = len(case.horizon) * len(case.river.plants) > _LEAST_PLANT_HOURS
    return case.steps is not case.horizon and len(case.horizon.days) > 2 * NEAR_DAYS and is_large


def near_part(case: Case, start: Basis | None) -> tuple[Case, Basis | None]:
    """The first weeks as a case of their own, and the basis of the plan by the day."""
    far, first = best_plan(_by_the_day(case), start), case.horizon.first_day
    last, at = day_after(first, NEAR_DAYS - 1), NEAR_DAYS - 1
    worth = far.water_value_per_mm3[:, at + 1].tolist()
    lakes = tuple(
        replace(lake, end_rule=EndRule.FREE, end_value_per_mm3=value)
        for lake, value in zip(case.river.reservoirs, worth, strict=True)
    )
    aims = (
        Rule(lake.name, Kind.TARGET_LEVEL, mm3, last, last, penalty=_BEND * abs(value))
        for lake, mm3, value in zip(lakes, far.replay.volume_mm3[:, at].tolist(), worth, strict=True)
    )
    river = replace(case.river, reservoirs=lakes, rules=(*case.river.rules, *aims))
    return replace(case.cut(first, last, case.start), river=river), far.basis


def _by_the_day(case: Case) -> Case:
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
