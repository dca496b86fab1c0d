"""The replay's check of the limits: when each was broken, by how much, and at what cost."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.before import day_before_m3s, discharge_before_m3s
from xlhydro.model.filling import demanded_m3s, seasons
from xlhydro.model.operation import Operation
from xlhydro.model.tariff import Tariff, mm3_per_mwh
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import CAPACITY_CURVE, OVERFLOW, Limit, Measure
from xlhydro.river.network import Reservoir
from xlhydro.river.rules import Kind

MISSING_WATER = "missing water"
# Less than this share of a lake or of a plant's flow is the solver's rounding.
_ROUNDING = 1e-7
_ROUNDING_M = 1e-5
_ROUNDING_HEAD = 1e-4  # of a power that follows the head, which is only ever approached


@dataclass(frozen=True, eq=False)
class Breach:
    """A run of steps on the wrong side of one limit."""

    object: str
    rule: str
    first_step: int
    last_step: int
    worst_step: int
    worst: float
    unit: str
    above: bool
    cost: float
    limit: Limit | None = None  # None for missing water
    hourly: "Breach | None" = None  # as Replay.hourly

    @property
    def is_advice(self) -> bool:
        return self.limit is not None and self.limit.is_advice


@dataclass(frozen=True, eq=False)
class Reading:
    """A measure as [part of the step, step]; NaN where there is none."""

    values: Floats
    unit: str
    mm3_per_unit: Floats | float
    rounding: Floats | float
    bounds: tuple[Floats, Floats] | None = None  # in place of the limit's


@dataclass(frozen=True, eq=False)
class Done:
    """What an operation has led to."""

    case: Case
    operation: Operation
    volume_mm3: Floats  # [reservoir, step]
    energy_mwh: Floats  # [plant, part, step]

    def plant(self, limit: Limit) -> int:
        return self.case.river.plant_place(limit.object)

    def flow_m3s(self, plant: int) -> Floats:
        run = self.operation
        return self.case.horizon.mean(run.discharge_m3s[plant]) + run.spill_m3s[plant] + run.bypass_m3s[plant]

    def rounding_m3s(self, plant: int) -> float:
        return 10 * _ROUNDING * max(float(self.operation.discharge_m3s[plant].max()), 1.0)

    @property
    def mm3_per_m3s(self) -> Floats:
        return self.case.horizon.hours * units.MM3_PER_M3S_HOUR


def find_breaches(done: Done, tariff: Tariff) -> list[Breach]:
    case = done.case
    found: list[Breach] = []
    impossible = np.full(len(case.horizon), tariff.missing_water)
    for limit, penalty in (
        *zip(case.limits, tariff.limits, strict=True),
        *((each, impossible) for each in _of_waterways(done)),
    ):
        for reading in _READINGS[limit.measure](done, limit):
            found += breaches_of(case, limit, reading, penalty)
    for node, missing in zip(case.river.nodes, done.operation.missing_mm3, strict=True):
        missing = np.where(missing > 1e-9, missing, 0.0)
        found += (
            Breach(node, MISSING_WATER, *when, worst, "Mm3", False, paid)
            for when, worst, paid in _periods(case, missing, missing * tariff.missing_water)
        )
    return sorted(found, key=lambda breach: breach.first_step)


def breaches_of(case: Case, limit: Limit, reading: Reading, penalty: Floats) -> Iterator[Breach]:
    lower, upper = reading.bounds or (limit.lower, limit.upper)
    for above, excess in ((True, reading.values - upper), (False, lower - reading.values)):
        broken = excess > reading.rounding
        if broken.any():
            excess = np.where(broken, excess, 0.0)
            cost = (excess * reading.mm3_per_unit).sum(axis=0) * penalty
            for when, worst, paid in _periods(
                case, excess.max(axis=0), cost, limit.rule == Kind.TARGET_LEVEL
            ):
                yield Breach(limit.object, str(limit.rule), *when, worst, reading.unit, above, paid, limit)


def _periods(
    case: Case, excess: Floats, cost: Floats, daily: bool = False
) -> Iterator[tuple[tuple[int, int, int], float, float]]:
    """The first, last and worst step, the worst amount and the cost of each unbroken run."""
    steps: Ints = np.flatnonzero(excess)
    if len(steps):
        # A target is read once a day. In a plan by the hour, what is broken on each day is one breach.
        by_day = (daily or case.by_the_hour) and case.horizon.step != "week"
        order = case.horizon.last_day_of_step[steps] if by_day else steps
        for run in np.split(steps, np.flatnonzero(np.diff(order) > 1) + 1):
            worst = int(run[excess[run].argmax()])
            yield (int(run[0]), int(run[-1]), worst), float(excess[worst]), float(cost[run].sum())


def _of_waterways(done: Done) -> Iterator[Limit]:
    """What capacity curves and overflows allow at the volumes that the lakes really had."""
    river, no_floor = done.case.river, np.full(len(done.case.horizon), -np.inf)
    for index, plant in enumerate(river.plants):
        if not plant.draws_from:
            continue
        lake, at = river.reservoir(plant.draws_from), river.nodes[plant.draws_from]
        if curve := plant.capacity_curve and plant.capacity_curve.from_sill:
            shares = done.case.turbine_share
            share = 1.0 if shares is None else np.maximum(shares[index].max(axis=0), 1e-12)
            most = share * np.interp(done.case.mean_volume_mm3(done.volume_mm3)[at] / share, curve.x, curve.y)
            yield Limit(plant.name, CAPACITY_CURVE, Measure.DISCHARGE, no_floor, most, hard=True)
        if plant.overflow:
            most = np.where(done.volume_mm3[at] >= lake.max_mm3 - rounding_mm3(lake), np.inf, 0.0)
            yield Limit(plant.name, OVERFLOW, Measure.SPILL, no_floor, most, hard=True)


def rounding_mm3(lake: Reservoir) -> float:
    return _ROUNDING * max(abs(lake.max_mm3), 0.01)


def _level(done: Done, limit: Limit) -> Iterator[Reading]:
    river = done.case.river
    volume = done.volume_mm3[river.nodes[limit.object]]
    yield Reading(volume[None], "Mm3", 1.0, rounding_mm3(river.reservoir(limit.object)))


def has_filled(case: Case, limit: Limit, volume_mm3: Floats) -> Flags:
    """The steps of a `fill first` from the one in which its lake, with these volumes, reaches the level."""
    lake, filled = case.river.nodes[limit.object], np.zeros(len(volume_mm3), bool)
    edges = np.append(case.start.volume_mm3[lake], volume_mm3) + rounding_mm3(case.river.reservoirs[lake])
    for steps in seasons(limit):
        reached = edges[steps + 1] >= limit.lower[steps]
        filled[steps] = np.logical_or.accumulate(reached) | (edges[steps[0]] >= limit.lower[steps[0]])
    return filled


def _filling(done: Done, limit: Limit) -> Iterator[Reading]:
    case, (level,) = done.case, _level(done, limit)
    filled, no_bound = has_filled(case, limit, level.values[0]), np.full(len(case.horizon), np.inf)
    yield replace(level, bounds=(np.where(filled, limit.lower, -np.inf), no_bound))
    if plants := [at for at, plant in enumerate(case.river.plants) if plant.draws_from == limit.object]:
        released, rounding = (
            np.sum([*map(done.flow_m3s, plants)], axis=0),
            sum(map(done.rounding_m3s, plants)),
        )
        most = np.where(limit.holds & ~filled, demanded_m3s(case, limit.object), np.inf)
        yield Reading(released[None], "m3/s", done.mm3_per_m3s, rounding, (-no_bound, most))


def _change(done: Done, limit: Limit) -> Iterator[Reading]:
    """A day's change is read in each of its steps, which share its cost."""
    case, lake = done.case, done.case.river.reservoir(limit.object)
    index, days, share = case.river.nodes[lake.name], case.horizon.hours / 24, np.ones(len(case.horizon))
    edges = np.append(case.start.volume_mm3[index], done.volume_mm3[index])
    before, after = edges[:-1], edges[1:]
    if limit.daily:
        first, last = case.horizon.day_span
        before, after, days, share = before[first], after[last], share, share / (last + 1 - first)
    if not limit.in_metres:
        yield Reading((after - before)[None] / days, "Mm3/day", days * share, rounding_mm3(lake) / days)
        return
    assert lake.level_curve
    before_m = lake.level_curve(before)
    rise_m = lake.level_curve(after) - before_m
    allowed_m = np.clip(rise_m, limit.lower * days, limit.upper * days)
    beyond_mm3 = after - lake.level_curve.inverse(before_m + allowed_m)
    mm3_per_m = np.divide(beyond_mm3, rise_m - allowed_m, out=np.zeros(len(days)), where=rise_m != allowed_m)
    yield Reading(rise_m[None] / days, "m/day", mm3_per_m * days * share, _ROUNDING_M / days)


