"""The Summary: the headline figures, and totals by plant, reservoir and month."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.reports.common import amount, by_month, date_text, figures, listed
from xlhydro.reports.schedule import spill_mm3
from xlhydro.reports.sheets import Column, Fact, Facts, Format, Table
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.network import River
from xlhydro.studies.plan import Plan, water_value_per_mwh


@dataclass(frozen=True)
class YearSoFar:
    """What the river has made from New Year's Day until the plan starts."""

    energy_mwh: float
    revenue: float | None  # None: the record lacks prices


def plan_facts(played: Replay) -> list[Fact]:
    case, currency = played.case, played.case.settings.currency
    energy, earned = float(played.energy_mwh.sum()), float(played.plant_revenue.sum())
    mean_price = case.mean_price_per_mwh
    premium = (
        f"{earned / energy / mean_price - 1:+.1%} on the mean price" if energy and mean_price > 0 else ""
    )
    premium += ", after fees" * bool(premium and played.fees)
    pumping = [
        Fact(
            f"Pumping cost [{currency}]", float(played.pump_cost.sum()), Format.WHOLE, "Taken off the revenue"
        ),
        Fact("Energy for pumping [MWh]", float(played.pump_energy_mwh.sum()), Format.WHOLE),
    ]
    return [
        Fact(f"Revenue [{currency}]", played.revenue, Format.WHOLE, _of_revenue(played)),
        Fact("Energy [MWh]", energy, Format.WHOLE),
        *(pumping if case.river.pumps else ()),
        Fact(f"Achieved price [{currency}/MWh]", earned / energy if energy else None, Format.TWO, premium),
        Fact(f"Mean price [{currency}/MWh]", mean_price, Format.TWO),
        Fact("Spill [Mm3]", float(spill_mm3(played).sum()), Format.ONE, "Summed over the plants"),
        Fact(f"End value [{currency}]", played.end_value, Format.WHOLE, "Of the water that is left"),
        Fact(f"Penalties [{currency}]", played.penalty, Format.WHOLE),
        Fact(f"Objective [{currency}]", played.objective, Format.WHOLE, "Revenue + end value - penalties"),
    ]


def _of_revenue(played: Replay) -> str:
    parts = (("with", played.reserve_revenue.sum(), "from reserves"), ("less", played.fees, "in fees"))
    return ", ".join(f"{how} {amount(money)} {what}" for how, money, what in parts if money).capitalize()


def more_facts(plan: Plan) -> Facts:
    played, river, currency = plan.replay, plan.case.river, plan.case.settings.currency
    if plan.gap is None:
        facts = [
            Fact("Gap", "not known", remark="No bound on the best plan is known, so a better one may exist")
        ]
    else:
        within = (
            "" if plan.case.by_the_hour else ", by day and night" * plan.case.horizon.splits_day_and_night
        )
        remark = "No plan is better by more than this" if plan.gap else "No plan is better"
        facts = [Fact("Gap", plan.gap, Format.FINE_PERCENT, remark + within)]
    if river.reserves:
        income = float(played.reserve_revenue.sum())
        facts.append(Fact(f"Reserve income [{currency}]", income, Format.WHOLE, "Part of the revenue"))
    if played.fees:
        facts.append(Fact(f"Fees [{currency}]", played.fees, Format.WHOLE, "Taken off the revenue"))
    return Facts(facts, "More about the plan")


def year_facts(played: Replay, so_far: YearSoFar | None) -> list[Facts]:
    if so_far is None:
        return []
    horizon, currency = played.case.horizon, played.case.settings.currency
    fine = played.hourly or played
    months, sums = by_month(
        fine.case.horizon, np.array([fine.step_revenue, fine.energy_mwh.sum(axis=(0, 1))])
    )
    year = horizon.first_day.year
    revenue, energy = sums[:, months < np.datetime64(f"{year + 1}-01-01")].sum(axis=1).tolist()
    last = min(horizon.last_day, horizon.first_day.replace(month=12, day=31))
    past = f"1 Jan to {date_text(horizon.first_day - timedelta(1))}, from the record"
    planned = f"{date_text(horizon.first_day)} to {date_text(last)}"
    whole = f"All of {year}" if (last.month, last.day) == (12, 31) else f"Only until {date_text(last)}"
    unpriced = "The record lacks prices" * (so_far.revenue is None)
    earned = past + ", which has no reserve income" * bool(played.case.river.reserves)
    total = None if so_far.revenue is None else so_far.revenue + revenue
    facts = [
        Fact(f"Realised revenue [{currency}]", so_far.revenue, Format.WHOLE, unpriced or earned),
        Fact(f"Planned revenue [{currency}]", revenue, Format.WHOLE, planned),
        Fact(f"Year's revenue [{currency}]", total, Format.WHOLE, unpriced or whole),
        Fact("Realised energy [MWh]", so_far.energy_mwh, Format.WHOLE, past),
        Fact("Planned energy [MWh]", energy, Format.WHOLE, planned),
        Fact("Year's energy [MWh]", so_far.energy_mwh + energy, Format.WHOLE, whole),
    ]
    return [Facts(facts, "The calendar year")]


