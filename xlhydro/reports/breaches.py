"""Breaches and binding rules: as sentences, as tables and as JSON."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.model.search.values import Binding
from xlhydro.reports.causes import likely_cause
from xlhydro.reports.common import amount, period_of, period_text, time_format
from xlhydro.reports.figures import Figure, Rows
from xlhydro.reports.schedule import shown_unit
from xlhydro.reports.sheets import Format, Table
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case
from xlhydro.river.limits import CAPACITY_CURVE, OF_A_LAKE, OVERFLOW, PUMP_CAPACITY, Limit, Measure
from xlhydro.river.markets import OBLIGATION

NO_BREACH = "No limit is broken."


def breach_sentence(breach: Breach, played: Replay, with_cause: bool = True) -> str:
    """With its exact hours, if the plan has them."""
    if breach.hourly and played.hourly:
        breach, played = breach.hourly, played.hourly
    size = f"{amount(breach.worst)} {breach.unit}"
    if breach.limit and _is_hour_to_hour(breach.limit):
        size = f"{amount(breach.worst / 24)} m3/s/h"
    elif breach.limit and breach.unit == "Mm3":
        size = _level_size(breach, played, size)
    size = "up to " * (breach.last_step > breach.first_step) + size
    if breach.limit is None:
        what = f"lacks {size} of water"
    elif breach.limit.measure is Measure.CHANGE:
        what = f"{'rises' if breach.above else 'falls'} {size} faster than its {breach.rule}"
    elif breach.limit.measure is Measure.FILLING:
        what = (
            f"releases {size} too much before it has filled to" if breach.above else f"is {size} back below"
        )
        what += f" its {breach.rule} level"
    elif breach.rule == OVERFLOW:
        what = f"spills {size} over an overflow that the water does not reach"
    elif breach.limit.measure is Measure.RAMP:
        what = f"is {size} beyond its {breach.rule}"
    else:
        what = f"is {size} {'above' if breach.above else 'below'} its {breach.rule}"
    when = _when(played.case.horizon, breach)
    return f"{breach.object} {what} {when}{f': {likely_cause(breach, played)}' * with_cause}."


def _when(horizon: Horizon, breach: Breach) -> str:
    """Whole days as days, and else from the start of the first step to the end of the last."""
    ends = horizon.local_edges[[breach.first_step, breach.last_step + 1]]
    days = ends.astype("datetime64[D]")
    return period_text(*(days - [0, 1] if (ends == days).all() else ends).tolist())


def _level_size(breach: Breach, played: Replay, in_mm3: str) -> str:
    """First in the unit that the reservoir was given in."""
    river = played.case.river
    lake, volume = river.reservoir(breach.object), played.volume_mm3[river.nodes[breach.object]]
    unit = lake.unit if lake.unit != "Mm3" else shown_unit(lake)
    worst = volume[breach.worst_step]
    ends = river.volume_in(lake, [worst, worst + (-breach.worst if breach.above else breach.worst)], unit)
    other = f"{amount(abs(ends[1] - ends[0]))} {unit}"
    return in_mm3 if unit == "Mm3" else f"{in_mm3} ({other})" if lake.unit == "Mm3" else f"{other} ({in_mm3})"


def breach_json(breach: Breach, horizon: Horizon) -> dict[str, Any]:
    return _breach_rows([breach], horizon, "")[0]


def breach_rows(breaches: Sequence[Breach], played: Replay, with_cause: bool = True) -> Rows:
    """One row for each period. Causes are those of a plan: leave them out for what really happened."""
    told = Figure("", "What happens", [breach_sentence(breach, played, with_cause) for breach in breaches])
    return _breach_rows(breaches, played.case.horizon, played.case.settings.currency, told)


def breach_table(
    breaches: Sequence[Breach], played: Replay, title: str = "Breaches", with_cause: bool = True
) -> Table:
    return breach_rows(breaches, played, with_cause).table(title, if_empty=NO_BREACH)


def _breach_rows(breaches: Sequence[Breach], horizon: Horizon, currency: str, *more: Figure) -> Rows:
    return Rows(
        Figure("object", "Object", [breach.object for breach in breaches]),
        Figure("rule", "Rule", [breach.rule for breach in breaches]),
        *_periods(horizon, [(breach.first_step, breach.last_step) for breach in breaches]),
        Figure("worst", "Worst", [breach.worst for breach in breaches], Format.THREE),
        Figure("unit", "Unit", [breach.unit for breach in breaches]),
        Figure("cost", f"Cost [{currency}]", [breach.cost for breach in breaches], Format.WHOLE),
        *more,
    )


def _periods(horizon: Horizon, steps: Sequence[tuple[int, int]]) -> tuple[Figure, Figure]:
    periods, style = [period_of(horizon, *each) for each in steps], time_format(horizon)
    return (
        Figure("first", "First", [first for first, _ in periods], style),
        Figure("last", "Last", [last for _, last in periods], style),
    )


def recurring(played: Replay) -> list[tuple[Breach, int]]:
    """For each limit that is broken: its worst breach, and how many there are. The dearest limit is first."""
    alike: dict[tuple[str, str, bool], list[Breach]] = defaultdict(list)
    for breach in played.breaches:
        alike[breach.object, breach.rule, breach.above].append(breach)
    groups = sorted(alike.values(), key=lambda group: -sum(breach.cost for breach in group))
    return [(max(group, key=lambda breach: breach.worst), len(group)) for group in groups]


def binding_rows(binding: Sequence[Binding], case: Case) -> Rows:
    horizon, steps = case.horizon, [np.flatnonzero(each.steps) for each in binding]
    gains = [each.gain * (24 if _is_hour_to_hour(each.limit) else 1) for each in binding]
    earned = f"Would earn [{case.settings.currency}]"
    return Rows(
        Figure("object", "Object", [each.limit.object for each in binding]),
        Figure("rule", "Rule", [str(each.limit.rule) for each in binding]),
        *_periods(horizon, [(at[0], at[-1]) for at in steps]),
        Figure("", "Days", [float(horizon.hours[at].sum()) / 24 for at in steps], Format.ONE),
        Figure("", "Eased by", [f"1 {_unit(each.limit)}" for each in binding]),
        Figure("would_earn", earned, gains, Format.WHOLE),
        Figure("", "Where it is set", [_where(each) for each in binding]),
    )


def _is_hour_to_hour(limit: Limit) -> bool:
    """Such a ramp is held per day like any other, and is told as it was given."""
    return bool(limit.sources) and all(rule.hour_to_hour for rule in limit.sources)


def _unit(limit: Limit) -> str:
    others = {
        Measure.LEVEL: "Mm3",
        Measure.FILLING: "Mm3",
        Measure.CHANGE: "m/day" if limit.in_metres else "Mm3/day",
        Measure.RAMP: "m3/s/h" if _is_hour_to_hour(limit) else "m3/s/day",
        Measure.POWER: "MW",
    }
    return others.get(limit.measure, "m3/s")


def _where(binding: Binding) -> str:
    limit = binding.limit
    if binding.source and binding.source.cell:
        return binding.source.cell
    if limit.is_advice:
        return "Settings"
    if limit.measure in OF_A_LAKE:
        return "Reservoirs"
    sheets = {PUMP_CAPACITY: "Pumps", CAPACITY_CURVE: "Capacity curves", OBLIGATION: "Prices"}
    return sheets.get(limit.rule, "Plants")
