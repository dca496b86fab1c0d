"""The Summary: the verdict, the headline figures, and totals by plant, reservoir and month."""

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import breach_sentence
from xlhydro.reports.common import by_month, counted, figures
from xlhydro.reports.sheets import Column, Fact, Facts, Format, Table, Text, Tone
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.studies.plan import Plan, water_value_per_mwh


def verdict(played: Replay) -> Text:
    if not played.breaches:
        return Text("All limits are kept.", Tone.GOOD)
    dearest = max(played.breaches, key=lambda breach: breach.cost)
    count = counted(len(played.breaches), "breach")
    return Text(f"{count}; see Penalties. {breach_sentence(dearest, played)}", Tone.BAD)


def plan_facts(played: Replay) -> list[Fact]:
    case, currency = played.case, played.case.settings.currency
    energy, earned = float(played.energy_mwh.sum()), float(played.plant_revenue.sum())
    mean_price = float(np.average(case.prices.mean(case.horizon), weights=case.horizon.hours))
    premium = (
        f"{earned / energy / mean_price - 1:+.1%} on the mean price" if energy and mean_price > 0 else ""
    )
    pumping = [
        Fact(
            f"Pumping cost [{currency}]", float(played.pump_cost.sum()), Format.WHOLE, "Taken off the revenue"
        ),
        Fact("Energy for pumping [MWh]", float(played.pump_energy_mwh.sum()), Format.WHOLE),
    ]
    return [
        Fact(f"Revenue [{currency}]", played.revenue, Format.WHOLE),
        Fact("Energy [MWh]", energy, Format.WHOLE),
        *(pumping if case.river.pumps else ()),
        Fact(f"Achieved price [{currency}/MWh]", earned / energy if energy else None, Format.TWO, premium),
        Fact(f"Mean price [{currency}/MWh]", mean_price, Format.TWO),
        Fact("Spill [Mm3]", float(_spill_mm3(played).sum()), Format.ONE, "Summed over the plants"),
        Fact(f"End value [{currency}]", played.end_value, Format.WHOLE, "Of the water that is left"),
        Fact(f"Penalties [{currency}]", played.penalty, Format.WHOLE),
        Fact(f"Objective [{currency}]", played.objective, Format.WHOLE, "Revenue + end value - penalties"),
    ]


def operator_facts(played: Replay, operator: Replay | None) -> list[Facts]:
    if operator is None:
        return []
    currency = played.case.settings.currency
    stored = [(each.volume_mm3[:, -1] @ _mwh_per_mm3(each)).item() for each in (played, operator)]
    facts = [
        Fact(f"Operator's revenue [{currency}]", operator.revenue, Format.WHOLE),
        Fact(f"Our revenue less theirs [{currency}]", played.revenue - operator.revenue, Format.CHANGE),
        Fact("Our end storage less theirs [MWh]", stored[0] - stored[1], Format.CHANGE),
        Fact("Breaches in their plan", len(operator.breaches), Format.WHOLE),
    ]
    return [Facts(facts, "Against the operator's plan")]


def summary_tables(plan: Plan) -> list[Table]:
    played = plan.replay
    return [
        _by_plant(played),
        *([_by_reservoir(plan)] if plan.case.river.reservoirs else []),
        _by_month(played),
    ]


def _mwh_per_mm3(played: Replay) -> Floats:
    river = played.case.river
    return np.array([river.energy_to_sea_kwh_m3(lake.name) for lake in river.reservoirs]) * 1000


def _spill_mm3(played: Replay) -> Floats:
    return played.operation.spill_m3s * played.case.horizon.hours * units.MM3_PER_M3S_HOUR


def _with_total(values: Floats) -> Floats:
    return np.append(values, values.sum())


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 1e-9)


def _by_plant(played: Replay) -> Table:
    case, currency = played.case, played.case.settings.currency
    energy, revenue = (
        _with_total(played.energy_mwh.sum(axis=(1, 2))),
        _with_total(played.plant_revenue.sum(axis=1)),
    )
    discharge = played.discharge_m3s @ case.horizon.hours * units.MM3_PER_M3S_HOUR
    columns = [
        Column("Plant", [*(plant.name for plant in case.river.plants), "Total"]),
        Column(f"Revenue [{currency}]", revenue, Format.WHOLE),
        figures("Energy [MWh]", energy),
        Column(f"Achieved price [{currency}/MWh]", _ratio(revenue, energy), Format.TWO),
        figures("Discharge [Mm3]", np.append(discharge, np.nan)),
        figures("Spill [Mm3]", _with_total(_spill_mm3(played).sum(axis=1))),
    ]
    return Table(columns, "By plant", total_row=True)


def _by_reservoir(plan: Plan) -> Table:
    case, volume = plan.case, plan.replay.volume_mm3
    currency, driven = case.settings.currency, plan.penalty_driven[:, 0]
    overall, _ = water_value_per_mwh(case.river, plan.water_value_per_mm3[:, 0])
    columns = [
        Column("Reservoir", [lake.name for lake in case.river.reservoirs]),
        figures("Start [Mm3]", case.start.volume_mm3),
        figures("Lowest [Mm3]", volume.min(axis=1)),
        figures("Highest [Mm3]", volume.max(axis=1)),
        figures("End [Mm3]", volume[:, -1]),
        Column(
            f"Water value now [{currency}/Mm3]", plan.water_value_per_mm3[:, 0], Format.WHOLE, marked=driven
        ),
        Column(f"Water value now [{currency}/MWh]", overall, Format.TWO, marked=driven),
    ]
    return Table(
        columns, "By reservoir", "Marked water values are driven by a breach penalty." * bool(driven.any())
    )


def _by_month(played: Replay) -> Table:
    case, currency = played.case, played.case.settings.currency
    hours = case.horizon.hours
    by_step = [
        played.plant_revenue.sum(axis=0),
        played.pump_cost.sum(axis=0),
        played.energy_mwh.sum(axis=(0, 1)),
        case.prices.mean(case.horizon) * hours,
        hours,
        _spill_mm3(played).sum(axis=0),
    ]
    months, sums = by_month(case.horizon, np.array(by_step))
    earned, pumping, energy, price_hours, month_hours, spill = map(_with_total, sums)
    columns = [
        Column("Month", [*months.tolist(), "Total"], Format.MONTH),
        Column(f"Revenue [{currency}]", earned - pumping, Format.WHOLE),
        figures("Energy [MWh]", energy),
        Column(f"Achieved price [{currency}/MWh]", _ratio(earned, energy), Format.TWO),
        Column(f"Mean price [{currency}/MWh]", price_hours / month_hours, Format.TWO),
        figures("Spill [Mm3]", spill),
    ]
    return Table(columns, "By month", total_row=True)
