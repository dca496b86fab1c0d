"""The plan as a Report, and the sheets of it that are a table or two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from xlhydro import __version__
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import binding_table, breach_sentence, breach_table
from xlhydro.reports.common import ChartTime, amount, date_column, date_text, horizon_text
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.plan.charts import plan_charts
from xlhydro.reports.plan.earlier import SCHEDULE, SUMMARY, WATER_VALUES, Earlier, change_blocks
from xlhydro.reports.plan.summary import operator_facts, plan_facts, summary_tables, verdict
from xlhydro.reports.plan.targets import target_table
from xlhydro.reports.schedule import schedule_columns
from xlhydro.reports.sheets import Block, Column, Fact, Facts, Format, Report, Sheet, Table, Text, Tone
from xlhydro.river.case import Note
from xlhydro.river.limits import SAFETY_MARGIN
from xlhydro.river.series import Series
from xlhydro.studies.plan import Plan, water_value_per_mwh


@dataclass(frozen=True)
class Beside:
    """What is shown beside the plan."""

    earlier: Earlier | None = None
    realised_mm3: Mapping[str, Series] = field(default_factory=dict)  # readings, by reservoir
    operator: Replay | None = None
    blocks: Sequence[Block] = ()  # more for the Summary


def plan_report(plan: Plan, ran: datetime, beside: Beside) -> Report:
    played, notes = plan.replay, plan_notes(plan)
    when = f"{horizon_text(plan.case.horizon)}. Optimized {date_text(ran)}."
    warnings = [Text(note.text, Tone.WARNING) for note in notes if note.warning]
    summary = [
        verdict(played),
        *warnings[:3],
        *[Text(f"The Log has {len(warnings)} warnings in all.", Tone.WARNING)] * (len(warnings) > 3),
        Facts([*plan_facts(played), Fact("Optimized", ran, Format.DATE_TIME)]),
        *operator_facts(played, beside.operator),
        *change_blocks(plan, beside.earlier),
        *summary_tables(plan),
        *beside.blocks,
    ]
    charts = plan_charts(plan, beside.realised_mm3, beside.operator)
    return Report(
        [
            Sheet(SUMMARY, "Summary of the plan", when, summary),
            Sheet("Charts", "Charts", f"{when} {ChartTime(plan.case.horizon).remark}".strip(), charts),
            Sheet(
                SCHEDULE,
                "Schedule",
                f"{when} A step starts at its date; volumes and levels are those at its end.",
                [Table(schedule_columns(played))],
            ),
            Sheet("Targets", "Weekly targets for the operator", when, [target_table(played)]),
            Sheet("Penalties", "Breaches and binding rules", when, _penalty_blocks(plan)),
            Sheet(
                WATER_VALUES,
                "Water values",
                f"{when} What one more Mm3 adds. Marked values are driven by a breach penalty.",
                [Table(water_value_columns(plan))],
            ),
            Sheet("Log", "Log", when, [log_table(notes), _replay_facts(plan)]),
        ]
    )


def plan_notes(plan: Plan) -> list[Note]:
    case, played, residuals = plan.case, plan.replay, plan.residuals
    notes, currency = case_notes(case), case.settings.currency
    if not plan.is_clean:
        text = (
            f"The replay differs from the solver by {amount(residuals.objective)} {currency} and "
            f"{amount(residuals.volume_mm3)} Mm3. The figures are the replay's; a better plan may exist."
        )
        notes.append(Note("Replay", text, warning=True))
    if abs(played.envelope_gap) > 1e-3 * abs(played.revenue):
        text = (
            f"The plan runs where curves lie below their concave envelope, and so earns "
            f"{amount(played.envelope_gap)} {currency} less than the solver counted on."
        )
        notes.append(Note("Curves", text, warning=True))
    for stray in played.strays:
        if stray.rule == SAFETY_MARGIN:
            side = "upper" if stray.above else "lower"
            text = breach_sentence(stray, played).replace(SAFETY_MARGIN, f"{side} {SAFETY_MARGIN}", 1)
            notes.append(Note("Safety margin", text))
    for node, water in zip(case.river.nodes, played.in_transit_mm3, strict=True):
        if water > 1e-9:
            lake = case.river.reservoir_reached(node)
            worth = f"at the end value of {lake.name}" if lake else "at nothing, as no reservoir lies ahead"
            notes.append(
                Note(
                    "Water in transit",
                    f"{amount(water)} Mm3 is on its way to {node} at the end, valued {worth}.",
                )
            )
    return notes


def water_value_columns(plan: Plan) -> list[Column]:
    case, currency = plan.case, plan.case.settings.currency
    overall, local = water_value_per_mwh(case.river, plan.water_value_per_mm3)
    columns = [
        date_column(case.horizon),
        Column(f"Price [{currency}/MWh]", case.prices.mean(case.horizon), Format.TWO),
    ]
    for index, lake in enumerate(case.river.reservoirs):
        name, marked = lake.name, plan.penalty_driven[index] if plan.penalty_driven[index].any() else None
        columns += [
            Column(
                f"{name} water value [{currency}/Mm3]",
                plan.water_value_per_mm3[index],
                Format.WHOLE,
                name,
                marked,
            ),
            Column(f"{name} global [{currency}/MWh]", overall[index], Format.TWO, name, marked),
            Column(f"{name} local [{currency}/MWh]", local[index], Format.TWO, name, marked),
        ]
    if plan.penalty_driven.any():
        names = np.array([lake.name for lake in case.river.reservoirs])
        columns.append(
            Column("Driven by a penalty", [", ".join(names[driven]) for driven in plan.penalty_driven.T])
        )
    return columns


def _penalty_blocks(plan: Plan) -> list[Block]:
    played = plan.replay
    blocks: list[Block] = [breach_table(played.breaches, played), binding_table(plan.binding, plan.case)]
    if strays := [stray for stray in played.strays if stray.rule != SAFETY_MARGIN]:
        blocks.append(breach_table(strays, played, "Off the recommended level (no breach)", with_cause=False))
    return blocks


def _replay_facts(plan: Plan) -> Facts:
    currency, residuals = plan.case.settings.currency, plan.residuals
    facts = [
        Fact(
            "Replay", "agrees" if plan.is_clean else "DIFFERS", remark="Plain arithmetic against the solver"
        ),
        Fact(
            f"Objective residual [{currency}]",
            residuals.objective,
            Format.TINY,
            "The solver's less the replay's",
        ),
        Fact("Water balance residual [Mm3]", residuals.volume_mm3, Format.TINY, "The largest, in any step"),
        Fact(
            f"Envelope gap [{currency}]",
            plan.replay.envelope_gap,
            Format.WHOLE,
            "Lost where a curve is not concave",
        ),
        Fact("Solver", plan.case.settings.solver),
        Fact("Variables", len(plan.lp.gain) if plan.lp else None, Format.WHOLE),
        Fact("Constraints", len(plan.lp.row_lower) if plan.lp else None, Format.WHOLE),
        Fact("Linearisations", plan.solves, Format.WHOLE, "For head, metres, spill loss and negative prices"),
        Fact("xlhydro", __version__),
    ]
    return Facts(facts, "Replay and solver")
