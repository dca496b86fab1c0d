"""The scenarios as sheets, as headline figures and as JSON."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from xlhydro.reports.common import amount, counted, date_text, horizon_text, listed
from xlhydro.reports.figures import by_name
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.scenarios import tables
from xlhydro.reports.scenarios.charts import curve_chart, scenario_charts
from xlhydro.reports.scenarios.spread import FEWEST_FOR_TENTHS, error_remark, failure_tables, spread_of
from xlhydro.reports.sheets import Block, Fact, Facts, Format, Report, Sheet, Tone
from xlhydro.reports.shown import checked_banner, lakes_remark, main_lakes, some_of, warning_banners
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.scenarios import Ensemble
from xlhydro.studies.scenarios.cases import degrees_of_regulation
from xlhydro.studies.scenarios.study import ScenarioStudy

_FORESIGHT = "Each plan knows its whole scenario in advance."


def scenario_report(study: ScenarioStudy, ran: datetime) -> Report:
    when, notes = f"{horizon_text(study.case.horizon)}. Run {date_text(ran)}.", scenario_notes(study)
    broken = tables.broken_rules(study)
    which = 'The sheet "Scenario runs" tells in which.' * bool(broken)
    # That a few scenarios keep the limits says little of the next year.
    is_proof = len(study.digests) >= FEWEST_FOR_TENTHS
    tone = Tone.BAD if study.failures else Tone.WARNING if broken else Tone.GOOD if is_proof else Tone.PLAIN
    banner = checked_banner(scenario_headline(study), tone, notes)
    summary: list[Block] = [
        replace(banner, text=f"{banner.text} {_FORESIGHT} For the real risk, run Policy."),
        *warning_banners(notes, "Scenario log"),
        Facts(scenario_facts(study)),
        tables.water_value_table(study),
        tables.spread_table(study),
        broken.table("How often each rule is broken", which, "No limit is broken in any scenario."),
        *failure_tables(study.failures),
    ]
    sheets = [
        Sheet(
            "Scenario summary",
            "Scenarios",
            when,
            summary,
            "Scenarios",
            staying=3 * bool(study.case.river.reservoirs),
        ),
        Sheet(
            "Scenario charts",
            "The scenarios' spread",
            _FORESIGHT + lakes_remark(study.case.river),
            scenario_charts(study),
        ),
        *_curve_sheet(study),
        Sheet(
            "Scenario runs",
            "Each scenario",
            "Water values are the first step's.",
            [tables.runs(study).table()],
            staying=1,
        ),
        Sheet(
            "Scenario steps",
            "The spread in each step",
            "Volumes are at the end of the step.",
            [tables.step_table(study)],
            staying=1,
        ),
        Sheet("Scenario log", "Log of the scenarios", when, [log_table(notes)]),
    ]
    return Report(sheets, "Scenario chart data")


def _curve_sheet(study: ScenarioStudy) -> Iterator[Sheet]:
    curves, names = study.curves.curves, list(study.curves.scenarios)
    if curves:
        over = f"The mean of all {counted(len(names), 'scenario')}."
        if len(names) < len(study.digests):
            over = f'Planned for {some_of(names)} only. For more scenarios, raise "Curve scenarios".'
        blocks: list[Block] = [tables.curve_table(study, curve) for curve in curves]
        blocks += [
            curve_chart(study, each) for each in curves if each.reservoir in main_lakes(study.case.river)
        ]
        subtitle = f"The first step's value, with the other reservoirs at their start. {over}"
        yield Sheet("Value curves", "Water value against start volume", subtitle, blocks)


def scenario_headline(study: ScenarioStudy) -> str:
    breaking = sum(bool(digest.broken) for digest in study.digests.values())
    is_coarse = study.case.horizon.splits_day_and_night and not study.case.by_the_hour
    kept = (
        f"limits are broken in {breaking}"
        if breaking
        else "all limits are kept" + " by day and night" * is_coarse
    )
    failed = f" {counted(len(study.failed), 'scenario')} failed: {some_of(list(study.failed))}."
    planned = f"Planned {counted(len(study.digests), 'scenario')} from {study.ensemble.source}"
    return f"{planned}: {kept}.{failed * bool(study.failed)}"


def scenario_facts(study: ScenarioStudy) -> list[Fact]:
    currency, revenue = study.case.settings.currency, study.each("revenue")
    spread, is_years = spread_of(revenue), study.ensemble.is_recorded
    facts = [
        Fact(
            f"Mean revenue [{currency}]", float(revenue.mean()), Format.WHOLE, error_remark(revenue, is_years)
        ),
        Fact(
            f"Revenue P10 [{currency}]", float(spread["P10"]), Format.WHOLE, "One scenario in ten earns less."
        )
        if "P10" in spread
        else Fact(
            f"Lowest revenue [{currency}]", float(spread["min"]), Format.WHOLE, "Too few scenarios for a P10."
        ),
        Fact("Mean energy [MWh]", float(study.each("energy_mwh").sum(axis=0).mean()), Format.WHOLE),
    ]
    river, values, driven = study.case.river, study.each("water_value_per_mm3"), study.each("penalty_driven")
    for at in main_lakes(river):
        facts += _value_facts(
            river.reservoirs[at].name, values[at], driven[at], f"[{currency}/Mm3]", is_years
        )
    return facts


def _value_facts(lake: str, values: Floats, driven: Flags, unit: str, is_years: bool) -> Iterator[Fact]:
    """A mean that holds penalties never stands under the plain name, nor first."""
    label, mean = f"{lake} mean water value", float(values.mean())
    if not driven.any():
        yield Fact(f"{label} {unit}", mean, Format.WHOLE, error_remark(values, is_years))
        return
    if not driven.all():
        over = f"Over the {counted(int((~driven).sum()), 'scenario')} in which no penalty drives it."
        yield Fact(f"{label} without penalties {unit}", float(values[~driven].mean()), Format.WHOLE, over)
    why = f"A breach penalty drives it in {driven.sum()} of {counted(len(driven), 'scenario')}."
    yield Fact(f"{label} with penalties {unit}", mean, Format.WHOLE, why)


def scenario_notes(study: ScenarioStudy) -> list[Note]:
    notes = [note for note in case_notes(study.case) if note.topic != "Flow before start"]
    if driven := [name for name, digest in study.digests.items() if digest.penalty_driven.any()]:
        notes.append(driven_note(driven))
    if unclean := [name for name, digest in study.digests.items() if not digest.is_clean]:
        text = f"The replay, whose figures are shown, differs from the solver in {some_of(unclean)}."
        notes.append(Note("Replay", text, warning=True))
    return list(dict.fromkeys(notes))


def driven_note(scenarios: list[str]) -> Note:
    text = (
        f"A breach penalty drives a water value in {some_of(scenarios)}, so the mean with penalties "
        'is no market value. To make it one, set "Breach penalty" to what a breach really costs.'
    )
    return Note("Water values", text, warning=True)


def end_notes(case: Case, ensemble: Ensemble) -> Iterator[Note]:
    if ensemble.end_filling and case.river.reservoirs:
        dry, wet = (f"{amount(100 * share)} %" for share in ensemble.end_filling)
        degrees = zip(
            case.river.reservoirs, degrees_of_regulation(case.river, ensemble.yearly_inflow_mm3), strict=True
        )
        named = [
            f"{lake.name} {amount(degree) if degree < np.inf else '(no inflow)'}" for lake, degree in degrees
        ]
        text = (
            f"The stored energy ends at {dry} in the driest scenario and {wet} in the wettest, in place "
            f"of End. It is spread by equal damping, with these degrees of regulation: {listed(named)}."
        )
        yield Note("End levels", text)


def scenario_json(study: ScenarioStudy) -> dict[str, Any]:
    lakes = study.case.river.reservoirs
    return {
        "scenarios": tables.runs(study),
        "water_value_per_mm3": by_name(lakes, study.each("water_value_per_mm3").mean(axis=-1)),
        "currency": study.case.settings.currency,
        "broken_rules": tables.broken_rules(study),
        "curves": {
            lakes[curve.reservoir].name: {
                "start_mm3": curve.start_mm3,
                "water_value_per_mm3": curve.water_value_per_mm3[curve.reservoir].mean(axis=-1),
                "penalty_driven": curve.penalty_driven.any(axis=-1),
                "scenarios": study.curves.scenarios,
            }
            for curve in study.curves.curves
        },
        "failed": study.failed,
    }
