"""The sheet Capacity curves: the most that a plant can discharge at each level of its reservoir."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlhydro.inputs.sheets.points import FAULTY, rows_of_points
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.curves import Curve
from xlhydro.river.network import Plant, Reservoir, River


def with_capacity_curves(book: Book, river: River) -> tuple[Plant, ...]:
    table = book.table("Capacity curves")
    for row in table:
        if row.given("Level") == row.given("Volume"):
            both = row.given("Level")
            row.refuse("Volume", f"and Level is {'given' if both else 'blank'} too. Give one of the two.")
    names = [plant.name for plant in river.plants]
    points = rows_of_points(table, names, "plant", "Level", "Volume")
    return tuple(
        replace(plant, capacity_curve=_curve(book, river, plant, rows))
        if (rows := points.get(plant.name))
        else plant
        for plant in river.plants
    )


def _curve(book: Book, river: River, plant: Plant, rows: list[Row]) -> Curve | None:
    if plant.draws_from is None:
        rows[0].refuse("Plant", "which draws from no reservoir. Give its capacity as Max discharge.")
        return None
    lake, column = river.reservoir(plant.draws_from), "Level" if rows[0].given("Level") else "Volume"
    if len(rows) < 2:
        rows[0].refuse(column, f"the only point of {plant.name}. Give at least two.")
    if column == "Level" and lake.level_curve is None:
        rows[0].refuse(column, f"but {lake.name} has no level curve. Add one, or give volumes.")
    for below, row in pairwise(rows):
        if not row.given(column):
            row.refuse(column, f"but it is given in {rows[0].cell(column)}. Give all points in the same way.")
        elif row["Max discharge"] < below["Max discharge"]:
            row.refuse("Max discharge", f"less than at the lower level in {below.cell(column)}. Check both.")
    if not all(row.ok for row in rows) or lake.level_curve is FAULTY or book.has_problem("Reservoirs"):
        return None
    curve = Curve(tuple(row[column] for row in rows), tuple(row["Max discharge"] for row in rows))
    if column == "Level" and lake.level_curve:
        # The points are joined by straight lines in metres, which bend where the level curve does.
        levels = np.union1d(curve.x, np.clip(lake.level_curve.y, curve.x[0], curve.x[-1]))
        curve = Curve(tuple(lake.level_curve.inverse(levels).tolist()), tuple(curve(levels).tolist()))
    return _over_the_lake(book, curve, lake, rows, column)


def _over_the_lake(book: Book, curve: Curve, lake: Reservoir, rows: list[Row], column: str) -> Curve:
    """No more capacity is assumed above the last point, and the first line goes on down to nothing."""
    slack = 1e-6 * lake.max_mm3
    if curve.x[0] > lake.max_mm3 + slack or curve.x[-1] < lake.min_mm3 - slack:
        rows[0].refuse(column, f"but no point lies within the range of {lake.name}. Check the unit or datum.")
    if curve.x[0] > lake.min_mm3 + slack and curve.y[0] > 0:
        text = f"the curve begins above the Min of {lake.name}, so its first line is drawn on downward."
        rows[0].warn(column, text)
    if curve.x[-1] < lake.max_mm3 - slack:
        text = f"above this point, the capacity stays at {curve.y[-1]:g} m3/s."
        book.note("Capacity curves", f"{rows[-1].place(column)}: {text}")
        return Curve((*curve.x, lake.max_mm3), (*curve.y, curve.y[-1]))
    return curve
