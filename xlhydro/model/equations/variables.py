"""The river's decisions as the LP's variables. All water is in Mm3 per step."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.head import knots_m3s, reaching_m3s, slopes_of
from xlhydro.model.solvers.program import Linear, Program, Role
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.network import Plant, Pump
from xlhydro.river.rules import Kind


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
    at_nameplate: Flags  # where that, and not the waterway, sets the capacity
    segments: list[Linear]

    @property
    def discharge(self) -> Linear:
        return Linear.sum(self.segments)

    @property
    def widths_m3s(self) -> Floats:
        return filled_m3s(self.knots_m3s, self.share, self.capacity_m3s)

    def making_m3s(self, slopes: Floats, power_mw: Floats) -> Floats:
        """The discharge that first makes some power, or the capacity if none does."""
        return np.minimum(reaching_m3s(self.widths_m3s, slopes, power_mw), self.capacity_m3s)


@dataclass(frozen=True, eq=False)
class Outlet:
    """All that passes one plant."""

    turbines: list[Turbines]
    spill: Linear
    bypass: Linear

    @property
    def discharge(self) -> Linear:
        return Linear.sum([segment for run in self.turbines for segment in run.segments])

    @property
    def flow(self) -> Linear:
        return Linear.sum([self.discharge, self.spill, self.bypass])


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
    if estimate.volume_mm3 is not None and lake.name in case.river.lakes_with_head:
        most = estimate.reach * (lake.max_mm3 - lake.min_mm3 or 1.0)
        reach = np.where(case.ends_a_step, most, np.inf)
        lower = np.maximum(lower, estimate.volume_mm3[index] - reach)
        upper = estimate.volume_mm3[index] + reach
    start = lp.variables(f"start {lake.name}", start_mm3, start_mm3, np.arange(lp.size) == 0, Role.ALONE)
    volume = lp.variables(f"volume {lake.name}", lower, np.maximum(lower, upper), None, Role.LAKE, index)
    return Lake(start, volume, start + volume.later(1))


def add_outlet(lp: Program, case: Case, index: int, estimate: Estimate) -> Outlet:
    plant = case.river.plants[index]
    turbines = [_add_turbines(lp, case, index, run, estimate) for run in runs_of(case, plant, plant.peaking)]
    # Bypass is what the rule asks for; any more is spill.
    bypass_m3s = tightest(case.limits, plant.name, Kind.MIN_BYPASS, lp.size)
    bypass = Linear.zero(lp.size)
    if np.isfinite(bypass_m3s).any():
        bypass_mm3 = bypass_m3s * case.horizon.hours * units.MM3_PER_M3S_HOUR
        bypass = lp.variables(
            f"bypass {plant.name}", 0.0, bypass_mm3, np.isfinite(bypass_m3s), Role.UNIT, index
        )
    full = estimate.regime.full.get(case.river.nodes[plant.intake]) if plant.overflow else None
    # What overflows follows the inflow from hour to hour.
    role = Role.UNIT if full is None else Role.ALONE
    spill = lp.variables(f"spill {plant.name}", where=full, role=role, unit=index)
    return Outlet(turbines, spill, bypass)


def _add_turbines(lp: Program, case: Case, index: int, run: Run, estimate: Estimate) -> Turbines:
    """0 <= segment <= its width, as far as the capacity reaches."""
    plant = case.river.plants[index]
    knots, (share, capacity, at_nameplate) = knots_m3s(plant), own_part(case, index, run, estimate)
    segments = [
        lp.variables(
            f"discharge {plant.name}{run.name} {at}", 0.0, width * run.mm3_per_m3s, None, Role.TURBINES, index
        )
        for at, width in enumerate(filled_m3s(knots, share, capacity), 1)
    ]
    return Turbines(run, knots, share, capacity, at_nameplate, segments)


def own_part(case: Case, index: int, run: Run, estimate: Estimate) -> tuple[Floats, Floats, Flags]:
    """By step: the share of a plant's curve that a run may use, its m3/s, and if the nameplate sets those."""
    plant, parts = case.river.plants[index], list(run.parts)
    share = case.curve_share[index, parts].min(axis=0)
    capacity = np.where(run.hours > 0, case.capacity_m3s[index, parts].min(axis=0), 0.0)
    if plant.curve is None or plant.nameplate_mw == np.inf:
        return share, capacity, np.zeros(len(share), bool)
    widths, nameplate_mw = filled_m3s(knots_m3s(plant), share, capacity), case.nameplate_mw(index)[parts]
    most = reaching_m3s(widths, slopes_of(case, index, estimate), nameplate_mw.min(axis=0))
    return share, np.minimum(capacity, most), most < capacity


def filled_m3s(knots: Floats, share: Floats, flow_m3s: Floats) -> Floats:
    """A flow by [segment, step] of a share of a curve. The last segment takes all that is left."""
    return np.diff(np.vstack([np.minimum(knots[:-1, None] * share, flow_m3s), flow_m3s]), axis=0)
