"""What the water earns: power curves, head and spill loss, at the price."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.head import slopes_of
from xlhydro.model.equations.variables import Lake, Outlet, Turbines, filled_m3s
from xlhydro.model.solvers.program import Linear, Program
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.rules import Kind

_MWH_PER_MM3 = 1 / units.MM3_PER_M3S_HOUR  # at 1 MW per m3/s


@dataclass(frozen=True, eq=False)
class Output:
    """What a plant makes in one run, before any spill loss: `energy_mwh` + `fixed_mwh`."""

    turbines: Turbines
    slopes: Floats  # MW per m3/s, as [segment, step]
    lines: Floats  # the slopes that the LP goes by
    by_level: Linear
    fixed_mwh: Floats

    @property
    def energy_mwh(self) -> Linear:
        terms = (
            each * (line * _MWH_PER_MM3)
            for each, line in zip(self.turbines.segments, self.lines, strict=True)
        )
        return Linear.sum([*terms, self.by_level])

    def power_mw(self, discharge_m3s: Floats) -> Floats:
        return _power_mw(self.turbines, self.slopes, discharge_m3s)


Counted = tuple[int, Output, float]  # a plant, its output, and how many times a limit counts that


def add_revenue(
    lp: Program, case: Case, index: int, outlet: Outlet, lakes: list[Lake], estimate: Estimate
) -> list[Output]:
    """revenue = price x max(0, slope @ segments - spill loss x spill), for each run of a plant."""
    plant, outputs = case.river.plants[index], []
    for turbines in outlet.turbines if plant.curve else ():
        run, operation = turbines.run, estimate.operation
        planned_m3s = None if operation is None else operation.discharge_m3s[index, run.parts[0]]
        slopes = slopes_of(case, index, estimate)
        lines, fixed_mw = _straight_at_negative_prices(case, index, turbines, slopes, planned_m3s)
        by_level, fixed_mwh = Linear.zero(lp.size), fixed_mw * run.hours
        if plant.head and plant.head.tailwater_m is not None and plant.draws_from and planned_m3s is not None:
            by_level, offset = _head_effect(case, index, turbines, lakes, estimate, planned_m3s)
            fixed_mwh = fixed_mwh + offset
        outputs.append(Output(turbines, slopes, lines, by_level, fixed_mwh))
        energy, price = outputs[-1].energy_mwh, run.price
        if plant.spill_loss_mw_per_m3s:
            share = run.hours / case.horizon.hours
            energy -= outlet.spill * (plant.spill_loss_mw_per_m3s * _MWH_PER_MM3 * share)
            _pay_for_output(lp, f"{plant.name}{run.name}", energy, fixed_mwh, price)
            power_mw = outputs[-1].power_mw(turbines.capacity_m3s if planned_m3s is None else planned_m3s)
            lost_mw = 0.0 if operation is None else plant.spill_loss_mw_per_m3s * operation.spill_m3s[index]
            # Where spill takes all the power, or the plant stands, more spill costs nothing.
            drowned = (power_mw < lost_mw) | (turbines.capacity_m3s == 0)
            price = np.where(drowned | (price < 0), 0.0, price)
        lp.earn(energy * price)
        lp.constant += float((fixed_mwh * price).sum())
    return outputs


def ceilings(case: Case, running: Sequence[Counted], most_mw: Floats) -> Iterator[Counted]:
    """For plants that share a limit: lines that their power passes at no level, in no order of segments.

    Each touches the curve at a full lake's head, where the plants reach the limit at the same load.
    """
    tops = np.maximum([lake.max_mm3 for lake in case.river.reservoirs], case.start.volume_mm3)
    full = Estimate(volume_mm3=np.repeat(tops[:, None], len(most_mw), axis=1))
    own = [(at, out.turbines, slopes_of(case, at, full), times) for at, out, times in running]
    all_mw = sum(times * _power_mw(each, slopes, each.capacity_m3s) for _, each, slopes, times in own)
    load = np.minimum(most_mw / np.maximum(all_mw, 1e-12), 1.0)
    for at, turbines, slopes, times in own:
        at_m3s = turbines.making_m3s(slopes, load * _power_mw(turbines, slopes, turbines.capacity_m3s))
        slope = _slope_at(turbines, slopes, at_m3s)
        fixed_mwh = (_power_mw(turbines, slopes, at_m3s) - slope * at_m3s) * turbines.run.hours
        lines = np.broadcast_to(slope, slopes.shape)
        yield at, Output(turbines, slopes, lines, Linear.zero(len(load)), fixed_mwh), times


def _slope_at(turbines: Turbines, slopes: Floats, discharge_m3s: Floats) -> Floats:
    segment = (turbines.knots_m3s[1:-1, None] * turbines.share < discharge_m3s).sum(axis=0)
    return slopes[segment, np.arange(len(discharge_m3s))]


def _power_mw(turbines: Turbines, slopes: Floats, discharge_m3s: Floats) -> Floats:
    return (filled_m3s(turbines.knots_m3s, turbines.share, discharge_m3s) * slopes).sum(axis=0)


def _straight_at_negative_prices(
    case: Case, index: int, turbines: Turbines, slopes: Floats, planned_m3s: Floats | None
) -> tuple[Floats, Floats]:
    """Slopes and a fixed power that make the curve one straight line wherever the price is negative.

    There an LP would fill the worst segment first. The line is at first the chord between the least and the
    most discharge, which is true at both ends, and then the tangent at the planned discharge.
    """
    negative = turbines.run.price < 0
    if len(slopes) == 1 or not negative.any():
        return slopes, np.zeros(len(negative))
    if planned_m3s is None:
        least = tightest(case.limits, case.river.plants[index].name, Kind.MIN_DISCHARGE, len(negative))
        at = np.where((least > 0) & (least < turbines.capacity_m3s), least, 0.0)
        rise = _power_mw(turbines, slopes, turbines.capacity_m3s) - _power_mw(turbines, slopes, at)
        slope = rise / np.maximum(turbines.capacity_m3s - at, 1e-12)
    else:
        at, slope = planned_m3s, _slope_at(turbines, slopes, planned_m3s)
    fixed_mw = _power_mw(turbines, slopes, at) - slope * at
    return np.where(negative, slope, slopes), np.where(negative, fixed_mw, 0.0)


def _pay_for_output(lp: Program, name: str, energy: Linear, fixed_mwh: Floats, price: Floats) -> None:
    """At a negative price: output >= energy, output >= 0, so that spill loss cannot earn money."""
    if (price < 0).any():
        output = lp.variables(f"output {name}", where=price < 0)
        lower = np.where(price < 0, fixed_mwh / _MWH_PER_MM3, -np.inf)
        lp.constrain(f"output {name}", output - energy * (1 / _MWH_PER_MM3), lower, np.inf)
        lp.earn(output * (price * _MWH_PER_MM3))


def _head_effect(
    case: Case, index: int, turbines: Turbines, lakes: list[Lake], estimate: Estimate, planned_m3s: Floats
) -> tuple[Linear, Floats]:
    """The MWh that the planned discharge gains as the step's mean volume rises above the planned one."""
    plant, river = case.river.plants[index], case.river
    assert plant.head and plant.curve and plant.draws_from
    lake, level_curve = river.nodes[plant.draws_from], river.reservoir(plant.draws_from).level_curve
    assert level_curve
    volume = estimate.mean_volume_mm3(case)[lake]
    nominal_mw = turbines.share * plant.curve.envelope(planned_m3s / np.maximum(turbines.share, 1e-12))
    mwh_per_mm3 = nominal_mw * turbines.run.hours * level_curve.slope_at(volume) / plant.head.nominal_m
    mwh_per_mm3[turbines.at_nameplate & (planned_m3s > turbines.capacity_m3s * (1 + 1e-3))] = 0.0
    return (lakes[lake].before + lakes[lake].volume) * (mwh_per_mm3 / 2), -mwh_per_mm3 * volume
