"""The river as it was run: by a guide curve for each lake, with a little more water on dear days."""

from dataclasses import replace
from datetime import date

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import DAY, Horizon
from xlhydro.river.case import Case, State
from xlhydro.river.network import Plant, Reservoir
from xlhydro.river.series import Prices
from xlhydro.starter.demo.market import OVERHAUL
from xlhydro.starter.demo.river import IDUN, METERED, METERED_SPILL_LOSS_MW_PER_M3S, MIMER, RIVER, YME

# The filling that the operator aims for, by day of the year.
_GUIDES = {
    YME: {0: 0.62, 115: 0.12, 135: 0.14, 180: 0.86, 290: 0.92, 366: 0.62},
    MIMER: {0: 0.62, 110: 0.12, 130: 0.16, 175: 0.86, 295: 0.9, 366: 0.62},
    IDUN: {0: 0.74, 90: 0.28, 110: 0.28, 155: 0.84, 310: 0.88, 366: 0.74},
}
_LEAST_M3S = {IDUN: 30.0}
_CATCH_UP_DAYS = 14
_FISHWAY, _FISHWAY_M3S, _FISHWAY_MONTHS = "Ranfors", 4.0, range(6, 10)
# Once the operator drew a lake below its summer level, for hindsight to find.
_LAPSE, _LAPSE_MM3 = (IDUN, date(2025, 8, 4), date(2025, 8, 20)), 110
_STOPS = {
    METERED: (date(2024, 8, 12), date(2024, 8, 16)),
    OVERHAUL[0]: OVERHAUL[1:],
}


def operate(horizon: Horizon, price: Floats, inflow_m3s: Floats) -> Replay:
    """Node by node down the river, each seeing what the replay says arrives from above."""
    plants = [
        replace(plant, spill_loss_mw_per_m3s=METERED_SPILL_LOSS_MW_PER_M3S * (plant.name == METERED))
        for plant in RIVER.plants
    ]
    days = horizon.days.tolist()
    start = State(tuple(float(_guide_mm3(lake, days[:1])[0]) for lake in RIVER.reservoirs))
    case = Case(
        replace(RIVER, plants=tuple(plants)), horizon, Prices(np.array([price, price])), inflow_m3s, start
    )
    operation = Operation.idle(case)
    for node in RIVER.downstream_order:
        (plant,), at = RIVER.outlets(node), RIVER.nodes[node]
        index, capacity = RIVER.plants.index(plant), _capacity_m3s(plant, days)
        release = inflow_m3s[at] + replay(case, operation).arrivals_m3s[at]
        if plant.draws_from:
            release = _release_m3s(case, RIVER.reservoir(node), release, capacity)
        if plant.name == _FISHWAY:
            operation.bypass_m3s[index] = [_FISHWAY_M3S * (day.month in _FISHWAY_MONTHS) for day in days]
        release = release - operation.bypass_m3s[index]
        operation.discharge_m3s[index] = np.minimum(release, capacity)
        operation.spill_m3s[index] = np.maximum(release - capacity, 0.0)
    return replay(case, operation)


def _guide_mm3(lake: Reservoir, days: list[date]) -> Floats:
    guide = _GUIDES[lake.name]
    return lake.max_mm3 * np.interp(
        [day.timetuple().tm_yday for day in days], list(guide), list(guide.values())
    )


def _capacity_m3s(plant: Plant, days: list[date]) -> Floats:
    first, last = _STOPS.get(plant.name, (date.max, date.max))
    return np.array([0.0 if first <= day <= last else plant.max_discharge_m3s for day in days])


def _release_m3s(case: Case, lake: Reservoir, inflow_m3s: Floats, capacity_m3s: Floats) -> Floats:
    """What would bring the lake to its guide curve in two weeks. A full lake spills."""
    mm3_per_m3s, price = case.horizon.hours * units.MM3_PER_M3S_HOUR, case.prices.per_mwh[0].tolist()
    aim = _guide_mm3(lake, (case.horizon.days + _CATCH_UP_DAYS * DAY).tolist())
    name, first, last = _LAPSE
    aim -= [_LAPSE_MM3 * (lake.name == name and first <= day <= last) for day in case.horizon.days.tolist()]
    volume, release = case.start.volume_mm3[RIVER.nodes[lake.name]], np.zeros(len(price))
    for day, inflow in enumerate(inflow_m3s.tolist()):
        week = price[max(day - 6, 0) : day + 1]
        steady = inflow + (volume - aim[day]) / (_CATCH_UP_DAYS * units.MM3_PER_M3S_DAY)
        wanted = max(steady * price[day] * len(week) / sum(week), _LEAST_M3S.get(lake.name, 0.0))
        overflow = inflow + (volume - lake.max_mm3) / mm3_per_m3s[day]
        release[day] = max(min(wanted, capacity_m3s[day]), overflow)
        volume += (inflow - release[day]) * mm3_per_m3s[day]
    return release
