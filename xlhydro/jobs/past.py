"""What Hindsight and Backtest read alike: the record, the period and the plants' capacity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlhydro.inputs.sheets.horizon import horizon_of, settings_of
from xlhydro.inputs.sheets.inflows import inflows_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.past import period_of, plants_by_nameplate, season_starts
from xlhydro.inputs.sheets.reservoirs import start_volumes
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import check_size
from xlhydro.jobs.past_prices import covering, past_prices
from xlhydro.jobs.record import longest_gap_h, with_thirds
from xlhydro.jobs.start import whole_history
from xlhydro.record.ledger import Ledger, work_back
from xlhydro.record.repairs import day_after, days_of
from xlhydro.reports.common import amount, counted, period_text
from xlhydro.river.arrays import runs
from xlhydro.river.calendar import STEP_HOURS, Horizon
from xlhydro.river.case import Note, Settings
from xlhydro.river.network import River
from xlhydro.river.series import History, PriceSeries, Series
from xlhydro.studies.hindsight import period
from xlhydro.studies.hindsight.past import inflows_over
from xlhydro.studies.plan import Plan

_GAPS_TOLD = 3


@dataclass(frozen=True, eq=False)
class Record:
    history: History
    prices: PriceSeries
    ledger: Ledger
    horizon: Horizon
    seasons: dict[Horizon, Settings]
    is_planned: bool  # whether the period is the workbook's Start to End
    has_actual: bool


def past_river(book: Book) -> River:
    """Without the outages whose date is yet to be chosen."""
    river = river_of(book)
    return replace(river, outages=tuple(outage for outage in river.outages if not outage.window))


def read_past(book: Book) -> tuple[River, History]:
    """Raises all the problems so far."""
    river, history = past_river(book), whole_history(book)
    period_of(book)
    if not history.series and not book.has_problem(tab := book.table("Records", required=True).name):
        plant = river.plants[0].name if river.plants else "P1"
        book.complain(
            f'There is no record. Add "Date" and columns such as "{plant} production [MWh]".', tab, "A1"
        )
    book.check()
    return river, history


def read_period(book: Book, needs_actual: bool) -> Record:
    starts = season_starts(book)
    has_dates = book.setting_given("Start") and (book.setting_given("End") or book.setting_given("Length"))
    planned = horizon_of(book) if has_dates else None
    river, history = read_past(book)
    days = replace(days_of(history, book.zone), day_hours=book.setting("Day hours"))
    if planned and days.first_day <= planned.first_day < days.last_day:
        history = _with_the_plans_inputs(book, river, history, planned)
    if not planned or planned.first_day != days.first_day:
        river = without_flows_before(river)
    prices = past_prices(book, days, needs_actual)
    ledger = work_back(river, history, days, longest_gap_h(book))
    actual = period.lacking_for_actual(ledger, history, prices, days)
    least = actual if needs_actual else period.lacking_for_plans(ledger, prices, days)
    horizon = _horizon(book, planned, days, [actual, least])
    _refuse_gaps(book, least, days, horizon)
    check_size(book, river, horizon)
    is_planned = bool(
        planned and (planned.first_day, planned.last_day) == (horizon.first_day, horizon.last_day)
    )
    has_actual = bool(period.covered(actual, days)[_inside(days, horizon)].all())
    settings = replace(settings_of(book, horizon.step), safety_margin=0.0)
    if settings.wetness and not is_planned:
        settings = replace(settings, wetness=None)
        book.note("Year type", '"Year type" is not used here: it tells of the planned days alone.')
    seasons = {
        season: with_thirds(book, settings, season, inflows_over(ledger, season))
        for season in period.seasons(horizon, starts)
    }
    _tell_of_what_is_not_used(book, history, horizon)
    return Record(history, covering(book, prices, horizon), ledger, horizon, seasons, is_planned, has_actual)


def _tell_of_what_is_not_used(book: Book, history: History, horizon: Horizon) -> None:
    if history.price and book.tab("Forwards") and book.table("Forwards").body:
        book.note("Forwards", "The sheet Forwards is not used here: the past has its own prices.")
    for outage in river_of(book).outages:
        if outage.window:
            since, until = outage.window
            tell = (
                book.warn
                if since.date() <= horizon.last_day and until.date() >= horizon.first_day
                else book.note
            )
            tell(
                "Outages", f"{outage.name} is not used, as it has a Length. Give a past outage its real days."
            )


def notes_of(book: Book) -> list[Note]:
    """Less what the readers say of a plan's end, which these studies set for themselves."""
    return [note for note in book.notes if note.topic != "Reservoirs" or " End" not in note.text]


def reserve_notes(plans: Sequence[Plan]) -> list[Note]:
    """Beside an actual revenue, which is of energy alone."""
    earned = sum(float(plan.replay.reserve_revenue.sum()) for plan in plans)
    text = (
        f"With foresight, reserves earn {amount(earned)} {plans[0].case.settings.currency}. The record does "
        "not tell which were held, so the actual revenue has none: add what they earned before you compare."
    )
    return [Note("Reserves", text, warning=True)] if earned else []


def without_flows_before(river: River) -> River:
    """`Flow before start` tells of the hours before the workbook's Start, and of no others."""
    return replace(river, plants=tuple(replace(plant, flow_before_m3s=None) for plant in river.plants))


