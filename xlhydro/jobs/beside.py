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
from xlhydro.jobs.record import bridged_price, longest_gap_h
from xlhydro.model.replay.playing import Replay
from xlhydro.reports.plan.summary import YearSoFar
from xlhydro.river import units
from xlhydro.river.case import Case
from xlhydro.river.series import Series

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
        for name, readings in work_back(case.river, history, days).readings.items()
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

    days = replace(horizon, first_day=new_year, last_day=horizon.first_day - timedelta(1), step="day")
    ledger, edges = work_back(river, history, days, longest_gap_h(book)), replace(days, step="hour").edges
    plants = [plant for plant in river.plants if plant.curve]
    made_mwh = np.array([ledger.series(ledger.power_mw[plant.name]).mean_over(edges) for plant in plants])
    if not plants or np.isnan(made_mwh).any():
        return None
    price = bridged_price(book, history.price).mean_over(edges) if history.price else made_mwh[0] * np.nan
    revenue = (made_mwh * (price - np.array([[plant.fee_per_mwh] for plant in plants]))).sum()
    for pump in river.pumps:
        used_mwh = ledger.series(ledger.pumped_m3s[pump.name]).mean_over(edges) * pump.energy_use_kwh_m3
        revenue -= (used_mwh * units.MW_PER_M3S_AT_1_KWH_M3 * (price + pump.fee_per_mwh)).sum()
    return YearSoFar(float(made_mwh.sum()), float(revenue) if np.isfinite(revenue) else None)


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
