"""The cell changes that put quotes into Forwards. A product that is there gets the new price."""

from collections.abc import Sequence
from contextlib import suppress

from xlhydro.inputs.cells.products import Delivery, read_product
from xlhydro.inputs.cells.words import Unreadable, key
from xlhydro.inputs.files.quotes import Quote
from xlhydro.inputs.merge.patches import Changes, free_column, free_rows
from xlhydro.inputs.schema.series import PER_MWH
from xlhydro.inputs.tables.table import InputTable, Row


def _delivery(row: Row) -> Delivery | None:
    if row["From"] and row["To"]:
        return Delivery(row["From"].date(), row["To"].date())
    with suppress(Unreadable):
        return read_product(row.raw("Product"))
    return None


def merge_quotes(table: InputTable, quotes: Sequence[Quote], area: str) -> tuple[Changes, int]:
    """The changes, and how many rows they add. The prices are in the workbook's currency per MWh."""
    changes: Changes = {}
    columns = {name: header.column for name, header in table.headers.items()}
    top = max((header.row for header in table.headers.values()), default=0)
    for name in ("Product", "Price", *["Price area"] * bool(area)):
        if name not in columns:
            columns[name] = free_column(table, top, columns.values())
            changes[top, columns[name]] = table.sheet.column(name).header(table.currency)
    price = table.headers.get("Price")
    factor = (table.factor(price, price.unit, PER_MWH) if price else None) or 1.0
    rows = {_delivery(row): row.index for row in table if key(row["Price area"]) == key(area)}
    free, added = free_rows(table, table.body, list(columns.values())), 0
    for quote in quotes:
        row = rows.get(quote.delivery)
        if row is None:
            row, added = next(free), added + 1
            changes[row, columns["Product"]] = quote.product
            changes |= {(row, columns["Price area"]): area} if area else {}
        value = float(f"{quote.price / factor:.12g}")
        if row not in table.body or table.at(row, columns["Price"]) != value:
            changes[row, columns["Price"]] = value
    return changes, added