def with_observed_capacity(book: Book, river: River, largest_m3s: Iterable[tuple[str, float]]) -> River:
    choice, by_nameplate, held = book.setting("Observed capacity"), plants_by_nameplate(book), {}
    for name, largest in largest_m3s:
        capacity = river.plant(name).max_discharge_m3s
        seen = f"{name} has not been seen to take more than {amount(largest)} of its {amount(capacity)} m3/s"
        if largest < 0.999 * capacity and (name in by_nameplate if choice is None else choice):
            held[name] = largest
            book.note(
                "Capacity", f'{seen}, and is held to that. To lift this, set "Observed capacity" to no.'
            )
        elif largest < 0.9 * capacity:
            book.note("Capacity", f'{seen}. To hold it to that, set "Observed capacity" to yes.')
    return period.held_to(river, held)


def _with_the_plans_inputs(book: Book, river: River, history: History, planned: Horizon) -> History:
    """Where Records cannot tell a node's inflow or a lake's start, Inflows and Reservoirs may."""
    series = dict(history.series)
    for node, index in river.nodes.items():
        names = [plant.name for plant in river.outlets(node)]
        is_metered = any((name, q) in series for name in names for q in ("discharge", "production"))
        is_unread = index < len(river.reservoirs) and (node, "volume") not in series
        is_untold = (node, "inflow") not in series and (is_unread or not is_metered)
        if is_untold and book.table("Inflows").body and node in inflows_of(book):
            series[node, "inflow"] = inflows_of(book)[node]
            book.note(
                "Inflow", f"Records does not tell the inflow of {node}, so that of Inflows is taken as real."
            )
        row = next((row for row in book.table("Reservoirs") if row["Reservoir"] == node), None)
        if is_unread and row and row.given("Start"):
            others = {lake.name: 0.0 for lake in river.reservoirs if lake.name != node}
            start = start_volumes(book, river, others)[index]
            series[node, "volume"] = Series(planned.midnights[:2], np.array([start]))
            book.note(
                "Readings", f"Records has no readings of {node}, so its volume is counted from its Start."
            )
    book.check()
    return History(history.price, series)


def _horizon(book: Book, planned: Horizon | None, days: Horizon, needs: list[list[period.Lack]]) -> Horizon:
    first, last = period_of(book)
    wholes = [whole for lacks in needs if (whole := period.covered(lacks, days)).any()]
    # With no whole day at all, the problems are told of the days that would have been studied.
    wholes = wholes or [np.arange(len(days)) < max(len(days) - 1, 1)]
    if planned and not first and not last:
        first, last = _part_on_record(book, planned, days, wholes[-1])
    if not first or not last:
        first, last = period.last_year(wholes[0], days, first, last)
        text = f'The study runs {period_text(first, last)}. "History start" and "History end" change that.'
        book.note("Period", text)
    step = book.setting("History step") or book.setting("Step")
    within_plan = planned and planned.first_day <= first and last <= planned.last_day
    if not book.setting("History step") and not within_plan and STEP_HOURS[step] < 24:
        step = "day"
        book.note("Period", 'The past is planned by the day. "History step" sets another step.')
    return replace(days, first_day=first, last_day=last, step=step)


def _part_on_record(
    book: Book, planned: Horizon, days: Horizon, whole: np.ndarray
) -> tuple[date | None, date | None]:
    """The planned days, if at least half of them lie within the record."""
    since, until = (day_after(days.first_day, at) for at in np.flatnonzero(whole)[[0, -1]])
    first, last = max(planned.first_day, since), min(planned.last_day, until)
    if 2 * ((last - first).days + 1) < len(planned.days):
        return None, None
    if (first, last) != (planned.first_day, planned.last_day):
        book.warn(
            "Period", f"Records covers only part of Start to End: the study runs {period_text(first, last)}."
        )
    return first, last


def _inside(days: Horizon, horizon: Horizon) -> np.ndarray:
    return (days.days >= horizon.days[0]) & (days.days <= horizon.days[-1])


def _refuse_gaps(book: Book, lacks: list[period.Lack], days: Horizon, horizon: Horizon) -> None:
    table = book.table("Records")
    recorded = period_text(days.first_day, day_after(days.last_day, -1))
    span = f"but {table.name} runs {recorded}. Give a day within it."
    for name, day in (("History start", horizon.first_day), ("History end", horizon.last_day)):
        if book.setting_given(name) and not days.first_day <= day <= days.last_day:
            book.refuse_setting(name, span)
    book.check()
    for lack in lacks:
        gaps = runs(lack.days & _inside(days, horizon))
        told = [period_text(day_after(days.first_day, a), day_after(days.first_day, b - 1)) for a, b in gaps]
        if told:
            more = f" and in {counted(len(told) - _GAPS_TOLD, 'more gap')}" * (len(told) > _GAPS_TOLD)
            column = f"Price [{book.currency}/MWh]" if lack.column == "Price" else lack.column
            book.complain(
                f"{table.name} lacks {lack.what} {', '.join(told[:_GAPS_TOLD])}{more}. Fill in a column such "
                f'as "{column}", or choose other days with "History start" and "History end" in Settings.',
                table.name,
                table.header_cell("Date"),
            )
    book.check()
