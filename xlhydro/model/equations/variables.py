"""The river's decisions as the LP's variables. All water is in Mm3 per step."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.solvers.program import Linear, Program
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.network import Plant, Pump
from xlhydro.river.rules import Kind

_FRICTION_SEGMENTS = 12


@dataclass(frozen=True, eq=False)
class Run:
    """The hours of each step in which a plant or a pump keeps one flow: the day, the night, or all."""

    name: str
    parts: tuple[int, ...]
    hours: Floats
    price: Floats

    @property
    def mm3_per_m3s(self) -> Floats:
        return self.hours * units.MM3_PER_M3S_HOUR

    def m3s_per_mm3(self) -> Floats:
        return np.divide(1, self.mm3_per_m3s, out=np.zeros(len(self.hours)), where=self.hours > 0)


@dataclass(frozen=True, eq=False)
class Turbines:
    """A plant's discharge in one run, as the segments of its curve."""

    run: Run
    knots_m3s: Floats  # of the whole plant
    share: Floats
    capacity_m3s: Floats
    segments: list[Linear]
    discharge: Linear


@dataclass(frozen=True, eq=False)
class Outlet:
    """All that passes one plant."""

    turbines: list[Turbines]
    discharge: Linear
    spill: Linear
    bypass: Linear


@dataclass(frozen=True, eq=False)
class Lake:
    start: Linear  # fixed, and in the first step only
    volume: Linear  # at the end of each step
    before: Linear  # at the start of each step


def runs_of(case: Case, unit: Plant | Pump, peaking: bool) -> list[Run]:
    horizon, price = case.horizon, case.price_at(unit)
    if peaking and horizon.splits_day_and_night:
        names = (" by day", " by night")
        return [Run(name, (at,), horizon.part_hours[at], price[at]) for at, name in enumerate(names)]
    return [Run("", tuple(range(len(price))), horizon.hours, horizon.mean(price))]


def add_lake(lp: Program, case: Case, index: int, estimate: Estimate) -> Lake:
    """Levels are soft, but no lake holds less than nothing."""
    lake, start_mm3 = case.river.reservoirs[index], case.start.volume_mm3[index]
    lower, upper = np.full(lp.size, min(0.0, lake.min_mm3, start_mm3)), np.full(lp.size, np.inf)
    if estimate.volume_mm3 is not None and any(plant.head for plant in case.river.outlets(lake.name)):
        reach = estimate.reach * (lake.max_mm3 - lake.min_mm3 or 1.0)
        lower, upper = (
            np.maximum(lower, estimate.volume_mm3[index] - reach),
            estimate.volume_mm3[index] + reach,
        )
    start = lp.variables(f"start {lake.name}", start_mm3, start_mm3, np.arange(lp.size) == 0)
    volume = lp.variables(f"volume {lake.name}", lower, np.maximum(lower, upper))
    return Lake(start, volume, start + volume.later(1))


def add_outlet(lp: Program, case: Case, index: int) -> Outlet:
    plant = case.river.plants[index]
    turbines = [_add_turbines(lp, case, index, run) for run in runs_of(case, plant, plant.peaking)]
    # Bypass is what the rule asks for; any more is spill.
    bypass_m3s = tightest(case.limits, plant.name, Kind.MIN_BYPASS, lp.size)
    bypass = Linear.zero(lp.size)
    if np.isfinite(bypass_m3s).any():
        bypass_mm3 = bypass_m3s * case.horizon.hours * units.MM3_PER_M3S_HOUR
        bypass = lp.variables(f"bypass {plant.name}", 0.0, bypass_mm3, np.isfinite(bypass_m3s))
    discharge = Linear.sum([run.discharge for run in turbines])
    return Outlet(turbines, discharge, lp.variables(f"spill {plant.name}"), bypass)


def _add_turbines(lp: Program, case: Case, index: int, run: Run) -> Turbines:
    """0 <= segment <= its width, as far as the capacity reaches."""
    plant, (share, capacity) = case.river.plants[index], own_part(case, index, run)
    knots = _knots_m3s(plant)
    widths = filled_m3s(knots, share, capacity)
    segments = [
        lp.variables(f"discharge {plant.name}{run.name} {number}", 0.0, width * run.mm3_per_m3s)
        for number, width in enumerate(widths, 1)
    ]
    return Turbines(run, knots, share, capacity, segments, Linear.sum(segments))


def own_part(case: Case, index: int, run: Run) -> tuple[Floats, Floats]:
    """The share of a plant's curve and the capacity in m3/s that a run may use, by step."""
    parts = list(run.parts)
    share = case.curve_share[index, parts].min(axis=0)
    return share, np.where(run.hours > 0, case.capacity_m3s[index, parts].min(axis=0), 0.0)


def filled_m3s(knots_m3s: Floats, share: Floats, flow_m3s: Floats) -> Floats:
    """A flow by [segment, step] of a share of a curve. The last segment takes all that is left."""
    return np.diff(np.vstack([np.minimum(knots_m3s[:-1, None] * share, flow_m3s), flow_m3s]), axis=0)


def _knots_m3s(plant: Plant) -> Floats:
    if plant.curve is None:
        return np.array([0.0, plant.max_discharge_m3s])
    knots = np.array(plant.curve.envelope.x)
    if plant.head and plant.head.friction_m_per_m3s2:
        even = np.linspace(0, knots[-1], _FRICTION_SEGMENTS + 1)
        apart = np.abs(even[:, None] - knots).min(axis=1) > 1e-3 * knots[-1]
        return np.sort(np.append(knots, even[apart]))
    return knots
