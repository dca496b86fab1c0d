"""HYDRO_OPTIMIZE: a plan for one reservoir and one plant, straight from ranges."""

from datetime import date, timedelta
from typing import Annotated

import numpy as np

from xlhydro.addin.functions.function import BAD_NUMBER, BAD_VALUE, NoAnswer, Numbers, function, one_of
from xlhydro.addin.functions.reading import Reading
from xlhydro.grids import Cell
from xlhydro.river import units
from xlhydro.river.calendar import STEP_HOURS, Horizon
from xlhydro.river.case import Case, State
from xlhydro.river.curves import Curve
from xlhydro.river.network import EndRule, Plant, Reservoir, River
from xlhydro.river.series import Prices
from xlhydro.studies.plan import Plan, best_plan

MOST_STEPS = 40_000
HEADER = (
    "Discharge [m3/s]",
    "Spill [m3/s]",
    "Volume [Mm3]",
    "Energy [MWh]",
    "Revenue",
    "Water value [per MWh]",
    "Breach",
)


@function
def hydro_optimize(
    reading: Reading,
    prices: Annotated[Numbers, "A row or column with the price per MWh of each step."],
    inflows: Annotated[Numbers, "The inflow of each step in m3/s, or one number for all."],
    capacity: Annotated[float, "The reservoir's largest volume, in Mm3."],
    max_discharge: Annotated[float, "The turbines' capacity, in m3/s."],
    energy_equivalent: Annotated[float, "The energy that the water makes, in kWh/m3."],
    start: Annotated[float, "The volume at the start, in Mm3."],
    end_volume: Annotated[
        float | None,
        "Optional: the least volume at the end, in Mm3. The start volume if there is no end value.",
    ] = None,
    end_value: Annotated[float | None, "Optional: what each Mm3 that is left at the end is worth."] = None,
    time_step: Annotated[str, 'Optional: "15min", "hour", "day" (the default) or "week".'] = "day",
    min_discharge: Annotated[float, "Optional: the least discharge, in m3/s."] = 0.0,
    min_volume: Annotated[float, "Optional: the least volume, in Mm3."] = 0.0,
) -> list[list[Cell]]:
    """The best plan for one reservoir, as a table with a header and one row for each price."""
    if len(inflows) not in (1, len(prices)):
        raise NoAnswer(BAD_VALUE, f"There are {len(prices)} prices, but {len(inflows)} inflows.")
    for holds, demand in (
        (len(prices) <= MOST_STEPS, f"there may be at most {MOST_STEPS:,} prices"),
        (0 <= min_volume <= capacity, "min_volume must lie between 0 and capacity"),
        (0 <= start <= capacity, "start must lie between 0 and capacity"),
        (0 <= (end_volume or 0) <= capacity, "end_volume must lie between 0 and capacity"),
        (max_discharge > 0 and energy_equivalent > 0, "max_discharge and energy_equivalent must be above 0"),
        (0 <= min_discharge <= max_discharge, "min_discharge must lie between 0 and max_discharge"),
    ):
        if not holds:
            raise NoAnswer(BAD_NUMBER, f"No plan was made, as {demand}.")
    if end_volume is None and end_value is None:
        end_volume = start
    end_rule = EndRule.FREE if end_volume is None else EndRule.AT_LEAST
    lake = Reservoir("Reservoir", min_volume, capacity, end_volume or 0.0, end_rule, end_value or 0.0)

    # A horizon is whole days. So each step is planned as a day, with flows that move the same water.
    days = STEP_HOURS[one_of(time_step, STEP_HOURS, "step")] / 24
    most = max_discharge * days
    plant = Plant(
        "Plant",
        lake.name,
        min_discharge_m3s=min_discharge * days,
        max_discharge_m3s=most,
        curve=Curve((0.0, most), (0.0, most * energy_equivalent * units.MW_PER_M3S_AT_1_KWH_M3)),
        energy_equivalent_kwh_m3=energy_equivalent,
    )
    first, price = date(2001, 1, 1), np.array(prices)
    horizon = Horizon(first, first + timedelta(len(prices) - 1))
    case = Case(
        River((lake,), (plant,)),
        horizon,
        Prices(np.broadcast_to(price, horizon.part_hours.shape)),
        np.broadcast_to(inflows, (1, len(prices))) * days,
        State((start,)),
    )
    return _table(best_plan(case), days)


def _table(plan: Plan, days: float) -> list[list[Cell]]:
    if not plan.is_clean:
        raise NoAnswer(BAD_NUMBER, "The solver's plan does not hold up when it is replayed.")
    played = plan.replay
    mwh_per_mm3 = played.case.river.plants[0].energy_equivalent_kwh_m3 * units.MWH_PER_MM3_AT_1_KWH_M3
    columns = (
        played.discharge_m3s[0] / days,
        played.operation.spill_m3s[0] / days,
        played.volume_mm3[0],
        played.energy_mwh[0].sum(axis=0),
        played.plant_revenue[0],
        plan.water_value_per_mm3[0] / mwh_per_mm3,
    )
    broken: list[list[str]] = [[] for _ in columns[0]]
    for breach in played.breaches:
        for rules in broken[breach.first_step : breach.last_step + 1]:
            rules.append(breach.rule)
    rows = zip(np.transpose(columns).tolist(), broken, strict=True)
    return [list(HEADER), *([*figures, ", ".join(rules)] for figures, rules in rows)]
