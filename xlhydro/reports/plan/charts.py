"""The plan's charts."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.common import ChartTime, chosen, counted
from xlhydro.reports.schedule import level_limits_mm3, level_title, shown_unit
from xlhydro.reports.sheets import Block, Chart, Ink, Shape, Text, Trace
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import DAY, to_local
from xlhydro.river.limits import tightest
from xlhydro.river.network import Plant, Reservoir
from xlhydro.river.rules import Kind
from xlhydro.river.series import Series
from xlhydro.studies.plan import Plan, water_value_per_mwh

_LAKES_PER_CHART = 6


def plan_charts(plan: Plan, realised_mm3: Mapping[str, Series], operator: Replay | None) -> list[Block]:
    """A large river has charts of what breaks a limit, and then of its largest reservoirs and plants."""
    played, river, horizon = plan.replay, plan.case.river, plan.case.horizon
    time, flows = ChartTime(horizon), ChartTime(horizon, of_flows=True)
    broken = {breach.object for breach in played.breaches}

    def pick(objects: Sequence[Reservoir | Plant], sizes: Sequence[float] | Floats) -> list[int]:
        first = np.array([each.name in broken for each in objects])
        return chosen(sizes + first * (1 + np.max(sizes, initial=0.0)))

    stored = [(r.max_mm3 - r.min_mm3) * river.energy_to_sea_kwh_m3(r.name) for r in river.reservoirs]
    lakes, plants = pick(river.reservoirs, stored), pick(river.plants, played.energy_mwh.sum(axis=(1, 2)))
    which = "those that break a limit, and " * bool(broken) + "the largest"
    remark = (
        f"Drawn are {len(lakes)} of {counted(len(river.reservoirs), 'reservoir')} and {len(plants)} of "
        f"{counted(len(river.plants), 'plant')}: {which}. Schedule has all."
    )
    return [
        *[Text(remark)] * (len(lakes) + len(plants) < len(river.reservoirs) + len(river.plants)),
        _production(played, operator, flows),
        *_water_values(plan, lakes, flows),
        *(
            _reservoir(played, at, realised_mm3.get(river.reservoirs[at].name), operator, time)
            for at in lakes
        ),
        *(_plant(played, index, operator, flows) for index in plants),
        *(_pump(played, index, flows) for index in range(len(river.pumps))),
    ]


def _price(played: Replay, time: ChartTime) -> Floats:
    return time.mean(played.case.prices.mean(played.case.horizon))


def _price_title(played: Replay) -> str:
    return f"{played.case.settings.currency}/MWh"


def _production(played: Replay, operator: Replay | None, time: ChartTime) -> Chart:
    def power_mw(each: Replay) -> Floats:
        return time.mean(each.energy_mwh.sum(axis=(0, 1)) / each.case.horizon.hours)

    traces = [Trace("Production", power_mw(played), Ink.MAIN, Shape.AREA)]
    if operator:
        traces.append(Trace("Operator's plan", power_mw(operator), Ink.SECOND))
    traces.append(Trace("Price", _price(played, time), Ink.PRICE, right_axis=True))
    return Chart("Production and price", time.x, traces, "MW", _price_title(played))


def _water_values(plan: Plan, lakes: Sequence[int], time: ChartTime) -> list[Chart]:
    """Values that a penalty drives are left out, as they would flatten all the others."""
    overall, _ = water_value_per_mwh(plan.case.river, plan.water_value_per_mm3)
    overall[plan.penalty_driven] = np.nan
    traces = [
        Trace(plan.case.river.reservoirs[at].name, time.mean(overall[at]))
        for at in lakes
        if np.isfinite(overall[at]).any()
    ]
    remark = ", where no penalty drives them" * bool(plan.penalty_driven.any())
    price = Trace("Price", _price(plan.replay, time), Ink.PRICE)
    groups = [traces[first : first + _LAKES_PER_CHART] for first in range(0, len(traces), _LAKES_PER_CHART)]
    return [
        Chart(
            f"Water values{f' ({number} of {len(groups)})' * (len(groups) > 1)}{remark}",
            time.x,
            [price, *group],
            _price_title(plan.replay),
        )
        for number, group in enumerate(groups, 1)
    ]


def _reservoir(
    played: Replay, index: int, realised: Series | None, operator: Replay | None, time: ChartTime
) -> Chart:
    case = played.case
    lake = case.river.reservoirs[index]
    unit, past = shown_unit(lake), _past(played, realised, time)

    def level(volume_mm3: Floats) -> Floats:
        shown = case.river.volume_in(lake, np.where(np.isfinite(volume_mm3), volume_mm3, np.nan), unit)
        return np.append(np.full(len(past), np.nan), time.last(shown))

    low, high = level_limits_mm3(case, lake)
    traces = [Trace("Plan", level(played.volume_mm3[index]), Ink.MAIN)]
    if operator:
        traces.append(Trace("Operator's plan", level(operator.volume_mm3[index]), Ink.SECOND))
    x = np.append(past, time.x)
    if realised is not None:
        traces.append(
            Trace("Realised", case.river.volume_in(lake, _read_at(played, realised, x), unit), Ink.ACTUAL)
        )
    traces += [Trace("Max", level(high), Ink.LIMIT), Trace("Min", level(low), Ink.LIMIT)]
    advised = tightest(case.limits, lake.name, Kind.RECOMMENDED_LEVEL, len(case.horizon))
    if np.isfinite(advised).any():
        traces.append(Trace("Recommended", level(advised)))
    flows = ChartTime(case.horizon, of_flows=True)
    held = _price(played, flows)[np.searchsorted(flows.x, time.x, side="right") - 1]
    price = np.append(
        np.full(len(past), np.nan), held if len(flows.x) < len(time.x) else _price(played, time)
    )
    traces.append(Trace("Price", price, Ink.PRICE, right_axis=True))
    title = f"{level_title(lake)} between its limits"
    return Chart(title, x, traces, unit, _price_title(played), from_zero=unit != units.METRES)


def _past(played: Replay, realised: Series | None, time: ChartTime) -> Times:
    """Points back to the first reading, as far apart as the plan's own. An hourly chart has none."""
    gap = time.x[1] - time.x[0] if len(time.x) > 1 else DAY
    if realised is None or gap < DAY:
        return time.x[:0]
    first = to_local(realised.edges[:1], played.case.horizon.zone)[0]
    return time.x[0] - gap * np.arange(max((time.x[0] - first) // gap, 0), 0, -1)


def _read_at(played: Replay, realised: Series, x: Times) -> Floats:
    """The readings at the end of each point's step, where the plan's volumes stand too."""
    known = np.isfinite(realised.values)
    when = to_local(realised.edges[: len(known)][known], played.case.horizon.zone).astype(float)
    ends = np.append(x[1:], played.case.horizon.local_edges[-1]).astype("datetime64[s]").astype(float)
    return np.interp(ends, when, realised.values[known], np.nan, np.nan) if known.any() else ends * np.nan


def _plant(played: Replay, index: int, operator: Replay | None, time: ChartTime) -> Chart:
    case, operation = played.case, played.operation
    traces = [Trace("Discharge", time.mean(played.discharge_m3s[index]), Ink.MAIN, Shape.AREA)]
    if operation.bypass_m3s[index].any():
        traces.append(Trace("Bypass", time.mean(operation.bypass_m3s[index]), Ink.BAND, Shape.AREA))
    traces.append(Trace("Spill", time.mean(operation.spill_m3s[index]), Ink.SPILL, Shape.AREA))
    if operator:
        traces.append(Trace("Operator's discharge", time.mean(operator.discharge_m3s[index]), Ink.SECOND))
    capacity = case.capacity_m3s[index].min(axis=0)
    if np.isfinite(capacity).any():
        traces.append(Trace("Capacity", time.mean(capacity), Ink.LIMIT))
    return Chart(f"{case.river.plants[index].name}: discharge and spill", time.x, traces, "m3/s")


def _pump(played: Replay, index: int, time: ChartTime) -> Chart:
    pumped = played.case.horizon.mean(played.operation.pumped_m3s[index])
    traces = [
        Trace("Pumped", time.mean(pumped), Ink.MAIN, Shape.AREA),
        Trace("Price", _price(played, time), Ink.PRICE, right_axis=True),
    ]
    return Chart(
        f"{played.case.river.pumps[index].name}: pumping", time.x, traces, "m3/s", _price_title(played)
    )
