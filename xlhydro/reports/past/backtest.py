"""The backtest as sheets and as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from xlhydro.record.ledger import Ledger
from xlhydro.reports.common import amount, counted, date_text, figures, horizon_text
from xlhydro.reports.figures import Figure, Rows
from xlhydro.reports.log import log_table
from xlhydro.reports.past import tracks
from xlhydro.reports.past.log import repair_table
from xlhydro.reports.past.tracks import Track
from xlhydro.reports.sheets import (
    Block,
    Chart,
    Column,
    Fact,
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
from xlhydro.reports.shown import checked_banner, lakes_remark, warning_banners
from xlhydro.reports.staying import YOURS
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Note
from xlhydro.studies.backtest.study import Trial, TriedSeason, days_broken, level_breaches
from xlhydro.studies.hindsight.past import Takings
from xlhydro.studies.policy.judge import standard_error

_FEWEST_SEASONS = 3
_FORECASTS = {
    "mean": "the mean of earlier years, adjusted by the last week",
    "saved": "the saved forecasts",
    "perfect": "perfect forecasts",
}


@dataclass(frozen=True, eq=False)
class Backtest:
    seasons: Sequence[TriedSeason]
    horizon: Horizon
    margin: float  # the workbook's own
    forecast: str

    @property
    def currency(self) -> str:
        return self.seasons[0].plan.case.settings.currency

    @property
    def actual(self) -> Track | None:
        found = [season.actual for season in self.seasons if season.actual]
        return Track("Actual", Ink.ACTUAL, found) if found else None

    @property
    def perfect(self) -> Track:
        return Track("Perfect", Ink.SECOND, [Takings.of(season.plan.replay) for season in self.seasons])

    @property
    def achievable(self) -> Track:
        return self.by_margin[self.margin]

    @property
    def by_margin(self) -> dict[float, Track]:
        return {
            margin: Track("Achievable", Ink.MAIN, [season.achieved[margin] for season in self.seasons])
            for margin in self.seasons[0].achieved
        }

    @property
    def tracks(self) -> list[Track]:
        return [track for track in (self.actual, self.achievable, self.perfect) if track]

    def end_water(self, track: Track) -> float:
        return sum(s.end_water(each.replay) for s, each in zip(self.seasons, track.seasons, strict=True))

    def total(self, track: Track) -> float:
        return track.revenue + self.end_water(track)


def backtest_report(result: Backtest, ledger: Ledger, notes: Sequence[Note], ran: datetime) -> Report:
    when = f"{horizon_text(result.horizon)}. Run {date_text(ran)}."
    every, actual = result.tracks, result.actual
    margin = 'The share of each range that is kept clear of the level limits. "Margins to try" lists them.'
    summary: list[Block] = [
        checked_banner(_verdict(result), Tone.WARNING if result.achievable.breaches else Tone.GOOD, notes),
        Text(f"Planned each week with {_FORECASTS[result.forecast]}.{_how_sure(result)}"),
        *warning_banners(notes, "Backtest log"),
        _side_by_side(result),
        _margins(result).table("What a safety margin costs and prevents", margin),
        *(
            replace(table, note=f"Without the end water. {table.note}")
            for table in (tracks.season_table(every), tracks.month_table(every))
        ),
    ]
    breaches = [
        tracks.breaches_table(
            result.achievable, "With weekly planning", "A week's schedule is kept, whatever comes."
        ),
        *([tracks.breaches_table(actual, "In the real operation")] if actual else []),
        tracks.breaches_table(result.perfect, "With perfect foresight", with_cause=True),
    ]
    return Report(
        [
            Sheet("Backtest", "Backtest: what weekly planning would have earned", when, summary, staying=4),
            Sheet(
                "Backtest charts",
                "What weekly planning would have done",
                when + lakes_remark(ledger.river),
                [*tracks.charts(every), *_margin_charts(result)],
            ),
            Sheet("Backtest breaches", "Broken rules", when, breaches),
            Sheet(
                "Backtest steps",
                "Step by step",
                f"{when} {tracks.OF_STEPS}",
                [tracks.step_table(every)],
                staying=1,
            ),
            Sheet(
                "Backtest repairs", "False readings and gaps", when, [repair_table(ledger, result.horizon)]
            ),
            Sheet(
                "Backtest log", "Log of the backtest", when, [log_table([*notes, *_end_water_notes(result)])]
            ),
        ],
        "Backtest chart data",
    )


def headline(result: Backtest) -> str:
    planned = f"Planned {horizon_text(result.horizon)}, with {_FORECASTS[result.forecast]}."
    return f"{planned}\n{_verdict(result)}{_how_sure(result)}"


def _verdict(result: Backtest) -> str:
    achieved, perfect, parts = result.total(result.achievable), result.total(result.perfect), []
    if result.actual and (actual := result.total(result.actual)) > 0:
        parts.append(
            f"{abs(achieved / actual - 1):.1%} {'more' if achieved >= actual else 'less'} than was earned"
        )
    if perfect > 0:
        parts.append(f"{achieved / perfect:.1%} of what perfect foresight gives")
    count = result.achievable.breaches
    return (
        f"Weekly planning earns {' and '.join(parts) or f'{amount(achieved)} {result.currency}'}, "
        f"with {counted(count, 'breach') if count else 'no breach'}."
    )


def _how_sure(result: Backtest) -> str:
    """Seasons are runs of their own. Weeks are not, as one's water is sold in another."""
    gains = [
        own.revenue.sum() + s.end_water(own.replay) - s.actual.revenue.sum() - s.end_water(s.actual.replay)
        for s, own in zip(result.seasons, result.achievable.seasons, strict=True)
        if s.actual
    ]
    if len(gains) < _FEWEST_SEASONS:
        remedy = f'For its standard error, give "Season starts" and {_FEWEST_SEASONS} seasons or more.'
        return f" The difference from the real operation may be luck. {remedy}" * bool(gains)
    gain, error = amount(round(np.mean(gains))), amount(round(standard_error(np.array(gains))))
    return f" Over {len(gains)} seasons the mean gain is {gain} {result.currency}, standard error {error}."


