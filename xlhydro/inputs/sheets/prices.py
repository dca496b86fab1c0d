"""The sheet Prices, in any of its three forms."""

from dataclasses import replace

import numpy as np

from xlhydro.grids import address
from xlhydro.inputs.cells.units import currency_code
from xlhydro.inputs.cells.words import key, quoted, text_of
from xlhydro.inputs.schema import Type
from xlhydro.inputs.series.dated import DatedColumn, DatedTable, dated_table
from xlhydro.inputs.series.gaps import check_cover, filled
from xlhydro.inputs.sheets.forwards import last_quote, periods_of, with_forwards
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import (
    Named,
    named_columns,
    refuse_unpriced,
    tell_of_unread_columns,
    traders,
)
from xlhydro.inputs.sheets.sources import sourced_named, sourced_prices
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.table import Row
from xlhydro.inputs.tables.timeline import period
from xlhydro.record.prices import as_one
from xlhydro.river.calendar import Horizon, to_local
from xlhydro.river.series import PriceSeries, Quoted, Series

_FACTORS, _PARTS = ("Day factor", "Night factor"), ("Day price", "Night price")


def _pair(sheet: DatedTable, columns: dict[str, DatedColumn], names: tuple[str, str]) -> list[DatedColumn]:
    """A day column and its night column, or neither."""
    pair = [columns[name] for name in names if name in columns]
    if len(pair) == 1:
        lacking = next(name for name in names if name not in columns)
        sheet.table.refuse_header(pair[0].header, f'but "{lacking}" has no values. Give both, or neither.')
    return pair


def _times(price: DatedColumn, factor: DatedColumn) -> DatedColumn:
    """The product, which points at the factor's cells if only they have gaps."""
    blamed = factor if np.isnan(factor.values).any() and not np.isnan(price.values).any() else price
    return blamed.with_values(price.values * factor.values)


def _check_currency_column(sheet: DatedTable) -> None:
    """A pasted download may give its currency in a column of its own."""
    table = sheet.table
    for header in (header for header in table.others if key(header.text) == "currency"):
        cells = zip(sheet.body, table.column(header, sheet.body), strict=True)
        for row, cell in cells:
            if currency_code(text_of(cell)) not in ("", table.currency):
                message = (
                    f"The currency is {quoted(cell)}, but that in Settings is {table.currency}. "
                    "Make them agree."
                )
                sheet.book.complain(message, table.name, address(row, header.column))
                break


def prices_on(sheet: DatedTable) -> PriceSeries | None:
    """The prices that stand on a sheet with the columns of Prices; None if it has none."""
    names = [field.name for field in sheet.table.sheet.columns if field.type is Type.NUMBER]
    columns = {name: column for name in names if (column := sheet.declared(name))}
    _check_currency_column(sheet)
    price, penalty = columns.get("Price"), columns.get("Spill penalty")
    factors, parts = _pair(sheet, columns, _FACTORS), _pair(sheet, columns, _PARTS)
    if parts and (price or factors):
        reason = (
            "but Price or a factor is given too. Keep Price, or the day and night prices, and clear the rest."
        )
        sheet.table.refuse_header(parts[0].header, reason)
    named = _with_factors(sheet, named_columns(sheet))
    if parts:
        return PriceSeries(parts[0], parts[-1], penalty, named)
    if price and factors:
        return PriceSeries(_times(price, factors[0]), _times(price, factors[-1]), penalty, named)
    return PriceSeries(price, price, penalty, named) if price else None


@once
def prices_of(book: Book) -> PriceSeries | None:
    """None if there are no prices, which is a problem."""
    sheet = dated_table(book, "Prices")
    prices = sourced_prices(book, prices_on(sheet))
    named = sourced_named(book, _with_factors(sheet, named_columns(sheet)))
    named = {name: filled(book, series, _name(series, name)) for name, series in named.items()}
    tell_of_unread_columns(sheet)
    if prices:
        day = filled(book, prices.day, _name(prices.day))
        night = day if prices.night is prices.day else filled(book, prices.night, _name(prices.night))
        prices = PriceSeries(day, night, prices.spill_penalty)
    prices, named = with_forwards(book, prices, named)
    if not book.has_problem(sheet.table.name, "Forwards", "Sources"):
        refuse_unpriced(book, named)
    prices = prices or _of_first_area(book, named)
    if prices is None:
        if (quotes := book.table("Forwards").rows) and not book.problems:
            message = "No quote gives the plants a price for the planned days. Check the years and the areas."
            quotes[-1].complain("Price", message)
        table = book.table("Prices", required=not book.has_problem("Sources", "Forwards"))
        if table.present and not book.has_problem(table.name, "Sources", "Forwards"):
            message = (
                f'There are no prices. Fill in "Date" and "Price [{book.currency}/MWh]", or add a source.'
            )
            book.complain(message, table.name, table.header_cell("Date"))
        return None
    penalty = prices.spill_penalty or sheet.declared("Spill penalty")
    return PriceSeries(prices.day, prices.night, penalty and filled(book, penalty, "Spill penalty"), named)


