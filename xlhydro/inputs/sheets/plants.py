"""The sheets Plants and Pumps: what moves water, and where to."""

import math
from collections.abc import Mapping
from dataclasses import replace

from xlhydro.inputs.cells.words import find, key
from xlhydro.inputs.schema.river import OVERFLOW, SEA
from xlhydro.inputs.sheets.points import FAULTY, power_curves
from xlhydro.inputs.sheets.power import rated_mw, with_power
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.river.network import Plant, Pump, Reservoir, River
from xlhydro.river.units import energy_equivalent_kwh_m3


def by_name(table: InputTable) -> dict[str, Row]:
    """A table's rows by the name in their first column, which no two may share."""
    column = table.sheet.columns[0].name
    rows: dict[str, Row] = {}
    for row in table:
        if row[column] and (first := rows.setdefault(key(row[column]), row)) is not row:
            row.refuse(column, f"as in {first.cell(column)}. Give each its own name.")
    return {row[column]: row for row in rows.values()}


def read_plants(book: Book, rows: Mapping[str, Row], lakes: Mapping[str, Reservoir]) -> tuple[Plant, ...]:
    curves = power_curves(book, rows)
    nodes = [*lakes, *(name for name, row in rows.items() if not row.given("Draws from"))]
    plants = []
    areas, connections = _spellings(rows, "Price area"), _spellings(rows, "Connection")
    for name, row in rows.items():
        lake = row.name_among("Draws from", lakes, "reservoir")
        if not row.given("Draws from") and (namesake := find(name, lakes)):
            row.refuse(
                "Draws from", f'but a reservoir has this name too. Type "{namesake}", or rename the plant.'
            )
            lake = namesake
        flows_to = _route(row, "Flows to", nodes, rows)
        plant = Plant(
            name,
            draws_from=lake,
            flows_to=flows_to,
            spills_to=_route(row, "Spills to", nodes, rows) if row.given("Spills to") else flows_to,
            delay_h=row["Delay"],
            spill_delay_h=row["Spill delay" if row["Spill delay"] is not None else "Delay"],
            min_discharge_m3s=row["Min discharge"],
            max_spill_m3s=math.inf if row["Max spill"] is None else row["Max spill"],
            peaking=row["Peaking"],
            flow_before_m3s=row["Flow before start"],
            spill_loss_mw_per_m3s=row["Spill loss"],
            overflow=row["Spillway"] == OVERFLOW and lake is not None,
            min_load_mw=row["Min load"],
            price_area=areas[key(row["Price area"])],
            fee_per_mwh=row["Fee"],
            connection=connections[key(row["Connection"])],
        )
        if row.given("Bypass to") or row.given("Bypass delay"):
            node = _route(row, "Bypass to", nodes, rows) if row.given("Bypass to") else plant.spills_to
            delay_h = plant.spill_delay_h if row["Bypass delay"] is None else row["Bypass delay"]
            plant = replace(plant, bypass_route=(node, delay_h))
        plants.append(with_power(plant, row, curves.get(name), lakes[lake] if lake else None))
        if plant.min_discharge_m3s > (capacity := plants[-1].max_discharge_m3s):
            row.refuse("Min discharge", f"more than the capacity of {capacity:g} m3/s. Lower it.")
        if row.ok:
            _look_over(plants[-1], row, rows)
    return tuple(plants)


def _spellings(rows: Mapping[str, Row], column: str) -> dict[str, str]:
    """Each name in a column, as it is first spelt."""
    return {key(row[column]): row[column] for row in reversed(list(rows.values()))}


def _look_over(plant: Plant, row: Row, rows: Mapping[str, Row]) -> None:
    if row["Spillway"] == OVERFLOW and not plant.overflow:
        text = f"{plant.name} has no reservoir to fill, so it may spill at any time."
        row.warn("Spillway", text)
    if plant.curve is None:
        for column in filter(row.__getitem__, ("Min load", "Price area", "Fee", "Connection")):
            row.warn(column, f"{plant.name} makes no power, so this has no effect.")
    elif plant.min_load_mw > rated_mw(plant):
        row.refuse("Min load", f"more than the {rated_mw(plant):.4g} MW that {plant.name} makes. Lower it.")
    if plant.connection and find(plant.connection, rows):
        row.refuse("Connection", "but a plant has this name too. Give the connection its own.")


