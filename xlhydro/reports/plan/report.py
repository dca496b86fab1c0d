"""The plan as a Report, and the sheets of it that are a table or two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from xlhydro import __version__
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.breaches import NO_BREACH, binding_rows, breach_rows, breach_table
from xlhydro.reports.common import ChartTime, date_text, horizon_text
from xlhydro.reports.diagram import river_sheet
from xlhydro.reports.log import log_table
from xlhydro.reports.plan.charts import plan_charts
from xlhydro.reports.plan.earlier import (
    HOURS,
    SCHEDULE,
    SUMMARY,
    TARGETS,
    WATER_VALUES,
    Earlier,
    change_blocks,
)
from xlhydro.reports.plan.hours import hours_table
from xlhydro.reports.plan.lambdas import with_functions
from xlhydro.reports.plan.order import order_sheet
from xlhydro.reports.plan.summary import (
    YearSoFar,
    more_facts,
    operator_facts,
    plan_facts,
    summary_tables,
    year_facts,
)
from xlhydro.reports.plan.targets import target_table
from xlhydro.reports.plan.verdict import hour_tables, verdict
from xlhydro.reports.plan.water_values import water_value_table
from xlhydro.reports.schedule import schedule_columns
from xlhydro.reports.sheets import Block, Fact, Facts, Format, Report, Sheet, Table
from xlhydro.reports.shown import warning_banners
from xlhydro.reports.stamp import Stamp
from xlhydro.reports.staying import in_old_columns
from xlhydro.river.case import Note
from xlhydro.river.limits import SAFETY_MARGIN
from xlhydro.river.series import Series
from xlhydro.studies.plan import Plan

_AT_THE_END = "A step starts at its date; volumes and levels are those at its end."


@dataclass(frozen=True)
class Beside:
    """What is shown beside the plan."""

    earlier: Earlier
    stamp: Stamp
    origins: Sequence[str] = ()  # of each reservoir's start
    realised_mm3: Mapping[str, Series] = field(default_factory=dict)  # readings, by reservoir
    so_far: YearSoFar | None = None
    operator: Replay | None = None
    blocks: Sequence[Table | Facts] = ()  # more for the Summary
    sheets: Sequence[Sheet] = ()


def plan_report(plan: Plan, notes: Sequence[Note], beside: Beside) -> Report:
    played, horizon = plan.replay, plan.case.horizon
    ran = f"Optimized {date_text(beside.stamp.ran)}."
    when = f"{horizon_text(horizon)}. {ran}"

    def series(name: str, title: str, remark: str, table: Table) -> Sheet:
        kept = in_old_columns(table, beside.earlier.grid(name))
        return Sheet(name, title, f"{when} {remark}".strip(), [kept], name.split()[0])

    charts = plan_charts(plan, beside.realised_mm3, beside.operator)
    hours = [hours_table(played.hourly)] if played.hourly else []
    values = "What one more Mm3 adds. Marked values are driven by a breach penalty."
    means = ChartTime(horizon, of_flows=True).means
    sheets = [
        Sheet(SUMMARY, "Summary of the plan", when, _summary(plan, notes, beside), prefix="Plan"),
        order_sheet(plan, ran + " The sheet Hours has each hour." * bool(hours)),
        Sheet("Charts", "Charts", when + f" Flows and prices are {means} means." * bool(means), charts),
        series(SCHEDULE, "Schedule", _AT_THE_END, Table(schedule_columns(played))),
        *(series(HOURS, "The first two weeks by the hour", _AT_THE_END, table) for table in hours),
        series(TARGETS, "Weekly targets for the operator", "", target_table(plan)),
        Sheet("Penalties", "Breaches and binding rules", when, _penalty_blocks(plan)),
        series(WATER_VALUES, "Water values", values, water_value_table(plan)),
        *beside.sheets,
        river_sheet(plan.case, ran),
        Sheet("Log", "Log", when, [log_table(notes), _replay_facts(plan)]),
    ]
    return with_functions(Report(sheets, in_front=True), plan.case)


def _summary(plan: Plan, notes: Sequence[Note], beside: Beside) -> list[Block]:
    """The warnings share one row, and what comes and goes stands last, so that no figure moves."""
    played, banner = plan.replay, verdict(plan)
    fixed = [
        Facts([*plan_facts(played), Fact("Optimized", beside.stamp.ran, Format.DATE_TIME)]),
        *operator_facts(played, beside.operator),
        *summary_tables(plan, beside.origins),
        *beside.blocks,
        *year_facts(played, beside.so_far),
        more_facts(plan),
    ]
    return [
        banner,
        *warning_banners(notes, "Log", but=banner.text),
        *beside.earlier.in_place(fixed),
        *change_blocks(plan, beside.earlier, beside.stamp),
    ]


def _penalty_blocks(plan: Plan) -> list[Block]:
    played = plan.replay
    note = (
        "Rates at the margin: a whole unit earns this much at most. Penalties that would be saved count too."
    )
    binding = binding_rows(plan.binding, plan.case).table(
        "Rules that bind", note, "No rule holds the plan back."
    )
    by_the_hour = hour_tables(plan)
    none = "None by day and night, but the hours have some: see below." if by_the_hour else NO_BREACH
    breaches = breach_rows(played.breaches, played).table("Breaches", if_empty=none)
    blocks: list[Block] = [breaches, *by_the_hour, binding]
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