def _with_factors(sheet: DatedTable, named: Named) -> Named:
    """The day and night factors shape the areas' prices too."""
    areas = {name: series for name, series in named.items() if name[0] is Quoted.AREA_PRICE}
    factors = [factor for name in _FACTORS if areas and (factor := sheet.declared(name))]
    if len(factors) < 2 or not len(factors[0].values):
        return named
    book = sheet.book
    first, last = (day.item().date() for day in to_local(factors[0].edges[[0, -1]], book.zone))
    days = Horizon(first, last, "day", book.zone, book.setting("Day hours"))
    for name, series in areas.items():
        day, night = (Series(series.edges, series.values * factor.values) for factor in factors)
        areas[name] = as_one(day, night, days)
    return named | areas


def _of_first_area(book: Book, named: Named) -> PriceSeries | None:
    """Where every plant has an area, the workbook needs no price of its own."""
    areas = [unit.price_area for unit in traders(river_of(book))]
    series = named.get((Quoted.AREA_PRICE, areas[0])) if areas and all(areas) else None
    if series is None:
        return None
    book.note("Prices", f"There is no column Price, so the results show that of {areas[0]}.")
    return PriceSeries(series, series)


def _name(series: Series, named: tuple[Quoted, str] | None = None) -> str:
    if isinstance(series, DatedColumn):
        return f'"{series.header.text}"'
    return (
        f"The {'obligation' if named[0] is Quoted.OBLIGATION else 'price'} of {named[1]}"
        if named
        else "The price"
    )


def check_prices(book: Book, prices: PriceSeries, horizon: Horizon) -> None:
    own = (prices.day, prices.night, prices.spill_penalty)
    for named, series in [*((None, series) for series in own), *prices.others.items()]:
        if series is None or (named is None and series in prices.others.values()):
            continue
        is_energy = named[0] is Quoted.AREA_PRICE if named else series is not prices.spill_penalty
        quote = is_energy and (last_quote(book, named[1] if named else "") or last_quote(book, ""))
        if quote and not isinstance(series, DatedColumn):
            _check_quoted(series, _name(series, named), horizon, quote)
        elif not book.has_problem("Forwards"):
            if is_energy:
                _refuse_first_day_of_year(book, series, horizon)
            check_cover(book, series, horizon, _name(series, named), "Prices" if named else "Sources")
    if prices.spill_penalty and book.setting_given("Spill penalty"):
        book.note("Prices", "The column Spill penalty is used in place of the setting of that name.")


def _check_quoted(series: Series, name: str, horizon: Horizon, last: Row) -> None:
    hours = replace(horizon, step="hour")
    if (lacking := np.isnan(series.mean_over(hours.edges))).any() and not last.table.findings.has_problem(
        "Forwards"
    ):
        message = f"{name} is neither on Prices nor quoted for {periods_of(hours, lacking)}."
        last.complain("Price", f"{message} Add a quote or a price, or shorten the plan.")


def _refuse_first_day_of_year(book: Book, series: Series, horizon: Horizon) -> None:
    """A year's quote that is typed as its first day lasts only as long as the quarter before it."""
    if not isinstance(series, DatedColumn) or not len(series.values) or series.edges[-1] >= horizon.edges[-1]:
        return
    first, after = (moment.item() for moment in to_local(series.edges[-2:], horizon.zone))
    if (first.month, first.day) == (1, 1) and 28 <= (after - first).days < 365:
        book.complain(
            f"{_name(series)} ends too early: the last row lasts as long as the one before it, and does not "
            f"cover {period(series.edges[-1], horizon.edges[-1], horizon.zone)}. If it is the quote for the "
            f"year, type its Date as Cal-{first:%y}. Better, put the quotes on the sheet Forwards, which "
            "shapes them into hours.",
            series.table.name,
            series.cell(len(series.values)),
        )