def _discharge(done: Done, limit: Limit) -> Iterator[Reading]:
    plant, hours = done.plant(limit), done.case.horizon.part_hours
    values = np.where(hours > 0, done.operation.discharge_m3s[plant], np.nan)
    bounds = (limit.lower, done.case.capacity_m3s[plant]) if limit.is_capacity else None
    yield Reading(values, "m3/s", hours * units.MM3_PER_M3S_HOUR, done.rounding_m3s(plant), bounds)


def _flow(route: Callable[[Done, int], Floats]) -> Callable[[Done, Limit], Iterator[Reading]]:
    def read(done: Done, limit: Limit) -> Iterator[Reading]:
        plant, horizon = done.plant(limit), done.case.horizon
        flow = route(done, plant)
        if limit.daily:
            day = horizon.first_day_of_step
            flow = (np.bincount(day, flow * horizon.hours) / np.bincount(day, horizon.hours))[day]
        yield Reading(flow[None], "m3/s", done.mm3_per_m3s, done.rounding_m3s(plant))

    return read


def _ramp(done: Done, limit: Limit) -> Iterator[Reading]:
    plant, horizon = done.plant(limit), done.case.horizon
    by_part, rounding = done.operation.discharge_m3s[plant], done.rounding_m3s(plant)
    if limit.daily:
        day, (first, last) = horizon.first_day_of_step, horizon.day_span
        least, most = (pick.reduceat(by_part[0], np.unique(first)) for pick in (np.minimum, np.maximum))
        low, high = day_before_m3s(done.case, plant) or (np.nan, np.nan)
        rise = np.fmax(most - least, most - np.append(low, least[:-1]))
        fall = np.fmin(least - np.append(high, most[:-1]), 0.0)
        per_unit = 24 * units.MM3_PER_M3S_HOUR / (last + 1 - first)
        yield Reading(np.array([rise[day], fall[day]]), "m3/s/day", per_unit, rounding)
        return
    before, days = discharge_before_m3s(done.case, plant), horizon.hours / 24
    rise = np.diff(horizon.mean(by_part), prepend=np.nan if before is None else before) / days
    has_both = horizon.part_hours.all(axis=0) & horizon.splits_day_and_night
    swing = np.where(has_both, by_part[0] - by_part[-1], np.nan)
    per_units = np.array([days, np.ones(len(days))]) * done.mm3_per_m3s
    yield Reading(np.array([rise, swing]), "m3/s/day", per_units, rounding / np.minimum(days, 1))