def facts(result: Backtest) -> list[Fact]:
    return [
        Fact(f"{track.name} revenue with end water [{result.currency}]", result.total(track), Format.WHOLE)
        for track in result.tracks
    ]


def _days_in_breach(track: Track) -> float:
    return sum(days_broken(each.replay.breaches, each.replay) for each in track.seasons)


def _side_by_side(result: Backtest) -> Table:
    every, currency, perfect = result.tracks, result.currency, result.total(result.perfect)
    totals = np.array([result.total(track) for track in every])
    columns = [
        Column("Operation", [track.name for track in every]),
        Column(f"Sales [{currency}]", [track.revenue for track in every], Format.WHOLE),
        Column(f"End water [{currency}]", [round(result.end_water(track)) for track in every], Format.CHANGE),
        Column(f"Revenue [{currency}]", totals, Format.WHOLE),
        Column("Of perfect", totals / (perfect if perfect > 0 else np.nan), Format.PERCENT),
        figures("Production [MWh]", [track.energy_mwh for track in every]),
        figures("Spill [Mm3]", [track.spill_mm3 for track in every]),
        Column("Breaches", [track.breaches for track in every], Format.WHOLE),
        Column("Days in breach", [_days_in_breach(track) for track in every], Format.ONE),
    ]
    note = (
        "Achievable is weekly planning, and Perfect knew all in advance. Revenue is sales plus the water "
        "that is left beyond the perfect plan's, at that plan's water value."
    )
    return Table(columns, "Side by side", note)


