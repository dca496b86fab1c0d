"""Targets: the plan by the week, as the river's operator needs it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xlhydro.reports.common import figures
from xlhydro.reports.plan.verdict import unlawful_hours
from xlhydro.reports.schedule import breaches_of
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river import units
from xlhydro.river.limits import OF_A_LAKE
from xlhydro.studies.plan import Plan


def target_table(plan: Plan) -> Table:
    """Weeks count from the start of the plan."""
    played = plan.replay
    river, horizon = played.case.river, played.case.horizon
    week = horizon.first_day_of_step // 7
    first = np.flatnonzero(np.append(True, week[1:] != week[:-1]))
    last = np.append(first[1:], len(week)) - 1
    columns = [
        Column("From", horizon.days[horizon.first_day_of_step[first]], Format.DATE),
        Column("To", horizon.days[horizon.last_day_of_step[last]], Format.DATE),
    ]
    broken = _broken_weeks(plan)

    def marks(name: str, of_levels: bool) -> list[bool]:
        return [any(key[:2] == (name, of_levels) for key in broken[at]) for at in range(len(first))]

    for lake, volume in zip(river.reservoirs, played.volume_mm3[:, last], strict=True):
        name, unit = lake.name, "Mm3" if lake.unit == units.METRES else lake.unit
        own = (
            [Column(f"{name} level [m]", lake.level_curve(volume), Format.TWO, name)]
            if lake.level_curve
            else []
        )
        own.append(figures(f"{name} volume [{unit}]", river.volume_in(lake, volume, unit), name))
        columns += [replace(column, marked=marks(name, True)) for column in own]
    operation, hours = played.operation, np.add.reduceat(horizon.hours, first)
    released = played.discharge_m3s + operation.spill_m3s + operation.bypass_m3s
    for plant, flow in zip(river.plants, released, strict=True):
        if plant.draws_from or not river.reservoirs:
            mean = np.add.reduceat(flow * horizon.hours, first) / hours
            column = figures(f"{plant.name} release [m3/s]", mean, "release")
            columns.append(replace(column, marked=marks(plant.name, False)))
    told = ["; ".join(broken[at].values()) for at in range(len(first))]
    columns.append(Column("Breaches", told, marked=list(map(bool, told))))
    note = (
        "Levels at the end of each week. A release is the week's mean of discharge, spill and bypass. "
        "Marked: a limit is broken in that week."
    )
    return Table(columns, note=note)


def _broken_weeks(plan: Plan) -> dict[int, dict[tuple[str, bool, str], str]]:
    """By week, a few words for each object, whether it is of a level, and rule."""
    weeks: dict[int, dict[tuple[str, bool, str], str]] = defaultdict(dict)
    for played, remark in ((plan.replay, ""), (unlawful_hours(plan), " (by the hour)")):
        for breach in played.breaches if played else ():
            assert played
            days = played.case.horizon.first_day_of_step[[breach.first_step, breach.last_step]]
            key = breach.object, any(breaches_of([breach], *OF_A_LAKE)), breach.rule
            for week in range(days[0] // 7, days[1] // 7 + 1):
                weeks[week].setdefault(key, f"{breach.object}: {breach.rule}{remark}")
    return weeks
