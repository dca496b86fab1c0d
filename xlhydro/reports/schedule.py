"""An operation step by step, in columns headed `<object> <quantity> [unit]`."""

from collections.abc import Iterator

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.common import date_column, figures, format_for
from xlhydro.reports.sheets import Column, Format
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure, tightest
from xlhydro.river.network import Reservoir
from xlhydro.river.rules import Kind


def schedule_columns(played: Replay) -> list[Column]:
    case = played.case
    columns = [date_column(case.horizon), *_river_columns(played)]
    for index in range(len(case.river.reservoirs)):
        columns += _reservoir_columns(played, index)
    for index in range(len(case.river.plants)):
        columns += _plant_columns(played, index)
    for index in range(len(case.river.pumps)):
        columns += _pump_columns(played, index)
    return columns


def level_limits_mm3(case: Case, lake: Reservoir) -> tuple[Floats, Floats]:
    """The tightest min and max level of each step."""
    steps = len(case.horizon)
    return (
        tightest(case.limits, lake.name, Kind.MIN_LEVEL, steps),
        tightest(case.limits, lake.name, Kind.MAX_LEVEL, steps),
    )


def shown_unit(lake: Reservoir) -> str:
    """What its level is drawn in: metres where they are known, else the unit that it was given in."""
    return units.METRES if lake.level_curve else lake.unit


def _river_columns(played: Replay) -> Iterator[Column]:
    case = played.case
    currency, prices = case.settings.currency, case.prices
    yield Column(f"Price [{currency}/MWh]", prices.mean(case.horizon), Format.TWO)
    if case.horizon.splits_day_and_night and not np.allclose(prices.per_mwh[0], prices.per_mwh[1]):
        yield Column(f"Day price [{currency}/MWh]", prices.per_mwh[0], Format.TWO)
        yield Column(f"Night price [{currency}/MWh]", prices.per_mwh[1], Format.TWO)
    yield figures("Energy [MWh]", played.energy_mwh.sum(axis=(0, 1)))
    yield Column(f"Revenue [{currency}]", played.step_revenue, Format.WHOLE)


def _reservoir_columns(played: Replay, index: int) -> Iterator[Column]:
    river = played.case.river
    lake, volume = river.reservoirs[index], played.volume_mm3[index]
    name, style = lake.name, format_for([lake.max_mm3])
    broken = _broken(played, name, Measure.LEVEL, Measure.CHANGE)
    yield Column(f"{name} volume [Mm3]", volume, style, name, broken)
    if lake.unit not in ("Mm3", units.METRES):
        yield figures(f"{name} volume [{lake.unit}]", river.volume_in(lake, volume, lake.unit), name)
    bounds = dict(zip(("min", "max"), level_limits_mm3(played.case, lake), strict=True))
    for side, bound in bounds.items():
        yield Column(f"{name} {side} [Mm3]", bound, style, name)
    if curve := lake.level_curve:
        yield Column(f"{name} level [m]", curve(volume), Format.TWO, name, broken)
        for side, bound in bounds.items():
            yield Column(f"{name} {side} level [m]", curve(bound), Format.TWO, name)


def _plant_columns(played: Replay, index: int) -> Iterator[Column]:
    case, operation = played.case, played.operation
    plant = case.river.plants[index]
    name, discharge = plant.name, played.discharge_m3s[index]
    style = format_for(discharge + operation.spill_m3s[index] + operation.bypass_m3s[index])
    broken = _broken(played, name, Measure.DISCHARGE, Measure.FLOW, Measure.RAMP)
    yield Column(f"{name} discharge [m3/s]", discharge, style, name, broken)
    if plant.peaking and case.horizon.splits_day_and_night:
        for part, flow in zip(("day", "night"), operation.discharge_m3s[index], strict=True):
            yield Column(f"{name} {part} discharge [m3/s]", flow, style, name)
    yield Column(
        f"{name} spill [m3/s]", operation.spill_m3s[index], style, name, _broken(played, name, Measure.SPILL)
    )
    if any(limit.object == name and limit.measure is Measure.BYPASS for limit in case.limits):
        broken = _broken(played, name, Measure.BYPASS)
        yield Column(f"{name} bypass [m3/s]", operation.bypass_m3s[index], style, name, broken)
    if plant.curve:
        style = format_for(played.energy_mwh[index].sum(axis=0))
        by_part, in_day = played.energy_mwh[index], case.horizon.day_share
        if not case.horizon.splits_day_and_night:
            by_part = by_part * [in_day, 1 - in_day]
        for part, energy in zip(("day", "night"), by_part, strict=True):
            yield Column(f"{name} {part} energy [MWh]", energy, style, name)
        yield Column(
            f"{name} revenue [{case.settings.currency}]", played.plant_revenue[index], Format.WHOLE, name
        )


def _pump_columns(played: Replay, index: int) -> Iterator[Column]:
    case, pumped = played.case, played.operation.pumped_m3s[index]
    name = case.river.pumps[index].name
    yield figures(f"{name} pumped [m3/s]", case.horizon.mean(pumped), name)
    if case.horizon.splits_day_and_night:
        for part, flow in zip(("day", "night"), pumped, strict=True):
            yield figures(f"{name} {part} pumped [m3/s]", flow, name)
    yield figures(f"{name} energy used [MWh]", played.pump_energy_mwh[index].sum(axis=0), name)
    yield Column(f"{name} cost [{case.settings.currency}]", played.pump_cost[index], Format.WHOLE, name)


def _broken(played: Replay, name: str, *measures: Measure) -> Flags | None:
    marked = np.zeros(len(played.case.horizon), bool)
    for breach in played.breaches:
        if breach.object == name and breach.limit and breach.limit.measure in measures:
            marked[breach.first_step : breach.last_step + 1] = True
    return marked if marked.any() else None