def _margins(result: Backtest) -> Rows:
    """A margin guards the level limits. Other breaches come and go with it by chance."""
    runs, currency = result.by_margin, result.currency
    played = [[each.replay for each in track.seasons] for track in runs.values()]
    levels = [[breach for each in run for breach in level_breaches(each)] for run in played]
    days = [sum(days_broken(level_breaches(each), each) for each in run) for run in played]
    worst = [max((breach.worst for breach in run), default=0.0) for run in levels]
    totals, counts = np.array([*map(result.total, runs.values())]), np.array([*map(len, levels)])
    others, none = [track.breaches for track in runs.values()] - counts, list(runs).index(0.0)
    return Rows(
        Figure("margin", "", list(runs)),
        Figure("", "Safety margin", [_percent(each) + YOURS * (each == result.margin) for each in runs]),
        Figure("revenue", f"Revenue [{currency}]", totals, Format.WHOLE),
        Figure("cost", f"Cost [{currency}]", totals[none] - totals, Format.WHOLE),
        Figure("level_breaches", "Level breaches", counts, Format.WHOLE),
        Figure("prevented", "Prevented", counts[none] - counts, Format.WHOLE),
        Figure("days", "Days outside", days, Format.ONE),
        Figure("worst_mm3", "Worst [Mm3]", worst, Format.TWO),
        Figure("other_breaches", "Other breaches", others, Format.WHOLE),
    )


def _percent(share: float) -> str:
    return f"{amount(100 * share)} %"


def _margin_charts(result: Backtest) -> Iterator[Chart]:
    if len(rows := _margins(result)) > 1:
        traces = [
            Trace("Cost", [row["cost"] for row in rows], Ink.MAIN, Shape.COLUMN),
            Trace("Days outside the levels", [row["days"] for row in rows], Ink.SPILL, right_axis=True),
        ]
        yield Chart(
            "Safety margins", [_percent(row["margin"]) for row in rows], traces, result.currency, "days"
        )


def _end_water_notes(result: Backtest) -> Iterator[Note]:
    for season in result.seasons:
        case = season.plan.case
        for lake, worth in zip(case.river.reservoirs, season.end_worth_per_mm3, strict=True):
            value = f"{amount(worth)} {result.currency}/Mm3"
            day = date_text(case.horizon.last_day)
            yield Note("End water", f"In {lake.name} on {day}: {value}, the perfect plan's water value.")


def forecast_notes(trials: Sequence[Trial], kind: str, has_actual: bool) -> Iterator[Note]:
    forecasts = [forecast for trial in trials for forecast in trial.forecasts]
    if not has_actual:
        yield Note(
            "Actual", "Records does not tell all that was done in the period, so no actual revenue is shown."
        )
    if kind == "perfect":
        return
    if kind == "saved" and (without := sum(not forecast.saved for forecast in forecasts)):
        text = f"{without} of {len(forecasts)} weeks had no saved forecast, and were planned with the mean."
        yield Note("Forecast", text, warning=True)
    if kind == "saved":
        yield Note(
            "Forecast", "Where a saved forecast ends or is blank, the mean of earlier years takes over."
        )
    if blind := sum(forecast.blind and not forecast.saved for forecast in forecasts):
        text = (
            f"{blind} of {len(forecasts)} weeks had no earlier year for some price or inflow, and went by "
            "the mean so far, which knows no seasons. Add earlier years to Records for a fair test."
        )
        yield Note("Forecast", text, warning=True)
    for trial in trials:
        for index, (lake, stated) in enumerate(
            zip(trial.past.case.river.reservoirs, trial.ends, strict=True)
        ):
            aim = (
                "its start"
                if np.isnan(trial.forecasts[0].usual_end_mm3[index])
                else "its mean of earlier years"
            )
            how = "follow its End rule and End value" if stated else f"aim to end no lower than {aim}"
            yield Note(
                "End level", f"The weekly plans for {lake.name} {how}: the real end was not known then."
            )


def backtest_json(result: Backtest) -> dict[str, Any]:
    achievable, actual = result.achievable, result.actual
    return {
        "revenue": result.total(achievable),
        "perfect_revenue": result.total(result.perfect),
        "actual_revenue": result.total(actual) if actual else None,
        "end_water_value": result.end_water(achievable),
        "first": result.horizon.first_day,
        "last": result.horizon.last_day,
        "forecast": result.forecast,
        "breaches": tracks.breaches_json(achievable),
        "margins": _margins(result),
        **tracks.parts(achievable),
    }
