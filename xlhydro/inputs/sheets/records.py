"""The sheet Records: what really happened, by object and quantity."""

import re
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.grids import CellError
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import Unreadable, find, key, listed, nearest, suggestion
from xlhydro.inputs.schema.series import QUANTITIES
from xlhydro.inputs.series.dated import DatedTable, dated_table
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.quoted import meaning_of
from xlhydro.inputs.sheets.volumes import base_unit
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import InputTable
from xlhydro.record.prices import as_one
from xlhydro.record.repairs import day_of
from xlhydro.record.years import overlaid
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.network import River
from xlhydro.river.series import History, Series
from xlhydro.river.units import MM3_PER_M3S_HOUR

USUAL_UNITS = {"volume": "Mm3", "level": "m", "production": "MW", "snow": "mm"}  # all others: m3/s
READINGS = ("volume", "level", "snow")
_OF_A_PART = re.compile(r"(.+) (day|night) (discharge|pumping)", re.IGNORECASE)


@dataclass(frozen=True)
class Recorded:
    """What a column of Records holds."""

    object: str
    quantity: str
    unit: str = ""
    part: str = ""  # "day" or "night", for a flow in those hours alone

    @property
    def key(self) -> tuple[str, str]:
        return self.object, "volume" if self.quantity == "level" else self.quantity


def measure_named(name: str, river: River) -> Recorded | None:
    """What a name such as `R1 level` stands for; None if it ends in no quantity. Raises Unreadable."""
    typed, _, quantity = name.replace("_", " ").rpartition(" ")
    typed, quantity = name[: len(typed)], key(quantity)
    if quantity not in QUANTITIES or not typed:
        return None
    lakes, plants = [lake.name for lake in river.reservoirs], [plant.name for plant in river.plants]
    what, names = {
        "volume": ("reservoir", lakes),
        "level": ("reservoir", lakes),
        "inflow": ("reservoir or run-of-river plant", list(river.nodes)),
        "pumping": ("pump", [pump.name for pump in river.pumps]),
        "snow": ("reservoir or plant", lakes + plants),
    }.get(quantity, ("plant", plants))
    if found := find(typed, names):
        return Recorded(found, quantity)
    if what == "plant" and (lake := find(typed, lakes)) and len(outlets := river.outlets(lake)) == 1:
        return Recorded(outlets[0].name, quantity)  # a dam's release is often kept under the lake's name
    raise Unreadable(f'but "{typed}" is no {what}. {suggestion(typed, names)}')


def history_headers(table: InputTable, river: River) -> dict[Recorded, Header]:
    """What each column holds, in a table that is laid out like Records."""
    headers: dict[Recorded, Header] = {}
    for header in table.others:
        try:
            measure = _measure(header, river)
            if measure is None:
                if meaning_of(header, river) is None:
                    table.pass_over(header)
            elif first := next(
                (h for m, h in headers.items() if replace(m, unit=measure.unit) == measure), None
            ):
                raise Unreadable(f"but {first.cell} is that column already. Remove one.")
            else:
                headers[measure] = header
        except Unreadable as fault:
            table.refuse_header(header, str(fault))
    return headers


def _measure(header: Header, river: River) -> Recorded | None:
    if meaning_of(header, river):
        return None
    for name, unit in header.readings:
        if (match := _OF_A_PART.fullmatch(name)) and not find(f"{match[1]} {match[2]}", _names(river)):
            measure = measure_named(f"{match[1]} {match[3]}", river)
            return measure and replace(measure, unit=unit, part=match[2].lower())
        if measure := measure_named(name, river):
            return replace(measure, unit=unit)
    name = header.readings[0][0]
    typed, _, quantity = name.rpartition(" ")
    objects = _names(river)
    if find(typed, objects) and (close := nearest(quantity, QUANTITIES, 0.7)):
        raise Unreadable(f'which is not known. Did you mean "{typed} {close}"?')
    if find(name, objects) and not header.apart:
        raise Unreadable(f"which names no quantity. After the name, put {listed(QUANTITIES)}.")
    return None


def _names(river: River) -> list[str]:
    return [*river.nodes, *(each.name for each in river.plants), *(each.name for each in river.pumps)]


