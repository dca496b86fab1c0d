"""What one more Mm3 adds, by step and reservoir."""

import numpy as np

from xlhydro.reports.figures import Figure, Steps, by_name
from xlhydro.reports.schedule import times
from xlhydro.reports.sheets import Format, Table
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.studies.plan import Plan, water_value_per_mwh


def water_value_figures(case: Case, per_mm3: Floats, driven: Flags | None = None) -> list[Figure]:
    lakes, currency = case.river.reservoirs, case.settings.currency
    overall, local = water_value_per_mwh(case.river, per_mm3)
    marked = None if driven is None else by_name(lakes, driven)
    return [
        Figure(key, f"{{}} {header}", by_name(lakes, values), style, marked)
        for key, header, values, style in (
            ("water_value_per_mm3", f"water value [{currency}/Mm3]", per_mm3, Format.WHOLE),
            ("global_water_value_per_mwh", f"global [{currency}/MWh]", overall, Format.TWO),
            ("local_water_value_per_mwh", f"local [{currency}/MWh]", local, Format.TWO),
        )
    ]


def water_value_table(plan: Plan) -> Table:
    case, driven = plan.case, plan.penalty_driven
    figures = [
        Figure("", f"Price [{case.settings.currency}/MWh]", case.prices.mean(case.horizon), Format.TWO),
        *water_value_figures(case, plan.water_value_per_mm3, driven),
    ]
    if driven.any():
        names = np.array([lake.name for lake in case.river.reservoirs])
        figures.append(Figure("", "Driven by a penalty", [", ".join(names[each]) for each in driven.T]))
    return Steps(times(plan.replay, "Date"), *figures).table()
