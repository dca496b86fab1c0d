"""The Governance Rule as soft constraints: each can be broken, at a price."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from xlhydro.model.before import day_before_m3s, discharge_before_m3s
from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.metres import change_mm3, tangents
from xlhydro.model.equations.power import Output, ceilings
from xlhydro.model.equations.variables import Lake, Outlet
from xlhydro.model.filling import demanded_m3s
from xlhydro.model.solvers.program import Family, Linear, Program, Role
from xlhydro.model.tariff import mm3_per_mwh
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure


@dataclass(frozen=True, eq=False)
class Parts:
    """What the limits bound."""

    lp: Program
    case: Case
    estimate: Estimate
    lakes: list[Lake]
    outlets: list[Outlet]
    outputs: list[list[Output]]  # by plant and run; a gate has none
    upward_mw: dict[int, list[Linear]]  # the reserve that is held upward, by plant and run

    def plant(self, limit: Limit) -> int:
        return self.case.river.plant_place(limit.object)

    @property
    def mm3_per_m3s(self) -> Floats:
        return self.case.horizon.hours * units.MM3_PER_M3S_HOUR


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
    plant: int = -1  # whose flow in each step the rows bound


def add_limit(parts: Parts, limit: Limit, penalty: Floats) -> Iterator[Soft]:
    """lower <= measure + under - over <= upper, with a penalty on under and over."""
    lp, role = parts.lp, Role.ALONE if limit.daily else Role.FOLLOWS
    firm = limit.penalty is None and not limit.is_advice
    # Rows of one name say the same thing, and so share what they are broken by.
    for suffix, group in groupby(list(_ROWS[limit.measure](parts, limit)), lambda each: each.suffix):
        name, rows = f"{limit.rule} {limit.object}{suffix}", list(group)
        under, over = (
            lp.variables(f"{side} {name}", where=needed, role=role, firm=firm)
            if not limit.hard and (needed := np.isfinite(bounds).sum(axis=0) > 0).any()
            else Linear.zero(lp.size)
            for side, bounds in (("under", [r.lower for r in rows]), ("over", [r.upper for r in rows]))
        )
        slack = under + over
        lp.earn(slack * -penalty)
        for each in rows:
            sums = each.sums + under.only(np.isfinite(each.lower)) - over.only(np.isfinite(each.upper))
            of_plant = Role.UNIT if each.plant >= 0 else Role.FOLLOWS
            block = lp.constrain(name, sums, each.lower, each.upper, of_plant, each.plant)
            yield Soft(limit, block, slack, penalty, each.mm3_per_unit * limit.weight)


def _scaled(sums: Linear, limit: Limit, mm3_per_unit: Floats, suffix: str = "", plant: int = -1) -> _Bounded:
    """Steps in which the unit is no water at all get no row."""
    factor = np.where(mm3_per_unit > 0, mm3_per_unit, 1.0)
    lower = np.where(mm3_per_unit > 0, limit.lower * factor, -np.inf)
    upper = np.where(mm3_per_unit > 0, limit.upper * factor, np.inf)
    return _Bounded(sums, lower, upper, factor, suffix, plant)


def _only(limit: Limit, where: Flags) -> Limit:
    return replace(
        limit, lower=np.where(where, limit.lower, -np.inf), upper=np.where(where, limit.upper, np.inf)
    )


def _level(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    volume = parts.lakes[parts.case.river.nodes[limit.object]].volume
    yield _Bounded(volume, limit.lower, limit.upper, np.ones(volume.size))


def _filling(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """Until the level is reached the lake releases no more than is demanded, and then it is a minimum."""
    case = parts.case
    filled = parts.estimate.regime.filled.get(case.limits.index(limit))
    plants = [at for at, plant in enumerate(case.river.plants) if plant.draws_from == limit.object]
    if filled is not None and plants:
        yield from _level(parts, _only(limit, filled))
        most = np.where(limit.holds & ~filled, demanded_m3s(case, limit.object) * parts.mm3_per_m3s, np.inf)
        released, nothing = Linear.sum([parts.outlets[at].flow for at in plants]), np.zeros(len(most))
        yield _Bounded(released, nothing - np.inf, most, nothing, " release", plants[0])


def _change(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """The first step's change counts from the start."""
    case, estimate, horizon = parts.case, parts.estimate, parts.case.horizon
    index, days, since = case.river.nodes[limit.object], horizon.hours / 24, np.arange(len(horizon))
    volume, before = parts.lakes[index].volume, parts.lakes[index].before
    if limit.daily:
        first, last = horizon.day_span
        before, since, days = before.only(first == since).gathered(last), first, np.ones(len(days))
        limit = _only(limit, horizon.ends_a_day)
    if not limit.in_metres:
        yield _scaled(volume - before, limit, days)
        return
    curve, start = case.river.reservoirs[index].level_curve, case.start.volume_mm3[index]
    assert curve
    estimates = [np.append(start, each[index])[since] for each in estimate.metre_volumes_mm3]
    before_mm3, free = np.array(estimates or [np.full(len(days), start)]), np.full(len(days), np.inf)
    if not estimate.metre_tangents:
        fall, rise = (change_mm3(curve, before_mm3, metres * days) for metres in (limit.lower, limit.upper))
        yield _Bounded(
            volume - before, fall.max(axis=0), rise.min(axis=0), days / curve.slope_at(before_mm3[-1])
        )
        return
    for sign, metres in ((-1, limit.lower * days), (1, limit.upper * days)):
        for slope, bound in tangents(curve, before_mm3, metres, sign):
            reached = np.where(np.isfinite(bound), bound, 0.0) + slope * before_mm3[-1]
            lower, upper = (-free, bound) if sign > 0 else (bound, free)
            yield _Bounded(volume - before * slope, lower, upper, days / curve.slope_at(reached))


