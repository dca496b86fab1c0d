"""The cost of each start of an outage, as sheet and as JSON."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from xlhydro.reports.common import amount, counted, date_text, horizon_text
from xlhydro.reports.figures import Figure, Named
from xlhydro.reports.log import log_table
from xlhydro.reports.sheets import (
    Block,
    Chart,
    Column,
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
from xlhydro.reports.shown import warning_banners
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.markets import Outage
from xlhydro.studies.outages.study import Timing, movable

_MOST_COLUMNS = 12  # more starts are drawn as a line


def _by_days(starts: Sequence[datetime]) -> bool:
    return all(start.time() == time() for start in starts)


def _shown(starts: Sequence[datetime]) -> list[date]:
    return [start.date() for start in starts] if _by_days(starts) else list(starts)


def _period(outage: Outage) -> str:
    if _by_days([outage.since, outage.until]):
        return f"from {date_text(outage.since.date())} to {date_text((outage.until - timedelta(1)).date())}"
    return f"from {date_text(outage.since)} to {date_text(outage.until)}"


def _sentence(timing: Timing, currency: str) -> str:
    income = float((timing.costs - timing.penalties)[:, timing.best].mean())
    said = (
        f"{timing.outage.name} is best taken {_period(timing.outage)}, of "
        f"{counted(len(timing.starts), 'start')} tried. It costs {amount(income)} {currency}"
    )
    said += " besides penalties" * bool(round(timing.penalties[:, timing.best].mean()))
    if (breaks := timing.breaks[:, timing.best]).any():
        where = f" in {breaks.sum()} of {len(breaks)} scenarios" if len(breaks) > 1 else ""
        return f"{said}, and even then it adds a breach{where}."
    return f"{said}."


def outage_sentences(own: Sequence[Timing], across: Sequence[Timing], currency: str) -> list[str]:
    return [
        *(_sentence(timing, currency) for timing in own),
        *(f"Across {counted(len(each.costs), 'scenario')}: {_sentence(each, currency)}" for each in across),
    ]


def outage_notes(case: Case, timings: Sequence[Timing]) -> Iterator[Note]:
    """`case` is as it was read."""
    end = case.horizon.local_edges[-1].item()
    for timing in timings:
        yield Note("Outages", _sentence(timing, case.settings.currency))
    for outage in case.river.outages:
        if not outage.window:
            continue
        if outage not in movable(case):
            last = outage.starting(outage.window[1] - outage.length)
            text = f"no start of {outage.name} lies wholly in this plan. It is taken last, {_period(last)}."
            yield Note("Outages", f"{outage.cell}: {text}", last.since < end)
        elif outage.window[1] > end:
            text = f"{outage.name} could end after this plan does, but only starts that end in it are tried."
            yield Note("Outages", f"{outage.cell}: {text}", warning=True)


def _best_table(timings: Sequence[Timing], currency: str) -> Named:
    def each(header: str, key: str, values: list[Floats]) -> Figure:
        best = [float(value[timing.best]) for value, timing in zip(values, timings, strict=True)]
        return Figure(key, f"{header} [{currency}]", best, Format.WHOLE)

    costs = [timing.costs.mean(axis=0) for timing in timings]
    penalties = [timing.penalties.mean(axis=0) for timing in timings]
    by_days = all(_by_days(timing.starts) for timing in timings)
    return Named(
        Figure("name", "Outage", [timing.outage.name for timing in timings]),
        Figure("plant", "Plant", [timing.outage.plant for timing in timings]),
        Figure(
            "best_start",
            "Best start",
            [_shown(timing.starts)[timing.best] for timing in timings],
            Format.DATE if by_days else Format.DATE_TIME,
        ),
        each("Cost", "cost", costs),
        each("Of which penalties", "penalty", penalties),
        Figure(
            "",
            f"At the dearest start, without penalties [{currency}]",
            [float((cost - penalty).max()) for cost, penalty in zip(costs, penalties, strict=True)],
            Format.WHOLE,
        ),
        Figure("starts", "", [_shown(timing.starts) for timing in timings]),
        Figure("costs", "", costs),
        Figure("penalties", "", penalties),
        Figure("breach_risk", "", [timing.breaks.mean(axis=0) for timing in timings]),
    )


def outages_json(case: Case, own: Sequence[Timing], across: Sequence[Timing]) -> dict[str, Any]:
    currency = case.settings.currency
    return {
        "currency": currency,
        "outages": _best_table(own, currency),
        "scenarios": len(across[0].costs) if across else 0,
        "across_scenarios": _best_table(across, currency),
    }


def outages_report(
    case: Case, own: Sequence[Timing], across: Sequence[Timing], notes: Sequence[Note], ran: datetime
) -> Report:
    currency, timings = case.settings.currency, [*own, *across]
    note = "A cost is what the plan loses against having no such outage. Optimize takes these starts."
    blocks: list[Block] = [
        Text(
            text,
            (Tone.BAD if timing in own else Tone.WARNING)
            if timing.breaks[:, timing.best].any()
            else Tone.PLAIN,
        )
        for timing, text in zip(timings, outage_sentences(own, across, currency), strict=True)
    ]
    blocks += warning_banners(notes, "Outage log")
    blocks.append(_best_table(own, currency).table("On the forecast", note))
    if across:
        title = f"Across {counted(len(across[0].costs), 'scenario')}"
        note = "One start serves them all, and a cost is their mean. To plan with it, fix it on Outages."
        blocks.append(_best_table(across, currency).table(title, note))
    blocks += [_chart(timing, currency, timing in across) for timing in timings]
    blocks += [_starts_table(timing, currency, timing in across) for timing in timings]
    when = f"{horizon_text(case.steps)}. Run {date_text(ran)}."
    return Report(
        [
            Sheet("Outage dates", "When to take an outage", when, blocks),
            Sheet("Outage log", "Log of the outage study", when, [log_table(notes)]),
        ],
        "Outage chart data",
    )


def _title(timing: Timing, across: bool) -> str:
    return f"{timing.outage.name}{' across the scenarios' if across else ''}: the cost of each start"


def _chart(timing: Timing, currency: str, across: bool) -> Chart:
    income = timing.costs - timing.penalties
    # A line between a few starts would suggest costs for the days that were not tried.
    shape = Shape.COLUMN if len(timing.starts) <= _MOST_COLUMNS else Shape.LINE
    traces = [Trace("Mean" if across else "Lost income", income.mean(axis=0), Ink.MAIN, shape)]
    if across:
        traces.insert(0, Trace("Cheapest scenario", income.min(axis=0), Ink.SECOND, shape))
        traces.append(Trace("Dearest scenario", income.max(axis=0), Ink.PRICE, shape))
    if timing.breaks.any():
        traces.append(Trace("Adds a breach", 100 * timing.breaks.mean(axis=0), Ink.LIMIT, right_axis=True))
    starts = np.array(timing.starts, "datetime64[s]")
    return Chart(_title(timing, across), starts, traces, currency, "% risk")


def _starts_table(timing: Timing, currency: str, across: bool) -> Table:
    income, risk = timing.costs - timing.penalties, timing.breaks.mean(axis=0)
    is_best = np.arange(len(risk)) == timing.best
    columns = [
        Column("Start", _shown(timing.starts), Format.DATE if _by_days(timing.starts) else Format.DATE_TIME),
        Column(f"Lost income [{currency}]", income.mean(axis=0), Format.WHOLE),
        Column(f"Penalties [{currency}]", timing.penalties.mean(axis=0), Format.WHOLE),
        Column("Risk that it adds a breach", risk, Format.PERCENT, marked=risk > 0)
        if across
        else Column("Adds a breach", ["yes" if each else "no" for each in risk], marked=risk > 0),
        *[Column(f"In the dearest scenario [{currency}]", income.max(axis=0), Format.WHOLE)] * across,
        Column("Best", ["best" if each else None for each in is_best]),
    ]
    note = 'Starts were tried far apart, and then closely around the best. To try more, give "Start every".'
    return Table(columns, _title(timing, across), "" if timing.is_complete else note)
