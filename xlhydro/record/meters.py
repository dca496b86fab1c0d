"""From a plant's discharge to its power and back, and the rules on its flows."""

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import Horizon
from xlhydro.river.limits import value_by_day
from xlhydro.river.markets import share_left
from xlhydro.river.network import Plant, River
from xlhydro.river.rules import Kind, Wetness
from xlhydro.river.series import Series

_FRICTION_ROUNDS = 20
_NO_LIMIT_M3S = 1e9


def follows_level(plant: Plant) -> bool:
    return bool(plant.head and plant.head.tailwater_m is not None and plant.draws_from)


def flow_rule_m3s(river: River, plant: Plant, kind: Kind, days: Horizon, edges: Times) -> Floats:
    """A floor on one of a plant's flows (0 if there is none), or its capacity, between some edges.

    A rule with a When would need the inflow that is being worked back, so only those of a normal year count.
    """
    is_ceiling = kind is Kind.MAX_DISCHARGE
    standing = {Kind.MAX_DISCHARGE: plant.max_discharge_m3s, Kind.MIN_DISCHARGE: plant.min_discharge_m3s}
    by_day = np.full(len(days), min(standing.get(kind, 0.0), _NO_LIMIT_M3S))
    for rule in river.rules:
        if rule.object == plant.name and rule.kind is kind and rule.when in (None, Wetness.NORMAL):
            by_day = (np.fmin if is_ceiling else np.fmax)(by_day, value_by_day(rule, days.days))
    if is_ceiling and (outages := [outage for outage in river.outages if outage.plant == plant.name]):
        by_day = by_day * days.mean(share_left(outages, days))
    if (by_day == by_day[0]).all():
        return np.full(len(edges) - 1, by_day[0])
    return Series(days.edges, by_day).mean_over(edges)


def head_share(river: River, plant: Plant, discharge_m3s: Floats, volume_mm3: Floats | None) -> Floats:
    """The net head over the nominal one. Where the lake's volume is not known, the head is nominal."""
    if plant.head is None:
        return np.ones(discharge_m3s.shape)
    head_m = np.full(discharge_m3s.shape, plant.head.nominal_m)
    if plant.head.tailwater_m is not None and plant.draws_from and volume_mm3 is not None:
        level_m = river.volume_in(river.reservoir(plant.draws_from), volume_mm3, units.METRES)
        head_m = np.where(np.isnan(level_m), head_m, level_m - plant.head.tailwater_m)
    lost_m = plant.head.friction_m_per_m3s2 * np.minimum(discharge_m3s, plant.max_discharge_m3s) ** 2
    return np.maximum((head_m - lost_m) / plant.head.nominal_m, 1e-3)


def power_mw(
    river: River, plant: Plant, discharge_m3s: Floats, spill_m3s: Floats, volume_mm3: Floats | None
) -> Floats:
    if plant.curve is None:
        return 0.0 * discharge_m3s
    made = np.interp(discharge_m3s, plant.curve.x, plant.curve.y)
    made = made * head_share(river, plant, discharge_m3s, volume_mm3)
    made = np.minimum(made, plant.nameplate_mw)
    return np.maximum(made - plant.spill_loss_mw_per_m3s * spill_m3s, 0.0)


def discharge_m3s(
    river: River, plant: Plant, power_mw: Floats, spill_m3s: Floats, volume_mm3: Floats | None
) -> Floats:
    """The least discharge that makes a power. Above the curve's top, discharge is in proportion to power."""
    assert plant.curve
    top = int(np.argmax(plant.curve.y))
    x, y = np.array(plant.curve.x[: top + 1]), np.maximum.accumulate(plant.curve.y[: top + 1])
    gross_mw = np.where(power_mw <= 0, 0.0, power_mw + plant.spill_loss_mw_per_m3s * spill_m3s)
    flow = np.zeros(power_mw.shape)
    for _ in range(_FRICTION_ROUNDS if plant.head and plant.head.friction_m_per_m3s2 else 1):
        nominal_mw = gross_mw / head_share(river, plant, flow, volume_mm3)
        flow = np.interp(nominal_mw, y, x) * np.maximum(nominal_mw / (y[-1] or 1.0), 1.0)
    return np.where(gross_mw == 0, 0.0, flow)