def _power(done: Done, limit: Limit) -> Iterator[Reading]:
    river, hours = done.case.river, done.case.horizon.part_hours
    plants = river.behind(limit.object)
    by_plant = done.energy_mwh / np.where(hours > 0, hours, np.nan)
    for reserve, held_mw in zip(river.reserves, done.operation.reserve_mw, strict=True):
        by_plant[river.plant_place(reserve.plant)] += held_mw * reserve.up
    power = (by_plant[plants] * np.reshape(limit.counted or 1.0, (-1, 1, 1))).sum(axis=0)
    share = _ROUNDING_HEAD if any(river.plants[at].head for at in plants) else 10 * _ROUNDING
    yield Reading(power, "MW", hours * mm3_per_mwh(river, limit), share * max(float(np.nanmax(power)), 1.0))


_READINGS: dict[Measure, Callable[[Done, Limit], Iterator[Reading]]] = {
    Measure.LEVEL: _level,
    Measure.FILLING: _filling,
    Measure.CHANGE: _change,
    Measure.DISCHARGE: _discharge,
    Measure.SPILL: _flow(lambda done, plant: done.operation.spill_m3s[plant]),
    Measure.BYPASS: _flow(lambda done, plant: done.operation.bypass_m3s[plant]),
    Measure.FLOW: _flow(Done.flow_m3s),
    Measure.MEAN_FLOW: _flow(Done.flow_m3s),
    Measure.RAMP: _ramp,
    Measure.POWER: _power,
}
