"""The replay's check of the limits: when each was broken, by how much, and at what cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlhydro.model.before import discharge_before_m3s
from xlhydro.model.operation import Operation
from xlhydro.model.tariff import Tariff
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure
from xlhydro.river.rules import Kind

MISSING_WATER = "missing water"
# Less than this share of a lake or of a plant's flow is the solver's rounding.
_ROUNDING = 1e-7
_ROUNDING_M = 1e-5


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
class _Reading:
    """A measure as [part of the step, step]; NaN where there is none."""

    values: Floats
    unit: str
    mm3_per_unit: Floats | float
    rounding: Floats | float


def find_breaches(case: Case, operation: Operation, volume_mm3: Floats, tariff: Tariff) -> list[Breach]:
    plants = {plant.name: index for index, plant in enumerate(case.river.plants)}
    found: list[Breach] = []
    for limit, penalty in zip(case.limits, tariff.limits, strict=True):
        if limit.measure in (Measure.LEVEL, Measure.CHANGE):
            reading = _of_lake(case, limit, volume_mm3[case.river.nodes[limit.object]])
        else:
            reading = _of_plant(case, limit, plants[limit.object], operation)
        upper = case.capacity_m3s[plants[limit.object]] if limit.is_capacity else limit.upper
        for above, excess in ((True, reading.values - upper), (False, limit.lower - reading.values)):
            broken = excess > reading.rounding
            if broken.any():
                excess = np.where(broken, excess, 0.0)
                cost = (excess * reading.mm3_per_unit).sum(axis=0) * penalty
                daily = limit.rule == Kind.TARGET_LEVEL
                found += (
                    Breach(limit.object, str(limit.rule), *when, worst, reading.unit, above, paid, limit)
                    for when, worst, paid in _periods(case, excess.max(axis=0), cost, daily)
                )
    for node, missing in zip(case.river.nodes, operation.missing_mm3, strict=True):
        missing = np.where(missing > 1e-9, missing, 0.0)
        found += (
            Breach(node, MISSING_WATER, *when, worst, "Mm3", False, paid)
            for when, worst, paid in _periods(case, missing, missing * tariff.missing_water)
        )
    return sorted(found, key=lambda breach: breach.first_step)


def _periods(
    case: Case, excess: Floats, cost: Floats, daily: bool = False
) -> Iterator[tuple[tuple[int, int, int], float, float]]:
    """The first, last and worst step, the worst amount and the cost of each unbroken run."""
    steps: Ints = np.flatnonzero(excess)
    if len(steps):
        # A target is read once a day, however short the steps are.
        order = case.horizon.last_day_of_step[steps] if daily and case.horizon.step != "week" else steps
        for run in np.split(steps, np.flatnonzero(np.diff(order) > 1) + 1):
            worst = int(run[excess[run].argmax()])
            yield (int(run[0]), int(run[-1]), worst), float(excess[worst]), float(cost[run].sum())


def _of_lake(case: Case, limit: Limit, volume_mm3: Floats) -> _Reading:
    lake, days = case.river.reservoir(limit.object), case.horizon.hours / 24
    rounding = _ROUNDING * max(abs(lake.max_mm3), 0.01)
    if limit.measure is Measure.LEVEL:
        return _Reading(volume_mm3[None], "Mm3", 1.0, rounding)
    edges = np.append(case.start.volume_mm3[case.river.nodes[lake.name]], volume_mm3)
    if not limit.in_metres:
        return _Reading(np.diff(edges)[None] / days, "Mm3/day", days, rounding / days)
    assert lake.level_curve
    level_m = lake.level_curve(edges)
    rise_m = np.diff(level_m)
    allowed_m = np.clip(rise_m, limit.lower * days, limit.upper * days)
    beyond_mm3 = edges[1:] - lake.level_curve.inverse(level_m[:-1] + allowed_m)
    mm3_per_m = np.divide(beyond_mm3, rise_m - allowed_m, out=np.zeros(len(days)), where=rise_m != allowed_m)
    return _Reading(rise_m[None] / days, "m/day", mm3_per_m * days, _ROUNDING_M / days)


def _of_plant(case: Case, limit: Limit, index: int, operation: Operation) -> _Reading:
    horizon, by_part = case.horizon, operation.discharge_m3s[index]
    mm3_per_m3s = horizon.hours * units.MM3_PER_M3S_HOUR
    rounding = 10 * _ROUNDING * max(float(by_part.max()), 1.0)
    if limit.measure is Measure.DISCHARGE:
        values = np.where(horizon.part_hours > 0, by_part, np.nan)
        return _Reading(values, "m3/s", horizon.part_hours * units.MM3_PER_M3S_HOUR, rounding)
    mean, spill, bypass = horizon.mean(by_part), operation.spill_m3s[index], operation.bypass_m3s[index]
    if limit.measure is Measure.RAMP:
        before, days = discharge_before_m3s(case, index), horizon.hours / 24
        rise = np.diff(mean, prepend=np.nan if before is None else before) / days
        has_both = horizon.part_hours.all(axis=0) & horizon.splits_day_and_night
        swing = np.where(has_both, by_part[0] - by_part[-1], np.nan)
        per_unit = np.array([days, np.ones(len(days))]) * mm3_per_m3s
        return _Reading(np.array([rise, swing]), "m3/s/day", per_unit, rounding / np.minimum(days, 1))
    flow = {Measure.SPILL: spill, Measure.BYPASS: bypass, Measure.FLOW: mean + spill + bypass}[limit.measure]
    return _Reading(flow[None], "m3/s", mm3_per_m3s, rounding)
