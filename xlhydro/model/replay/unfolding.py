"""A plan by day and night, run hour by hour: what it would do to limits that hold at all times."""

from dataclasses import replace

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, arrived_mm3, replay
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import END_LEVEL


def unfolded(played: Replay) -> Replay:
    """Each reservoir's plants keep the flows of the plan, and a run-of-river plant passes what arrives.

    The end level is no permit, and is left out: water that is under way moves it a little.
    """
    case, run = played.case, played.operation
    settings = replace(case.settings, chosen_by=case.horizon.step, wetness=case.wetness)
    hours = settings.horizon_for(case.horizon)
    step = case.horizon.step_holding(hours)

    def by_hour(by_part: Floats) -> Floats:
        if by_part.shape[-2] == 1:
            return by_part.copy()
        day, night = by_part[..., :1, step], by_part[..., 1:, step]
        return night + (day - night) * hours.day_share

    fine = replace(
        case,
        horizon=hours,
        settings=settings,
        prices=case.prices.map(lambda each: each[:, step] if len(each) == 1 else by_hour(each)),
        inflow_m3s=case.inflow_m3s[:, step],
        start=replace(case.start, in_transit=in_transit_at_start(case)),
    )
    operation = Operation(
        np.minimum(by_hour(run.discharge_m3s), fine.capacity_m3s),
        run.spill_m3s[:, step],
        run.bypass_m3s[:, step],
        by_hour(run.pumped_m3s),
        (run.missing_mm3 / case.horizon.hours)[:, step] * hours.hours,
        by_hour(run.reserve_mw),
    )
    _pass_what_arrives(fine, operation, played.discharge_m3s[:, step])
    found = replay(fine, operation)
    return replace(found, breaches=tuple(each for each in found.breaches if each.rule != END_LEVEL))


def _pass_what_arrives(case: Case, operation: Operation, planned_m3s: Floats) -> None:
    """Water goes through the turbines first, unless the plan spills while they have room."""
    river, per_m3s = case.river, case.horizon.hours * units.MM3_PER_M3S_HOUR
    for node in river.downstream_order:
        if (at := river.nodes[node]) >= len(river.reservoirs):
            index = river.plant_place(node)
            there = case.inflow_m3s[at] + arrived_mm3(case, operation, node)[:-1] / per_m3s
            operation.missing_mm3[at] = np.maximum(-there, 0.0) * per_m3s
            bypass = operation.bypass_m3s[index] = np.clip(there, 0.0, operation.bypass_m3s[index])
            left, spill = np.maximum(there - bypass, 0.0), operation.spill_m3s[index]
            most = np.where(spill > 1e-6 * planned_m3s[index], planned_m3s[index], np.inf)
            discharge = np.minimum(left, np.minimum(most, case.capacity_m3s[index, 0]))
            operation.discharge_m3s[index], operation.spill_m3s[index] = discharge, left - discharge
