"""The sheet Records: decades of weekly inflow and snow, then some years of flawed daily readings."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from random import Random

from xlhydro.grids import Cell
from xlhydro.model.replay.playing import Replay
from xlhydro.river import units
from xlhydro.starter.contents import Columns
from xlhydro.starter.demo.market import DAY_FACTOR, NIGHT_FACTOR
from xlhydro.starter.demo.nature import Runoff, normal
from xlhydro.starter.demo.river import METERED, MIMER, RIVER, YME

_SNOW_ERROR, _METER_ERROR = 0.08, 0.008
_SPIKES_M = {85: -2.4, 610: 1.9, 905: -3.1}  # false readings of the lake that is read every fifth day
_OUTLIERS = {140: 0.55, 415: 1.3, 770: 0.7, 980: 0.4}  # false factors on the metered plant's production


def history_table(
    chance: Random,
    first: date,
    days: Sequence[date],
    runoffs: Mapping[str, Runoff],
    price: Sequence[float],
    run: Replay,
) -> Columns:
    """Weeks from `first`, and days from the start of `run`. The last day has only its morning's readings."""
    daily = days.index(run.case.horizon.first_day)
    count, weeks = len(days) - 1 - daily, range(days.index(first), daily, 7)

    def means(values: Sequence[float], digits: int) -> list[Cell]:
        # A week's sum of rounded values over 7 is never a tie, so its rounding is the same everywhere.
        return [
            *(round(math.fsum(values[at : at + 7]) / 7, digits) for at in weeks),
            *values[daily : len(days) - 1],
        ]

    rows = [*weeks, *range(daily, len(days))]
    table: dict[str, Sequence[Cell]] = {
        "Date": [days[at] for at in rows],
        "Price": means(price, 2),
        "Day factor": [DAY_FACTOR] * (len(rows) - 1),
        "Night factor": [NIGHT_FACTOR] * (len(rows) - 1),
        **{f"{name} inflow [m3/s]": means(runoff.inflow_m3s, 1) for name, runoff in runoffs.items()},
        f"{YME} snow [mm]": [
            round(runoffs[YME].snow_mm[at - 1] * (1 + _SNOW_ERROR * normal(chance)))
            if (at - daily) % 7 == 0 or at == rows[-1]
            else None
            for at in rows
        ],
    }
    readings = _levels(run, count) | _meters(chance, run, count)
    return table | {header: [*[None] * len(weeks), *values] for header, values in readings.items()}


def _levels(run: Replay, count: int) -> dict[str, list[Cell]]:
    columns: dict[str, list[Cell]] = {}
    for lake, start, volume in zip(RIVER.reservoirs, run.case.start.volume_mm3, run.volume_mm3, strict=True):
        levels = RIVER.volume_in(lake, [start, *volume[:count]], units.METRES).tolist()
        every, spikes = (5, _SPIKES_M) if lake.name == MIMER else (1, {})
        columns[f"{lake.name} level [m]"] = [
            round(level + spikes.get(day, 0.0), 2) if day % every == 0 or day == count else None
            for day, level in enumerate(levels)
        ]
    return columns


def _meters(chance: Random, run: Replay, count: int) -> dict[str, list[Cell]]:
    def read(values: Sequence[float], digits: int, faults: Mapping[int, float]) -> list[Cell]:
        return [
            round(value * faults.get(day, 1 + _METER_ERROR * normal(chance)), digits)
            for day, value in enumerate(values[:count])
        ]

    power_mw = run.energy_mwh.sum(axis=1) / run.case.horizon.hours
    columns: dict[str, list[Cell]] = {}
    for index, plant in enumerate(RIVER.plants):
        metered, spill = (
            plant.name == METERED,
            run.operation.spill_m3s[index] + run.operation.bypass_m3s[index],
        )
        columns[f"{plant.name} production [MW]"] = read(
            power_mw[index].tolist(), 2, _OUTLIERS if metered else {}
        )
        if metered:
            columns[f"{plant.name} discharge [m3/s]"] = read(run.discharge_m3s[index].tolist(), 1, {})
        if spill[:count].max() > 0.1:
            columns[f"{plant.name} spill [m3/s]"] = read(spill.tolist(), 1, {})
    return columns
