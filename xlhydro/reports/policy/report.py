"""The policy's report."""

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.reports.common import amount, figures, horizon_text
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.policy import outlook
from xlhydro.reports.policy.inflow import inflow_blocks
from xlhydro.reports.sheets import (
    Block,
    Chart,
    Column,
    Fact,
    Facts,
    Format,
    Ink,
    Report,
    Sheet,
    Table,
    Text,
    Tone,
    Trace,
)
from xlhydro.river.case import Note
from xlhydro.studies.plan import water_value_per_mwh
from xlhydro.studies.policy.judge import Tally, standard_error
from xlhydro.studies.policy.question import Question
from xlhydro.studies.policy.study import PolicyStudy, years_named


def policy_report(study: PolicyStudy) -> Report:
    subtitle = subtitle_of(study.question)
    sheets = (
        ("Policy", "Release under uncertain inflow", _summary(study)),
        ("Policy water values", "Water value by week and filling", [outlook.water_value_table(study)]),
        ("Policy weeks", "Levels and risks, week by week", [outlook.weeks_table(study)]),
        ("Policy years", "Years that the policy never saw", [_years(study)]),
        ("Policy inflow", "Simulated against recorded inflow", inflow_blocks(study)),
        ("Policy log", "How the policy was made", [*_method(study), log_table(policy_notes(study))]),
    )
    return Report(
        [Sheet(name, title, subtitle, blocks) for name, title, blocks in sheets], "Policy chart data"
    )


def subtitle_of(question: Question) -> str:
    years = question.record.years
    return f"{horizon_text(question.case.horizon)}; inflow from {len(years)} years, {years_named(years)}"


def policy_notes(study: PolicyStudy) -> list[Note]:
    return list(dict.fromkeys([*case_notes(study.question.case), *study.notes]))


def breaches_now(study: PolicyStudy) -> list[Breach]:
    """Those that this week's release cannot avoid."""
    return [breach for breach in study.outlook.example.breaches if breach.first_step == 0]


def headline(study: PolicyStudy) -> str:
    case, discharge = study.question.case, study.outlook.example.discharge_m3s[:, 0]
    releases = [
        f"{amount(round(flow, 3))} m3/s at {plant.name}"
        for plant, flow in zip(case.river.plants, discharge, strict=True)
        if plant.draws_from
    ]
    return f"This week, discharge {', '.join(releases[:4])}{' and more below' * (len(releases) > 4)}."


def policy_facts(study: PolicyStudy) -> list[Fact]:
    currency, gain = study.question.case.settings.currency, study.policy.value - study.mean_forecast.value
    values = [float(tally.value.mean()) for tally in _ways(study).values()]
    facts = [
        Fact(f"{way} [{currency}]", value, Format.WHOLE)
        for way, value in zip(_ways(study), values, strict=True)
    ]
    error = f"Standard error {amount(standard_error(gain))}"
    facts.append(Fact(f"Policy less mean forecast [{currency}]", float(gain.mean()), Format.CHANGE, error))
    if min(values[1:]) > 0:
        facts.append(Fact("Policy as a share of perfect foresight", values[1] / values[2], Format.PERCENT))
    return facts


def _ways(study: PolicyStudy) -> dict[str, Tally]:
    return {"Mean forecast": study.mean_forecast, "Policy": study.policy, "Perfect foresight": study.perfect}


def _summary(study: PolicyStudy) -> list[Block]:
    warnings = sum(note.warning for note in policy_notes(study))
    banners = [Text(headline(study), Tone.GOOD)]
    banners += (
        Text(f"This week {each.object} breaks its {each.rule}.", Tone.BAD) for each in breaches_now(study)
    )
    if warnings:
        banners.append(Text(f"Warnings: {warnings}. See the sheet Policy log.", Tone.WARNING))
    return [
        *banners,
        *_this_week(study),
        _comparison(study),
        outlook.hazard_table(study),
        *outlook.charts(study),
        _shortfalls(study),
    ]


def _comparison(study: PolicyStudy) -> Table:
    currency, tallies = study.question.case.settings.currency, _ways(study).values()
    values, gain = (
        [float(each.value.mean()) for each in tallies],
        study.policy.value - study.mean_forecast.value,
    )
    columns = [
        Column("Planned by", list(_ways(study))),
        Column(f"Value [{currency}]", values, Format.WHOLE),
        Column(
            "Of perfect foresight",
            [each / values[2] if min(each, values[2]) > 0 else None for each in values],
            Format.PERCENT,
        ),
        Column(f"Penalties [{currency}]", [float(each.penalty.mean()) for each in tallies], Format.WHOLE),
        Column("Years with a breach", [int((each.breaches > 0).sum()) for each in tallies], Format.WHOLE),
        figures("Spill [Mm3]", [float(each.spill_mm3.mean()) for each in tallies]),
    ]
    note = (
        "Value is revenue + end value - penalties. The policy less the mean forecast, planned anew each "
        f"week: {gain.mean():+,.0f} {currency}, standard error {standard_error(gain):,.0f}."
    )
    return Table(columns, f"The mean of {len(gain)} years that the policy never saw", note)