def operator_facts(played: Replay, operator: Replay | None) -> list[Facts]:
    if operator is None:
        return []
    currency = played.case.settings.currency
    stored = [(each.volume_mm3[:, -1] @ _mwh_per_mm3(each)).item() for each in (played, operator)]
    reserves = float(played.reserve_revenue.sum() - operator.reserve_revenue.sum())
    held = f"Of which {amount(reserves)} from reserves" * (reserves > 0)
    facts = [
        Fact(f"Operator's revenue [{currency}]", operator.revenue, Format.WHOLE),
        Fact(f"Our revenue less theirs [{currency}]", played.revenue - operator.revenue, Format.CHANGE, held),
        Fact("Our end storage less theirs [MWh]", stored[0] - stored[1], Format.CHANGE),
        Fact("Breaches in their plan", len(operator.breaches), Format.WHOLE),
    ]
    return [Facts(facts, "Against the operator's plan")]


def summary_tables(plan: Plan, origins: Sequence[str]) -> list[Table]:
    played = plan.replay
    return [
        _by_plant(played),
        *([_by_reservoir(plan, origins)] if plan.case.river.reservoirs else []),
        _by_month(played.hourly or played),
    ]


def _mwh_per_mm3(played: Replay) -> Floats:
    river = played.case.river
    return np.array([river.energy_to_sea_kwh_m3(lake.name) for lake in river.reservoirs]) * 1000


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
        figures("Spill [Mm3]", _with_total(spill_mm3(played).sum(axis=1))),
    ]
    others = listed(["reserves"] * bool(case.river.reserves) + ["pumps"] * bool(case.river.pumps))
    aside = ("After fees. " * bool(played.fees) + f"Without {others}." * bool(others)).strip()
    return Table(columns, "By plant", total_row=True, aside=aside)


def _by_reservoir(plan: Plan, origins: Sequence[str]) -> Table:
    case, volume = plan.case, (plan.replay.hourly or plan.replay).volume_mm3
    ends = (np.array(case.start.volume_mm3), volume.min(axis=1), volume.max(axis=1), volume[:, -1])
    volumes = dict(zip(("Start", "Lowest", "Highest", "End"), np.round(ends, 9) + 0.0, strict=True))
    currency, driven = case.settings.currency, plan.penalty_driven[:, 0]
    overall, _ = water_value_per_mwh(case.river, plan.water_value_per_mm3[:, 0])
    columns = [
        Column("Reservoir", [lake.name for lake in case.river.reservoirs]),
        *(figures(f"{what} [Mm3]", values) for what, values in volumes.items()),
        Column(
            f"Water value now [{currency}/Mm3]", plan.water_value_per_mm3[:, 0], Format.WHOLE, marked=driven
        ),
        Column(f"Water value now [{currency}/MWh]", overall, Format.TWO, marked=driven),
        *_in_own_units(case.river, volumes),
        *([Column("Starts from", origins)] if origins else []),
    ]
    aside = "Marked water values are driven by a breach penalty." * bool(driven.any())
    return Table(columns, "By reservoir", aside=aside)


def _in_own_units(river: River, volumes: dict[str, Floats]) -> Iterator[Column]:
    """Each reservoir in the unit that it was given in, unless that is Mm3 for all."""
    lakes = river.reservoirs
    if all(lake.unit == "Mm3" for lake in lakes):
        return
    is_mixed = len({lake.unit for lake in lakes}) > 1
    if is_mixed:
        yield Column("Own unit", [lake.unit for lake in lakes])
    for what, values in volumes.items():
        own = [
            float(river.volume_in(lake, value, lake.unit)) for lake, value in zip(lakes, values, strict=True)
        ]
        yield Column(f"{what} [{'own unit' if is_mixed else lakes[0].unit}]", own, Format.TWO)


def _by_month(played: Replay) -> Table:
    case, currency = played.case, played.case.settings.currency
    hours = case.horizon.hours
    by_step = [
        played.plant_revenue.sum(axis=0),
        played.step_revenue,
        played.energy_mwh.sum(axis=(0, 1)),
        case.prices.mean(case.horizon) * hours,
        hours,
        spill_mm3(played).sum(axis=0),
    ]
    months, sums = by_month(case.horizon, np.array(by_step))
    earned, revenue, energy, price_hours, month_hours, spill = map(_with_total, sums)
    columns = [
        Column("Month", [*months.tolist(), "Total"], Format.MONTH),
        Column(f"Revenue [{currency}]", revenue, Format.WHOLE),
        figures("Energy [MWh]", energy),
        Column(f"Achieved price [{currency}/MWh]", _ratio(earned, energy), Format.TWO),
        Column(f"Mean price [{currency}/MWh]", price_hours / month_hours, Format.TWO),
        figures("Spill [Mm3]", spill),
    ]
    return Table(columns, "By month", total_row=True, of_periods=True)
