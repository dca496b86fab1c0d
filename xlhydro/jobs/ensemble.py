"""Scenarios, from the sheet of that name or from the years in History."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from xlhydro.inputs.cells.words import listed
from xlhydro.inputs.schema.owners import OWN_YEAR
from xlhydro.inputs.series.gaps import filled
from xlhydro.inputs.sheets.blocks import blocks_of
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.inflows import inflow_headers, inflows_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.prices import prices_of
from xlhydro.inputs.sheets.slips import warn_of_slips
from xlhydro.inputs.sheets.sources import history_of, is_given
from xlhydro.inputs.tables.book import Book, once
from xlhydro.jobs.case import read_case
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import hours_between, to_local
from xlhydro.river.case import Case
from xlhydro.river.scenarios import Ensemble, Scenario, in_year, prices_in_year, yearly_mm3
from xlhydro.river.series import Prices, PriceSeries, Series

_FILLINGS = ("Dry end filling", "Wet end filling")
# A scenario's name, the inflows that it gives by node, and its prices.
_Given = tuple[str, dict[str, Floats], Prices | None]


def check_scenarios(book: Book) -> None:
    """Find the problems that need no case, so that they come out with the case's own."""
    _end_filling(book)
    _forecasts(book)
    history_of(book)


def read_scenarios(book: Book) -> tuple[Case, Ensemble]:
    """Where the scenarios leave no use for Prices or Inflows, it may be empty: the case gets their mean."""
    check_scenarios(book)
    horizon, has_prices, has_inflows = horizon_of(book), is_given(book, "Prices"), is_given(book, "Inflows")
    free = Series(horizon.midnights[[0, -1]], np.zeros(1)) if horizon and not has_prices else None
    case = read_case(
        book, inflows=None if has_inflows else {}, prices=PriceSeries(free, free) if free else None
    )
    ensemble = _ensemble(book, case)
    for sheet, has_rows in (("Prices", has_prices), ("Inflows", has_inflows)):
        if not has_rows:
            book.note("Scenarios", f"The sheet {sheet} is empty, so the scenarios' mean stands in for it.")
    if not has_inflows:
        case = replace(case, inflow_m3s=np.mean([each.inflow_m3s for each in ensemble.scenarios], axis=0))
    if not has_prices:
        own = [each.prices.per_mwh for each in ensemble.scenarios if each.prices]
        case = replace(case, prices=Prices(np.mean(own, axis=0)))
    warn_of_slips(book, case)
    return case, ensemble


def _ensemble(book: Book, case: Case) -> Ensemble:
    filling, forecasts, records = _end_filling(book), _forecasts(book), _records(book)
    book.check()
    source, given = ("Scenarios", forecasts) if forecasts else ("History", _years(book, case, records))
    book.check()
    if forecasts and records:
        book.note("Scenarios", "The sheet Scenarios is used. Clear it to plan the years in History.")
    if book.setting("Scenario prices") != OWN_YEAR:
        given = [(name, inflows, None) for name, inflows, _ in given]
    _require_what_is_borrowed(book, given)
    _tell_what_is_borrowed(book, case, given, source)
    scenarios = tuple(Scenario(name, _with(case, inflows), prices) for name, inflows, prices in given)
    mean_m3s = np.mean([scenario.inflow_m3s for scenario in scenarios], axis=0)
    yearly = [
        yearly_mm3(record.values, hours_between(record.edges))
        if (record := records.get(node))
        else yearly_mm3(mean_m3s[at], case.horizon.hours)
        for node, at in case.river.nodes.items()
    ]
    return Ensemble(scenarios, source, np.array(yearly), filling)


def _with(case: Case, inflows: dict[str, Floats]) -> Floats:
    return np.array([inflows.get(node, case.inflow_m3s[at]) for node, at in case.river.nodes.items()])


def _end_filling(book: Book) -> tuple[float, float] | None:
    for name, other in (_FILLINGS, _FILLINGS[::-1]):
        if book.setting_given(name) and not book.setting_given(other):
            book.refuse_setting(name, f'but "{other}" is blank. Give both, or neither.')
    dry, wet = map(book.setting, _FILLINGS)
    return None if dry is None or wet is None else (dry, wet)