def _route(row: Row, column: str, nodes: list[str], plants: Mapping[str, Row]) -> str | None:
    name = row[column]
    if name and not find(name, nodes):
        if key(name) in (SEA, "-"):
            return None
        if plant := find(name, plants):
            lake = plants[plant]["Draws from"]
            row.refuse(column, f'a plant that draws from a reservoir. Name that reservoir, "{lake}".')
            return None
    return row.name_among(column, nodes, "reservoir or plant")


def refuse_loops(river: River, rows: Mapping[str, Row]) -> None:
    """Name each loop once, at the cell that closes it."""
    unsettled = river.nodes.keys() - set(river.downstream_order)
    feeders = {
        node: (plant, column)
        for plant in river.plants
        for (node, _), column in zip(plant.routes[::-1], ("Bypass to", "Spills to", "Flows to"), strict=True)
        if node in unsettled and plant.intake in unsettled
    }
    seen: set[str] = set()
    for node in filter(unsettled.__contains__, river.nodes):
        upstream: list[str] = []
        while node not in seen:
            seen.add(node)
            upstream.append(node)
            node = feeders[node][0].intake
        if node in upstream:
            plant, column = feeders[node]
            loop = " → ".join([node, *reversed(upstream[upstream.index(node) :])])
            rows[plant.name].refuse(column, f"which closes a loop: {loop}. Water can only go back by a pump.")


def read_pumps(book: Book, river: River) -> tuple[Pump, ...]:
    lakes = [lake.name for lake in river.reservoirs]
    pumps: list[Pump] = []
    for name, row in by_name(book.table("Pumps")).items():
        from_sea = key(row["Draws from"] or "") == SEA and not find(SEA, lakes)
        below = None if from_sea else row.name_among("Draws from", lakes, "reservoir")
        above = row.name_among("Pumps to", lakes, "reservoir")
        if above and above == below:
            row.refuse("Pumps to", "the reservoir that it draws from. Name the upper one.")
        if not row.ok or not above:
            continue
        area = find(row["Price area"], [p.price_area for p in river.plants] + [p.price_area for p in pumps])
        pump = Pump(name, below, above, row["Max flow"], row["Energy use"], row["Head"])
        pumps.append(replace(pump, price_area=area or row["Price area"], fee_per_mwh=row["Fee"]))
        if row["Head"]:
            _check_lift(book, row, river, pump)
        if len(river.downstream_order) == len(river.nodes):
            gain = river.energy_to_sea_kwh_m3(above) - river.energy_to_sea_kwh_m3(below)
            if row["Energy use"] < gain:
                text = f"{name} uses less than the {gain:.3g} kWh/m3 that the water makes on its way back."
                row.warn("Energy use", text)
    return tuple(pumps)


def _check_lift(book: Book, row: Row, river: River, pump: Pump) -> None:
    lakes = [river.reservoir(name) for name in (pump.draws_from, pump.pumps_to) if name]
    curves = {lake: lake.level_curve for lake in lakes if lake.level_curve}
    if not curves:
        row.refuse(
            "Head", f"but {pump.pumps_to} has no level curve for the lift to follow. Add one, or clear this."
        )
    elif len(curves) == 1:
        text = f"the lift follows only {next(iter(curves)).name}, and is Head when that is half full."
        book.note("Pumps", f"{row.place('Head')}: {text}")
    if len(curves) < 2 or FAULTY in curves.values() or book.has_problem("Reservoirs"):
        return
    ends = [curve([lake.min_mm3, lake.max_mm3]) for lake, curve in curves.items()]
    least, most = ends[1] - ends[0][::-1]
    if least <= 0:
        row.refuse("Head", f"but {pump.pumps_to} is not always above {pump.draws_from}. Use the same datum.")
    elif not 0.8 * least <= row["Head"] <= 1.25 * most:
        text = f"the levels give {pump.name} a lift of {least:g} to {most:g} m. Check its Head."
        row.warn("Head", text)
    if row["Energy use"] < (needed := energy_equivalent_kwh_m3(row["Head"], 1.0)):
        text = f"lifting water {row['Head']:g} m takes at least {needed:.3g} kWh/m3. Check both."
        row.warn("Energy use", text)
