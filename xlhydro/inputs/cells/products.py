"""The names of forward products, such as Jan-27, Q2-27, Cal-28 and W05-27, as the days they deliver on."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlhydro.grids import Cell
from xlhydro.inputs.cells.dates import YEARS, Moments, full_year
from xlhydro.inputs.cells.months import MONTHS, NAME
from xlhydro.inputs.cells.numbers import check_value
from xlhydro.inputs.cells.words import Unreadable, key, text_of

_GAP, _YEAR = r"[-/_.' ]{0,3}", r"(?P<y>\d{4}|\d\d)"
_WEEK = r"(?:w|wk|week|cw|kw|uke|uge|vecka|vko|viikko)"
_SPELLINGS = tuple(
    # Exchanges put their code for a Nordic future, or the word for base load, around the period.
    re.compile(rf"(?:eno(?:a?fut)?(?:bl)?|base(?: ?load)?{_GAP})?{spelling}(?:{_GAP}base(?: ?load)?)?")
    for spelling in (
        rf"(?:cal|calendar|yr?|year|cy){_GAP}{_YEAR}",
        rf"(?:q|quarter ?)(?P<quarter>[1-4]){_GAP}{_YEAR}",
        rf"(?P<quarter>[1-4])(?:q|\. ?quart[ae][lr]){_GAP}{_YEAR}",
        rf"(?P<y>\d{{4}}){_GAP}q(?P<quarter>[1-4])",
        rf"h(?P<half>[12]){_GAP}{_YEAR}",
        rf"(?P<season>sum|summer|win|winter){_GAP}{_YEAR}(?:/\d\d)?",
        rf"{_WEEK} ?(?P<week>\d\d?)[-/_.' ]{{1,3}}{_YEAR}",
        rf"(?P<y>\d{{4}}){_GAP}w(?P<week>\d\d?)",
        rf"m(?P<month>\d\d?)[-/_.' ]{{1,3}}{_YEAR}",
        r"(?P<y>\d{4})[-m](?P<month>\d\d)",
        r"(?P<month>\d\d?)[/.](?P<y>\d{4})",
        rf"(?P<name>{NAME}){_GAP}{_YEAR}",
    )
)
_LONGEST = 40
_REMEDY = "Write it like Jan-27, Q2-27, Cal-28 or W05-27."


class Delivery(NamedTuple):
    """The first and the last day, both included."""

    first: date
    last: date


def _months(year: int, month: int, count: int) -> Delivery:
    years, after = divmod(month - 1 + count, 12)
    return Delivery(date(year, month, 1), date(year + years, after + 1, 1) - timedelta(1))


def _delivery(parts: dict[str, str]) -> Delivery:
    year = full_year(parts["y"])
    if year not in YEARS:
        raise ValueError(year)
    if "week" in parts:
        return Delivery(*(date.fromisocalendar(year, int(parts["week"]), day) for day in (1, 7)))
    if "quarter" in parts:
        return _months(year, 3 * int(parts["quarter"]) - 2, 3)
    if "half" in parts:
        return _months(year, 6 * int(parts["half"]) - 5, 6)
    if "season" in parts:
        return _months(year, 4 if parts["season"].startswith("s") else 10, 6)
    if name := parts.get("name"):
        return _months(year, MONTHS.get(name) or MONTHS.get(name.removeprefix("m"), 0), 1)
    return _months(year, int(parts["month"]), 1) if "month" in parts else _months(year, 1, 12)


@lru_cache(maxsize=1024)
def _named(text: str) -> Delivery | None:
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    try:
        return _delivery(match.groupdict()) if match else None
    except ValueError:
        return None


def product_in(cell: Cell) -> Delivery | None:
    """What a text names, or None if it is no product."""
    return _named(key(cell)) if isinstance(cell, str) and len(cell) <= _LONGEST else None


def product_or_year(cell: Cell) -> Delivery | None:
    """Among products, a plain 2028 is one too."""
    text = text_of(cell)
    return product_in(f"Cal-{text}" if text.isdigit() and len(text) == 4 else text)


def read_product(cell: Cell) -> Delivery:
    """A cell that must name a product. Raises Unreadable."""
    check_value(cell)
    if isinstance(cell, date):
        # Excel makes 1 January 2027 of a typed Jan-27, or in some countries 27 January of this year.
        if cell.day == 1 and (not isinstance(cell, datetime) or cell.time() == time()):
            return _months(cell.year, cell.month, 1)
        raise Unreadable("as Excel has made a day of the product's name. Type it like Jan-2027, or 'Jan-27.")
    if found := product_or_year(cell):
        return found
    raise Unreadable(f"which is no week, month, quarter, season or year. {_REMEDY}")


def with_products(cells: Sequence[Cell], dates: Moments) -> tuple[Moments, Moments | None]:
    """The starts and ends of a column in which some of what is no date names a product.

    A date among products has no end of its own (NaT). Without products, the dates come back as they are.
    """
    if not any(product_in(cells[row]) for row in dates.faults):
        return dates, None
    found = {row: product for row, cell in enumerate(cells) if (product := product_or_year(cell))}
    starts, ends = dates.local.copy(), np.full(len(cells), np.datetime64("NaT", "s"))
    faults = {row: fault for row, fault in dates.faults.items() if row not in found}
    for row, product in found.items():
        starts[row], ends[row] = product.first, product.last + timedelta(1)
    if third := _third_day_running(found):
        faults[third] = "which could be a day without its year, or a month. Write the year with four digits."
    return Moments(starts, dates.offset_s, faults), Moments(ends, np.full(len(cells), np.nan), {})


def _third_day_running(found: dict[int, Delivery]) -> int | None:
    """Jan-25, Jan-26, Jan-27 are days more likely than three Januaries."""
    running = 0
    for (_, before), (row, product) in pairwise(found.items()):
        is_next = product == _months(before.first.year + 1, before.first.month, 1)
        running = running + 1 if is_next and before.last.month == before.first.month else 0
        if running == 2:
            return row
    return None
