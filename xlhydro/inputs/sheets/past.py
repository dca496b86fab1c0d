"""The settings of the studies of the past, and the sheets Saved forecasts and Operator plan."""

import re
from collections import defaultdict
from datetime import date

import numpy as np

from xlhydro.errors import Problem
from xlhydro.grids import address
from xlhydro.inputs.cells.dates import date_order, read_date, read_day
from xlhydro.inputs.cells.numbers import check_value
from xlhydro.inputs.cells.words import Unreadable, is_blank, quoted
from xlhydro.inputs.schema import SETTINGS
from xlhydro.inputs.series.dated import DatedTable, dated_table
from xlhydro.inputs.series.gaps import check_cover
from xlhydro.inputs.sheets.inflows import inflow_headers
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.prices import prices_on
from xlhydro.inputs.sheets.records import history_headers, recorded_on
from xlhydro.inputs.tables.book import Book, once
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.rules import MonthDay
from xlhydro.river.series import History, PriceSeries, Series

SAVED_FORECASTS, OPERATOR_PLAN = "Saved forecasts", "Operator plan"
_MOST_MARGINS = 10


def period_of(book: Book) -> tuple[date | None, date | None]:
    first, last = book.setting("History start"), book.setting("History end")
    if first and last and last < first:
        book.refuse_setting("History end", f"which is before the History start, {first}. Give a later day.")
    return first, last


def season_starts(book: Book) -> list[MonthDay]:
    """Excel makes a date of a lone 10-01, of which the month and the day are kept."""
    try:
        days = [
            read_day(text.strip(), "") for text in re.split("[,;]", book.setting("Season starts")) if text
        ]
    except Unreadable:
        book.refuse_setting("Season starts", "which is no list of days. Write it like 05-01, 10-01.")
        return []
    return [MonthDay(day.month, day.day) for day in days]


def margins_to_try(book: Book) -> list[float]:
    """A cell that holds a single percentage comes as a share; a list is in per cent."""
    text = book.setting("Margins to try")
    parts = re.split(r"[;%\s]+", text.replace(",", ".")) if ";" in text else re.split(r"[,%\s]+", text)
    try:
        numbers = [float(part) for part in parts if part]
    except ValueError:
        numbers = [np.nan]
    is_share = "%" not in text and all(number < 0.5 for number in numbers)
    shares = [number if is_share else number / 100 for number in numbers]
    most = SETTINGS["Safety margin"].maximum or 0.0
    if len(shares) > _MOST_MARGINS or not all(0 <= share <= most for share in shares):
        reason = f"but up to {_MOST_MARGINS} margins of 0 to {100 * most:g} % belong here, such as 2 %, 5 %."
        book.refuse_setting("Margins to try", reason)
        return []
    return shares


def plants_by_nameplate(book: Book) -> list[str]:
    """The plants for which nobody has stated how much water they can take."""
    with_curve = {row["Plant"].casefold() for row in book.table("Curves") if row["Plant"]}
    return [
        row["Plant"]
        for row in book.table("Plants")
        if row.given("Nameplate")
        and not row.given("Max discharge")
        and row["Plant"].casefold() not in with_curve
    ]


@once
def saved_forecasts(book: Book) -> dict[date, tuple[PriceSeries | None, dict[str, Series]]]:
    """The prices, and the inflow by node, of each day on which a forecast was made."""
    whole = dated_table(book, SAVED_FORECASTS)
    table = whole.table
    headers = inflow_headers(table, river_of(book)) if whole.body else {}
    factors = {node: table.factor(header, unit, "m3/s") or 1.0 for node, (header, unit) in headers.items()}
    found = {}
    for made, rows in _rows_by_day_made(book, whole).items():
        sheet = DatedTable(book, SAVED_FORECASTS)
        sheet.body = rows
        inflows: dict[str, Series] = {
            node: sheet.series(header, factors[node]) for node, (header, _) in headers.items()
        }
        found[made] = prices_on(sheet), inflows
    return found


def _rows_by_day_made(book: Book, sheet: DatedTable) -> dict[date, list[int]]:
    table, header = sheet.table, sheet.table.headers.get("Made on")
    if header is None:
        return {}
    cells = table.column(header, sheet.body)
    order, made, faults = date_order(cells), None, {}
    rows: dict[date, list[int]] = defaultdict(list)
    for index, (row, cell) in enumerate(zip(sheet.body, cells, strict=True)):
        try:
            if not is_blank(cell):
                check_value(cell)
                made = read_date(cell, order)
            elif not index:
                raise Unreadable("but it is needed. Give the day on which this forecast was made.")
        except Unreadable as fault:
            made, faults[index] = None, str(fault)
        if made:
            rows[made].append(row)

    def problem(index: int, reason: str) -> Problem:
        shown = "blank" if is_blank(cells[index]) else quoted(cells[index])
        return Problem(
            f'"Made on" is {shown}, {reason}', table.name, address(sheet.body[index], header.column)
        )

    book.complain_of_many(faults, problem)
    return rows


def operator_plan(book: Book, horizon: Horizon) -> History | None:
    """None if there is none, or if it is for other days."""
    sheet, river = dated_table(book, OPERATOR_PLAN), river_of(book)
    table, headers = sheet.table, history_headers(sheet.table, river)
    for measure, header in headers.items():
        if sheet.is_used(header) and measure.quantity in ("inflow", "snow"):
            table.refuse_header(
                header, "but the operator's plan is run on the inflow of Inflows. Remove the column."
            )
        elif (
            sheet.is_used(header)
            and measure.quantity == "production"
            and not river.plant(measure.object).curve
        ):
            table.refuse_header(header, f"but {measure.object} makes no power. Give its discharge.")
    found = recorded_on(sheet, headers)
    if not found:
        return None
    edges = sheet.timeline.edges
    if edges[-1] <= horizon.edges[0] or edges[0] >= horizon.edges[-1]:
        book.warn(
            OPERATOR_PLAN, f'The sheet "{table.name}" is for other days than the plan, and is not shown.'
        )
        return None
    for (name, quantity), series in found.items():
        if quantity in ("discharge", "production"):
            check_cover(book, series, horizon, f"The operator's {quantity} of {name}", table.name)
    _warn_of_flat_plants(book, found)
    for lake in river.reservoirs:
        outlets = [plant.name for plant in river.outlets(lake.name)]
        given = [(name, quantity) in found for name in outlets for quantity in ("discharge", "production")]
        if outlets and not any(given) and (lake.name, "volume") not in found:
            book.complain(
                f'Nothing says how {lake.name} is run. Add a column "{outlets[0]} discharge [m3/s]" or '
                f'"{lake.name} volume [Mm3]".',
                table.name,
                table.headers["Date"].cell,
            )
    return History(None, found)


def _warn_of_flat_plants(book: Book, plan: dict[tuple[str, str], Series]) -> None:
    for plant in river_of(book).plants:
        given = plan.get((plant.name, "discharge")) or plan.get((plant.name, "production"))
        if plant.peaking and plant.draws_from and (not given or hours_between(given.edges).min() >= 23):
            book.warn(
                OPERATOR_PLAN,
                f"In the operator's plan {plant.name} is run flat through each day, while ours follows the "
                f'price. To compare like with like, give hourly rows, or "{plant.name} day discharge [m3/s]" '
                f'and "{plant.name} night discharge [m3/s]".',
            )
