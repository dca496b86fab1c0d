"""A workbook as a Case, and the parts of one that other studies read alone.

Each reader raises an InputError with all the book's problems so far. To hear from several at once, call
each inside `book.collecting()`, and `book.check()` afterwards. Assumptions gather in `book.notes`.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

import numpy as np

from xlhydro.inputs import limits
from xlhydro.inputs.series.gaps import check_cover
from xlhydro.inputs.sheets.horizon import horizon_of, settings_of
from xlhydro.inputs.sheets.inflows import inflows_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.policy import policy_reach
from xlhydro.inputs.sheets.prices import check_prices, prices_of
from xlhydro.inputs.sheets.rules import warn_of_idle_rules
from xlhydro.inputs.sheets.slips import warn_of_slips
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.record import recorded_history, with_thirds
from xlhydro.jobs.start import start_of, whole_history
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import STEP_HOURS, Horizon
from xlhydro.river.case import Case, Settings, State
from xlhydro.river.network import River
from xlhydro.river.series import History, PriceSeries, Series

T = TypeVar("T")


def _checked(book: Book, value: T | None) -> T:
    book.check()
    assert value is not None, "a reader gave up without saying why"
    return value


def read_settings(book: Book) -> Settings:
    return _checked(book, settings_of(book))


def read_river(book: Book) -> River:
    """The river with its rules. It needs no Start, of the plan or of a reservoir."""
    return _checked(book, river_of(book))


def read_prices(book: Book) -> PriceSeries:
    """All the prices there are, whatever the horizon. Gaps are NaN."""
    return _checked(book, prices_of(book))


def read_history(book: Book) -> History:
    """The record, which is empty if there is none. `dated.place_of` tells a value's cell."""
    return _checked(book, whole_history(book))


def read_record(book: Book) -> History:
    """The record made usable: short gaps bridged, and inflow worked back where none is written down."""
    return _checked(book, recorded_history(book))


def check_size(book: Book, river: River, horizon: Horizon) -> None:
    """Refuse a model that is too large, before anything of its size is made."""
    finest = settings_of(book).horizon_for(horizon).step
    steps = math.ceil(((horizon.last_day - horizon.first_day).days + 1) * 24 / STEP_HOURS[finest])
    objects = len(river.reservoirs) + len(river.plants) + len(river.pumps)
    if steps * objects > limits.OBJECT_STEPS:
        unit, remedy = "steps", "Use a longer step or an earlier End."
        if finest != horizon.step:
            unit, remedy = "hours", 'Use an earlier End, or set "Within step" to day and night.'
        book.refuse_setting(
            "Step",
            f"which gives {steps:,} {unit} for {objects:,} reservoirs and plants. The limit is "
            f"{limits.OBJECT_STEPS:,} for the two multiplied. {remedy}",
        )
        book.check()


def read_case(
    book: Book,
    start_volumes_mm3: Mapping[str, float] | None = None,
    *,
    refresh: bool = False,
    step: str | None = None,
    inflow_days: int | None = None,
    inflows: Mapping[str, Series] | None = None,
    prices: PriceSeries | None = None,
) -> Case:
    """All that a plan needs. What is given here is used in place of what the workbook says.

    With `inflow_days` the forecast need cover only so many days, and is NaN where it ends.
    """
    settings, horizon, river = settings_of(book, step), horizon_of(book), river_of(book)
    if horizon:
        horizon = replace(horizon, step=step or horizon.step)
        check_size(book, river, horizon)
        horizon = settings.horizon_for(horizon)
    prices = prices or prices_of(book)
    inflows = inflows_of(book) if inflows is None else inflows
    if horizon and prices:
        check_prices(book, prices, horizon)
    if horizon:
        days = min(inflow_days or len(horizon.days), len(horizon.days))
        needed = replace(horizon, last_day=horizon.first_day + timedelta(days - 1))
        for node, series in inflows.items():
            check_cover(book, series, needed, f"The inflow of {node}", "Sources")
    volumes = start_of(book, refresh, dict(start_volumes_mm3 or {})).volumes_mm3
    horizon, prices = _checked(book, horizon), _checked(book, prices)
    inflow_m3s = np.zeros((len(river.nodes), len(horizon)))
    for node, series in inflows.items():
        inflow_m3s[river.nodes[node]] = series.mean_over(horizon.edges)
    settings = _checked(book, with_thirds(book, settings, horizon, inflow_m3s))
    case = Case(river, horizon, prices.over(horizon), inflow_m3s, State(volumes), settings)
    warn_of_idle_rules(book, river, policy_reach(book, horizon, inflow_days is not None))
    warn_of_slips(book, replace(case, inflow_m3s=_held(inflow_m3s)))
    return replace(case, notes=book.notes)


def _held(inflow_m3s: Floats) -> Floats:
    """A forecast that ends early, with its mean for the rest."""
    lacking = np.isnan(inflow_m3s)
    return (
        np.where(lacking, np.nanmean(inflow_m3s, axis=1, keepdims=True), inflow_m3s)
        if lacking.any()
        else inflow_m3s
    )
