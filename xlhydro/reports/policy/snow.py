"""The snow study's report."""

from collections.abc import Iterator

import numpy as np

from xlhydro.reports.common import amount, counted, date_text, figures
from xlhydro.reports.figures import Figure, Named, Rows
from xlhydro.reports.log import log_table
from xlhydro.reports.policy.report import method_facts, policy_notes, subtitle_of
from xlhydro.reports.sheets import (
    Block,
    Chart,
    Column,
    Fact,
    Facts,
    Format,
    Ink,
    Report,
    Shape,
    Sheet,
    Table,
    Text,
    Tone,
    Trace,
)
from xlhydro.river.arrays import Floats
from xlhydro.studies.inflow.snow import Gauge
from xlhydro.studies.snow.study import SnowStudy, Worth

_SURE = 2  # standard errors
_COMPARED = {"classes": "Classes", "error": "Reading error", "size": "Reservoir size"}


def snow_report(study: SnowStudy) -> Report:
    sheets: tuple[tuple[str, str, list[Block]], ...] = (
        ("Snow value", "What a snow reading is worth", _summary(study)),
        ("Snow years", "Unseen years, without and with the reading", [_years(study)]),
        (
            "Snow log",
            "How snow was valued",
            [Facts(method_facts(study.question)), log_table(policy_notes(study))],
        ),
    )
    subtitle = subtitle_of(study.question)
    return Report([Sheet(name, title, subtitle, blocks) for name, title, blocks in sheets], "Snow chart data")


def headline(study: SnowStudy) -> str:
    worth, currency = study.worths[study.base], study.question.case.settings.currency
    value, error = (amount(round(each, 2) + 0.0) for each in (worth.information_value, worth.standard_error))
    doubt = "" if _is_sure(worth) else ": it cannot be told from nothing"
    return f"A snow reading is worth {value} {currency}, with a standard error of {error}{doubt}."


def _is_sure(worth: Worth, cost: float = 0.0) -> bool:
    return abs(worth.information_value - cost) > _SURE * worth.standard_error + 1e-9 * abs(worth.prior.mean())


def snow_facts(study: SnowStudy) -> list[Fact]:
    worth, currency = study.worths[study.base], study.question.case.settings.currency
    classes = f"{study.base.classes} classes, reading error {100 * study.base.error:g} %"
    return [
        Fact(f"Prior value [{currency}]", float(worth.prior.mean()), Format.WHOLE, "Without the reading"),
        Fact(
            f"Posterior value [{currency}]",
            float(worth.posterior.mean()),
            Format.WHOLE,
            f"With it: {classes}",
        ),
        Fact(f"Value of information [{currency}]", worth.information_value, Format.CHANGE),
        Fact(f"Standard error [{currency}]", worth.standard_error, Format.WHOLE),
        Fact("Snow is read on", study.day, Format.DATE),
        Fact("Weeks of inflow that it explains best", study.melt_weeks, Format.WHOLE),
        Fact("Correlation with that inflow", float(study.correlation.max()), Format.TWO),
    ]


def survey_sentence(study: SnowStudy) -> str:
    if best := study.best_survey:
        worth, cost = study.of_survey(best), best.cost
        net = f"{amount(worth.information_value - cost)} {study.question.case.settings.currency}"
        doubt = "" if _is_sure(worth, cost) else ", which is within the error"
        return f"{best.method} pays best: {net} after its cost{doubt}."
    return "No survey method earns its cost."


def _summary(study: SnowStudy) -> list[Block]:
    worth = study.worths[study.base]
    blocks: list[Block] = [
        Text(headline(study), Tone.GOOD if _is_sure(worth) and worth.information_value > 0 else Tone.WARNING)
    ]
    if warnings := sum(note.warning for note in policy_notes(study)):
        blocks.append(Text(f"Warnings: {warnings}. See the sheet Snow log.", Tone.WARNING))
    blocks.append(
        Facts(snow_facts(study), "Revenue + end value - penalties: the mean of years that no policy saw")
    )
    if study.question.snow.surveys:
        blocks.append(surveys(study).table("Survey methods", survey_sentence(study)))
    fields = [field for field in _COMPARED if len(study.along(field)) > 1]
    blocks += (compared(study, field).table(f"By {_COMPARED[field].lower()}") for field in fields)
    return [*blocks, *_snow_charts(study), *(_comparison_chart(study, field) for field in fields)]