def _this_week(study: PolicyStudy) -> list[Table]:
    played, case = study.outlook.example, study.question.case
    river, operation, currency = case.river, played.operation, case.settings.currency
    plants = [
        Column("Plant", [plant.name for plant in river.plants]),
        figures("Discharge [m3/s]", played.discharge_m3s[:, 0]),
    ]
    if any(plant.peaking for plant in river.plants):
        plants += (
            figures(f"By {part} [m3/s]", operation.discharge_m3s[:, at, 0])
            for at, part in enumerate(("day", "night"))
        )
    plants.append(figures("Spill [m3/s]", operation.spill_m3s[:, 0]))
    if operation.bypass_m3s[:, 0].any():
        plants.append(figures("Bypass [m3/s]", operation.bypass_m3s[:, 0]))
    plants.append(figures("Energy [MWh]", played.energy_mwh[:, :, 0].sum(axis=1)))
    value = study.outlook.water_value_now_per_mm3
    lakes = [
        Column("Reservoir", [lake.name for lake in river.reservoirs]),
        figures("Inflow [m3/s]", case.inflow_m3s[: len(value), 0]),
        figures("Start [Mm3]", case.start.volume_mm3),
        figures("End of week [Mm3]", played.volume_mm3[:, 0]),
        Column(f"Water value [{currency}/MWh]", water_value_per_mwh(river, value)[0], Format.TWO),
        Column(f"Water value [{currency}/Mm3]", value, Format.WHOLE),
    ]
    price = (
        f"At a mean price of {case.prices.mean(case.horizon)[0]:,.2f} {currency}/MWh, "
        "and the first week of Inflows."
    )
    tables = [Table(plants, "This week", price), Table(lakes)]
    if river.pumps:
        pumped = figures("Pumped [m3/s]", case.horizon.mean(operation.pumped_m3s)[:, 0])
        tables.append(Table([Column("Pump", [pump.name for pump in river.pumps]), pumped]))
    return tables


def _shortfalls(study: PolicyStudy) -> Chart:
    traces = [
        Trace(name, np.sort(study.perfect.value - tally.value), ink)
        for name, tally, ink in (
            ("Policy", study.policy, Ink.MAIN),
            ("Mean forecast", study.mean_forecast, Ink.SECOND),
        )
    ]
    years, currency = len(study.perfect.value), study.question.case.settings.currency
    title = "Lost against perfect foresight, in unseen years"
    return Chart(title, np.arange(1.0, years + 1), traces, currency, x_title="Years, from best to worst")


def _years(study: PolicyStudy) -> Table:
    record, case = study.question.record, study.question.case
    currency = case.settings.currency

    def with_mean(values: np.ndarray) -> np.ndarray:
        return np.append(values, values.mean())

    inflow = record.inflow_m3s.sum(axis=2) @ case.horizon.hours / case.horizon.hours.sum()
    columns = [Column("Year", [*map(str, record.years), "Mean"]), figures("Inflow [m3/s]", with_mean(inflow))]
    for way, tally in _ways(study).items():
        columns += [
            Column(f"{way} value [{currency}]", with_mean(tally.value), Format.WHOLE, way),
            Column(f"{way} penalties [{currency}]", with_mean(tally.penalty), Format.WHOLE, way),
            figures(f"{way} spill [Mm3]", with_mean(tally.spill_mm3), way),
            Column(f"{way} breaches", with_mean(tally.breaches), Format.ONE, way),
        ]
    note = "Each year starts from today's volumes, at today's prices, with that year's inflow."
    return Table(columns, note=note, total_row=True)


def method_facts(question: Question) -> list[Fact]:
    options, method = question.options, question.method
    facts = [
        Fact("Method", method.name, remark=f"Since {method.reason}"),
        Fact("Inflow model", options.distribution.value),
        Fact("Inflow paths", options.paths, Format.WHOLE),
        Fact("Seed", options.seed),
        Fact(
            "Runs of unseen years",
            len(question.record.folds(method.folds)),
            remark="Each judged on a policy from the others",
        ),
    ]
    if options.risk.aversion:
        worst = f"On the worst {options.risk.tail:.0%} of each week's outcomes"
        facts.append(Fact("Risk aversion", options.risk.aversion, Format.PERCENT, worst))
    return facts


def _method(study: PolicyStudy) -> list[Block]:
    question, values = study.question, study.outlook.values
    currency, facts = question.case.settings.currency, method_facts(question)
    interval = f"± {amount(1.96 * standard_error(values))} at 95 % confidence, on {len(values):,} new paths"
    facts.append(
        Fact(f"Expected value from today [{currency}]", float(values.mean()), Format.WHOLE, interval)
    )
    blocks: list[Block] = [Facts(facts)]
    if study.outlook.checks:
        check, adjusted = study.outlook.checks[-1], "Risk-adjusted. " * bool(question.options.risk.aversion)
        facts = [
            Fact("Iterations", check.iterations, Format.WHOLE),
            Fact(f"Bound [{currency}]", check.bound, Format.WHOLE, f"{adjusted}No policy does better"),
            Fact(
                f"Simulated value [{currency}]",
                check.value,
                Format.WHOLE,
                f"± {amount(check.half_width)} at 95 % confidence",
            ),
            Fact("Gap", check.gap, Format.PERCENT, "From the bound to the low end of that interval"),
        ]
        blocks.append(Facts(facts, "SDDP, on its lattice of up to 11 inflows a week"))
    return blocks
