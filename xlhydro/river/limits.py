"""The Governance Rule laid over a horizon: for each step, what must lie between which bounds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints, Times
from xlhydro.river.calendar import DAY, MONTH, YEAR, Horizon, hours_between
from xlhydro.river.network import EndRule, River
from xlhydro.river.rules import Kind, MonthDay, Rule

END_LEVEL = "end level"
SAFETY_MARGIN = "safety margin"
CAPACITY_CURVE = "capacity curve"
OVERFLOW = "overflow"
PUMP_CAPACITY = "max flow"


class Measure(Enum):
    """What a limit bounds."""

    LEVEL = auto()  # Mm3 at the end of the step
    CHANGE = auto()  # rise in Mm3 (or metres) a day
    DISCHARGE = auto()  # m3/s, in each part of the step
    SPILL = auto()
    BYPASS = auto()
    FLOW = auto()  # discharge, spill and bypass together
    RAMP = auto()  # rise of the discharge in m3/s a day
    MEAN_FLOW = auto()  # the flow, as each day's mean
    FILLING = auto()  # Mm3 that a lake must reach before it releases freely, and keep from then on
    POWER = auto()  # MW, with the reserve that is held upward


# Each kind's measure, and the signs with which its value is the lower and the upper bound.
_BOUNDS: dict[Kind, tuple[Measure, int, int]] = {
    Kind.MIN_LEVEL: (Measure.LEVEL, 1, 0),
    Kind.MAX_LEVEL: (Measure.LEVEL, 0, 1),
    Kind.TARGET_LEVEL: (Measure.LEVEL, 1, 1),
    Kind.RECOMMENDED_LEVEL: (Measure.LEVEL, 1, 1),
    Kind.MAX_CHANGE: (Measure.CHANGE, -1, 1),
    Kind.MAX_RISE: (Measure.CHANGE, 0, 1),
    Kind.MAX_FALL: (Measure.CHANGE, -1, 0),
    Kind.MIN_DISCHARGE: (Measure.DISCHARGE, 1, 0),
    Kind.MAX_DISCHARGE: (Measure.DISCHARGE, 0, 1),
    Kind.MAX_SPILL: (Measure.SPILL, 0, 1),
    Kind.MIN_BYPASS: (Measure.BYPASS, 1, 0),
    Kind.MIN_FLOW: (Measure.FLOW, 1, 0),
    Kind.MAX_DISCHARGE_CHANGE: (Measure.RAMP, -1, 1),
    Kind.MIN_MEAN_FLOW: (Measure.MEAN_FLOW, 1, 0),
    Kind.FILL_FIRST: (Measure.FILLING, 1, 0),
    Kind.MAX_POWER: (Measure.POWER, 0, 1),
}
OF_A_LAKE = (Measure.LEVEL, Measure.CHANGE, Measure.FILLING)
_AIMS = (Kind.TARGET_LEVEL, Kind.RECOMMENDED_LEVEL)


@dataclass(frozen=True, eq=False)
class Limit:
    """Bounds by step on one measure of one object, infinite where there is none."""

    object: str
    rule: str  # a Kind, or one of the names above
    measure: Measure
    lower: Floats
    upper: Floats
    penalty: float | None = None
    in_metres: bool = False  # of a change
    sources: tuple[Rule, ...] = ()
    source_of_step: Ints | None = None  # which of them is the tightest
    daily: bool = False  # in steps shorter than a day, it is read over whole days
    hard: bool = False  # steel and concrete, which no penalty can buy
    weight: Floats | float = 1.0  # how far a step's bound moves with its source: less in part of a week
    counted: tuple[float, ...] = ()  # of power: how many times each plant behind it counts, if not once

    @property
    def holds(self) -> Flags:
        return np.isfinite(self.lower) | np.isfinite(self.upper)

    @property
    def is_capacity(self) -> bool:
        """Turbine capacity cannot be broken, and is a bound on the discharge itself."""
        return self.rule == Kind.MAX_DISCHARGE and self.penalty is None

    @property
    def is_advice(self) -> bool:
        """Whether a plan may stray from it with no breach."""
        return self.rule in (Kind.RECOMMENDED_LEVEL, SAFETY_MARGIN)

    def source(self, step: int) -> Rule | None:
        return None if self.source_of_step is None else self.sources[self.source_of_step[step]]


@lru_cache(maxsize=32)
def limits_of(
    river: River, horizon: Horizon, safety_margin: float = 0.0, by_the_hour: bool = False
) -> tuple[Limit, ...]:
    """All limits. Where rules overlap the tightest holds, and a looser one only if it may be dearer."""
    groups: dict[tuple[object, ...], list[Rule]] = defaultdict(list)
    standing, steel = list(standing_rules(river)), []
    for index, rule in enumerate([*standing, *river.rules]):
        is_spillway = index < len(standing) and rule.kind is Kind.MAX_SPILL
        if by_the_hour and is_spillway and river.plant(rule.object).draws_from:
            steel.append(replace(_limit([rule], river, horizon), hard=True))
            continue
        in_metres = rule.in_metres and _BOUNDS[rule.kind][0] is Measure.CHANGE
        apart = rule.kind in _AIMS and index, by_the_hour and rule.hour_to_hour
        groups[rule.object, rule.kind, rule.penalty, in_metres, apart].append(rule)
    limits = [_limit(rules, river, horizon) for rules in groups.values()]
    if by_the_hour:
        limits = [_in_every_hour(limit, horizon) for limit in limits]
    limits = _without_looser(limits) + steel
    limits += _end_levels(river, len(horizon))
    if safety_margin:
        limits += _margins(river, limits, safety_margin)
    return tuple(limit for limit in limits if limit.holds.any())


def tightest(limits: tuple[Limit, ...], name: str, rule: Kind, steps: int) -> Floats:
    """The value by step of one kind of rule, infinite where none holds."""
    found = [limit for limit in limits if limit.object == name and limit.rule == rule]
    if _BOUNDS[rule][2]:
        return np.min([np.full(steps, np.inf), *(limit.upper for limit in found)], axis=0)
    return _BOUNDS[rule][1] * np.max([np.full(steps, -np.inf), *(limit.lower for limit in found)], axis=0)


def _in_every_hour(limit: Limit, horizon: Horizon) -> Limit:
    """A level rule holds from the first instant of its day, and a limit per day over whole days."""
    if limit.rule == Kind.RECOMMENDED_LEVEL:
        lower, upper = np.where(horizon.ends_a_day, [limit.lower, limit.upper], [[-np.inf], [np.inf]])
        return replace(limit, lower=lower, upper=upper, daily=True)
    if limit.rule in (Kind.MIN_LEVEL, Kind.MAX_LEVEL):
        assert limit.source_of_step is not None
        now = np.arange(len(horizon))
        after = np.minimum(now + 1, now[-1])
        at = np.where((limit.lower[after] > limit.lower) | (limit.upper[after] < limit.upper), after, now)
        return replace(
            limit, lower=limit.lower[at], upper=limit.upper[at], source_of_step=limit.source_of_step[at]
        )
    per_day = limit.measure in (Measure.CHANGE, Measure.RAMP) and not limit.sources[0].hour_to_hour
    return replace(limit, daily=True) if per_day else limit


def idle_rules(river: River, horizon: Horizon) -> list[Rule]:
    """The rules that hold on some day of the horizon, but at the end of none of its steps."""
    return [
        rule
        for rule in river.rules
        if not np.isnan(value_by_day(rule, horizon.days)).all()
        and not _limit([rule], river, horizon).holds.any()
    ]


def value_by_day(rule: Rule, days: Times) -> Floats:
    """A rule's value as it was given, and NaN on the days on which it does not hold."""
    if isinstance(rule.first, MonthDay) and isinstance(rule.last, MonthDay):
        year = days.astype("datetime64[Y]")
        year = year - YEAR * (days < _in_year(rule.first, year, late=True))
        wraps = (rule.last.month, rule.last.day) < (rule.first.month, rule.first.day)
        first, last = (
            _in_year(rule.first, year, late=True),
            _in_year(rule.last, year + YEAR * wraps, late=False),
        )
    else:
        first, last = (np.array([day], dtype="datetime64[D]") for day in (rule.first, rule.last))
    slide = 0.0 if rule.value_at_end is None else rule.value_at_end - rule.value
    passed = (days - first).astype(float) / np.maximum((last - first).astype(float), 1)
    holds = (first <= days) & (days <= last)
    if rule.days_off:
        holds &= ~np.isin(days, np.array(list(rule.days_off), "datetime64[D]"))
    return np.where(holds, rule.value + slide * passed, np.nan)


