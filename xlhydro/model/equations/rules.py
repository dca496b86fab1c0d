"""The Governance Rule as soft constraints: each can be broken, at a price."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from xlhydro.model.before import discharge_before_m3s
from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.metres import change_mm3, tangents
from xlhydro.model.equations.variables import Lake, Outlet
from xlhydro.model.solvers.program import Family, Linear, Program
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure


@dataclass(frozen=True, eq=False)
class Soft:
    """One limit's rows, in Mm3."""

    limit: Limit
    rows: Family
    slack: Linear  # by how much it is broken, either way
    penalty: Floats
    mm3_per_unit: Floats  # how far the rows' bounds move for one of the limit's own unit


@dataclass(frozen=True, eq=False)
class _Bounded:
    sums: Linear
    lower: Floats
    upper: Floats
    mm3_per_unit: Floats
    suffix: str = ""


def add_limit(
    lp: Program, case: Case, limit: Limit, penalty: Floats, part: Lake | Outlet, estimate: Estimate
) -> Iterator[Soft]:
    """lower <= measure + under - over <= upper, with a penalty on under and over."""
    if isinstance(part, Lake):
        bounded = list(_of_lake(case, limit, part, estimate))
    elif limit.measure is Measure.RAMP:
        bounded = list(_ramps(lp, case, limit, part))
    else:
        bounded = list(_flows(case, limit, part))
    # Rows of one name say the same thing, and so share what they are broken by.
    for suffix, group in groupby(bounded, lambda each: each.suffix):
        name, rows = f"{limit.rule} {limit.object}{suffix}", list(group)
        under = _add_slack(lp, f"under {name}", [each.lower for each in rows])
        over = _add_slack(lp, f"over {name}", [each.upper for each in rows])
        lp.earn((under + over) * -penalty)
        for each in rows:
            block = lp.constrain(name, each.sums + under - over, each.lower, each.upper)
            yield Soft(limit, block, under + over, penalty, each.mm3_per_unit)


def _add_slack(lp: Program, name: str, bounds: list[Floats]) -> Linear:
    needed = np.isfinite(bounds).sum(axis=0) > 0
    return lp.variables(name, where=needed) if needed.any() else Linear.zero(lp.size)


def _scaled(sums: Linear, limit: Limit, mm3_per_unit: Floats, suffix: str = "") -> _Bounded:
    """Steps in which the unit is no water at all get no row."""
    factor = np.where(mm3_per_unit > 0, mm3_per_unit, 1.0)
    lower = np.where(mm3_per_unit > 0, limit.lower * factor, -np.inf)
    return _Bounded(sums, lower, np.where(mm3_per_unit > 0, limit.upper * factor, np.inf), factor, suffix)


def _of_lake(case: Case, limit: Limit, lake: Lake, estimate: Estimate) -> Iterator[_Bounded]:
    """The first step's change counts from the start."""
    if limit.measure is Measure.LEVEL:
        yield _Bounded(lake.volume, limit.lower, limit.upper, np.ones(len(limit.lower)))
    elif limit.in_metres:
        yield from _changes_in_metres(case, limit, lake, estimate)
    else:
        yield _scaled(lake.volume - lake.before, limit, case.horizon.hours / 24)


def _changes_in_metres(case: Case, limit: Limit, lake: Lake, estimate: Estimate) -> Iterator[_Bounded]:
    index, days = case.river.nodes[limit.object], case.horizon.hours / 24
    curve, start = case.river.reservoirs[index].level_curve, case.start.volume_mm3[index]
    assert curve
    estimates = [np.append(start, volume[index, :-1]) for volume in estimate.metre_volumes_mm3]
    before, free = np.array(estimates or [np.full(len(days), start)]), np.full(len(days), np.inf)
    if not estimate.metre_tangents:
        fall, rise = (change_mm3(curve, before, metres * days) for metres in (limit.lower, limit.upper))
        mm3_per_unit = days / curve.slope_at(before[-1])
        yield _Bounded(lake.volume - lake.before, fall.max(axis=0), rise.min(axis=0), mm3_per_unit)
        return
    for sign, metres in ((-1, limit.lower * days), (1, limit.upper * days)):
        for slope, bound in tangents(curve, before, metres, sign):
            reached = np.where(np.isfinite(bound), bound, 0.0) + slope * before[-1]
            lower, upper = (-free, bound) if sign > 0 else (bound, free)
            yield _Bounded(lake.volume - lake.before * slope, lower, upper, days / curve.slope_at(reached))


def _flows(case: Case, limit: Limit, outlet: Outlet) -> Iterator[_Bounded]:
    """Discharge limits hold by day and by night; the others see the step's mean."""
    if limit.measure is Measure.DISCHARGE:
        for turbines in outlet.turbines:
            yield _scaled(turbines.discharge, limit, turbines.run.mm3_per_m3s, turbines.run.name)
        return
    sums = {Measure.SPILL: outlet.spill, Measure.BYPASS: outlet.bypass}.get(limit.measure)
    flow = sums or outlet.discharge + outlet.spill + outlet.bypass
    yield _scaled(flow, limit, case.horizon.hours * units.MM3_PER_M3S_HOUR)


def _ramps(lp: Program, case: Case, limit: Limit, outlet: Outlet) -> Iterator[_Bounded]:
    """From one step's mean discharge to the next, and from night to day, which gets one day's change."""
    mm3_per_m3s = case.horizon.hours * units.MM3_PER_M3S_HOUR
    mean_m3s = outlet.discharge * (1 / mm3_per_m3s)
    rise_m3s, days = mean_m3s - mean_m3s.later(1), case.horizon.hours / 24
    before = discharge_before_m3s(case, case.river.plants.index(case.river.plant(limit.object)))
    if before is None:
        days[0] = 0.0
    else:
        rise_m3s -= lp.variables(f"discharge before {limit.object}", before, before, np.arange(lp.size) == 0)
    yield _scaled(rise_m3s * mm3_per_m3s, limit, mm3_per_m3s * days)
    if len(outlet.turbines) == 2:
        day, night = (turbines.discharge * turbines.run.m3s_per_mm3() for turbines in outlet.turbines)
        has_both = case.horizon.part_hours.all(axis=0)
        yield _scaled((day - night) * mm3_per_m3s, limit, mm3_per_m3s * has_both, " from night to day")
