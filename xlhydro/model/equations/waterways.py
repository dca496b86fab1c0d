"""What a waterway can pass at the level of its lake: a capacity curve, and a spillway that only overflows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.rules import Parts
from xlhydro.model.solvers.program import Family, Linear, Role
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.curves import Curve

Lifted = list[tuple[int, Family, Floats]]


@dataclass(frozen=True, eq=False)
class Waterways:
    impossible: Linear  # by how much their rows are broken, which keeps every choice of a regime solvable
    # Rows of capacity curves, each with its lake and with how far a Mm3 at the step's start moves its bound.
    lifted: Lifted


def add_waterways(parts: Parts, price_per_mm3: float) -> Waterways:
    lp, river = parts.lp, parts.case.river
    slacks, lifted = [Linear.zero(lp.size)], Lifted()
    for lake, full in parts.estimate.regime.full.items():
        name, max_mm3 = river.reservoirs[lake].name, river.reservoirs[lake].max_mm3
        slacks.append(lp.variables(f"short of full {name}", where=full))
        lp.constrain(
            f"full {name}", parts.lakes[lake].volume + slacks[-1], np.where(full, max_mm3, -np.inf), np.inf
        )
    for index, plant in enumerate(river.plants):
        if plant.capacity_curve and plant.draws_from:
            slacks += _add_capacity(parts, index, lifted)
    impossible = Linear.sum(slacks)
    lp.earn(impossible * -price_per_mm3)
    return Waterways(impossible, lifted)


def _add_capacity(parts: Parts, index: int, lifted: Lifted) -> Iterator[Linear]:
    """discharge <= a + g x the step's mean volume, for each line of a concave piece of the curve."""
    lp, case, plant = parts.lp, parts.case, parts.case.river.plants[index]
    assert plant.capacity_curve and plant.draws_from
    at, volume_mm3 = case.river.nodes[plant.draws_from], parts.estimate.regime.volume_mm3
    curve, mean = whole_curve(parts.case, index), (parts.lakes[at].before + parts.lakes[at].volume) * 0.5
    if volume_mm3 is None:
        curve, mean_mm3 = curve.envelope, np.zeros(lp.size)
    else:
        mean_mm3 = case.mean_volume_mm3(volume_mm3)[at]
    for turbines in parts.outlets[index].turbines:
        run, name = turbines.run, f"capacity {plant.name}{turbines.run.name}"
        share = 1.0 if case.turbine_share is None else case.turbine_share[index, run.parts[0]]
        over = lp.variables(f"over {name}")
        for slope, offset, used in _lines(curve, mean_mm3):
            sums = turbines.discharge - over
            sums = sums - mean * (slope * run.mm3_per_m3s) if slope else sums
            most = np.where(used & (run.hours > 0), offset * share * run.mm3_per_m3s, np.inf)
            rows = lp.constrain(name, sums, -np.inf, most, *(() if slope else (Role.UNIT, index)))
            lifted.append((at, rows, slope * run.mm3_per_m3s / 2))
        yield over


def whole_curve(case: Case, index: int) -> Curve:
    """A plant's capacity curve, held level beyond its ends as far as its lake can go."""
    plant = case.river.plants[index]
    assert plant.capacity_curve and plant.draws_from
    curve = plant.capacity_curve.from_sill
    x, y, lake = curve.x, curve.y, case.river.reservoir(plant.draws_from)
    lowest = min(lake.min_mm3, case.start.volume_mm3[case.river.nodes[lake.name]])
    before = [(lowest, y[0])] if lowest < x[0] else []
    return Curve(*zip(*before, *zip(x, y, strict=True), (2 * abs(x[-1]) + 1, y[-1]), strict=True))


def _lines(curve: Curve, mean_mm3: Floats) -> Iterator[tuple[float, float, Flags]]:
    """Each segment's slope and offset, and the steps whose volume lies in the same concave piece as it."""
    piece = np.cumsum(np.append(0, np.diff(curve.slopes) > 1e-12 * np.abs(curve.slopes).max()))
    of_step = piece[np.searchsorted(curve.x[1:-1], mean_mm3, side="right")]
    for at, slope in enumerate(curve.slopes.tolist()):
        if (used := of_step == piece[at]).any():
            yield slope, curve.y[at] - slope * curve.x[at], used
