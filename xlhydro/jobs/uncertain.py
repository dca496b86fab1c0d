"""From a workbook to the studies of uncertain inflow, and what other studies take from them.

The studies are imported where they are used, so that a plain plan does not wait for them.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING

from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.policy import (
    check_paths,
    end_value_from_policy,
    ensemble_of,
    policy_end,
    policy_options,
    snow_options,
    trusted_weeks,
)
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_case, read_history, read_prices, read_record, read_river
from xlhydro.jobs.markets import with_outages_placed
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case, Note

if TYPE_CHECKING:
    from xlhydro.studies.policy.question import Question


def read_question(book: Book, of_snow: bool = False) -> "Question":
    """The snow study compares years of the record alone, at the forecast's prices."""
    from xlhydro.studies.policy.horizon import by_weeks
    from xlhydro.studies.policy.question import expecting_the_mean, idle_settings, question_of

    options, snow, horizon = policy_options(book), snow_options(book), horizon_of(book)
    if of_snow:
        _note_unused(
            book,
            "by Snow, which compares years of the record",
            "Forecast weeks",
            "Snow reading",
            "Price states",
        )
        options = replace(options, forecast_weeks=1, price_states=1)
    last_day = horizon and policy_end(book, horizon, horizon.first_day)
    book.table("Records", required=True)
    ensemble = None
    with book.collecting():
        if horizon and last_day and options.forecast_weeks > 1:
            ensemble = ensemble_of(book, trusted_weeks(book, horizon, last_day), read_river(book))
    with book.collecting():
        read_record(book)
    days = 7 * (options.forecast_weeks if ensemble is None else 1)
    case, history = read_case(book, step="week", inflow_days=days), read_record(book)
    assert last_day
    check_paths(book, (last_day - case.horizon.first_day).days + 1, len(case.river.nodes))
    weekly = by_weeks(case, case.horizon.first_day, last_day, read_prices(book), history.price)
    if any(outage.window for outage in case.river.outages):
        weekly = with_outages_placed(expecting_the_mean(weekly, history))
    question = question_of(weekly, history, options, snow, ensemble)
    return replace(question, notes=(*question.notes, *idle_settings(question, book.setting_given)))


def _note_unused(book: Book, why: str, *names: str) -> None:
    for name in filter(book.setting_given, names):
        book.note("Settings", f'"{name}" is not used {why}.')


def with_end_value(book: Book, case: Case) -> Case:
    """The case as it is, unless "End value from" asks for the policy's water values."""
    if not end_value_from_policy(book):
        return case
    from xlhydro.studies.policy.end_value import ending_on_policy

    until = policy_end(book, case.horizon, case.horizon.last_day + timedelta(1))
    options, snow = policy_options(book), snow_options(book)
    book.table("Records", required=True)
    history = read_record(book)
    check_paths(book, (until - case.horizon.last_day).days, len(case.river.nodes))
    _note_unused(book, "for the end value, whose policy begins where the forecast ends", "Forecast weeks")
    case = replace(case, notes=tuple(dict.fromkeys((*case.notes, *book.notes))))
    return ending_on_policy(case, until, read_prices(book), history, options, snow, book.setting_given)


def years_like_this_spring(
    book: Book, horizon: Horizon, years: Sequence[int]
) -> tuple[list[int], list[Note]]:
    """Of the record years in which scenarios begin, those that fit "Snow reading"; with none, all."""
    if book.setting("Snow reading") is None:
        return list(years), []
    from xlhydro.studies.snow.analogues import years_like

    snow = snow_options(book)
    alike, note = years_like(read_history(book), horizon, years, snow)
    return alike, [note]
