"""Targets: the plan by the week, as the river's operator needs it."""

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.common import figures
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river import units


def target_table(played: Replay) -> Table:
    """Weeks count from the start of the plan."""
    river, horizon = played.case.river, played.case.horizon
    week = horizon.first_day_of_step // 7
    first = np.flatnonzero(np.append(True, week[1:] != week[:-1]))
    last = np.append(first[1:], len(week)) - 1
    columns = [
        Column("From", horizon.days[horizon.first_day_of_step[first]], Format.DATE),
        Column("To", horizon.days[horizon.last_day_of_step[last]], Format.DATE),
    ]
    for lake, volume in zip(river.reservoirs, played.volume_mm3[:, last], strict=True):
        if lake.level_curve:
            columns.append(Column(f"{lake.name} level [m]", lake.level_curve(volume), Format.TWO, lake.name))
        unit = "Mm3" if lake.unit == units.METRES else lake.unit
        columns.append(
            figures(f"{lake.name} volume [{unit}]", river.volume_in(lake, volume, unit), lake.name)
        )
    operation, hours = played.operation, np.add.reduceat(horizon.hours, first)
    released = played.discharge_m3s + operation.spill_m3s + operation.bypass_m3s
    for plant, flow in zip(river.plants, released, strict=True):
        if plant.draws_from or not river.reservoirs:
            mean = np.add.reduceat(flow * horizon.hours, first) / hours
            columns.append(figures(f"{plant.name} release [m3/s]", mean, "release"))
    note = "Levels at the end of each week. A release is the week's mean of discharge, spill and bypass."
    return Table(columns, note=note)
