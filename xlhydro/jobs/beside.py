"""What Optimize shows beside its plan: the realised levels, the year so far, and the operator's plan.

The studies are imported where they are used, so that a plain plan does not wait for them.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from xlhydro.errors import InputError
from xlhydro.inputs.sheets.past import OPERATOR_PLAN, operator_plan
from xlhydro.inputs.sheets.records import history_headers
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_history
from xlhydro.jobs.record import longest_gap_h, recorded_prices
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.plan.summary import YearSoFar
from xlhydro.river.case import Case
from xlhydro.river.series import PriceSeries, Series

_LONG_PLAN_DAYS = 180


def operator_beside(book: Book, case: Case) -> Replay | None:
    plan = operator_plan(book, case.horizon) if book.tab(OPERATOR_PLAN) else None
    book.check()
    if plan is None:
        return None
    from xlhydro.studies.backtest.operator import beyond_reach, operators_replay

    played = operators_replay(case, plan)
    for name in beyond_reach(played, plan):
        text = (
            f"At times {name} lacks the water or the capacity for the operator's plan, and does what it can."
        )
        book.warn(OPERATOR_PLAN, text)
    return played


def realised_beside(book: Book, case: Case) -> dict[str, Series]:
    """Each lake's believable readings. A fault in Records costs this line of the charts, and not the plan."""
    if not _is_on_record(book, case, "volume"):
        return {}
    try:
        history = read_history(book)
    except InputError as error:
        book.warn("Records", f"The realised levels are not shown. {error.problems[0]}")
        return {}
    from xlhydro.record.ledger import work_back

    days = replace(case.horizon, first_day=_first_day_shown(case), step="day")
    return {
        name: Series(np.append(readings.times, readings.times[-1]), readings.volume_mm3)
        for name, readings in work_back(case.river, history, days, longest_gap_h(book)).readings.items()
        if len(readings) > 1
    }


def year_so_far(book: Book, case: Case) -> YearSoFar | None:
    """None unless the record tells what every plant made on every day of the year before the Start."""
    horizon, river = case.horizon, case.river
    new_year = horizon.first_day.replace(month=1, day=1)
    if horizon.first_day == new_year or not _is_on_record(book, case, "production", "discharge", "volume"):
        return None
    try:
        history = read_history(book)
    except InputError:
        return None
    from xlhydro.record.ledger import work_back
    from xlhydro.record.sales import metered

    days = replace(horizon, first_day=new_year, last_day=horizon.first_day - timedelta(1), step="day")
    unknown = Series(days.edges[[0, -1]], np.array([np.nan]))
    prices = recorded_prices(book) or PriceSeries(unknown, unknown)
    energy_mwh, revenue = metered(work_back(river, history, days, longest_gap_h(book)), prices, days)
    made_mwh = energy_mwh[[bool(plant.curve) for plant in river.plants]].sum()
    if np.isnan(made_mwh):
        return None
    return YearSoFar(float(made_mwh), None if np.isnan(revenue).any() else float(revenue.sum()))


def _is_on_record(book: Book, case: Case, *quantities: str) -> bool:
    """Whether it is worth reading the record for these."""
    given = {measure.key[1] for measure in history_headers(book.table("Records"), case.river)}
    return bool(given.intersection(quantities) or book.table("Sources").body)


def _first_day_shown(case: Case) -> date:
    """New Year's Day, unless that would dwarf a short plan."""
    horizon = case.horizon
    new_year = horizon.first_day.replace(month=1, day=1)
    if len(horizon.days) >= _LONG_PLAN_DAYS or (horizon.last_day.month, horizon.last_day.day) == (12, 31):
        return new_year
    return horizon.first_day - min(horizon.first_day - new_year, timedelta(len(horizon.days)))