@once
def _forecasts(book: Book) -> list[_Given]:
    table, horizon, blocks = (
        book.table("Scenarios"),
        horizon_of(book),
        blocks_of(book, "Scenarios", "Scenario"),
    )
    if not blocks or not horizon:
        return []
    headers = inflow_headers(table, river_of(book))
    found = []
    for block in blocks:
        inflows = {
            node: block.means(
                block.sheet.series(header, table.factor(header, unit, "m3/s") or 1.0),
                f"The inflow of {node}",
                horizon,
            )
            for node, (header, unit) in headers.items()
            if block.sheet.is_used(header)
        }
        found.append((block.name, inflows, block.prices(horizon)))
    return found


def _records(book: Book) -> dict[str, Series]:
    return {
        node: filled(book, _with_leap_days(series, book.zone), f"The recorded inflow of {node}")
        for (node, quantity), series in history_of(book).series.items()
        if quantity == "inflow" and not np.isnan(series.values).all()
    }


def _with_leap_days(series: Series, zone: str) -> Series:
    """Many records keep 365 days a year. A gap of just 29 February holds the day before."""
    gaps = np.flatnonzero(np.isnan(series.values[1:]) & (hours_between(series.edges)[1:] == 24)) + 1
    starts = to_local(series.edges[gaps], zone).tolist()
    leap = [at for at, start in zip(gaps, starts, strict=True) if f"{start:%m-%d %H}" == "02-29 00"]
    values = series.values.copy()
    values[leap] = values[[at - 1 for at in leap]]
    return replace(series, values=values)


def _years(book: Book, case: Case, records: dict[str, Series]) -> list[_Given]:
    """Each is named by the year in which it begins."""
    horizon, price = case.horizon, history_of(book).price
    price = price and filled(book, price, "The recorded price")
    ends = [edge.item().year for series in records.values() for edge in series.edges[[0, -1]]]
    found, holed = [], []
    for year in range(min(ends), max(ends) + 1) if ends else ():
        moved = {node: in_year(series, horizon, year) for node, series in records.items()}
        inflows = {node: series.mean_over(horizon.edges) for node, series in moved.items()}
        if not np.isnan(list(inflows.values())).any():
            found.append((str(year), inflows, prices_in_year(price, case, year) if price else None))
        elif all(s.edges[0] <= horizon.edges[0] and horizon.edges[-1] <= s.edges[-1] for s in moved.values()):
            holed.append(str(year))
    remedy = 'Fill them in, or set "Fill gaps".'
    if holed:
        book.warn("Scenarios", f"Left out for gaps in History's inflow: {_named(holed)}. {remedy}")
    if not found:
        node = next(iter(case.river.nodes))
        reason = (
            f"Every year has gaps in its inflow. {remedy}"
            if holed
            else f"No year has inflow for {len(horizon.days)} days from {horizon.first_day:%m-%d}. Add years."
            if records
            else f'Add a column such as "{node} inflow [m3/s]" here, or forecasts on a sheet Scenarios.'
        )
        book.complain(f"There are no scenarios. {reason}", book.table("Records").name)
    return found


def _require_what_is_borrowed(book: Book, given: list[_Given]) -> None:
    """Their readers complain if Prices or Inflows is empty."""
    if any(prices is None for _, _, prices in given):
        prices_of(book)
    nodes = {node for _, inflows, _ in given for node in inflows}
    if not nodes or any(inflows.keys() != nodes for _, inflows, _ in given):
        inflows_of(book)
    book.check()


def _tell_what_is_borrowed(book: Book, case: Case, given: list[_Given], source: str) -> None:
    """Say what the scenarios take from the single forecast."""
    tell = book.warn if source == "History" else book.note
    for node, at in case.river.nodes.items():
        lacking = [name for name, inflows, _ in given if node not in inflows]
        if lacking and case.inflow_m3s[at].any():
            where = "all scenarios" if len(lacking) == len(given) else _named(lacking)
            tell("Scenarios", f"{source} has no inflow of {node} for {where}, so the sheet Inflows is used.")
        elif lacking and not is_given(book, "Inflows"):
            book.note("Inflows", f"{source} has no inflow of {node}, so its local inflow is 0.")
    lacking = [name for name, _, prices in given if prices is None]
    if len(lacking) == len(given):
        book.note("Scenarios", "All scenarios use the sheet Prices.")
    elif not lacking:
        book.note("Scenarios", f"Each scenario has its own prices, from {source}.")
    else:
        tell(
            "Scenarios",
            f"{len(given) - len(lacking)} of {len(given)} scenarios have their own prices. The sheet Prices "
            f'serves {_named(lacking)}. To use it for all, set "Scenario prices" to forecast.',
        )


def _named(names: Iterable[str]) -> str:
    return listed(names, "and", 12)