def _worth_figures(study: SnowStudy, worths: list[Worth]) -> list[Figure]:
    currency = study.question.case.settings.currency
    values, errors = [each.information_value for each in worths], [each.standard_error for each in worths]
    return [
        Figure("information_value", f"Value of information [{currency}]", values, Format.CHANGE),
        Figure("standard_error", f"Standard error [{currency}]", errors, Format.WHOLE),
    ]


def surveys(study: SnowStudy) -> Named:
    methods, currency = study.question.snow.surveys, study.question.case.settings.currency
    worths, costs = [study.of_survey(each) for each in methods], [each.cost for each in methods]
    nets = [worth.information_value - cost for worth, cost in zip(worths, costs, strict=True)]
    verdicts = [
        ("yes" if net > 0 else "no") + ("" if _is_sure(worth, cost) else ", but within the error")
        for net, worth, cost in zip(nets, worths, costs, strict=True)
    ]
    return Named(
        Figure("method", "Method", [each.method for each in methods]),
        *_worth_figures(study, worths),
        Figure("", "Reading error", [each.error for each in methods], Format.PERCENT),
        Figure("cost", f"Cost [{currency}]", costs, Format.WHOLE),
        Figure("", f"Net [{currency}]", nets, Format.CHANGE),
        Figure("", "Pays", verdicts),
    )


def _labels(study: SnowStudy, field: str) -> list[str]:
    return [f"{value:g}" if field == "classes" else f"{100 * value:g} %" for value in study.along(field)]


def compared(study: SnowStudy, field: str) -> Rows:
    worths, currency = list(study.along(field).values()), study.question.case.settings.currency
    more = {
        "error": Figure("", "In the wrong class", [each.misread for each in worths], Format.PERCENT),
        "size": Figure(
            "", f"Prior value [{currency}]", [float(w.prior.mean()) for w in worths], Format.WHOLE
        ),
    }
    return Rows(
        Figure(field, "", list(study.along(field))),
        Figure("", _COMPARED[field], _labels(study, field)),
        *_worth_figures(study, worths),
        *([more[field]] if field in more else []),
    )


def _comparison_chart(study: SnowStudy, field: str) -> Chart:
    worths = study.along(field).values()
    traces = [
        Trace("Value of information", [each.information_value for each in worths], Ink.MAIN, Shape.COLUMN),
        Trace("Standard error", [each.standard_error for each in worths], Ink.BAND, Shape.COLUMN),
    ]
    title, currency = f"Value by {_COMPARED[field].lower()}", study.question.case.settings.currency
    return Chart(title, _labels(study, field), traces, currency, x_title=_COMPARED[field])


def _melt_m3s(study: SnowStudy) -> Floats:
    return (
        study.question.record.inflow_m3s[:, study.week : study.week + study.melt_weeks]
        .sum(axis=2)
        .mean(axis=1)
    )


def _snow_charts(study: SnowStudy) -> Iterator[Chart]:
    snow, weeks = study.question.record.snow, np.arange(1.0, len(study.correlation) + 1)
    assert snow is not None
    trace = Trace("Correlation", study.correlation, Ink.MAIN)
    yield Chart(
        "How well snow explains the inflow to come",
        weeks,
        [trace],
        "Correlation",
        x_title="Weeks from the reading",
    )
    trace = Trace("Year", _melt_m3s(study), Ink.MAIN, Shape.POINTS)
    title = f"Snow and the inflow of the next {counted(study.melt_weeks, 'week')}"
    yield Chart(title, snow, [trace], "m3/s", x_title=f"Snow on {date_text(study.day).rpartition(' ')[0]}")


def _years(study: SnowStudy) -> Table:
    record, worth, currency = (
        study.question.record,
        study.worths[study.base],
        study.question.case.settings.currency,
    )
    assert record.snow is not None
    classes = Gauge.of(record.snow).class_chances(record.snow, study.base.classes, 0.0).argmax(axis=1) + 1
    money = {
        "Prior value": worth.prior,
        "Posterior value": worth.posterior,
        "Difference": worth.posterior - worth.prior,
    }
    columns = [
        Column("Year", [*map(str, record.years), "Mean"]),
        figures("Snow", np.append(record.snow, record.snow.mean())),
        Column("Class", [*classes.tolist(), None], Format.WHOLE),
        figures("Melt inflow [m3/s]", np.append(_melt_m3s(study), _melt_m3s(study).mean())),
        *(
            Column(f"{name} [{currency}]", np.append(each, each.mean()), Format.WHOLE)
            for name, each in money.items()
        ),
    ]
    return Table(
        columns, note="Class 1 has the least snow, by the limits of the whole record.", total_row=True
    )
