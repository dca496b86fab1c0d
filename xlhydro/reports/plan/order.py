"""The order for the control room: the coming week, by day and plant, on one page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import amount, counted, date_text, period_text
from xlhydro.reports.plan.hours import finest
from xlhydro.reports.plan.verdict import unlawful_hours
from xlhydro.reports.schedule import OF_DISCHARGE, breaches_of, level_limits_mm3, shown_unit
from xlhydro.reports.sheets import Block, Column, Format, Sheet, Table, Text, Tone
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.limits import OF_A_LAKE, Measure
from xlhydro.studies.plan import Plan, water_value_per_mwh

ORDER = "Order"
_DAYS = 7
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FEW_PLANTS = 10  # with more, a row of zeros is left out
_ROWS_ON_A_PAGE = 125  # beyond this the print would be too small to read
_TOLD = 6
# The days on which an object, by its name, breaks a limit on some measures.
Marks = Callable[..., Flags]


@dataclass(frozen=True, eq=False)
class _Row:
    object: str
    what: str
    values: Floats
    marked: Flags | None = None


class _Week:
    """Takes what a replay has by step to the days of its first week."""

    def __init__(self, played: Replay) -> None:
        self.played, horizon = played, played.case.horizon
        self.day_of_step = horizon.first_day_of_step[horizon.first_day_of_step < _DAYS]
        self.days, self._first = np.unique(self.day_of_step, return_index=True)
        self._hours = horizon.hours[: len(self.day_of_step)]

    def reduced(self, how: np.ufunc, values: Floats) -> Floats:
        return how.reduceat(values[: len(self._hours)], self._first)

    def mean(self, values: Floats) -> Floats:
        return self.reduced(np.add, values[: len(self._hours)] * self._hours) / self.reduced(
            np.add, self._hours
        )

    def last(self, values: Floats) -> Floats:
        return values[np.append(self._first[1:], len(self._hours)) - 1]


def order_sheet(plan: Plan, when: str) -> Sheet:
    hours = finest(plan)
    week = _Week(plan.replay if plan.case.horizon.step == "day" and not plan.replay.hourly else hours)
    own = plan.replay.hourly or plan.replay
    sources = [own, *filter(None, [unlawful_hours(plan)])]
    broken = [(each, played) for played in sources for each in played.breaches if _days(each, played).any()]

    def marks(name: str, *measures: Measure) -> Flags:
        mine = (
            _days(b, played) for b, played in broken if b.object == name and any(breaches_of([b], *measures))
        )
        return np.any([np.zeros(_DAYS, bool), *mine], axis=0)[week.days]

    plants, lakes = list(_plant_rows(week, marks)), list(_reservoir_rows(plan, week, marks))
    first = plan.case.horizon.first_day
    last = min(first + timedelta(_DAYS - 1), plan.case.horizon.last_day)
    blocks: list[Block] = [
        _banner(broken, own),
        _table(week, plants, "Plant", "Plants: means of each day"),
        *(
            [_table(week, lakes, "Reservoir", "Reservoirs: at the end of each day", Format.TWO)]
            if lakes
            else []
        ),
        *_listed("Outage", list(_outages(week))),
        *_listed("Breach", list(_breaches(broken, own))),
    ]
    title = f"Order for {date_text(first)} to {date_text(last)}"
    return Sheet(ORDER, title, when, blocks, one_page=len(plants) + len(lakes) <= _ROWS_ON_A_PAGE)


def _days(breach: Breach, played: Replay) -> Flags:
    horizon, days = played.case.horizon, np.arange(_DAYS)
    first, last = horizon.first_day_of_step[breach.first_step], horizon.last_day_of_step[breach.last_step]
    return (first <= days) & (days <= last)


def _banner(broken: Sequence[tuple[Breach, Replay]], own: Replay) -> Text:
    if any(played is own for _, played in broken):
        return Text("This order breaks a limit: see the marked cells, and the list below.", Tone.BAD)
    if broken:
        return Text("Run hour by hour, this order would break a limit: see the marked cells.", Tone.WARNING)
    if own.breaches:
        return Text(
            "No limit is broken in this week, but one is later in the plan: see Penalties.", Tone.WARNING
        )
    return Text("No limit is broken in this week.", Tone.GOOD)


def _plant_rows(week: _Week, marks: Marks) -> Iterator[_Row]:
    played = week.played
    case, run, hours = played.case, played.operation, played.case.horizon.hours
    discharge, is_small = played.discharge_m3s, len(case.river.plants) <= _FEW_PLANTS
    power_mw = played.energy_mwh / np.maximum(case.horizon.part_hours, 1e-9)
    for at, plant in enumerate(case.river.plants):
        name, flow = plant.name, week.mean(discharge[at])
        yield _Row(name, "Discharge [m3/s]", flow, marks(name, *OF_DISCHARGE))
        if case.horizon.splits_day_and_night and not np.allclose(week.mean(run.discharge_m3s[at, 0]), flow):
            for part, values in zip(("by day", "by night"), run.discharge_m3s[at], strict=True):
                yield _Row(name, f"   {part}", week.mean(values))
        capacity = week.reduced(np.minimum, case.capacity_m3s[at].min(axis=0))
        if (capacity < plant.max_discharge_m3s * (1 - 1e-9)).any():
            yield _Row(name, "   at most", capacity)
        spill, broken = week.mean(run.spill_m3s[at]), marks(name, Measure.SPILL)
        if is_small or spill.max() > 1e-6:
            yield _Row(name, "Spill [m3/s]", spill, broken)
        bypass, broken = week.mean(run.bypass_m3s[at]), marks(name, Measure.BYPASS)
        if bypass.max() > 1e-6 or broken.any():
            yield _Row(name, "Bypass [m3/s]", bypass, broken)
        if plant.curve:
            mean_mw = week.mean(played.energy_mwh[at].sum(axis=0) / hours)
            yield _Row(name, "Power [MW]", mean_mw)
            peak_mw = week.reduced(np.maximum, power_mw[at].max(axis=0))
            if is_small and not case.horizon.splits_day_and_night and not np.allclose(peak_mw, mean_mw):
                yield _Row(name, "   in the highest hour", peak_mw)
        for reserve, held in zip(case.river.reserves, run.reserve_mw, strict=True):
            if reserve.plant == name:
                yield _Row(name, f"{reserve.product} held [MW]", week.mean(case.horizon.mean(held)))
    for pump, flow, energy in zip(case.river.pumps, run.pumped_m3s, played.pump_energy_mwh, strict=True):
        yield _Row(pump.name, "Pumped [m3/s]", week.mean(case.horizon.mean(flow)))
        yield _Row(pump.name, "Power used [MW]", week.mean(energy.sum(axis=0) / hours))
    yield _Row("All plants", "Power [MW]", week.mean(played.energy_mwh.sum(axis=(0, 1)) / hours))
    yield _Row(
        "All plants", f"Price [{case.settings.currency}/MWh]", week.mean(case.prices.mean(case.horizon))
    )


def _reservoir_rows(plan: Plan, week: _Week, marks: Marks) -> Iterator[_Row]:
    case, shown = week.played.case, plan.case.horizon
    step = np.searchsorted(shown.first_day_of_step, week.days)  # the first of each day, or the week
    step = step * (shown.step != "week")
    overall, _ = water_value_per_mwh(case.river, plan.water_value_per_mm3[:, step])
    for at, lake in enumerate(case.river.reservoirs):
        name, unit = lake.name, shown_unit(lake)
        volumes = (week.played.volume_mm3[at], *level_limits_mm3(case, lake))
        level, low, high = (case.river.volume_in(lake, week.last(each), unit) for each in volumes)
        what = f"{'Level' if lake.level_curve else 'Volume'} to reach [{unit}]"
        steady = np.ptp(low) == np.ptp(high) == 0
        limits = f", within {low[0]:,.2f} to {high[0]:,.2f}" if steady else ""
        yield _Row(name, what + limits, level, marks(name, *OF_A_LAKE))
        if not steady:
            yield from (_Row(name, "   at least", low), _Row(name, "   at most", high))
        if np.isfinite(overall[at]).any():
            driven = plan.penalty_driven[at, step]
            what = f"Water value [{case.settings.currency}/MWh]" + ", blank where a penalty drives it" * bool(
                driven.any()
            )
            yield _Row(name, what, np.where(driven, np.nan, overall[at]))


def _table(week: _Week, rows: Sequence[_Row], kind: str, title: str, style: Format | None = None) -> Table:
    values = np.array([row.values for row in rows])
    values[np.abs(values) < 1e-6] = 0.0
    marked = np.array([np.zeros(len(week.days), bool) if row.marked is None else row.marked for row in rows])
    style = style or (Format.ONE if np.nanmax(values) >= 20 else Format.TWO)
    starts = [at == 0 or row.object != rows[at - 1].object for at, row in enumerate(rows)]
    days = week.played.case.horizon.days[week.days].tolist()
    columns = [
        Column(kind, [row.object if start else None for row, start in zip(rows, starts, strict=True)]),
        Column("What", [row.what for row in rows]),
        *(
            Column(
                f"{_WEEKDAYS[day.weekday()]} {date_text(day)[:-5]}",
                values[:, at],
                style,
                marked=marked[:, at],
            )
            for at, day in enumerate(days)
        ),
    ]
    return Table(columns, title, shaded=np.cumsum(starts) % 2 == 0)


def _outages(week: _Week) -> Iterator[str]:
    horizon = week.played.case.horizon
    start = datetime.combine(horizon.first_day, time())
    for each in week.played.case.river.outages:
        if each.since < start + timedelta(_DAYS) and each.until > start:
            lost = "is out" if each.lost_share >= 1 else f"has lost {amount(100 * each.lost_share)} %"
            yield f"{each.plant} {lost} {period_text(each.since, each.until)} ({each.name})."


def _breaches(broken: Sequence[tuple[Breach, Replay]], own: Replay) -> Iterator[str]:
    """The first of each limit."""
    told = set()
    for breach, played in broken:
        if (breach.object, breach.rule) not in told:
            told.add((breach.object, breach.rule))
            yield "by the hour, " * (played is not own) + breach_sentence(breach, played, with_cause=False)


def _listed(kind: str, sentences: Sequence[str]) -> list[Text]:
    more = [Text(f"And {counted(len(sentences) - _TOLD, f'more {kind.lower()}')}.")] * (
        len(sentences) > _TOLD
    )
    return [*(Text(f"{kind}: {sentence}") for sentence in sentences[:_TOLD]), *more]
