"""The order for the control room: the coming week, by day and plant, on one page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import amount, counted, date_text, period_text
from xlhydro.reports.plan.hours import finest
from xlhydro.reports.plan.verdict import unlawful_hours, verdict
from xlhydro.reports.schedule import OF_DISCHARGE, breaches_of, level_limits_mm3, shown_unit
from xlhydro.reports.sheets import Block, Column, Format, Sheet, Table, Text, Tone
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.limits import OF_A_LAKE, Measure
from xlhydro.studies.plan import Plan, water_value_per_mwh

ORDER = "Order"
_DAYS = 7
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_ROWS_ON_A_PAGE = 65  # with more, each plant gets one row, with its figures side by side
_OF_PLANTS, _OF_LAKES = "Plants: means of each day", "Reservoirs: at the end of each day"
_DISCHARGE, _SPILL, _POWER = "Discharge [m3/s]", "Spill [m3/s]", "Power [MW]"
_LIMITS = "Its tightest limits"
_PART = "   "  # before a row that says more of the one above
_TOLD = 6
# The days on which an object, by its name, breaks a limit on some measures.
Marks = Callable[..., Flags]


@dataclass(frozen=True, eq=False)
class _Row:
    object: str
    what: str
    values: Floats
    marked: Flags | None = None
    unit: str = ""  # of a level
    limits: tuple[Floats, Floats] | None = None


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
    own, horizon = plan.replay.hourly or plan.replay, plan.case.horizon
    week = _Week(finest(plan) if horizon.step == "week" else own)
    sources = [own, *filter(None, [unlawful_hours(plan)])]
    broken = [(each, played) for played in sources for each in played.breaches if _is_soon(each, played)]

    def marks(name: str, *measures: Measure) -> Flags:
        days = np.zeros(_DAYS, bool)
        for breach, played in broken:
            if breach.object == name and any(breaches_of([breach], *measures)):
                steps = played.case.horizon
                days[
                    steps.first_day_of_step[breach.first_step] : steps.last_day_of_step[breach.last_step] + 1
                ] = True
        return days[week.days]

    plants, lakes = list(_plant_rows(week, marks)), list(_reservoir_rows(plan, week, marks))
    if len(plants) + len(lakes) <= _ROWS_ON_A_PAGE:
        tables = [_tall(week, plants, "Plant", _OF_PLANTS), _tall(week, lakes, "Reservoir", _OF_LAKES)]
    else:
        tables = _wide_tables(week, plants, lakes)
    tables = [table for table in tables if len(table.columns[0].values)]
    blocks: list[Block] = [
        _banner(broken, own) if broken or own.breaches or not plan.residuals.unlisted else verdict(plan),
        *tables,
        *_listed("Outage", list(_outages(week))),
        *_listed("Breach", list(_breaches(broken, own))),
    ]
    last = min(horizon.first_day + timedelta(_DAYS - 1), horizon.last_day)
    fits = sum(len(table.columns[0].values) for table in tables) <= 2 * _ROWS_ON_A_PAGE
    return Sheet(
        ORDER, f"Order for {date_text(horizon.first_day)} to {date_text(last)}", when, blocks, one_page=fits
    )


def _is_soon(breach: Breach, played: Replay) -> bool:
    return bool(played.case.horizon.first_day_of_step[breach.first_step] < _DAYS)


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
    discharge = played.discharge_m3s
    power_mw = played.energy_mwh / np.maximum(case.horizon.part_hours, 1e-9)
    for at, plant in enumerate(case.river.plants):
        name, flow = plant.name, week.mean(discharge[at])
        yield _Row(name, _DISCHARGE, flow, marks(name, *OF_DISCHARGE))
        if case.horizon.splits_day_and_night and not np.allclose(week.mean(run.discharge_m3s[at, 0]), flow):
            for part, values in zip(("by day", "by night"), run.discharge_m3s[at], strict=True):
                yield _Row(name, _PART + part, week.mean(values))
        capacity = week.reduced(np.minimum, case.capacity_m3s[at].min(axis=0))
        if (capacity < plant.max_discharge_m3s * (1 - 1e-9)).any():
            yield _Row(name, "Capacity [m3/s]", capacity)
        yield _Row(name, _SPILL, week.mean(run.spill_m3s[at]), marks(name, Measure.SPILL))
        bypass, broken = week.mean(run.bypass_m3s[at]), marks(name, Measure.BYPASS)
        if bypass.max() > 1e-6 or broken.any():
            yield _Row(name, "Bypass [m3/s]", bypass, broken)
        if plant.curve:
            mean_mw = week.mean(played.energy_mwh[at].sum(axis=0) / hours)
            yield _Row(name, _POWER, mean_mw)
            peak_mw = week.reduced(np.maximum, power_mw[at].max(axis=0))
            if not case.horizon.splits_day_and_night and not np.allclose(peak_mw, mean_mw):
                yield _Row(name, _PART + "in the highest hour", peak_mw)
        for reserve, held in zip(case.river.reserves, run.reserve_mw, strict=True):
            if reserve.plant == name:
                yield _Row(name, f"{reserve.product} held [MW]", week.mean(case.horizon.mean(held)))
    for pump, flow, energy in zip(case.river.pumps, run.pumped_m3s, played.pump_energy_mwh, strict=True):
        yield _Row(pump.name, "Pumped [m3/s]", week.mean(case.horizon.mean(flow)))
        yield _Row(pump.name, "Power used [MW]", week.mean(energy.sum(axis=0) / hours))
    yield _Row("All plants", _POWER, week.mean(played.energy_mwh.sum(axis=(0, 1)) / hours))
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
        yield _Row(name, "Level to reach", level, marks(name, *OF_A_LAKE), unit, (low, high))
        driven = plan.penalty_driven[at, step]
        yield _Row(name, f"Water value [{case.settings.currency}/MWh]", np.where(driven, np.nan, overall[at]))


def _day_columns(week: _Week, rows: Sequence[_Row | None], group: str = "") -> Iterator[Column]:
    blank = np.full(len(week.days), np.nan)
    values = np.reshape([row.values if row else blank for row in rows], (-1, len(blank)))
    values[np.abs(values) < 1e-6] = 0.0
    marked = [row.marked if row and row.marked is not None else blank > 0 for row in rows]
    is_fine = any(row and row.unit for row in rows) or not (np.abs(values) >= 20).any()
    for at, day in enumerate(week.played.case.horizon.days[week.days].tolist()):
        header = f"{_WEEKDAYS[day.weekday()]} {day.day if group else date_text(day)[:-5]}"
        yield Column(
            header, values[:, at], Format.TWO if is_fine else Format.ONE, group, [each[at] for each in marked]
        )


def _tall(week: _Week, rows: Sequence[_Row], kind: str, title: str) -> Table:
    """A row for each figure."""
    rows = [each for row in rows for each in _with_limits(row)]
    starts = [at == 0 or row.object != rows[at - 1].object for at, row in enumerate(rows)]
    columns = [
        Column(kind, [row.object if start else None for row, start in zip(rows, starts, strict=True)]),
        Column("What", [row.what for row in rows]),
        *_day_columns(week, rows),
    ]
    return Table(columns, title, _remark(rows), shaded=np.cumsum(starts) % 2 == 0)


def _with_limits(row: _Row) -> list[_Row]:
    if row.limits is None:
        return [row]
    (low, high), what = row.limits, f"{row.what} [{row.unit}]"
    if np.ptp(low) == np.ptp(high) == 0:
        return [replace(row, what=f"{what}, within {low[0]:,.2f} to {high[0]:,.2f}")]
    limits = (_Row(row.object, _PART + side, each) for side, each in (("at least", low), ("at most", high)))
    return [replace(row, what=what), *limits]


def _remark(rows: Sequence[_Row]) -> str:
    is_blank = any(np.isnan(row.values).any() for row in rows)
    return "A water value is blank where a penalty drives it, or no plant lies below." * is_blank


def _wide_tables(week: _Week, plants: Sequence[_Row], lakes: Sequence[_Row]) -> list[Table]:
    """A row for each plant and reservoir."""

    def side_by_side(kind: str, rows: Sequence[_Row], whats: Iterable[str]) -> list[Column]:
        found = {(row.object, row.what): row for row in rows}
        names = list(dict.fromkeys(row.object for row in rows))
        groups = (_day_columns(week, [found.get((name, what)) for name in names], what) for what in whats)
        return [Column(kind, names), *(column for group in groups for column in group)]

    whats = (_DISCHARGE, _SPILL, _POWER)
    main = [row for row in plants if row.what in whats]
    others = [row for row in plants if row.what not in whats and not row.what.startswith((_PART, "Price"))]
    levels = [(row.unit, *row.limits) for row in lakes if row.limits]
    limits = [
        Column("Unit", [unit for unit, _, _ in levels], group=_LIMITS),
        Column("Min", [low.max() for _, low, _ in levels], Format.TWO, _LIMITS),
        Column("Max", [high.min() for _, _, high in levels], Format.TWO, _LIMITS),
    ]
    of_lakes = side_by_side("Reservoir", lakes, dict.fromkeys(row.what for row in lakes))
    at = 1 + len(week.days)
    labels = Column("What", [f"{row.object}: {row.what}" for row in others])
    tables = [
        Table(side_by_side("Plant", main, whats), _OF_PLANTS, "Schedule has each plant's day and night."),
        Table([*of_lakes[:at], *limits, *of_lakes[at:]], _OF_LAKES, _remark(lakes)),
        Table([labels, *_day_columns(week, others, "Mean of the day")], "Also"),
    ]
    return [replace(each, shaded=np.arange(len(each.columns[0].values)) % 2) for each in tables]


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
