"""Hindsight as sheets and as JSON."""

from collections.abc import Sequence
from datetime import datetime
from math import nan
from typing import Any

from xlhydro.record.ledger import Ledger
from xlhydro.reports.common import amount, counted, date_text, horizon_text
from xlhydro.reports.figures import Figure, Rows
from xlhydro.reports.log import log_table
from xlhydro.reports.past import tracks
from xlhydro.reports.past.log import repair_table, repairs
from xlhydro.reports.past.tracks import Track
from xlhydro.reports.sheets import Block, Fact, Facts, Format, Ink, Report, Sheet, Text, Tone
from xlhydro.reports.shown import checked_banner, lakes_remark, warning_banners
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Note
from xlhydro.studies.hindsight.study import Loss, Season, losses

_LOSSES_SHOWN = 10


def _tracks(seasons: Sequence[Season]) -> tuple[Track, Track]:
    return (
        Track("Actual", Ink.ACTUAL, [season.actual for season in seasons]),
        Track("Optimal", Ink.MAIN, [season.optimal for season in seasons]),
    )


def hindsight_report(
    seasons: Sequence[Season], horizon: Horizon, ledger: Ledger, notes: Sequence[Note], ran: datetime
) -> Report:
    actual, optimal = both = _tracks(seasons)
    when = f"{horizon_text(horizon)}. Run {date_text(ran)}."
    is_well = optimal.revenue >= actual.revenue and not actual.breaches and not optimal.breaches
    summary: list[Block] = [
        checked_banner(_verdict(seasons), Tone.GOOD if is_well else Tone.WARNING, notes),
        Text("The optimum knew all prices and inflows. Backtest shows what could be had without that."),
        *warning_banners(notes, "Hindsight log"),
        Facts(facts(seasons)),
        tracks.season_table(both),
        tracks.month_table(both),
    ]
    breaches = [
        tracks.breaches_table(actual, "In the real operation", "Levels between two readings are estimates."),
        tracks.breaches_table(optimal, "In the optimum", with_cause=True),
    ]
    steps = f"{when} {tracks.OF_STEPS}"
    note = "The worst periods, against the optimum. Stored water counts at the optimum's water values."
    worst = _losses(seasons).table("", note, "Nothing was lost.")
    title = "Hindsight: what the past could have earned"
    return Report(
        [
            Sheet("Hindsight", title, when, summary, "Hindsight", staying=3),
            Sheet(
                "Hindsight charts",
                "Actual against optimal",
                when + lakes_remark(ledger.river),
                list(tracks.charts(both)),
            ),
            Sheet("Hindsight losses", "Where most was lost", when, [worst]),
            Sheet("Hindsight breaches", "Broken rules", when, breaches),
            Sheet("Hindsight steps", "Step by step", steps, [tracks.step_table(both)], staying=1),
            Sheet("Hindsight repairs", "False readings and gaps", when, [repair_table(ledger, horizon)]),
            Sheet("Hindsight log", "Log of the hindsight", when, [log_table(notes)]),
        ],
        "Hindsight chart data",
    )


def headline(seasons: Sequence[Season], horizon: Horizon) -> str:
    return f"Looked back on {horizon_text(horizon)}.\n{_verdict(seasons)}"


def _verdict(seasons: Sequence[Season]) -> str:
    actual, optimal = _tracks(seasons)
    gain = round(optimal.revenue - actual.revenue)
    share = f" ({abs(gain) / actual.revenue:.1%})" if actual.revenue > 0 else ""
    money = f"{amount(abs(gain))} {seasons[0].plan.case.settings.currency}{share}"
    broke = f" The real operation had {counted(actual.breaches, 'breach')}." * bool(actual.breaches)
    broke += f" The optimum has {counted(optimal.breaches, 'breach')}." * bool(optimal.breaches)
    return f"The optimum earns {money} {'more' if gain >= 0 else 'less'} than was earned.{broke}"