def _discharge(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """It holds by day and by night."""
    plant = parts.plant(limit)
    for turbines in parts.outlets[plant].turbines:
        yield _scaled(turbines.discharge, limit, turbines.run.mm3_per_m3s, turbines.run.name, plant)


def _flow(route: Callable[[Outlet], Linear]) -> Callable[[Parts, Limit], Iterator[_Bounded]]:
    """It sees the mean of the step, or of the day."""

    def rows(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
        plant = parts.plant(limit)
        flow = route(parts.outlets[plant])
        if limit.daily:
            last = parts.case.horizon.day_span[1]
            yield _scaled(flow.gathered(last), limit, np.bincount(last, parts.mm3_per_m3s).astype(float))
        else:
            yield _scaled(flow, limit, parts.mm3_per_m3s, plant=plant)

    return rows


def _ramp(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """From one step's mean discharge to the next, and from night to day, which gets one day's change."""
    if limit.daily:
        yield from _swing(parts, limit)
        return
    case, plant, mm3_per_m3s = parts.case, parts.plant(limit), parts.mm3_per_m3s
    outlet, days = parts.outlets[plant], case.horizon.hours / 24
    mean_m3s = outlet.discharge * (1 / mm3_per_m3s)
    rise_m3s, before = mean_m3s - mean_m3s.later(1), discharge_before_m3s(case, plant)
    if before is None:
        days[0] = 0.0
    else:
        first = np.arange(len(days)) == 0
        rise_m3s -= parts.lp.variables(f"discharge before {limit.object}", before, before, first, Role.ALONE)
    yield _scaled(rise_m3s * mm3_per_m3s, limit, mm3_per_m3s * days)
    if len(outlet.turbines) == 2:
        day, night = (turbines.discharge * turbines.run.m3s_per_mm3() for turbines in outlet.turbines)
        has_both = case.horizon.part_hours.all(axis=0)
        yield _scaled((day - night) * mm3_per_m3s, limit, mm3_per_m3s * has_both, " from night to day")


def _swing(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """Between any two hours of one day, or of that day and the day before: by their least and their most.

    Those two are counted in Mm3 a day, and stand at the day's last step.
    """
    lp, horizon, plant = parts.lp, parts.case.horizon, parts.plant(limit)
    last, per_day = horizon.day_span[1], 24 * units.MM3_PER_M3S_HOUR
    next_last = last[np.minimum(last + 1, last[-1])]
    seen, steps = limit.holds | limit.holds[next_last], np.arange(lp.size)
    ends, hourly = horizon.ends_a_day & seen, parts.outlets[plant].discharge * (24 / horizon.hours)
    most_mm3 = parts.case.river.plants[plant].max_discharge_m3s * per_day
    most_mm3 = max(most_mm3, float(parts.case.capacity_m3s[plant].max()) * per_day)
    extremes, earlier, known = [], [], day_before_m3s(parts.case, plant)
    for side, (name, sign) in enumerate((("least", -1.0), ("most", 1.0))):
        name = f"{name} discharge {limit.object}"
        extreme = lp.variables(name, 0.0, most_mm3, ends, Role.ALONE)
        columns = extreme.columns[np.searchsorted(extreme.steps, last[seen])]
        all_day = Linear(lp.size, steps[seen], columns, np.ones(len(columns)))
        lp.constrain(name, (hourly - all_day) * (sign / 24), -np.inf, np.where(seen, 0.0, np.inf))
        extremes.append(extreme)
        earlier.append(extreme.only(last < last[-1]).gathered(next_last))
        if known:
            given = known[side] * per_day
            earlier[-1] += lp.variables(f"{name} before", given, given, steps == last[0], Role.ALONE)
    (least, most), (least_before, most_before) = extremes, earlier
    unit, no_bound = np.where(horizon.ends_a_day, per_day, 0.0), np.full(lp.size, np.inf)
    across = unit * ((last > last[0]) | (known is not None))
    yield _scaled(most - least, replace(limit, lower=-no_bound), unit)
    yield _scaled(most - least_before, replace(limit, lower=-no_bound), across)
    yield _scaled(least - most_before, replace(limit, upper=no_bound), across)


def _power(parts: Parts, limit: Limit) -> Iterator[_Bounded]:
    """In each part of the step, with the reserve that is held upward."""
    case, plants = parts.case, parts.case.river.behind(limit.object)
    for part, hours in enumerate(case.horizon.part_hours):
        terms, fixed_mw = [Linear.zero(len(hours))], np.zeros(len(hours))
        running = []
        for plant, times in zip(plants, limit.counted or [1.0] * len(plants), strict=True):
            for at, output in enumerate(parts.outputs[plant]):
                if part in output.turbines.run.parts:
                    running.append((plant, output, times))
                    terms += (mw * times for mw in parts.upward_mw.get(plant, [])[at : at + 1])
        for _, output, times in ceilings(case, running, limit.upper) if parts.estimate.once else running:
            per_hour = output.turbines.run.m3s_per_mm3() * units.MM3_PER_M3S_HOUR * times
            terms.append(output.energy_mwh * per_hour)
            fixed_mw += output.fixed_mwh * per_hour
        unit = hours * mm3_per_mwh(case.river, limit)
        left = replace(limit, upper=limit.upper - fixed_mw)
        yield _scaled(Linear.sum(terms) * unit, left, unit, " by night" * part, plants[0])


_ROWS: dict[Measure, Callable[[Parts, Limit], Iterator[_Bounded]]] = {
    Measure.LEVEL: _level,
    Measure.FILLING: _filling,
    Measure.CHANGE: _change,
    Measure.DISCHARGE: _discharge,
    Measure.SPILL: _flow(lambda outlet: outlet.spill),
    Measure.BYPASS: _flow(lambda outlet: outlet.bypass),
    Measure.FLOW: _flow(lambda outlet: outlet.flow),
    Measure.MEAN_FLOW: _flow(lambda outlet: outlet.flow),
    Measure.RAMP: _ramp,
    Measure.POWER: _power,
}