def converted(series: Series, measure: Recorded, river: River) -> Series:
    """A series in the measure's unit as one in Records': m3/s, Mm3 or MW. Raises Unreadable."""
    unit, values = measure.unit or USUAL_UNITS.get(measure.quantity, "m3/s"), series.values
    if measure.quantity in ("volume", "level"):
        lake = river.reservoir(measure.object)
        base, multiple = base_unit(river, lake, unit)
        values = river.volume_mm3(lake, values * multiple, base)
    elif measure.quantity == "production" and units.converts(unit, "MWh"):
        values = values * units.factor(unit, "MWh") / hours_between(series.edges)
    elif measure.quantity not in ("snow", "production") and units.converts(unit, "Mm3"):
        values = values * units.factor(unit, "Mm3") / (MM3_PER_M3S_HOUR * hours_between(series.edges))
    elif measure.quantity != "snow":
        values = values * units.factor(unit, USUAL_UNITS.get(measure.quantity, "m3/s"))
    return replace(series, values=values)


def own_history(book: Book) -> History:
    """The record that stands on the sheet."""
    sheet = dated_table(book, "Records")
    headers = history_headers(sheet.table, river_of(book))
    for header in headers.values():
        if errors := sum(isinstance(cell, CellError) for cell in sheet.table.column(header)):
            place = f"{sheet.table.name}!{header.cell}"
            book.note("Records", f"{place}: {errors:,} cells with errors are taken as gaps.")
    return History(_price(sheet), recorded_on(sheet, headers))


def _price(sheet: DatedTable) -> Series | None:
    """Day and night prices, or a price with its factors, go before the plain one where they are given."""
    price = sheet.declared("Price")
    found = []
    for names in (("Day price", "Night price"), ("Day factor", "Night factor")):
        day, night = map(sheet.declared, names)
        if not (day and night):
            if given := day or night:
                sheet.table.refuse_header(given.header, f'but it takes both "{names[0]}" and "{names[1]}".')
        elif names[0] == "Day price":
            found.append(_by_part(sheet.book, day, night))
        elif price:
            found.append(
                _by_part(sheet.book, *(e.with_values(e.values * price.values) for e in (day, night)))
            )
        else:
            sheet.table.refuse_header(day.header, 'but there is no "Price" for it to multiply. Add that.')
    return overlaid(*found, *([price] if price else [])) if found else price


def _by_part(book: Book, day: Series, night: Series) -> Series:
    first, last = (day_of(edge, book.zone) for edge in day.edges[[0, -1]])
    return as_one(day, night, Horizon(first, last, "day", book.zone, book.setting("Day hours")))


def recorded_on(sheet: DatedTable, headers: dict[Recorded, Header]) -> dict[tuple[str, str], Series]:
    """A volume goes before a level, and flows by day and night before their mean."""
    book, table, columns = sheet.book, sheet.table, dict[Recorded, Series]()
    for measure, header in headers.items():
        if not sheet.is_used(header):
            continue
        if not measure.unit and measure.quantity != "snow":
            table.factor(header, "", USUAL_UNITS.get(measure.quantity, "m3/s"))
        try:
            if measure.part and measure.unit and not units.converts(measure.unit, "m3/s"):
                raise Unreadable("but for the day or the night alone it takes a flow, such as m3/s.")
            typed = sheet.series(header, reading=measure.quantity in READINGS)
            columns[replace(measure, unit="")] = converted(typed, measure, river_of(book))
        except Unreadable as fault:
            table.refuse_header(header, str(fault))
    found: dict[tuple[str, str], Series] = {}
    for measure in sorted(columns, key=lambda measure: (measure.quantity == "level", not measure.part)):
        series = columns[measure]
        if measure.part:
            day, night = (columns.get(replace(measure, part=part)) for part in ("day", "night"))
            if day and night:
                found[measure.key] = _by_part(book, day, night)
            elif not book.has_problem(table.name):
                header = next(h for m, h in headers.items() if replace(m, unit="") == measure)
                table.refuse_header(
                    header, "but the flow of the other hours is not given. Give day and night."
                )
        elif measure.quantity == "level" and (first := found.get(measure.key)):
            found[measure.key] = replace(
                first, values=np.where(np.isnan(first.values), series.values, first.values)
            )
            book.note("Records", f"The level of {measure.object} is used only where its volume is blank.")
        else:
            found[measure.key] = overlaid(found[measure.key], series) if measure.key in found else series
    return found
