"""The plan by the hour: all of it for JSON, and its first two weeks for a sheet."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.figures import Figure, Steps, by_name
from xlhydro.reports.schedule import OF_DISCHARGE, broken_steps, shown_unit
from xlhydro.reports.sheets import Column, Format, Table
from xlhydro.river.arrays import Floats
from xlhydro.river.limits import OF_A_LAKE, Measure
from xlhydro.studies.plan import Plan

_SHOWN_DAYS = 14


def finest(plan: Plan) -> Replay:
    """By the hour or finer. A plan by day and night is unfolded, and its hours may break limits."""
    return plan.replay.hourly or plan.unfolded or plan.replay


def hourly_json(played: Replay) -> dict[str, Any]:
    reservoirs, plants, pumps = _tables(played)
    return {"dates": reservoirs.figures[0].values, "reservoirs": reservoirs, "plants": plants, "pumps": pumps}


def hours_table(played: Replay) -> Table:
    """For a replay whose steps are hours."""
    case = played.case
    columns = [
        Column("Date", case.horizon.starts, Format.DATE_TIME),
        Column(f"Price [{case.settings.currency}/MWh]", case.prices.mean(case.horizon), Format.TWO),
        Column("Power [MW]", played.energy_mwh.sum(axis=(0, 1)), Format.ONE),
        *(column for table in _tables(played) for column in table.columns()),
    ]
    shown = slice(int(np.searchsorted(case.horizon.first_day_of_step, _SHOWN_DAYS)))
    return Table(
        [
            replace(
                each, values=each.values[shown], marked=None if each.marked is None else each.marked[shown]
            )
            for each in columns
        ]
    )


def _tables(played: Replay) -> tuple[Steps, Steps, Steps]:
    case, run = played.case, played.operation
    river, in_hour = case.river, 4 if case.horizon.step == "15min" else 1
    first = np.arange(0, len(case.horizon), in_hour)

    def sums(objects: Any, values: Floats, share: float = 1.0) -> dict[str, Floats]:
        return by_name(objects, np.add.reduceat(values, first, axis=-1) * share)

    def means(objects: Any, values: Floats) -> dict[str, Floats]:
        return sums(objects, values, 1 / in_hour)

    time = Figure("time", "", case.horizon.starts[first])
    volume = by_name(river.reservoirs, played.volume_mm3[:, np.append(first[1:], len(case.horizon)) - 1])
    levels = (
        Figure(
            "",
            f"{{}} {'level' if lake.level_curve else 'volume'} [{shown_unit(lake)}]",
            {lake.name: river.volume_in(lake, volume[lake.name], shown_unit(lake))},
            Format.TWO,
            broken_steps(played, *OF_A_LAKE),
        )
        for lake in river.reservoirs
    )
    discharge, spill = means(river.plants, played.discharge_m3s), means(river.plants, run.spill_m3s)
    bypass, energy = means(river.plants, run.bypass_m3s), sums(river.plants, played.energy_mwh.sum(axis=1))
    plants = Steps(
        time,
        Figure("discharge_m3s", "{} discharge [m3/s]", discharge, marked=broken_steps(played, *OF_DISCHARGE)),
        Figure("spill_m3s", "{} spill [m3/s]", spill, marked=broken_steps(played, Measure.SPILL)),
        Figure("bypass_m3s", "", bypass),
        Figure("", "{} bypass [m3/s]", {name: flow for name, flow in bypass.items() if flow.any()}),
        Figure("energy_mwh", "", energy),
        Figure(
            "", "{} power [MW]", {plant.name: energy[plant.name] for plant in river.plants if plant.curve}
        ),
    )
    pumps = Steps(
        time,
        Figure("pumped_m3s", "{} pumped [m3/s]", means(river.pumps, case.horizon.mean(run.pumped_m3s))),
        Figure("energy_mwh", "{} power used [MW]", sums(river.pumps, played.pump_energy_mwh.sum(axis=1))),
    )
    return Steps(time, Figure("volume_mm3", "", volume), *levels), plants, pumps
