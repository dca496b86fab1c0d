"""What-ifs: the sheet Cases, and the cells that an object, an input and a value stand for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from xlhydro.grids import Cell, Grid, address
from xlhydro.inputs import schema
from xlhydro.inputs.cells.values import Habits, read_value
from xlhydro.inputs.cells.words import Unreadable, find, is_blank, key, listed, suggestion
from xlhydro.inputs.schema import Field, Type
from xlhydro.inputs.schema.cases import INFLOW_FACTOR, PRICE_FACTOR, SHIFT
from xlhydro.inputs.schema.river import OUTAGE
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.edits import Edited, with_row, with_values
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.river.rules import RESERVOIR_KINDS, Kind, MonthDay

BASE, RIVER = "Base", "river"
_OBJECT_SHEETS = ("Reservoirs", "Plants", "Pumps", "Outages")
_ROW = re.compile(r"(rules|reserves)(?:!\$?[a-z]*\$?| row | )(\d+)")
_DATES = ("From", "To", SHIFT)
# With another of these, two plans could not be set side by side.
_FIXED_SETTINGS = ("Format", "Start", "End", "Step", "Currency", "Time zone")
_DAYS = Field(SHIFT, Type.NUMBER, "", unit="days", minimum=-36_600, maximum=36_600)
_LEAP_YEAR, _PLAIN_YEAR = 2000, 2001


@dataclass(frozen=True)
class Change:
    object: str
    input: str
    value: Cell
    shown: str = "General"  # the value's number format

    @property
    def is_factor(self) -> bool:
        return key(self.input) in (INFLOW_FACTOR, PRICE_FACTOR)


class Refused(Exception):
    """A change that cannot be made. `reason` goes on from `"Object" is "Pond", `."""

    def __init__(self, change: Change, column: str, reason: str) -> None:
        super().__init__(reason)
        self.change, self.column, self.reason = change, column, reason


def cases_of(book: Book) -> dict[str, dict[Change, Row]]:
    """Each case's changes, with the rows that ask for them."""
    cases: dict[str, dict[Change, Row]] = {}
    for row in book.table("Cases"):
        if row.ok and key(row["Case"]) == key(BASE):
            row.refuse("Case", "which is the name of the workbook as it stands. Give another.")
        if not row.ok:
            continue
        changes = cases.setdefault(find(row["Case"], cases) or row["Case"], {})
        change = Change(
            row["Object"], row["Input"], row.raw("Value"), row.number_format("Value") or "General"
        )
        twins = (
            r
            for c, r in changes.items()
            if (key(c.object), key(c.input)) == (key(change.object), key(change.input))
        )
        if twin := next(twins, None):
            row.refuse("Input", f"which this case changes in {twin.cell('Input')} already. Remove one row.")
        else:
            changes[change] = row
    return cases


def one_of(change: Change, column: str, names: Iterable[str], what: str) -> str:
    typed, known = change.object if column == "Object" else change.input, list(dict.fromkeys(names))
    if (found := typed if typed in known else find(typed, known)) is None:
        raise Refused(change, column, f"which is no {what}. {suggestion(typed, known)}")
    return found


def changed(book: Book, change: Change) -> Book:
    """The book with the cells that a change stands for. A column goes before a rule of the same name."""
    if place := _ROW.fullmatch(key(change.object)):
        table = book.table(place[1].title())
        if not (rows := [row for row in table if row.index + 1 == int(place[2])]):
            raise Refused(change, "Object", f"but {table.name} has nothing in that row.")
        column = _headed(table, change.input) or one_of(
            change, "Input", _inputs(table), f"column of {table.name}"
        )
        return _in_rows(book, change, rows, column)
    objects = [row for sheet in _OBJECT_SHEETS for row in book.table(sheet) if _name(row)]
    rules = [row for row in book.table("Rules") if row["Object"] and row["Rule"]]
    names = [*map(_name, objects), *(row["Object"] for row in rules), RIVER]
    name = one_of(change, "Object", names, "reservoir, plant, pump or outage")
    own, rules = ([row for row in rows if key(_name(row)) == key(name)] for rows in (objects, rules))
    if not own and not rules:
        return _of_setting(book, change)
    columns = {column: row for row in own for column in _inputs(row.table)}
    outages = [row for row in book.table("Outages") if key(row["Plant"] or "") == key(name)]
    is_lake, is_plant = (any(row.table.sheet.name == sheet for row in own) for sheet in _OBJECT_SHEETS[:2])
    kinds = [
        *(row["Rule"] for row in rules),
        *(k for k in Kind if (is_lake if k in RESERVOIR_KINDS else is_plant)),
    ]
    kinds += [OUTAGE] * is_plant
    of_rules = {
        f"{kind} {column}": (kind, column) for kind in kinds for column in _inputs(book.table("Rules"))
    }
    of_rules |= {str(kind): (kind, "Value") for kind in kinds}
    if headed := next(filter(None, (_headed(row.table, change.input) for row in own)), None):
        return _in_rows(book, change, [columns[headed]], headed)
    chosen = find(change.input, (*columns, *of_rules, *_DATES)) or one_of(
        change, "Input", (*columns, *map(str, kinds), INFLOW_FACTOR), f"input of {name}"
    )
    if chosen in columns:
        return _in_rows(book, change, [columns[chosen]], chosen)
    if chosen in _DATES:
        return _in_rows(
            book, change, [*outages, *(r for r in rules if r["Active"] and r.given("From"))], chosen
        )
    kind, column = of_rules[chosen]
    rows = [row for row in rules if row["Rule"] == kind and (row["Active"] or column == "Active")]
    rows += outages if kind == OUTAGE and column in _DATES else []
    if not rows and column != SHIFT:
        return changed(
            _with(book, with_row(book.table("Rules"), {"Object": name, "Rule": str(kind)})), change
        )
    return _in_rows(book, change, rows, column)


