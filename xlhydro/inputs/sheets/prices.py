"""The sheet Prices, in any of its three forms."""

import numpy as np

from xlhydro.grids import address
from xlhydro.inputs.cells.units import currency_code
from xlhydro.inputs.cells.words import key, quoted, text_of
from xlhydro.inputs.schema import Type
from xlhydro.inputs.series.dated import DatedColumn, DatedTable, dated_table
from xlhydro.inputs.series.gaps import check_cover, filled
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import (
    Named,
    named_columns,
    refuse_unpriced,
    tell_of_unread_columns,
    traders,
)
from xlhydro.inputs.sheets.sources import sourced_prices
from xlhydro.inputs.tables.book import Book, once
from xlhydro.river.calendar import Horizon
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
    named = named_columns(sheet)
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
    named = {name: filled(book, series, _name(series)) for name, series in named_columns(sheet).items()}
    tell_of_unread_columns(sheet)
    if not book.has_problem(sheet.table.name):
        refuse_unpriced(book, named)
    prices = prices or _of_first_area(book, named)
    if prices is None:
        table = book.table("Prices", required=not book.has_problem("Sources"))
        if table.present and not book.has_problem(table.name, "Sources"):
            message = (
                f'There are no prices. Fill in "Date" and "Price [{book.currency}/MWh]", or add a source.'
            )
            book.complain(message, table.name, table.headers["Date"].cell if table.headers else "A1")
        return None
    day = filled(book, prices.day, _name(prices.day))
    night = day if prices.night is prices.day else filled(book, prices.night, _name(prices.night))
    penalty = prices.spill_penalty and filled(book, prices.spill_penalty, "Spill penalty")
    return PriceSeries(day, night, penalty, named)


def _of_first_area(book: Book, named: Named) -> PriceSeries | None:
    """Where every plant has an area, the workbook needs no price of its own."""
    areas = [unit.price_area for unit in traders(river_of(book))]
    series = named.get((Quoted.AREA_PRICE, areas[0])) if areas and all(areas) else None
    if series is None:
        return None
    book.note("Prices", f"There is no column Price, so the results show that of {areas[0]}.")
    return PriceSeries(series, series, dated_table(book, "Prices").declared("Spill penalty"))


def _name(series: Series) -> str:
    return f'"{series.header.text}"' if isinstance(series, DatedColumn) else "The price"


def check_prices(book: Book, prices: PriceSeries, horizon: Horizon) -> None:
    for series in (prices.day, prices.night, prices.spill_penalty, *prices.others.values()):
        if series:
            check_cover(book, series, horizon, _name(series), "Sources")
    if prices.spill_penalty and book.setting_given("Spill penalty"):
        book.note("Prices", "The column Spill penalty is used in place of the setting of that name.")
