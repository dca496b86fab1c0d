"""An operation step by step, stated once: for JSON, and in columns headed `<object> <quantity> [unit]`."""

from collections.abc import Iterable, Iterator

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.common import date_column, figures, time_format
from xlhydro.reports.figures import Figure, Steps, by_name
from xlhydro.reports.sheets import Column, Format
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import OF_A_LAKE, Measure, tightest
from xlhydro.river.network import Reservoir
from xlhydro.river.rules import Kind

OF_DISCHARGE = (Measure.DISCHARGE, Measure.FLOW, Measure.MEAN_FLOW, Measure.RAMP, Measure.POWER)


def schedule_columns(played: Replay) -> list[Column]:
    tables = (reservoir_steps(played), plant_steps(played), pump_steps(played))
    own = (column for table in tables for column in table.columns())
    return [date_column(played.case.horizon), *_river_columns(played), *own]


def level_limits_mm3(case: Case, lake: Reservoir) -> tuple[Floats, Floats]:
    """The tightest min and max level of each step."""
    steps = len(case.horizon)
    return (
        tightest(case.limits, lake.name, Kind.MIN_LEVEL, steps),
        tightest(case.limits, lake.name, Kind.MAX_LEVEL, steps),
    )


def spill_mm3(played: Replay) -> Floats:
    """As [plant, step]."""
    return played.operation.spill_m3s * played.case.horizon.hours * units.MM3_PER_M3S_HOUR


def shown_unit(lake: Reservoir) -> str:
    """What its level is drawn in: metres where they are known, else the unit that it was given in."""
    return units.METRES if lake.level_curve else lake.unit


def level_title(lake: Reservoir) -> str:
    return f"{lake.name}: {'level' if shown_unit(lake) == units.METRES else 'volume'}"


def times(played: Replay, header: str = "") -> Figure:
    return Figure("time", header, played.case.horizon.starts, time_format(played.case.horizon))


def _river_columns(played: Replay) -> Iterator[Column]:
    case = played.case
    currency, prices = case.settings.currency, case.prices
    yield Column(f"Price [{currency}/MWh]", prices.mean(case.horizon), Format.TWO)
    if case.horizon.splits_day_and_night and not np.allclose(prices.per_mwh[0], prices.per_mwh[1]):
        yield Column(f"Day price [{currency}/MWh]", prices.per_mwh[0], Format.TWO)
        yield Column(f"Night price [{currency}/MWh]", prices.per_mwh[1], Format.TWO)
    yield figures("Energy [MWh]", played.energy_mwh.sum(axis=(0, 1)))
    yield Column(f"Revenue [{currency}]", played.step_revenue, Format.WHOLE)


def reservoir_steps(played: Replay, *more: Figure) -> Steps:
    river = played.case.river
    volume, broken = by_name(river.reservoirs, played.volume_mm3), broken_steps(played, *OF_A_LAKE)
    bounds = {lake.name: level_limits_mm3(played.case, lake) for lake in river.reservoirs}
    low, high = ({name: each[side] for name, each in bounds.items()} for side in (0, 1))

    def in_unit(unit: str, volumes: dict[str, Floats]) -> dict[str, Floats]:
        lakes = (r for r in river.reservoirs if unit in (r.unit, shown_unit(r)))
        return {lake.name: river.volume_in(lake, volumes[lake.name], unit) for lake in lakes}

    others = dict.fromkeys(lake.unit for lake in river.reservoirs if lake.unit not in ("Mm3", units.METRES))
    return Steps(
        times(played),
        Figure("volume_mm3", "{} volume [Mm3]", volume, marked=broken),
        *(Figure("", f"{{}} volume [{unit}]", in_unit(unit, volume)) for unit in others),
        Figure("", "{} min [Mm3]", low),
        Figure("", "{} max [Mm3]", high),
        Figure("level_m", "{} level [m]", in_unit(units.METRES, volume), Format.TWO, broken),
        Figure("", "{} min level [m]", in_unit(units.METRES, low), Format.TWO),
        Figure("", "{} max level [m]", in_unit(units.METRES, high), Format.TWO),
        *more,
    )


def plant_steps(played: Replay) -> Steps:
    case, operation = played.case, played.operation
    plants, horizon = case.river.plants, case.horizon
    peaking = {plant.name for plant in plants if plant.peaking and horizon.splits_day_and_night}
    bypassed = {limit.object for limit in case.limits if limit.measure is Measure.BYPASS}
    powered = {plant.name for plant in plants if plant.curve}
    energy = played.energy_mwh
    if not horizon.splits_day_and_night:
        energy = energy * [horizon.day_share, 1 - horizon.day_share]

    def of(names: set[str], values: Floats) -> dict[str, Floats]:
        return {name: row for name, row in by_name(plants, values).items() if name in names}

    discharge, spill = by_name(plants, played.discharge_m3s), by_name(plants, operation.spill_m3s)
    bypass, currency = of(bypassed, operation.bypass_m3s), case.settings.currency
    return Steps(
        times(played),
        Figure("discharge_m3s", "{} discharge [m3/s]", discharge, marked=broken_steps(played, *OF_DISCHARGE)),
        Figure("", "{} day discharge [m3/s]", of(peaking, operation.discharge_m3s[:, 0])),
        Figure("", "{} night discharge [m3/s]", of(peaking, operation.discharge_m3s[:, -1])),
        Figure("spill_m3s", "{} spill [m3/s]", spill, marked=broken_steps(played, Measure.SPILL)),
        Figure("bypass_m3s", "", by_name(plants, operation.bypass_m3s)),
        Figure("", "{} bypass [m3/s]", bypass, marked=broken_steps(played, Measure.BYPASS)),
        Figure("energy_mwh", "", by_name(plants, played.energy_mwh.sum(axis=1))),
        Figure("", "{} day energy [MWh]", of(powered, energy[:, 0])),
        Figure("", "{} night energy [MWh]", of(powered, energy[:, 1])),
        Figure("revenue", "", by_name(plants, revenue := played.plant_revenue)),
        Figure("", f"{{}} revenue [{currency}]", of(powered, revenue), Format.WHOLE),
    )


def pump_steps(played: Replay) -> Steps:
    case, pumped = played.case, played.operation.pumped_m3s
    pumps, parts = case.river.pumps, ("day", "night") * case.horizon.splits_day_and_night
    return Steps(
        times(played),
        Figure("pumped_m3s", "{} pumped [m3/s]", by_name(pumps, case.horizon.mean(pumped))),
        *(
            Figure("", f"{{}} {part} pumped [m3/s]", by_name(pumps, pumped[:, at]))
            for at, part in enumerate(parts)
        ),
        Figure("energy_mwh", "{} energy used [MWh]", by_name(pumps, played.pump_energy_mwh.sum(axis=1))),
        Figure(
            "cost", f"{{}} cost [{case.settings.currency}]", by_name(pumps, played.pump_cost), Format.WHOLE
        ),
    )


def broken_steps(played: Replay, *measures: Measure) -> dict[str, Flags]:
    """By object, the steps in which it breaks a limit on one of these."""
    marked: dict[str, Flags] = {}
    for breach in breaches_of(played.breaches, *measures):
        steps = marked.setdefault(breach.object, np.zeros(len(played.case.horizon), bool))
        steps[breach.first_step : breach.last_step + 1] = True
    return marked


def breaches_of(breaches: Iterable[Breach], *measures: Measure) -> Iterator[Breach]:
    """Missing water counts as a breach of the level."""
    return (each for each in breaches if (each.limit.measure if each.limit else Measure.LEVEL) in measures)