def _in_year(day: MonthDay, year: Times, late: bool) -> Times:
    """A yearly day's date. Where there is no 29 February, it is 1 March if `late`, else 28 February."""
    month = year + MONTH * (day.month - 1)
    return np.minimum(month + DAY * (day.day - 1), month + MONTH - DAY * (not late))


def standing_rules(river: River) -> Iterator[Rule]:
    for lake in river.reservoirs:
        yield Rule(lake.name, Kind.MIN_LEVEL, lake.min_mm3)
        yield Rule(lake.name, Kind.MAX_LEVEL, lake.max_mm3)
    for plant in river.plants:
        if plant.min_discharge_m3s > 0:
            yield Rule(plant.name, Kind.MIN_DISCHARGE, plant.min_discharge_m3s)
        if plant.max_discharge_m3s < np.inf:
            yield Rule(plant.name, Kind.MAX_DISCHARGE, plant.max_discharge_m3s)
        if plant.max_spill_m3s < np.inf:
            yield Rule(plant.name, Kind.MAX_SPILL, plant.max_spill_m3s)


def _limit(rules: list[Rule], river: River, horizon: Horizon) -> Limit:
    """The tightest of some rules of one kind."""
    first = rules[0]
    measure, low, high = _BOUNDS[first.kind]
    values = np.array([_amount_by_day(rule, river, horizon.days) for rule in rules])
    tightness = np.where(np.isnan(values), -np.inf, -values if low < 0 or not low else values)
    source = tightness.argmax(axis=0)
    by_day = values[source, np.arange(len(source))]
    value, day = _by_step(first, by_day, river, horizon)
    weight = _weight(first, np.where(np.isnan(by_day), -1, source), source[day], river, horizon)
    return Limit(
        first.object,
        first.kind,
        measure,
        np.where(np.isnan(value) | (not low), -np.inf, low * value),
        np.where(np.isnan(value) | (not high), np.inf, value),
        first.penalty,
        first.in_metres and measure is Measure.CHANGE,
        tuple(rules),
        source[day],
        daily=measure is Measure.MEAN_FLOW and not horizon.splits_day_and_night,
        weight=weight,
    )


