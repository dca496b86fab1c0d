"""The sheets Plants and Pumps: what moves water, and where to."""

import math
from collections.abc import Mapping

from xlhydro.inputs.cells.words import find, key
from xlhydro.inputs.schema.river import SEA
from xlhydro.inputs.sheets.points import power_curves
from xlhydro.inputs.sheets.power import with_power
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.river.network import Plant, Pump, Reservoir, River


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
        )
        plants.append(with_power(plant, row, curves.get(name), lakes[lake] if lake else None))
        if plant.min_discharge_m3s > (capacity := plants[-1].max_discharge_m3s):
            row.refuse("Min discharge", f"more than the capacity of {capacity:g} m3/s. Lower it.")
    return tuple(plants)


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
        for node, column in ((plant.spills_to, "Spills to"), (plant.flows_to, "Flows to"))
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
    pumps = []
    for name, row in by_name(book.table("Pumps")).items():
        from_sea = key(row["Draws from"] or "") == SEA and not find(SEA, lakes)
        below = None if from_sea else row.name_among("Draws from", lakes, "reservoir")
        above = row.name_among("Pumps to", lakes, "reservoir")
        if above and above == below:
            row.refuse("Pumps to", "the reservoir that it draws from. Name the upper one.")
        if not row.ok or not above:
            continue
        pumps.append(Pump(name, below, above, row["Max flow"], row["Energy use"]))
        if len(river.downstream_order) == len(river.nodes):
            gain = river.energy_to_sea_kwh_m3(above) - river.energy_to_sea_kwh_m3(below)
            if row["Energy use"] < gain:
                text = f"{name} uses less than the {gain:.3g} kWh/m3 that the water makes on its way back."
                book.warn("Pumps", f"{row.place('Energy use')}: {text}")
    return tuple(pumps)
