"""The sheet Rules."""

from datetime import date

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.values import Amount
from xlhydro.inputs.cells.words import Unreadable, find, listed
from xlhydro.inputs.schema.river import ONCE, YEARLY
from xlhydro.inputs.sheets.reservoirs import unit_of
from xlhydro.inputs.sheets.volumes import amount_in, daily_change
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import River
from xlhydro.river.rules import LEVEL_KINDS, RESERVOIR_KINDS, Kind, MonthDay, Rule
from xlhydro.river.units import M3S_PER_FLOW_UNIT, METRES

_IF_YEARLY = (
    "If it is meant for every year, set Repeats to yearly, or type From and To as text such as '06-01."
)


def read_rules(book: Book, river: River, lake_rows: dict[str, Row]) -> list[Rule]:
    rules = []
    for row in book.table("Rules"):
        if not row["Active"]:
            book.note("Rules", f"{row.place('Active')}: this rule is turned off.")
        elif rule := _rule(row, river, lake_rows):
            rules.append(rule)
    return rules


def _rule(row: Row, river: River, lake_rows: dict[str, Row]) -> Rule | None:
    first, last = _days(row)
    kind = Kind(row["Rule"]) if row["Rule"] else None
    name = _object(row, kind, river)
    if kind is None or name is None or "Unit" in row.faulty:
        return None
    if name in lake_rows and kind in RESERVOIR_KINDS and lake_rows[name].faulty & {"Unit", "Max"}:
        return None
    unit = _unit(row, kind, lake_rows.get(name))
    value, at_end = (_amount(row, column, kind, river, name, unit) for column in ("Value", "Value at end"))
    if value and at_end and value.unit != at_end.unit:
        row.refuse("Value at end", "but Value is in another unit. Give both in the same.")
    if value is None or not row.ok:
        return None
    return Rule(
        name,
        kind,
        value.value,
        first,
        last,
        value_at_end=at_end.value if at_end else None,
        in_metres=value.unit == METRES,
        penalty=row["Penalty"],
        cell=row.place("Value"),
    )


def _object(row: Row, kind: Kind | None, river: River) -> str | None:
    lakes, plants = [lake.name for lake in river.reservoirs], [plant.name for plant in river.plants]
    if kind is None or not row["Object"]:
        return row.name_among("Object", lakes + plants, "reservoir or plant")
    what, names, others = (
        ("reservoir", lakes, plants) if kind in RESERVOIR_KINDS else ("plant", plants, lakes)
    )
    if not find(row["Object"], names) and (other := find(row["Object"], others)):
        near = [p.name for p in river.outlets(other)] if what == "plant" else [river.plant(other).draws_from]
        remedy = f'Did you mean "{near[0]}"?' if any(near) else f"Name a {what}."
        row.refuse("Object", f'but "{kind}" is a rule for a {what}. {remedy}')
        return None
    return row.name_among("Object", names, what)


def _unit(row: Row, kind: Kind, lake_row: Row | None) -> str:
    if row["Unit"]:
        return row["Unit"]
    unit = unit_of(lake_row) if lake_row and kind in RESERVOIR_KINDS else "m3/s"
    if row["Value"] and not row["Value"].unit:
        row.table.findings.note(
            "Rules", f"{row.place('Value')}: this limit has no unit, and is read in {unit}."
        )
    return unit


def _amount(row: Row, column: str, kind: Kind, river: River, name: str, unit: str) -> Amount | None:
    if kind in RESERVOIR_KINDS:
        return (amount_in if kind in LEVEL_KINDS else daily_change)(
            row, column, river, river.reservoir(name), unit
        )
    amount: Amount | None = row[column]
    if amount is None:
        return None
    unit = amount.unit or unit
    per_time = kind is Kind.MAX_DISCHARGE_CHANGE and units.converts(unit, "m3/s/day")
    try:
        flow = amount.value * units.factor(unit, "m3/s/day" if per_time else "m3/s")
    except Unreadable:
        flows = listed(M3S_PER_FLOW_UNIT)
        if amount.unit:
            row.refuse(column, f"in {unit}, which is no unit of flow. Use {flows}.")
        else:
            row.refuse("Unit", f"which is no unit of flow. Use {flows}.")
        return None
    if flow < 0:
        row.refuse(column, "but a flow cannot be negative. Leave out the minus.")
    return Amount(flow)


def _days(row: Row) -> tuple[date, date] | tuple[MonthDay, MonthDay]:
    first, last = row["From"], row["To"]
    if row["Rule"] == Kind.TARGET_LEVEL and not row.given("To"):
        last = first  # a target is for one day
    elif row.given("From") != row.given("To"):
        row.refuse("To" if row.given("From") else "From", "but the other is given. Give both, or clear both.")
    if first is None or last is None:
        if row["Repeats"] == ONCE and not row.given("From") and not row.given("To"):
            row.refuse("Repeats", "but From and To are blank. Give them as dates.")
        return MonthDay(1, 1), MonthDay(12, 31)
    if row["Repeats"] == YEARLY or _typed_without_year(row):
        return MonthDay(first.month, first.day), MonthDay(last.month, last.day)
    if type(first) is not type(last):
        row.refuse(
            "From" if isinstance(first, date) else "To", f"a date, but its partner has no year. {_IF_YEARLY}"
        )
    elif isinstance(first, date) and last < first:
        row.refuse("To", f"which is before From. {_IF_YEARLY}")
    elif isinstance(first, MonthDay) and row["Repeats"] == ONCE:
        row.refuse("Repeats", "but From and To have no year. Give them as dates.")
    return first, last


def _typed_without_year(row: Row) -> bool:
    """Excel gives a typed 06-01 this year's date, but goes on showing it without a year."""
    formats = [row.number_format(column) or "" for column in ("From", "To") if isinstance(row[column], date)]
    if row["Repeats"] or not formats or not all("d" in shown and "y" not in shown for shown in formats):
        return False
    text = "From and To show no year, so this rule holds every year. Set Repeats to yearly or to once."
    row.table.findings.warn("Rules", f"{row.place('From')}: {text}")
    return True


def warn_of_idle_rules(book: Book, river: River, horizon: Horizon) -> None:
    """Excel turns a typed 06-01 into a date of this year, and the rule then quietly lapses."""
    for rule in river.rules:
        if not (isinstance(rule.first, date) and isinstance(rule.last, date)):
            continue
        if rule.last < horizon.first_day or rule.first > horizon.last_day:
            book.warn(
                "Rules",
                f"{rule.cell}: the {rule.kind} of {rule.object} holds once, "
                f"from {rule.first} to {rule.last}, "
                f"which is outside this plan. {_IF_YEARLY}",
            )
