"""The prices of the past: those in Records, and what Prices has to add."""

from dataclasses import replace

import numpy as np

from xlhydro.inputs.series.dated import dated_table
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.prices import prices_of
from xlhydro.inputs.sheets.quoted import areas_of, named_columns
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.record import named_on_record, recorded_prices, warn_of_flat_days
from xlhydro.record.prices import area_or, as_one, each_series, or_its_mean
from xlhydro.record.years import first_year_repeated, overlaid
from xlhydro.river.calendar import DAY, Horizon
from xlhydro.river.series import PriceSeries, Quoted, Series


def past_prices(book: Book, days: Horizon, needs_actual: bool) -> PriceSeries:
    """Over the whole record. Each column of Records goes before the same one of Prices."""
    own, recorded = recorded_prices(book), named_on_record(book)
    prices = _beside(book, own.day) if own else _of_the_forecast(book, days, needs_actual)
    book.check()
    both = {key: overlaid(recorded[key], each) for key, each in prices.others.items() if key in recorded}
    return replace(prices, others={**prices.others, **recorded, **both})


def _beside(book: Book, own: Series) -> PriceSeries:
    """Prices is read only for what Records may lack, so that a stale forecast stops nothing."""
    sheet, river = dated_table(book, "Prices"), river_of(book)
    named = named_columns(sheet) if river.reserves or areas_of(river) else {}
    return PriceSeries(own, own, sheet.declared("Spill penalty"), named)


def _of_the_forecast(book: Book, days: Horizon, needs_actual: bool) -> PriceSeries:
    tab = book.table("Records").name
    if not book.table("Prices").body and not book.table("Sources").body:
        book.complain(f'There is no price. Add a column "Price [{book.currency}/MWh]".', tab, "A1")
        book.check()
    prices = prices_of(book)
    book.check()
    assert prices
    first, last = prices.day.edges[[0, -1]]
    is_elsewhere = first >= days.edges[-2] or last <= days.edges[0]
    if is_elsewhere and not needs_actual and last - first >= 364 * DAY:
        text = f"{tab} has no price, so the first year of Prices stands for every year, and is foreseen."
        book.warn("Prices", text)
        return each_series(prices, lambda each: first_year_repeated(each, days))
    book.note("Prices", f"{tab} has no price, so those of Prices are taken as real.")
    return prices


def covering(book: Book, prices: PriceSeries, horizon: Horizon) -> PriceSeries:
    """With a value in all of the period for all that the river trades in. The Log says what stands in."""
    river, tab, span = river_of(book), book.table("Records").name, horizon.midnights[[0, -1]]
    others, spill = dict(prices.others), prices.spill_penalty

    def lacks(series: Series | None) -> bool:
        return series is None or bool(np.isnan(series.mean_over(span)).any())

    for area in areas_of(river):
        if lacks(given := others.get((Quoted.AREA_PRICE, area))):
            own = as_one(prices.day, prices.night, replace(horizon, step="day"))
            others[Quoted.AREA_PRICE, area] = area_or(given, own) if given else own
            text = f"Where the period has no price for {area}, the workbook's own price stands in."
            book.warn("Prices", f'{text} Add "{area} price [{book.currency}/MWh]" to {tab}.')
    for key in [key for key in others if key[0] is not Quoted.AREA_PRICE and lacks(others[key])]:
        others[key] = overlaid(others[key], Series(span, np.zeros(1)))
        book.note("Reserves", f"Where the period has no {key[0]} for {key[1]}, that is taken as 0.")
    for product in dict.fromkeys(reserve.product for reserve in river.reserves):
        if not any(name == product and what is not Quoted.AREA_PRICE for what, name in others):
            text = f"{product} is not used, as the period has no price for it."
            book.note("Reserves", f'{text} Add "{product} price [{book.currency}/MW/h]" to {tab}.')
    if spill and lacks(spill):
        spill = or_its_mean(spill, horizon)
        book.note("Spill penalty", "Where its column on Prices has no value, the mean of that column holds.")
    if prices.night is prices.day:
        warn_of_flat_days(book, prices.day, "the past earns less than it could")
    return replace(prices, spill_penalty=spill, others=others)