def _name(row: Row) -> str:
    return row[row.table.sheet.columns[0].name]


def _inputs(table: InputTable) -> list[str]:
    names = [column.name for column in table.sheet.columns[1:] if column.name != "Rule"]
    return [*names, SHIFT] if "From" in names else names


def _headed(table: InputTable, typed: str) -> str | None:
    """The column whose whole header this is. The value is read in the sheet's unit, so no other will do."""
    for field in table.sheet.columns[1:]:
        header = table.headers.get(field.name)
        unit = (header and header.unit) or field.unit_in(table.currency)
        if unit and key(typed) == key(field.header_in(unit)):
            return field.name
    return None


def _with(book: Book, grid: Grid) -> Book:
    return Book(Edited(book.grids, {grid.name: grid}))


def _in_rows(book: Book, change: Change, rows: list[Row], column: str) -> Book:
    if not rows or (column == SHIFT and not all(row["From"] for row in rows)):
        raise Refused(change, "Input", f"but {change.object} has no such dates to move.")
    by_row = f"As the Object, name one of them by its row, such as {rows[0].table.name}!{rows[0].index + 1}."
    if len(rows) > 1 and column in _DATES:
        places = listed((row.place("From") for row in rows), "and")
        remedy = by_row if rows[0].table.sheet.name == "Rules" else "As the Object, name one outage."
        raise Refused(change, "Input", f"which could mean any of {places}. {remedy}")
    if len(rows) > 1 and column.startswith("Value") and len({row["Unit"] for row in rows}) > 1:
        raise Refused(change, "Input", f"whose rules differ in unit, so no one value fits all. {by_row}")
    if column == SHIFT:
        return _shifted(book, change, rows[0])
    value, table = change.value, rows[0].table
    # Excel gives a typed day this year's date, but a rule of every year is to stay one.
    if isinstance(value, date) and column in _DATES and isinstance(rows[0][column], MonthDay):
        value = f"{value:%m-%d}"
    return _with(book, with_values(table, column, {row.index: value for row in rows}, change.shown))


def _shifted(book: Book, change: Change, row: Row) -> Book:
    try:
        if is_blank(change.value):
            raise Unreadable("but it takes a number of days. Type one, such as 14 or -7.")
        days = read_value(_DAYS, change.value, Habits())
        if days != round(days):
            raise Unreadable("but dates move by whole days. For a time of day, give From and To.")
    except Unreadable as fault:
        raise Refused(change, "Value", str(fault)) from None
    for column in filter(row.given, ("From", "To")):
        old, value = row[column], row.raw(column)
        if isinstance(old, MonthDay):
            year = _LEAP_YEAR if (old.month, old.day) == (2, 29) else _PLAIN_YEAR
            value = f"{date(year, old.month, old.day) + timedelta(days):%m-%d}"
        elif old:
            # Typed as text, only the time of day tells a day's start from the whole day.
            value = old + timedelta(days)
            value = (
                f"{value:%Y-%m-%d %H:%M}"
                if ":" in str(row.raw(column)) and isinstance(row.raw(column), str)
                else value
            )
        book = _with(book, with_values(book.table(row.table.sheet.name), column, {row.index: value}, None))
    return book


def _of_setting(book: Book, change: Change) -> Book:
    free = [name for name in schema.SETTINGS if name not in _FIXED_SETTINGS]
    if find(change.input, _FIXED_SETTINGS):
        raise Refused(change, "Input", "which must be the same in all cases. Change it in Settings.")
    name, table = (
        one_of(change, "Input", (INFLOW_FACTOR, PRICE_FACTOR, *free), "setting"),
        book.table("Settings"),
    )
    if not (cell := book.setting_cell(name)):
        return _with(book, with_row(table, {"Setting": name, "Value": change.value}))
    row = next(row for row in table.body if address(row, table.headers["Value"].column) == cell)
    return _with(book, with_values(table, "Value", {row: change.value}, change.shown))
