"""The sheet Reserves: which plant may hold how much of each product."""

from xlhydro.inputs.cells.words import key
from xlhydro.inputs.schema.markets import DOWN, UP
from xlhydro.inputs.sheets.power import rated_mw
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.markets import Reserve
from xlhydro.river.network import Plant, River


def read_reserves(book: Book, river: River) -> tuple[Reserve, ...]:
    reserves = []
    products: dict[str, Row] = {}
    seen: dict[tuple[str, str], Row] = {}
    for row in book.table("Reserves"):
        name = row.name_among("Plant", (plant.name for plant in river.plants), "plant")
        if not row.ok or not name:
            continue
        first = products.setdefault(key(row["Product"]), row)
        if (twin := seen.setdefault((first["Product"], name), row)) is not row:
            row.refuse("Plant", f"as in {twin.cell('Plant')}, for the same product. Remove one row.")
        elif row["Direction"] != first["Direction"]:
            reason = f'but "{first["Direction"]}" in {first.cell("Direction")}.'
            row.refuse("Direction", f"{reason} Give each direction its own product.")
        elif not book.has_problem("Plants", "Curves"):
            _check_room(row, river.plant(name))
        up, down = row["Direction"] != DOWN, row["Direction"] != UP
        reserves.append(Reserve(first["Product"], name, up, down, row["Max"], row["Spinning"]))
    return tuple(reserves)


def _check_room(row: Row, plant: Plant) -> None:
    rated = rated_mw(plant)
    spins = row["Spinning"] or row["Direction"] != UP
    room = (rated - spins * plant.min_load_mw) / (1 if row["Direction"] in (UP, DOWN) else 2)
    if not rated:
        row.refuse("Plant", "which makes no power, and so can hold no reserve. Name another.")
    elif row["Max"] > rated * (1 + 1e-3):
        row.refuse("Max", f"more than the {rated:.4g} MW that {plant.name} makes. Lower it.")
    elif row["Spinning"] and not plant.min_load_mw:
        text = f"{plant.name} has no Min load on Plants, so it can spin on no water and earns too much."
        row.warn("Plant", text)
    if row.ok and row["Max"] > room * (1 + 1e-3):
        text = f"between its min load and its full power, {plant.name} has room for only {room:.4g} MW."
        row.warn("Max", text)