def _amount_by_day(rule: Rule, river: River, days: Times) -> Floats:
    value = value_by_day(rule, days)
    if rule.in_metres and _BOUNDS[rule.kind][0] in (Measure.LEVEL, Measure.FILLING):
        return river.volume_mm3(river.reservoir(rule.object), value, units.METRES)
    return value


def _by_step(rule: Rule, by_day: Floats, river: River, horizon: Horizon) -> tuple[Floats, Ints]:
    """Daily values as those of the steps, and for each step a day that its value comes from."""
    measure, last_day = _BOUNDS[rule.kind][0], horizon.last_day_of_step
    held = ~np.isnan(by_day)
    last_held = np.maximum.accumulate(np.where(held, np.arange(len(held)), -1))[last_day]
    touched = last_held >= horizon.first_day_of_step
    if rule.kind is Kind.TARGET_LEVEL:
        return np.where(touched & horizon.ends_a_day, by_day[last_held], np.nan), last_held
    if horizon.step != "week" or measure in OF_A_LAKE:
        return by_day[last_day], last_day
    otherwise = _on_other_days(rule, river)
    hours = hours_between(horizon.midnights) * (held | (otherwise < np.inf))
    amounts = np.where(held, by_day, otherwise if otherwise < np.inf else 0.0) * hours
    total, weight = (np.add.reduceat(daily, horizon.first_day_of_step) for daily in (amounts, hours))
    return np.where(touched, total / np.maximum(weight, 1), np.nan), _tightest_day(rule, by_day, horizon)


