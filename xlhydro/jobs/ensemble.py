"""Scenarios, from the sheet of that name or from the years in Records."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from xlhydro.inputs.cells.words import listed
from xlhydro.inputs.schema.owners import OWN_YEAR
from xlhydro.inputs.sheets.blocks import blocks_of
from xlhydro.inputs.sheets.horizon import case_horizon_of
from xlhydro.inputs.sheets.inflows import inflow_headers, inflows_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.prices import prices_of
from xlhydro.inputs.sheets.quoted import Named, areas_of
from xlhydro.inputs.sheets.slips import warn_of_slips
from xlhydro.inputs.sheets.sources import is_given
from xlhydro.inputs.tables.book import Book, once
from xlhydro.jobs.case import read_case
from xlhydro.jobs.record import inflows_on_record, named_on_record, recorded_history, warn_of_flat_days
from xlhydro.jobs.start import whole_history
from xlhydro.record.prices import completed
from xlhydro.record.years import laid_over, recorded_years
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.case import Case
from xlhydro.river.scenarios import Ensemble, Scenario, yearly_mm3
from xlhydro.river.series import Prices, PriceSeries, Quoted, Series

_FILLINGS = ("Dry end filling", "Wet end filling")
# A scenario's name, the inflows that it gives by node, and its prices.
_Given = tuple[str, dict[str, Floats], Prices | None]


def check_scenarios(book: Book) -> None:
    """Find the problems that need no case, so that they come out with the case's own."""
    _end_filling(book)
    _forecasts(book)
    whole_history(book)


def read_scenarios(book: Book) -> tuple[Case, Ensemble]:
    """Where the scenarios leave no use for Prices or Inflows, it may be empty: the case gets their mean."""
    check_scenarios(book)
    horizon, has_prices, has_inflows = (
        case_horizon_of(book),
        is_given(book, "Prices"),
        is_given(book, "Inflows"),
    )
    free = _free_prices(book, horizon) if horizon and not has_prices else None
    case = read_case(book, inflows=None if has_inflows else {}, prices=free)
    ensemble = _ensemble(book, case)
    for sheet, has_rows in (("Prices", has_prices), ("Inflows", has_inflows)):
        if not has_rows:
            book.note("Scenarios", f"The sheet {sheet} is empty, so the scenarios' mean stands in for it.")
    if not has_inflows:
        case = replace(case, inflow_m3s=np.mean([each.inflow_m3s for each in ensemble.scenarios], axis=0))
    if not has_prices:
        case = replace(case, prices=_mean_prices(book, case, ensemble))
    warn_of_slips(book, case)
    return case, ensemble


def _free_prices(book: Book, horizon: Horizon) -> PriceSeries:
    free = Series(horizon.midnights[[0, -1]], np.zeros(1))
    return PriceSeries(
        free, free, None, {(Quoted.AREA_PRICE, area): free for area in areas_of(river_of(book))}
    )


def _mean_prices(book: Book, case: Case, ensemble: Ensemble) -> Prices:
    own = [each.prices for each in ensemble.scenarios if each.prices]
    for what, name in case.prices.others:
        if any((what, name) not in each.others for each in own):
            book.warn("Scenarios", f"Where a scenario has no price for {name}, its own price stands in.")
    own = [completed(each, case.prices) for each in own]
    keys = [key for key in own[0].others if all(key in each.others for each in own)]
    others = {key: np.mean([each.others[key] for each in own], axis=0) for key in keys}
    return Prices(np.mean([each.per_mwh for each in own], axis=0), None, others)


def _ensemble(book: Book, case: Case) -> Ensemble:
    filling, forecasts, records = _end_filling(book), _forecasts(book), inflows_on_record(book)
    book.check()
    tab = book.table("Records").name
    source, given = ("Scenarios", forecasts) if forecasts else (tab, _years(book, case, records))
    book.check()
    if forecasts and records:
        book.note("Scenarios", "The sheet Scenarios is used. Clear it to plan the years in Records.")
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
        case_horizon_of(book),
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


def _years(book: Book, case: Case, records: dict[str, Series]) -> list[_Given]:
    """Each is named by the year in which it begins."""
    horizon, found = case.horizon, recorded_years(records, case.horizon)
    for note in found.notes:
        book.warn("Scenarios", note.text)
    if not len(found.whole):
        node = next(iter(case.river.nodes))
        reason = (
            'Every year has gaps in its inflow. Fill them in, or set "Fill gaps".'
            if len(found.holed)
            else f"No year has inflow for {len(horizon.days)} days from {horizon.first_day:%m-%d}. Add years."
            if records
            else f'Add a column such as "{node} inflow [m3/s]" here, or forecasts on a sheet Scenarios.'
        )
        book.complain(f"There are no scenarios. {reason}", book.table("Records").name)
    price = recorded_history(book).price if book.setting("Scenario prices") == OWN_YEAR else None
    named = named_on_record(book) if price else {}
    given = [
        (
            str(year),
            dict(zip(records, inflows, strict=True)),
            _prices_in(price, named, horizon, year) if price else None,
        )
        for year, inflows in zip(found.whole.tolist(), found.inflow_m3s, strict=True)
    ]
    if price and any(prices for _, _, prices in given):
        warn_of_flat_days(book, price, "the scenarios earn less than they could")
    return given


def _prices_in(price: Series, named: Named, horizon: Horizon, year: int) -> Prices | None:
    """If the record has them all. An area or a reserve is taken along if it has all of that too."""
    per_mwh = laid_over(price, horizon, year).by_part(horizon)
    if np.isnan(per_mwh).any():
        return None
    others = {key: laid_over(each, horizon, year).by_part(horizon) for key, each in named.items()}
    # What the river is obliged to hold is a matter of the planned days.
    whole = (key for key in others if key[0] is not Quoted.OBLIGATION and not np.isnan(others[key]).any())
    return Prices(per_mwh, None, {key: others[key] for key in whole})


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
    tell = book.note if source == "Scenarios" else book.warn
    for node, at in case.river.nodes.items():
        lacking = [name for name, inflows, _ in given if node not in inflows]
        if lacking and case.inflow_m3s[at].any():
            where = "all scenarios" if len(lacking) == len(given) else _named(lacking)
            tell("Scenarios", f"{source} has no inflow of {node} for {where}, so the sheet Inflows is used.")
        elif lacking and not is_given(book, "Inflows"):
            book.note("Inflows", f"{source} has no inflow of {node}, so its local inflow is 0.")
    lacking = [name for name, _, prices in given if prices is None]
    borrowed = {key for _, _, own in given if own for key in case.prices.others if key not in own.others}
    for what, name in sorted(borrowed) if is_given(book, "Prices") else ():
        how = (
            "keeps its difference from the price on Prices"
            if what is Quoted.AREA_PRICE
            else "is that on Prices"
        )
        book.note("Scenarios", f"Where a scenario has no {what} for {name}, it {how}.")
    if len(lacking) == len(given):
        book.note("Scenarios", "All scenarios use the sheet Prices.")
    elif not lacking:
        if source != "Scenarios" and book.tab("Forwards") and book.table("Forwards").body:
            book.warn(
                "Forwards", 'The sheet Forwards is not used. To use it, set "Scenario prices" to forecast.'
            )
        book.note("Scenarios", f"Each scenario has its own prices, from {source}.")
    else:
        tell(
            "Scenarios",
            f"{len(given) - len(lacking)} of {len(given)} scenarios have their own prices. The sheet Prices "
            f'serves {_named(lacking)}. To use it for all, set "Scenario prices" to forecast.',
        )


def _named(names: Iterable[str]) -> str:
    return listed(names, "and", 12)
