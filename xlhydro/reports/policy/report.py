"""The policy's report."""

from dataclasses import replace

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.reports.common import amount, counted, figures, horizon_text
from xlhydro.reports.log import case_notes, log_table
from xlhydro.reports.plan.hours import hours_table
from xlhydro.reports.policy import outlook, tables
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
from xlhydro.river.limits import END_LEVEL
from xlhydro.studies.policy.advice import DOUBT
from xlhydro.studies.policy.caveats import unchecked
from xlhydro.studies.policy.judge import standard_error
from xlhydro.studies.policy.outlook import Hazard
from xlhydro.studies.policy.question import Question
from xlhydro.studies.policy.study import PolicyStudy, years_named
from xlhydro.studies.snow.study import SnowStudy

_NAMED_IN_THE_HEADLINE = 4


def policy_report(study: PolicyStudy) -> Report:
    subtitle = subtitle_of(study.question)
    hours = study.advice.played.hourly
    by_hour: list[Block] = [hours_table(hours)] if hours else []
    sheets: tuple[tuple[str, str, list[Block]], ...] = (
        ("Policy", "Release under uncertain inflow", _summary(study)),
        ("Policy hours", "This week, hour by hour", by_hour),
        ("Policy water values", "Water value by week and filling", [outlook.water_value_table(study)]),
        ("Policy weeks", "Levels and risks, week by week", [outlook.weeks_table(study)]),
        ("Policy years", "Years that the policy never saw", [_years(study)]),
        ("Policy inflow", "Simulated against recorded inflow", inflow_blocks(study)),
        ("Policy log", "How the policy was made", [*_method(study), log_table(policy_notes(study))]),
    )
    return Report(
        [
            Sheet(name, title, subtitle, blocks, staying=2 * (name == "Policy"))
            for name, title, blocks in sheets
            if blocks
        ],
        "Policy chart data",
    )


def subtitle_of(question: Question) -> str:
    years = question.record.years
    return f"{horizon_text(question.case.steps)}; inflow from {len(years)} years, {years_named(years)}."


def policy_notes(study: PolicyStudy | SnowStudy) -> list[Note]:
    return list(dict.fromkeys([*case_notes(study.question.case), *study.notes]))


def breaches_now(study: PolicyStudy) -> tuple[Breach, ...]:
    return study.advice.played.breaches


def headline(study: PolicyStudy) -> str:
    """It names the plants that make the most."""
    played = study.advice.played
    plants, energy = played.case.river.plants, played.energy_mwh.sum(axis=(1, 2))
    own = [at for at, plant in enumerate(plants) if plant.draws_from]
    named = sorted(sorted(own, key=lambda at: (-energy[at], not plants[at].curve))[:_NAMED_IN_THE_HEADLINE])
    releases = (f"{amount(round(played.discharge_m3s[at, 0], 3))} m3/s at {plants[at].name}" for at in named)
    return f"This week, discharge {', '.join(releases)}{' and more below' * (len(own) > len(named))}."


def policy_facts(study: PolicyStudy) -> list[Fact]:
    currency, ways = study.question.case.settings.currency, tables.ways(study)
    gain, error = study.gain(study.policy, study.mean_forecast)
    facts = [
        Fact(
            f"{way} [{currency}]",
            row["value"],
            Format.WHOLE,
            f"After penalties of {amount(row['penalties'])}" * (row["penalties"] >= 1),
        )
        for way, row in ways.items()
    ]
    facts.append(
        Fact(
            f"Policy less mean forecast [{currency}]", gain, Format.CHANGE, f"Standard error {amount(error)}"
        )
    )
    if share := ways["Policy"]["of_perfect"]:
        facts.append(Fact("Policy as a share of perfect foresight", share, Format.PERCENT))
    return facts


def _verdict(study: PolicyStudy) -> tuple[str, Tone]:
    """Green only if no limit is broken this week, on any simulated path, or in any unseen year."""
    if now := breaches_now(study):
        broken = dict.fromkeys(f"{each.object} breaks its {each.rule}" for each in now)
        return f"This week {', '.join(broken)}.", Tone.BAD
    hazards = [each for each in study.outlook.hazards if each.rule]
    rules, ends = ([each for each in hazards if (each.rule == END_LEVEL) == end] for end in (False, True))
    said = [f"{each.object} later breaks its {each.rule} {_risk(each, rules)}." for each in rules[:1]]
    said += (f"{each.object} misses its end level {_risk(each, ends)}." for each in ends[:1])
    if years := sum(bool(year.breaches) for year in study.policy.years) * (not said):
        said.append(f"A limit is broken in {years} of the {len(study.policy.years)} unseen years.")
    if said:
        return " ".join(["This week keeps all limits.", *said]), Tone.WARNING
    return "No limit is broken this week, on any simulated path or in any unseen year.", Tone.GOOD


