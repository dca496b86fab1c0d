"""Breaches and binding rules: as sentences, as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.model.search.values import Binding
from xlhydro.reports.causes import likely_cause
from xlhydro.reports.common import amount, period_of, period_text, time_format
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure


def breach_sentence(breach: Breach, played: Replay, with_cause: bool = True) -> str:
    when = period_text(*period_of(played.case.horizon, breach.first_step, breach.last_step))
    size = f"{'up to ' * (breach.last_step > breach.first_step)}{amount(breach.worst)} {breach.unit}"
    if breach.limit is None:
        what = f"lacks {size} of water"
    elif breach.limit.measure is Measure.CHANGE:
        what = f"{'rises' if breach.above else 'falls'} {size} faster than its {breach.rule}"
    elif breach.limit.measure is Measure.RAMP:
        what = f"is {size} beyond its {breach.rule}"
    else:
        metres = _worst_m(breach, played)
        size += "" if np.isnan(metres) else f" ({amount(metres)} m)"
        what = f"is {size} {'above' if breach.above else 'below'} its {breach.rule}"
    return f"{breach.object} {what} {when}{f': {likely_cause(breach, played)}' * with_cause}."


def _worst_m(breach: Breach, played: Replay) -> float:
    river = played.case.river
    if breach.limit is None or breach.limit.measure is not Measure.LEVEL:
        return np.nan
    curve = river.reservoir(breach.object).level_curve
    volume = played.volume_mm3[river.nodes[breach.object], breach.worst_step]
    bound = volume - breach.worst if breach.above else volume + breach.worst
    return float(abs(curve(volume) - curve(bound))) if curve else np.nan


def breach_json(breach: Breach, horizon: Horizon) -> dict[str, Any]:
    first, last = period_of(horizon, breach.first_step, breach.last_step)
    return {
        "object": breach.object,
        "rule": breach.rule,
        "first": first,
        "last": last,
        "worst": breach.worst,
        "unit": breach.unit,
        "cost": breach.cost,
    }


def breach_table(
    breaches: Sequence[Breach], played: Replay, title: str = "Breaches", with_cause: bool = True
) -> Table:
    """One row for each period. Causes are those of a plan: leave them out for what really happened."""
    horizon, currency = played.case.horizon, played.case.settings.currency
    periods = [period_of(horizon, breach.first_step, breach.last_step) for breach in breaches]
    columns = [
        Column("Object", [breach.object for breach in breaches]),
        Column("Rule", [breach.rule for breach in breaches]),
        Column("First", [first for first, _ in periods], time_format(horizon)),
        Column("Last", [last for _, last in periods], time_format(horizon)),
        Column("Worst", [breach.worst for breach in breaches], Format.THREE),
        Column("Unit", [breach.unit for breach in breaches]),
        Column(f"Cost [{currency}]", [breach.cost for breach in breaches], Format.WHOLE),
        Column("What happens", [breach_sentence(breach, played, with_cause) for breach in breaches]),
    ]
    return Table(columns, title, if_empty="No limit is broken.")


def binding_table(binding: Sequence[Binding], case: Case) -> Table:
    horizon, steps = case.horizon, [np.flatnonzero(each.steps) for each in binding]
    periods = [period_of(horizon, at[0], at[-1]) for at in steps]
    columns = [
        Column("Object", [each.limit.object for each in binding]),
        Column("Rule", [str(each.limit.rule) for each in binding]),
        Column("First", [first for first, _ in periods], time_format(horizon)),
        Column("Last", [last for _, last in periods], time_format(horizon)),
        Column("Days", [float(horizon.hours[at].sum()) / 24 for at in steps], Format.ONE),
        Column("Eased by", [f"1 {_unit(each.limit)}" for each in binding]),
        Column(f"Would earn [{case.settings.currency}]", [each.gain for each in binding], Format.WHOLE),
        Column("Where it is set", [_where(each) for each in binding]),
    ]
    note = (
        "Rates at the margin: a whole unit earns this much at most. Penalties that would be saved count too."
    )
    return Table(columns, "Rules that bind", note, if_empty="No rule holds the plan back.")


def _unit(limit: Limit) -> str:
    per_day = "m/day" if limit.in_metres else "Mm3/day"
    return {Measure.LEVEL: "Mm3", Measure.CHANGE: per_day, Measure.RAMP: "m3/s/day"}.get(
        limit.measure, "m3/s"
    )


def _where(binding: Binding) -> str:
    if binding.source and binding.source.cell:
        return binding.source.cell
    if binding.limit.is_advice:
        return "Settings"
    return "Reservoirs" if binding.limit.measure in (Measure.LEVEL, Measure.CHANGE) else "Plants"
