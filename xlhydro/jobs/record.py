"""The workbook's record as every study gets it, and what it says of how wet a year is."""

from dataclasses import replace

import numpy as np

from xlhydro.inputs.cells.words import listed
from xlhydro.inputs.series.dated import dated_table
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import Named, named_columns, traders
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.start import whole_history
from xlhydro.record.gaps import USUAL_GAP_H
from xlhydro.record.repairs import Repair, day_of, mended
from xlhydro.record.years import thirds_m3s
from xlhydro.reports.common import amount, counted, date_text
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.case import Settings
from xlhydro.river.rules import Wetness
from xlhydro.river.series import History, PriceSeries, Quoted, Series


def longest_gap_h(book: Book) -> float:
    return max(book.setting("Fill gaps"), USUAL_GAP_H)


def recorded_history(book: Book) -> History:
    """With the price and each inflow bridged, and inflow worked back. Problems stay in the book."""
    history = whole_history(book)
    if recorded_history in book.memo or book.problems:
        return book.memo.get(recorded_history, history)
    from xlhydro.record.inflows import recorded_inflows  # a plain plan need not wait for the ledger

    inflows, repairs, notes = recorded_inflows(river_of(book), history, book.zone, longest_gap_h(book))
    for note in notes:
        book.note(note.topic, note.text)
    for node in inflows:
        _tell_of_gaps(book, f"inflow of {node}", [each for each in repairs if each.object == node])
    series = {key: each for key, each in history.series.items() if key[1] != "inflow"}
    book.memo[recorded_history] = replace(
        history,
        price=history.price and bridged_price(book, history.price),
        series=series | {(node, "inflow"): each for node, each in inflows.items()},
    )
    return book.memo[recorded_history]


def inflows_on_record(book: Book) -> dict[str, Series]:
    return {node: each for (node, what), each in recorded_history(book).series.items() if what == "inflow"}


def bridged_price(book: Book, price: Series, what: str = "price") -> Series:
    series, repairs = mended(price, "", "price", longest_gap_h(book))
    _tell_of_gaps(book, what, repairs)
    return series


def named_on_record(book: Book) -> Named:
    """The recorded prices of areas and reserves, and the obligations."""
    named = named_columns(dated_table(book, "Records"))
    return {key: bridged_price(book, each, f"{key[0]} of {key[1]}") for key, each in named.items()}


def recorded_prices(book: Book) -> PriceSeries | None:
    """Those of Records alone. With no price of its own, an area's stands for that if all have an area."""
    price, named = whole_history(book).price, named_on_record(book)
    areas = [unit.price_area for unit in traders(river_of(book))]
    own = price and bridged_price(book, price)
    own = own or (named.get((Quoted.AREA_PRICE, areas[0])) if areas and all(areas) else None)
    return PriceSeries(own, own, None, named) if own else None


def warn_of_flat_days(book: Book, price: Series, so: str) -> None:
    """A price for whole days leaves a peaking plant nothing to gain from the hours."""
    peaking = [plant.name for plant in river_of(book).plants if plant.peaking and plant.draws_from]
    if peaking and hours_between(price.edges)[~np.isnan(price.values)].min(initial=24) >= 23:
        names = listed(peaking, "and", 6)
        book.warn(
            "Prices",
            f"The recorded price is one for whole days, so peaking earns nothing at {names} "
            f'and {so}. Give {book.table("Records").name} hourly rows, or "Day price" and "Night price".',
        )


def _tell_of_gaps(book: Book, what: str, repairs: list[Repair]) -> None:
    if repairs:
        first = date_text(day_of(repairs[0].at, book.zone))
        text = f"A straight line bridges {counted(len(repairs), 'short gap')} in the recorded {what}"
        book.note("Gaps", f"{text}, first on {first}.")


def with_thirds(book: Book, settings: Settings, horizon: Horizon, inflow_m3s: Floats) -> Settings:
    """With what tells a dry year from a wet one on its days, if a rule asks and no setting says."""
    river = river_of(book)
    has_rules = any(isinstance(rule.when, Wetness) for rule in river.rules)
    if settings.wetness and not has_rules:
        book.note("Year type", '"Year type" is not used, as no rule has a When of dry, normal or wet.')
    if settings.wetness or not has_rules:
        return settings
    inflows = inflows_on_record(book)
    thirds = thirds_m3s(inflows, horizon)
    if thirds is None:
        text = "Records has fewer than 3 years of inflow on these days, so the year is taken as normal."
        book.warn("Year type", f'{text} Add years, or set "Year type".')
        return settings
    # A catchment with no record counts alike in every year.
    others = [at for node, at in river.nodes.items() if node not in inflows]
    more = float(np.nanmean(inflow_m3s[others].sum(axis=0)))
    dry, wet = thirds[0] + more, thirds[1] + more
    text = f"a year is dry with a mean total inflow below {amount(dry)} m3/s, and wet above {amount(wet)}"
    book.note("Year type", f"By thirds of the record, {text}.")
    return replace(settings, thirds_m3s=(dry, wet))
