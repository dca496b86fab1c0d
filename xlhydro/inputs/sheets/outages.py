"""The sheet Outages, and the outages that are typed as rules."""

from datetime import date, datetime, time, timedelta

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.values import Amount
from xlhydro.inputs.cells.words import text_of
from xlhydro.inputs.schema.river import OUTAGE
from xlhydro.inputs.sheets.plants import by_name
from xlhydro.inputs.sheets.power import rated_mw
from xlhydro.inputs.sheets.rules import days_of
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.markets import Outage
from xlhydro.river.network import River
from xlhydro.river.rules import MonthDay
from xlhydro.river.units import PERCENT

_DAY = timedelta(1)
_LEAP_YEAR = 2000
_MOST_STARTS = 2000


def read_outages(book: Book, river: River) -> tuple[Outage, ...]:
    listed = (_from_outages(name, row, river) for name, row in by_name(book.table("Outages")).items())
    rules = (
        _from_rules(row, river) for row in book.table("Rules") if row["Rule"] == OUTAGE and row["Active"]
    )
    return tuple(filter(None, (*listed, *rules)))


def span_of(row: Row) -> tuple[datetime, datetime] | None:
    """From and To on the local clock. A date includes its day, and a time is exact."""
    since, until = row["From"], row["To"]
    if since is None or until is None:
        return None
    if until.time() == time() and ":" not in text_of(row.raw("To")):
        # A spreadsheet keeps a date as its midnight, so only the way it is shown tells the two apart.
        shows_hours = "h" in (row.number_format("To") or "")
        if not (shows_hours and since.time() != time()):
            until += _DAY
            if shows_hours:
                text = "To is taken as a date, which includes its day. To end at 00:00, give the day before."
                row.table.findings.note(row.table.sheet.name, f"{row.place('To')}: {text}")
    if until <= since:
        row.refuse("To", "which is not after From. Give a later day or time.")
        return None
    return since, until


def _from_outages(name: str, row: Row, river: River) -> Outage | None:
    plant, span = row.name_among("Plant", (plant.name for plant in river.plants), "plant"), span_of(row)
    if row.given("Lost") and row.given("Lost share"):
        row.refuse("Lost share", "but the loss is given in MW too. Clear one of them.")
    if not row.ok or plant is None or span is None:
        return None
    column, unit = ("Lost share", PERCENT) if row.given("Lost share") else ("Lost", "MW")
    share, place = _lost_share(row, column, unit, river, plant), row.place("From")
    if row["Length"] is None:
        if row.given("Start every"):
            row.refuse(
                "Start every", "but only an outage with a Length can be moved. Give one, or clear this."
            )
        return Outage(name, plant, *span, share, place)
    length = timedelta(minutes=round(row["Length"] * 24 * 60))
    if not length:
        row.refuse("Length", "but an outage takes some time. Give that, or clear it.")
    elif length > span[1] - span[0]:
        days = (span[1] - span[0]) / _DAY
        row.refuse("Length", f"longer than the {days:.4g} days from From to To. Shorten it, or widen those.")
    every = None if row["Start every"] is None else timedelta(minutes=round(row["Start every"] * 24 * 60))
    if every is not None and (not every or (span[1] - span[0] - length) / every > _MOST_STARTS):
        row.refuse(
            "Start every", f"which gives over {_MOST_STARTS:,} starts. Give a longer time, or clear it."
        )
    return Outage(name, plant, span[0], span[0] + length, share, place, span, every) if row.ok else None


def _from_rules(row: Row, river: River) -> Outage | None:
    plant = row.name_among("Object", (plant.name for plant in river.plants), "plant")
    first, last = days_of(row)
    for column in filter(row.given, ("Value at end", "Penalty", "When")):
        row.refuse(column, "but an outage has no such thing. Clear it.")
    if not row.given("From") and not row.given("To"):
        row.refuse("From", "but an outage needs its days. Give From and To.")
    if row["Value"] and not row["Value"].value:
        row.refuse("Value", "but for an outage it is what is lost. Clear it if the whole plant is out.")
    if not row.ok or plant is None:
        return None
    since, until = _midnight(first), _midnight(last) + _DAY
    if until <= since:  # over the new year
        since = since.replace(_LEAP_YEAR - 1) if since.day != 29 or since.month != 2 else datetime(1999, 3, 1)
    share = _lost_share(row, "Value", row["Unit"] or "MW", river, plant)
    name = f"{plant} outage ({row.place('Rule')})"
    return Outage(name, plant, since, until, share, row.place("From"), yearly=isinstance(first, MonthDay))


def _midnight(day: date | MonthDay) -> datetime:
    return datetime(day.year if isinstance(day, date) else _LEAP_YEAR, day.month, day.day)


def _lost_share(row: Row, column: str, unit: str, river: River, name: str) -> float:
    lost: Amount | None = row[column]
    if lost is None:
        return 1.0
    unit, plant = lost.unit or unit, river.plant(name)
    if unit == PERCENT:
        if 0 < lost.value <= 1 and "%" not in f"{row.raw(column)}{row.number_format(column)}":
            text = f"{lost.value:g} is read as {lost.value:g} %. For {100 * lost.value:g} %, type that."
            row.warn(column, text)
        share, whole = lost.value / 100, "100 %"
    elif not units.converts(unit, "MW"):
        row.refuse(column, f"in {unit}, but what is lost is given in MW or %.")
        return 1.0
    elif not (rated := rated_mw(plant)):
        if not row.table.findings.has_problem("Plants", "Curves"):
            row.refuse(column, f"but {name} makes no power. Give the share that is lost, in %.")
        return 1.0
    else:
        share, whole = lost.value * units.factor(unit, "MW") / rated, f"the {rated:.4g} MW that {name} makes"
    if not 0 <= share <= 1 + 1e-3:
        row.refuse(column, f"but it must lie between 0 and {whole}. Leave it blank if all is lost.")
    return min(share, 1.0)
