"""A second reading of the rules, straight from what was typed.

The LP and the replay take their bounds from one table of limits, so a fault in it would pass both. This uses
none of that table. It reads each rule in the steps that lie wholly within its days, and names those that a
plan breaks though the replay lists no breach of them.
"""

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.rules import LEVEL_KINDS, RESERVOIR_KINDS, Kind, MonthDay, Rule

_ROUNDING = 1e-4  # of a lake, or of the largest amount; wider than the replay's own


def unlisted(played: Replay) -> list[Rule]:
    case = played.case
    if case.own_limits is not None:
        return []
    listed = {each.object for each in played.breaches}
    rules = [*case.rules]
    for lake in case.river.reservoirs:
        rules += [
            Rule(lake.name, Kind.MIN_LEVEL, lake.min_mm3),
            Rule(lake.name, Kind.MAX_LEVEL, lake.max_mm3),
        ]
    rules += [
        Rule(plant.name, Kind.MIN_DISCHARGE, plant.min_discharge_m3s)
        for plant in case.river.plants
        if plant.min_discharge_m3s
    ]
    return [rule for rule in rules if rule.object not in listed and _is_broken(played, rule)]


def _is_broken(played: Replay, rule: Rule) -> bool:
    horizon = played.case.horizon
    typed = _typed(rule, horizon.days)
    if np.isnan(typed).all():
        return False
    ends = np.column_stack([horizon.first_day_of_step, horizon.last_day_of_step + 1]).ravel()
    least, most = (pick.reduceat(np.append(typed, 0), ends)[::2] for pick in (np.minimum, np.maximum))
    over, under = _amounts(played, rule)
    scale = max(float(np.abs(each).max()) for each in (over, under, np.ones(1)) if each is not None)
    if rule.kind in RESERVOIR_KINDS:
        scale = 1.0 if rule.in_metres else played.case.river.reservoir(rule.object).max_mm3
    too_high = over is not None and (over > most + _ROUNDING * scale).any()
    return bool(too_high or (under is not None and (under < least - _ROUNDING * scale).any()))


def _typed(rule: Rule, days: Times) -> Floats:
    """The rule's value on each day, or NaN. Of a value that slides, the looser end holds on every day."""
    first, last = rule.first, rule.last
    if isinstance(first, MonthDay):
        months = days.astype("datetime64[M]")
        now = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
        since, until = (100 * each.month + each.day for each in (first, last))
        holds = (since <= now) & (now <= until) if since <= until else (since <= now) | (now <= until)
    else:
        holds = (np.datetime64(str(first)) <= days) & (days <= np.datetime64(str(last)))
    if rule.days_off:
        holds &= [day not in rule.days_off for day in days.tolist()]
    ends = rule.value, rule.value if rule.value_at_end is None else rule.value_at_end
    return np.where(holds, min(ends) if rule.kind.startswith("min") else max(ends), np.nan)


def _amounts(played: Replay, rule: Rule) -> tuple[Floats | None, Floats | None]:
    """By step: what may not be above the rule's value, and what may not be below it."""
    case, run, kind = played.case, played.operation, rule.kind
    horizon, river = case.horizon, case.river
    day = horizon.first_day_of_step
    if kind in RESERVOIR_KINDS:
        at = river.nodes[rule.object]
        level, curve = (
            np.append(case.start.volume_mm3[at], played.volume_mm3[at]),
            river.reservoirs[at].level_curve,
        )
        level = curve(level) if rule.in_metres and curve else level
        if kind in LEVEL_KINDS:  # a target, advice and `fill first` are more than a bound
            return level[1:] if kind is Kind.MAX_LEVEL else None, level[
                1:
            ] if kind is Kind.MIN_LEVEL else None
        rise = np.bincount(day, np.diff(level))[day] / (horizon.last_day_of_step - day + 1)
        changes = {Kind.MAX_RISE: rise, Kind.MAX_FALL: -rise, Kind.MAX_CHANGE: np.abs(rise)}
        return changes[kind] * (1 if case.by_the_hour else 23 / 25), None  # else a day counts by its hours
    if kind is Kind.MAX_POWER:
        return played.energy_mwh[river.behind(rule.object)].sum(axis=(0, 1)) / horizon.hours, None
    at = river.plant_place(rule.object)
    discharge = played.discharge_m3s[at]
    flow = discharge + run.spill_m3s[at] + run.bypass_m3s[at]
    days = horizon.hours / 24 if rule.hour_to_hour or not case.by_the_hour else 1.0
    readings: dict[Kind, tuple[Floats | None, Floats | None]] = {
        Kind.MAX_DISCHARGE: (discharge, None),
        Kind.MAX_SPILL: (run.spill_m3s[at], None),
        Kind.MAX_DISCHARGE_CHANGE: (np.abs(np.diff(discharge, prepend=discharge[0])) / days, None),
        Kind.MIN_DISCHARGE: (None, discharge),
        Kind.MIN_BYPASS: (None, run.bypass_m3s[at]),
        Kind.MIN_FLOW: (None, flow),
        Kind.MIN_MEAN_FLOW: (None, np.bincount(day, flow)[day] / np.bincount(day)[day]),
    }
    return readings[kind]
