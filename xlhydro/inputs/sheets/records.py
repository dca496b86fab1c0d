"""The sheet Records: what really happened, by object and quantity."""

from dataclasses import dataclass, replace

import numpy as np

from xlhydro.grids import CellError
from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.words import Unreadable, find, key, listed, nearest, suggestion
from xlhydro.inputs.schema.series import QUANTITIES
from xlhydro.inputs.series.dated import dated_table
from xlhydro.inputs.sheets.network import river_of
from xlhydro.inputs.sheets.volumes import base_unit
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.headers import Header
from xlhydro.inputs.tables.table import InputTable
from xlhydro.river.calendar import hours_between
from xlhydro.river.network import River
from xlhydro.river.series import History, Series
from xlhydro.river.units import MM3_PER_M3S_HOUR

USUAL_UNITS = {"volume": "Mm3", "level": "m", "production": "MW", "snow": "mm"}  # all others: m3/s
READINGS = ("volume", "level", "snow")


@dataclass(frozen=True)
class Recorded:
    """What a column of Records holds."""

    object: str
    quantity: str
    unit: str = ""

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
    for name, unit in header.readings:
        if measure := measure_named(name, river):
            return replace(measure, unit=unit)
    name = header.readings[0][0]
    typed, _, quantity = name.rpartition(" ")
    objects = [*river.nodes, *(plant.name for plant in river.plants)]
    if find(typed, objects) and (close := nearest(quantity, QUANTITIES, 0.7)):
        raise Unreadable(f'which is not known. Did you mean "{typed} {close}"?')
    if find(name, objects) and not header.apart:
        raise Unreadable(f"which names no quantity. After the name, put {listed(QUANTITIES)}.")
    return None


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
    sheet, river = dated_table(book, "Records"), river_of(book)
    table, found = sheet.table, dict[tuple[str, str], Series]()
    headers = history_headers(table, river)
    # Where a reservoir has both, its volume goes before its level.
    for measure in sorted(headers, key=lambda measure: measure.quantity == "level"):
        header = headers[measure]
        if not sheet.is_used(header):
            continue
        if not measure.unit and measure.quantity != "snow":
            table.factor(header, "", USUAL_UNITS.get(measure.quantity, "m3/s"))
        if errors := sum(isinstance(cell, CellError) for cell in table.column(header)):
            book.note(
                "Records", f"{table.name}!{header.cell}: {errors:,} cells with errors are taken as gaps."
            )
        try:
            series = converted(sheet.series(header, reading=measure.quantity in READINGS), measure, river)
        except Unreadable as fault:
            table.refuse_header(header, str(fault))
            continue
        if first := found.get(measure.key):
            series = replace(first, values=np.where(np.isnan(first.values), series.values, first.values))
            book.note("Records", f"The level of {measure.object} is used only where its volume is blank.")
        found[measure.key] = series
    return History(sheet.declared("Price"), found)
