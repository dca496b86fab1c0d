"""The sheet Rules."""

import re
from datetime import date

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.values import Amount, Habits, read_value
from xlhydro.inputs.cells.words import Unreadable, find, key, listed, suggestion, tidy
from xlhydro.inputs.schema import Field, Type
from xlhydro.inputs.schema.river import ONCE, OUTAGE, YEARLY
from xlhydro.inputs.sheets.reservoirs import unit_of
from xlhydro.inputs.sheets.volumes import amount_in, daily_change
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.calendar import Horizon
from xlhydro.river.network import River
from xlhydro.river.rules import LEVEL_KINDS, RESERVOIR_KINDS, InflowIs, Kind, MonthDay, Rule, Wetness
from xlhydro.river.units import M3S_PER_FLOW_UNIT, METRES

_IF_YEARLY = (
    "If it is meant for every year, set Repeats to yearly, or type From and To as text such as '06-01."
)
_INFLOW_IS = re.compile(r"(.+?) inflow(?: is)? ?(above|over|>|below|under|<) ?(.+)", re.IGNORECASE)
_THRESHOLD = Field("When", Type.NUMBER, "", unit="m3/s")


def read_rules(book: Book, river: River, lake_rows: dict[str, Row]) -> list[Rule]:
    rules = []
    for row in book.table("Rules"):
        if not row["Active"]:
            book.note("Rules", f"{row.place('Active')}: this rule is turned off.")
        elif row["Rule"] != OUTAGE and (rule := _rule(row, river, lake_rows)):
            rules.append(rule)
    limited = {rule.object for rule in rules if rule.kind is Kind.MAX_POWER}
    for plant in river.plants:
        if plant.connection and plant.connection not in limited:
            book.warn("Rules", f'The connection {plant.connection} has no "max power" rule, and so no limit.')
        bypasses = any(rule.object == plant.name and rule.kind is Kind.MIN_BYPASS for rule in rules)
        if plant.bypass_route and not bypasses:
            book.warn("Rules", f'{plant.name} has no "min bypass" rule, so no water takes its bypass.')
    return rules


def _rule(row: Row, river: River, lake_rows: dict[str, Row]) -> Rule | None:
    first, last = days_of(row)
    when = _when(row, river)
    if not row.given("Value"):
        row.refuse("Value", "but it is needed. Fill it in, or clear the row.")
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
        when=when,
        hour_to_hour=kind is Kind.MAX_DISCHARGE_CHANGE and (row["Value"].unit or unit) in ("m3/s/h", "cfs/h"),
    )


def _when(row: Row, river: River) -> Wetness | InflowIs | None:
    if not row["When"]:
        return None
    word = re.sub(r"^(in )?(an? )?| years?$", "", key(row["When"]))
    if word in tuple(Wetness):
        return Wetness(word)
    match = _INFLOW_IS.fullmatch(tidy(row["When"])[:200])
    if not match:
        row.refuse("When", "which is no condition. Use dry, normal, wet, or one like R1 inflow above 120.")
    elif not (node := find(match[1], river.nodes)):
        reason = f'but "{match[1]}" is no reservoir or run-of-river plant.'
        row.refuse("When", f"{reason} {suggestion(match[1], river.nodes)}")
    else:
        try:
            flow_m3s = read_value(_THRESHOLD, match[3], Habits(decimal_mark=row.table.decimal_mark))
            return InflowIs(node, match[2].lower() in ("above", "over", ">"), flow_m3s)
        except Unreadable:
            row.refuse("When", f'but "{match[3]}" is no flow. Write it like 120 or 120 m3/s.')
    return None


def _object(row: Row, kind: Kind | None, river: River) -> str | None:
    lakes, plants = [lake.name for lake in river.reservoirs], [plant.name for plant in river.plants]
    if kind is None or not row["Object"]:
        return row.name_among("Object", lakes + plants, "reservoir or plant")
    if kind is Kind.MAX_POWER and not find(row["Object"], set(lakes) - set(plants)):
        connections = dict.fromkeys(plant.connection for plant in river.plants if plant.connection)
        name = row.name_among("Object", [*plants, *connections], "plant or connection")
        if name in plants and not river.plant(name).energy_equivalent_kwh_m3:
            row.refuse("Object", 'which makes no power. Use "max discharge" for a gate.')
        return name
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
    unit = unit_of(lake_row) if lake_row and kind in RESERVOIR_KINDS else _plain_unit(kind)
    if row["Value"] and not row["Value"].unit:
        row.table.findings.note(
            "Rules", f"{row.place('Value')}: this limit has no unit, and is read in {unit}."
        )
    return unit


def _plain_unit(kind: Kind) -> str:
    return "MW" if kind is Kind.MAX_POWER else "m3/s"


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
    what, known = ("power", "MW or kW") if kind is Kind.MAX_POWER else ("flow", listed(M3S_PER_FLOW_UNIT))
    try:
        flow = amount.value * units.factor(unit, "m3/s/day" if per_time else _plain_unit(kind))
    except Unreadable:
        if amount.unit:
            row.refuse(column, f"in {unit}, which is no unit of {what}. Use {known}.")
        else:
            row.refuse("Unit", f"which is no unit of {what}. Use {known}.")
        return None
    if flow < 0:
        row.refuse(column, f"but a {what} cannot be negative. Leave out the minus.")
    return Amount(flow)


def days_of(row: Row) -> tuple[date, date] | tuple[MonthDay, MonthDay]:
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
    row.warn("From", text)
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
