"""A plant's curve at the head that an estimate gives it."""

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.network import Plant

_FRICTION_SEGMENTS = 12


def knots_m3s(plant: Plant) -> Floats:
    if plant.curve is None:
        return np.array([0.0, plant.max_discharge_m3s])
    knots = np.array(plant.curve.envelope.x)
    if plant.head and plant.head.friction_m_per_m3s2:
        even = np.linspace(0, knots[-1], _FRICTION_SEGMENTS + 1)
        apart = np.abs(even[:, None] - knots).min(axis=1) > 1e-3 * knots[-1]
        return np.sort(np.append(knots, even[apart]))
    return knots


def slopes_of(case: Case, index: int, estimate: Estimate) -> Floats:
    """MW per m3/s on the concave envelope, as [segment, step]."""
    plant = case.river.plants[index]
    assert plant.curve
    knots = knots_m3s(plant)
    power_mw = np.interp(knots, plant.curve.envelope.x, plant.curve.envelope.y)[:, None]
    if plant.head:
        head_m = _gross_head_m(case, plant, estimate) - plant.head.friction_m_per_m3s2 * knots[:, None] ** 2
        power_mw = power_mw * np.maximum(head_m, 0.0) / plant.head.nominal_m
    slopes = np.diff(power_mw, axis=0) / np.diff(knots)[:, None]
    return np.broadcast_to(slopes, (len(slopes), len(case.horizon)))


def reaching_m3s(widths_m3s: Floats, slopes: Floats, power_mw: Floats) -> Floats:
    """The discharge that first makes some power, given segments as [segment, step]; inf if none does."""
    made = np.cumsum(widths_m3s * np.maximum(slopes, 0.0), axis=0)
    lacking = power_mw - np.vstack([np.zeros(len(power_mw)), made[:-1]])
    flow = np.clip(lacking / np.maximum(slopes, 1e-12), 0.0, widths_m3s).sum(axis=0)
    return np.where(made[-1] > power_mw * (1 + 1e-9), flow, np.inf)


def _gross_head_m(case: Case, plant: Plant, estimate: Estimate) -> Floats:
    river = case.river
    assert plant.head
    if plant.head.tailwater_m is None or not plant.draws_from:
        return np.array([plant.head.nominal_m])
    volume = estimate.mean_volume_mm3(case)[river.nodes[plant.draws_from]]
    return river.volume_in(river.reservoir(plant.draws_from), volume, units.METRES) - plant.head.tailwater_m