def _on_other_days(rule: Rule, river: River) -> float:
    """A week's flow is a mean, so its limit is one too.

    Days with no floor count as 0, and days with no ceiling as the turbines' capacity. Where there is no such
    figure, the ceiling holds all week.
    """
    if rule.kind is Kind.MAX_DISCHARGE:
        return river.plant(rule.object).max_discharge_m3s
    return np.inf if _BOUNDS[rule.kind][2] else 0.0


def _weight(rule: Rule, of_day: Ints, of_step: Ints, river: River, horizon: Horizon) -> Floats | float:
    """The share of each week's mean that comes from the week's source, given each day's source or -1."""
    if horizon.step != "week" or _BOUNDS[rule.kind][0] in OF_A_LAKE:
        return 1.0
    hours = hours_between(horizon.midnights) * ((of_day >= 0) | (_on_other_days(rule, river) < np.inf))
    own = hours * (of_day == of_step[np.arange(len(of_day)) // 7])
    own, whole = (np.add.reduceat(daily, horizon.first_day_of_step) for daily in (own, hours))
    return own / np.maximum(whole, 1)


def _tightest_day(rule: Rule, by_day: Floats, horizon: Horizon) -> Ints:
    tightness = np.nan_to_num(-by_day if _BOUNDS[rule.kind][2] else by_day, nan=-np.inf)
    weeks = np.pad(tightness, (0, -len(tightness) % 7), constant_values=-np.inf).reshape(-1, 7)
    return horizon.first_day_of_step + weeks.argmax(axis=1)


def _without_looser(limits: list[Limit]) -> list[Limit]:
    """Drop each bound at the steps where another is as tight and as dear, so that none is paid twice."""

    def as_dear(other: Limit, limit: Limit) -> bool:
        if other.penalty is None or limit.penalty is None:
            return other.penalty is limit.penalty
        return other.penalty >= limit.penalty

    rivals: dict[tuple[str, Measure, bool, bool], list[int]] = defaultdict(list)
    for index, limit in enumerate(limits):
        if limit.rule not in _AIMS:
            rivals[limit.object, limit.measure, limit.in_metres, limit.daily].append(index)
    for group in rivals.values():
        for index in group:
            for other in (limits[at] for at in group if at != index):
                limit = limits[index]
                if as_dear(other, limit):
                    limits[index] = replace(
                        limit,
                        lower=np.where(other.lower >= limit.lower, -np.inf, limit.lower),
                        upper=np.where(other.upper <= limit.upper, np.inf, limit.upper),
                    )
    return limits


def _end_levels(river: River, steps: int) -> Iterator[Limit]:
    for lake in river.reservoirs:
        if lake.end_rule is not EndRule.FREE:
            lower, upper = np.full(steps, -np.inf), np.full(steps, np.inf)
            lower[-1] = lake.end_mm3
            if lake.end_rule is EndRule.EXACTLY:
                upper[-1] = lake.end_mm3
            yield Limit(lake.name, END_LEVEL, Measure.LEVEL, lower, upper)


def _margins(river: River, limits: list[Limit], share: float) -> list[Limit]:
    """Bounds inside the level limits. They close on the middle of a narrow band, and yield to targets."""
    margins = []
    for lake in river.reservoirs:
        steps = len(limits[0].lower)
        low, high = (tightest(tuple(limits), lake.name, k, steps) for k in (Kind.MIN_LEVEL, Kind.MAX_LEVEL))
        margin = np.minimum(share * (lake.max_mm3 - lake.min_mm3), (high - low) / 2)
        lower, upper = low + margin, np.maximum(high - margin, low + margin)
        for aim in limits:
            if aim.object == lake.name and aim.rule in (Kind.TARGET_LEVEL, END_LEVEL):
                lower, upper = np.minimum(lower, aim.upper), np.maximum(upper, aim.lower)
        margins.append(Limit(lake.name, SAFETY_MARGIN, Measure.LEVEL, lower, upper))
    return margins