def _risk(likeliest: Hazard, hazards: list[Hazard]) -> str:
    more = f" (see below for {len(hazards) - 1} more)" * (len(hazards) > 1)
    return f"with a risk of {amount(100 * likeliest.chance)} %{more}"


def _summary(study: PolicyStudy) -> list[Block]:
    (verdict, tone), warnings = _verdict(study), sum(note.warning for note in policy_notes(study))
    tone = Tone.WARNING if warnings and tone is Tone.GOOD else tone
    verdict += f" {unchecked(study.question.case)}"
    paths = f"{len(study.outlook.values):,} simulated paths"
    risks = f"The share of {paths} on which it happens at least once. What is not listed happened on none."
    return [
        Text(headline(study), tone),
        Text(verdict + f" Warnings: {warnings}. See the sheet Policy log." * bool(warnings), tone),
        *_this_week(study),
        *_comparison(study),
        tables.risks(study).table("Risk of spill and of breaches", risks, "No spill and no breach."),
        *outlook.charts(study),
        _shortfalls(study),
    ]


def _comparison(study: PolicyStudy) -> list[Table]:
    gain, error = study.gain(study.policy, study.mean_forecast)
    note = (
        "Value is money (revenue + end value) less penalties. Against the mean forecast the policy "
        f"{'gains' if gain >= 0 else 'loses'} {abs(gain):,.0f} {study.question.case.settings.currency}, "
        f"with a standard error of {error:,.0f}{': that may be luck' * (abs(gain) < 2 * error)}."
    )
    found = [
        tables.ways(study).table(
            f"The mean of {len(study.policy.years)} years that the policy never saw", note
        )
    ]
    if len(study.informed) > 1:
        note = "On the same years. No real forecast is exact, so it gains less than an exact one does here."
        exact = any(sources.weeks > 1 for sources in study.informed)
        found.append(tables.knowledge(study).table("What more knowledge adds", note if exact else ""))
    if breaches := tables.breaches(study):
        note = (
            "Unavoidable: even perfect foresight must break a limit. Chosen: a risk taken, or a penalty paid."
        )
        found.append(breaches.table("The policy's breaches in those years", note))
    return found


def _this_week(study: PolicyStudy) -> list[Table]:
    played, case = study.advice.played, study.advice.played.case
    note = (
        f"At a mean price of {case.prices.mean(case.horizon)[0]:,.2f} {case.settings.currency}/MWh. "
        f'A discharge in the range "as good" would be the best if a water value were {100 * DOUBT:g} % off.'
    )
    found = [tables.this_week(study).table("This week", note), tables.lakes_now(study).table()]
    if pumps := case.river.pumps:
        pumped = figures("Pumped [m3/s]", case.horizon.mean(played.operation.pumped_m3s)[:, 0])
        found.append(Table([Column("Pump", [pump.name for pump in pumps]), pumped]))
    return found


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
    def with_mean(column: Column) -> Column:
        if isinstance(column.values, np.ndarray):
            return replace(column, values=np.append(column.values, column.values.mean()))
        return replace(column, values=[*column.values, "Mean" if column.header == "Year" else None])

    prices = "today's prices" + " times another year's swings" * (study.price_years is not None)
    note = f"Each year starts from today's volumes, at {prices}, with that year's inflow."
    return Table(list(map(with_mean, tables.by_year(study).columns())), note=note, total_row=True)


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
    members = f"An ensemble of {len(question.forecast_m3s)}, from Scenarios"
    source = "From Inflows" if question.ensemble_m3s is None else members
    facts.append(Fact("Weeks of forecast trusted", question.forecast_m3s.shape[1], Format.WHOLE, source))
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
        blocks.append(
            Facts(facts, "How near the best the policy is, on the few inflows a week that it learns from")
        )
    if prices := question.prices:
        note = (
            f"Fitted on {counted(len(prices), 'year')} of prices, {years_named(prices.years)}, and taken as "
            "independent of the inflow. In every week their mean is the forecast."
        )
        blocks.append(tables.price_levels(study).table("Price states", note))
    return blocks
