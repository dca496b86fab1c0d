"""The columns of Prices that the planner names: each area's price, each reserve's price and obligation."""

import re

import numpy as np

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import find, key, nearest
from xlhydro.inputs.schema import MONEY
from xlhydro.inputs.schema.series import PER_MWH
from xlhydro.inputs.series.dated import DatedColumn, DatedTable
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.river.network import Plant, Pump, River
from xlhydro.river.series import Quoted, Series

Named = dict[tuple[Quoted, str], Series]

_NAMED = re.compile(r"(.+) (price|obligation)", re.IGNORECASE)
UNITS = {Quoted.AREA_PRICE: PER_MWH, Quoted.RESERVE_PRICE: f"{MONEY}/MW/h", Quoted.OBLIGATION: "MW"}


def traders(river: River) -> list[Plant | Pump]:
    """What sells or buys energy."""
    return [*(plant for plant in river.plants if plant.curve), *river.pumps]


def areas_of(river: River) -> list[str]:
    areas = [plant.price_area for plant in river.plants] + [pump.price_area for pump in river.pumps]
    return list(dict.fromkeys(filter(None, areas)))


def named_columns(sheet: DatedTable) -> Named:
    """Those that the river has a use for, on any dated sheet."""
    table, river = sheet.table, river_of(sheet.book)
    found: dict[tuple[Quoted, str], DatedColumn] = {}
    for header in table.others:
        meaning = meaning_of(header, river)
        if meaning is None:
            continue
        if meaning[0] in found:
            twin = found[meaning[0]].header.cell
            table.refuse_header(header, f"but {twin} is that column already. Remove or rename one.")
        elif sheet.is_used(header):
            found[meaning[0]] = _column(sheet, header, meaning[0][0], meaning[1])
    return dict(found)


def meaning_of(header: Header, river: River) -> tuple[tuple[Quoted, str], str] | None:
    """What a column gives, and its unit."""
    areas, products = areas_of(river), [reserve.product for reserve in river.reserves]
    for name, unit in header.readings:
        match = _NAMED.fullmatch(name)
        # A name alone will do with the unit of a price, as on Records it could be a reservoir's.
        if not match and not (units.is_price(unit) or units.is_reserve_price(unit)):
            continue
        subject, is_price = (match[1], key(match[2]) == "price") if match else (name, True)
        area, product = find(subject, areas), find(subject, products)
        if product:
            return (Quoted.RESERVE_PRICE if is_price else Quoted.OBLIGATION, product), unit
        if area and is_price:
            return (Quoted.AREA_PRICE, area), unit
    return None


def _column(sheet: DatedTable, header: Header, what: Quoted, unit: str) -> DatedColumn:
    factor = sheet.table.factor(header, unit, UNITS[what])
    column = sheet.series(header, factor or 1.0)
    if what is not Quoted.OBLIGATION:
        return column
    for index in np.flatnonzero(column.values < 0)[:1]:
        message = "An obligation cannot be negative. Leave out the minus."
        sheet.book.complain(message, sheet.table.name, column.cell(int(index)))
    blank = np.isin(column.rows, _blank_rows(sheet, header))
    if blank.any():
        sheet.book.note("Prices", f"{column.place(int(blank.argmax()))}: a blank obligation is read as none.")
    return column.with_values(np.where(blank, 0.0, column.values))


def _blank_rows(sheet: DatedTable, header: Header) -> list[int]:
    cells = sheet.table.column(header, sheet.body)
    return [row for row, cell in zip(sheet.body, cells, strict=True) if cell in (None, "")]


def tell_of_unread_columns(sheet: DatedTable) -> None:
    for header in sheet.table.others:
        if meaning_of(header, river_of(sheet.book)) is None:
            _pass_over(sheet, header)


def _pass_over(sheet: DatedTable, header: Header) -> None:
    table, name = sheet.table, header.readings[0][0]
    match = _NAMED.fullmatch(name)
    absent = [column.name for column in table.sheet.columns if column.name not in table.headers]
    meant = nearest(name, absent, 0.75)
    if match and key(match[2]) == "obligation" and sheet.is_used(header):
        table.refuse_header(
            header, f'but no plant holds "{match[1]}". Add a row on Reserves, or remove this.'
        )
    elif meant and not (match and nearest(name, absent, 0.85) is None):
        reason = f'which is not known. Did you mean "{meant}"? If it is your own, name it less like ours.'
        table.refuse_header(header, reason)
    else:
        table.pass_over(header)


def refuse_unpriced(book: Book, named: Named) -> None:
    """Name each area and each reserve product that has no price, at the cell that asks for it."""
    given = {(what is Quoted.AREA_PRICE, key(name)) for what, name in named}
    per_mwh, per_mw = f"[{book.currency}/MWh]", f"[{book.currency}/MW/h]"
    for row in (*book.table("Plants"), *book.table("Pumps")):
        if (area := row["Price area"]) and (True, key(area)) not in given:
            given.add((True, key(area)))
            row.refuse("Price area", f'which has no price. Add "{area} price {per_mwh}" to Prices.')
    for row in book.table("Reserves"):
        if row.ok and (False, key(product := row["Product"])) not in given:
            given.add((False, key(product)))
            remedy = f'Add "{product} price {per_mw}" or "{product} obligation [MW]" to Prices.'
            row.refuse("Product", f"which has no price. {remedy}")
