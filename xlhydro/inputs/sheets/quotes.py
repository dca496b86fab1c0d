"""The rows of the sheet Forwards, as quotes for each price area."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from xlhydro.grids import Cell
from xlhydro.inputs.cells.products import read_product
from xlhydro.inputs.cells.words import Unreadable, find, key
from xlhydro.inputs.sheets.horizon import horizon_of
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.outages import span_of
from xlhydro.inputs.sheets.quoted import areas_of, traders
from xlhydro.inputs.sheets.sources import sourced_forwards
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.table import Row
from xlhydro.inputs.tables.timeline import period
from xlhydro.record.forwards import Quote
from xlhydro.river.calendar import to_utc

_SYSTEM = ("", "sys", "system")
_MOST_QUOTES = 1000
_MOST_YEARS = 30  # between a contract and the plan


@dataclass(frozen=True, eq=False)
class _FileRow(Row):
    """A quote from a file, which is spoken of at the row of Sources that names the file."""

    source: Row | None = None

    def raw(self, column: str) -> Cell:
        return self.values.get(column)

    def number_format(self, column: str) -> None:
        return None

    def place(self, column: str) -> str:
        assert self.source
        return self.source.place("File")

    def complain(self, column: str, message: str) -> None:
        assert self.source
        self.faulty.add(column)
        self.source.complain("File", f"{self['Product']}: {message}")


def _from_files(book: Book) -> list[Row]:
    rows: list[Row] = []
    for product, first, last, price, area in sourced_forwards(book):
        since, until = (datetime.combine(day, time()) for day in (first, last))
        values = {"Product": product, "From": since, "To": until, "Price": price, "Price area": area}
        named = [row for row in book.table("Sources") if "forward" in key(row["Series"] or "")]
        source = next((row for row in named if key(row["Series"]).startswith(key(area) or "forward")), None)
        rows.append(
            _FileRow(book.table("Forwards"), 0, values, source=source or book.table("Sources").rows[0])
        )
    return rows


@once
def quotes_by_area(book: Book) -> dict[str, dict[Quote, Row]]:
    """The contracts that still deliver, each with its row. The workbook's own price is the area ""."""
    table, from_files = book.table("Forwards"), _from_files(book)
    if not (table.rows or from_files) or (horizon := horizon_of(book)) is None:
        return {}
    if len(table) > _MOST_QUOTES:
        message = f"There are {len(table):,} quotes, and the limit is {_MOST_QUOTES:,}. Keep the latest ones."
        book.complain(message, table.name, table.rows[_MOST_QUOTES].cell("Price"))
        return {}
    found: dict[str, dict[Quote, Row]] = {}
    rows, filed = [*from_files, *table], set()
    areas = _areas(book, rows)
    for row in rows:
        quote, area = _quote(row, book.zone, horizon.first_day), areas[key(row["Price area"])]
        if quote is None or area is None:
            continue
        if isinstance(row, _FileRow):
            filed.add((area, quote.since, quote.until))
        elif (area, quote.since, quote.until) in filed:
            book.note("Forwards", f"{row.place('Price')}: a file of Sources gives {quote.name} in its place.")
            continue
        if row["Differential"] and not area:
            row.refuse("Differential", "but no plant's Price area is named. Name one, or clear this.")
        elif quote.until <= horizon.midnights[0]:
            book.note("Forwards", f"{row.place('Price')}: {quote.name} has ended, and is not used.")
        else:
            found.setdefault(area, {})[quote] = row
    return found


def _areas(book: Book, rows: list[Row]) -> dict[str, str | None]:
    """What each area that is typed stands for; None if nothing."""
    river, firsts = river_of(book), {key(row["Price area"]): row for row in reversed(rows)}
    areas = {typed: find(typed, areas_of(river)) or ("" if typed in _SYSTEM else None) for typed in firsts}
    for typed, row in firsts.items():
        if areas[typed] is not None:
            continue
        place, name = row.place("Price area"), row["Price area"]
        if len(firsts) == 1 and not any(unit.price_area for unit in traders(river)):
            areas[typed] = ""
            book.note("Forwards", f"{place}: no plant names an area, so all are taken to be in {name}.")
        else:
            book.warn("Forwards", f"{place}: no plant has the Price area {name}, so its quotes are not used.")
    return areas


def _quote(row: Row, zone: str, first_day: date) -> Quote | None:
    span = _delivery(row)
    if row.given("Day factor") != row.given("Night factor"):
        lacking = "Night factor" if row.given("Day factor") else "Day factor"
        row.refuse(lacking, "but its partner is given. Give both, or neither.")
    if span is None or not row.ok:
        return None
    for column, moment in zip(("From", "To"), span, strict=True):
        column = column if row.given(column) else "Product"
        if moment.minute:
            row.refuse(column, "but a contract lasts for whole hours. Leave out the minutes.")
        elif abs(moment.year - first_day.year) > _MOST_YEARS:
            row.refuse(column, f"more than {_MOST_YEARS} years from the plan. Check the year.")
    since, until = to_utc(np.array(span, "datetime64[s]"), zone)
    name = row["Product"] if isinstance(row.raw("Product"), str) and row["Product"] else ""
    return Quote(name or period(since, until, zone), since, until, row["Price"]) if row.ok else None


def _delivery(row: Row) -> tuple[datetime, datetime] | None:
    """With From and To, a Product is only a name."""
    if row.given("From") != row.given("To"):
        row.refuse("To" if row.given("From") else "From", "but the other is given. Give both, or clear both.")
    elif row.given("From"):
        return span_of(row)
    elif not row.given("Product"):
        row.refuse("Product", "and so are From and To. Name the contract, such as Q2-27, or give its days.")
    elif "Product" not in row.faulty:
        try:
            first, last = read_product(row.raw("Product"))
            return datetime.combine(first, time()), datetime.combine(last + timedelta(1), time())
        except Unreadable as fault:
            row.refuse("Product", str(fault))
    return None
