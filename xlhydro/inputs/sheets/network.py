"""The sheets that describe the river, as a River."""

from dataclasses import replace

from xlhydro.inputs import limits
from xlhydro.inputs.sheets.capacity import with_capacity_curves
from xlhydro.inputs.sheets.outages import read_outages
from xlhydro.inputs.sheets.plants import by_name, read_plants, read_pumps, refuse_loops
from xlhydro.inputs.sheets.points import FAULTY, level_curves
from xlhydro.inputs.sheets.reserves import read_reserves
from xlhydro.inputs.sheets.reservoirs import filled_in, level_curve, max_change
from xlhydro.inputs.sheets.rules import read_rules
from xlhydro.inputs.tables.book import Book, once
from xlhydro.inputs.tables.table import Row
from xlhydro.river.network import Reservoir, River


@once
def river_of(book: Book) -> River:
    """The river as far as it can be read. With problems in the book it is good only for its names."""
    plants = book.table("Plants", required=True)
    lake_rows, plant_rows = by_name(book.table("Reservoirs")), by_name(plants)
    if plants.present and not plant_rows and not book.has_problem(plants.name):
        book.complain("There is no plant. Add at least one row.", plants.name, "A1")
    if (count := len(lake_rows) + len(plant_rows) + len(book.table("Pumps"))) > limits.OBJECTS:
        message = f"There are {count:,} reservoirs, plants and pumps, and the limit is {limits.OBJECTS:,}."
        book.complain(f"{message} Split the river.", plants.name)
        book.check()
    curves = level_curves(book, lake_rows)
    lakes = {
        name: Reservoir(name, 0.0, 0.0, level_curve=level_curve(row, curves.get(name)))
        for name, row in lake_rows.items()
    }
    river = River(tuple(lakes.values()), read_plants(book, plant_rows, lakes))
    refuse_loops(river, plant_rows)
    river = replace(river, reservoirs=tuple(filled_in(book, lake_rows[n], river, lakes[n]) for n in lakes))
    changes = [rule for lake in river.reservoirs for rule in max_change(lake_rows[lake.name], river, lake)]
    river = replace(
        river,
        plants=with_capacity_curves(book, river),
        rules=(*changes, *read_rules(book, river, lake_rows)),
        pumps=read_pumps(book, river),
        reserves=read_reserves(book, river),
        outages=read_outages(book, river),
    )
    for lake in river.reservoirs:
        if lake_rows[lake.name].ok:
            _look_over(river, lake, lake_rows[lake.name], plant_rows)
    return river


def _look_over(river: River, lake: Reservoir, row: Row, plant_rows: dict[str, Row]) -> None:
    if not river.outlets(lake.name):
        text = (
            f"no plant draws from {lake.name}, so it cannot release or spill. "
            "A plant without power is a gate."
        )
        row.warn("Reservoir", text)
    curve = lake.level_curve
    if curve is None or curve is FAULTY:
        return
    if lake.max_mm3 > 1.05 * curve.x[-1]:
        text = (
            f"the level curve of {lake.name} ends at {curve.x[-1]:g} Mm3, well below its Max. "
            "Check the units."
        )
        row.warn("Max", text)
    lowest, highest = curve([lake.min_mm3, lake.max_mm3])
    for plant in river.outlets(lake.name):
        if plant.head is None or plant.head.tailwater_m is None:
            continue
        least, most = lowest - plant.head.tailwater_m, highest - plant.head.tailwater_m
        if least <= 0:
            reason = f"which is not below the lowest level of {lake.name}, {lowest:g} m. Use the same datum."
            plant_rows[plant.name].refuse("Tailwater level", reason)
        elif not 0.8 * least <= plant.head.nominal_m <= 1.25 * most:
            text = (
                f"the levels of {lake.name} give {plant.name} a head of {least:g} to {most:g} m. "
                "Check its Head."
            )
            plant_rows[plant.name].warn("Head", text)