def facts(seasons: Sequence[Season]) -> list[Fact]:
    actual, optimal = both = _tracks(seasons)
    currency, gain = seasons[0].plan.case.settings.currency, optimal.revenue - actual.revenue
    share = f"{gain / actual.revenue:+.1%}" if actual.revenue > 0 else ""
    pumps = ", less what the pumps paid" * bool(seasons[0].plan.case.river.pumps)
    return [
        Fact(f"Actual revenue [{currency}]", actual.revenue, Format.WHOLE, f"Production times price{pumps}"),
        Fact(f"Optimal revenue [{currency}]", optimal.revenue, Format.WHOLE, "Same start, no lower end"),
        Fact(f"Difference [{currency}]", gain, Format.CHANGE, share),
        *(Fact(f"{track.name} production [MWh]", track.energy_mwh, Format.WHOLE) for track in both),
        *(
            Fact(
                f"{track.name} price [{currency}/MWh]", track.revenue / (track.energy_mwh or nan), Format.TWO
            )
            for track in both
        ),
        *(Fact(f"{track.name} spill [Mm3]", track.spill_mm3, Format.ONE) for track in both),
        *(Fact(f"{track.name} breaches", track.breaches, Format.WHOLE) for track in both),
    ]


def _losses(seasons: Sequence[Season]) -> Rows:
    every = sorted((loss for season in seasons for loss in losses(season)), key=lambda loss: -loss.lost)
    worst = [loss for loss in every[:_LOSSES_SHOWN] if loss.lost >= 0.5]
    currency = seasons[0].plan.case.settings.currency
    return Rows(
        Figure("first", "First", [loss.first for loss in worst], Format.DATE),
        Figure("last", "Last", [loss.last for loss in worst], Format.DATE),
        Figure("lost", f"Lost [{currency}]", [loss.lost for loss in worst], Format.WHOLE),
        Figure("", f"Price [{currency}/MWh]", [loss.price for loss in worst], Format.TWO),
        Figure("", "Actual production [MWh]", [loss.actual_mwh for loss in worst]),
        Figure("", "Optimal production [MWh]", [loss.optimal_mwh for loss in worst]),
        Figure("", "What happened", [_story(loss) for loss in worst]),
    )


def _story(loss: Loss) -> str:
    more_mwh, told = loss.actual_mwh - loss.optimal_mwh, []
    least = 0.05 * max(loss.actual_mwh, loss.optimal_mwh)
    if loss.by_level > loss.lost / 3:
        side, turn = ("more", "cheaper") if loss.more_stored_mwh > 0 else ("less", "dearer")
        told.append(f"The lakes held {amount(abs(loss.more_stored_mwh))} MWh {side} as water grew {turn}.")
    if loss.by_level < 2 * loss.lost / 3 and loss.more_spill_mwh > least:
        told.append(f"{amount(loss.more_spill_mwh)} MWh more was spilled.")
    if loss.by_level < 2 * loss.lost / 3 and abs(more_mwh) > least:
        side, why = ("more", "worth more later") if more_mwh > 0 else ("less", "worth less than the price")
        told.append(f"{amount(abs(more_mwh))} MWh {side} was made, with water {why}.")
    return " ".join(told) or "As much was made, but at worse hours or a worse load."


def hindsight_json(seasons: Sequence[Season], horizon: Horizon, ledger: Ledger) -> dict[str, Any]:
    actual, optimal = _tracks(seasons)
    return {
        "actual_revenue": actual.revenue,
        "optimal_revenue": optimal.revenue,
        "first": horizon.first_day,
        "last": horizon.last_day,
        "seasons": Rows(
            Figure("first", "", [season.plan.case.horizon.first_day for season in seasons]),
            Figure("last", "", [season.plan.case.horizon.last_day for season in seasons]),
            Figure("actual_revenue", "", [each.revenue.sum() for each in actual.seasons]),
            Figure("optimal_revenue", "", [each.revenue.sum() for each in optimal.seasons]),
        ),
        "losses": _losses(seasons),
        "repairs": repairs(ledger, horizon),
        "actual_breaches": tracks.breaches_json(actual),
        "breaches": tracks.breaches_json(optimal),
        "inflow_m3s": tracks.inflows(actual),
        "actual": tracks.parts(actual),
        "optimal": tracks.parts(optimal),
    }
