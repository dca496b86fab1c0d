"""Power curves and level curves, from their rows of points."""

from collections.abc import Iterable
from itertools import pairwise

from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import InputTable, Row
from xlhydro.river.curves import Curve

# For a curve whose points are wrong, so that what rests on it raises no more complaints.
FAULTY = Curve((0.0, 1.0), (-1e9, 1e9))


def rows_of_points(
    table: InputTable, names: Iterable[str], what: str, *xs: str
) -> dict[str, list[Row] | None]:
    """Each object's rows by rising x, which is the first of `xs` that it gives; None if a row is wrong."""
    known, column = dict.fromkeys(names), table.sheet.columns[0].name
    found: dict[str, list[Row]] = {}
    for row in table:
        if name := row.name_among(column, known, what):
            found.setdefault(name, []).append(row)
    for rows in found.values():
        x = next(filter(rows[0].given, xs), xs[0])
        rows.sort(key=lambda row: row[x] or 0.0)
        for before, row in pairwise(rows):
            if row[x] is not None and row[x] == before[x]:
                row.refuse(x, f"as in {before.cell(x)}. Remove one of the two points.")
    return {name: rows if all(row.ok for row in rows) else None for name, rows in found.items()}


def power_curves(book: Book, plants: Iterable[str]) -> dict[str, Curve]:
    """Each plant's points, with (0, 0) in front."""
    curves = {}
    for name, rows in rows_of_points(book.table("Curves"), plants, "plant", "Discharge").items():
        curves[name] = FAULTY
        if rows is None:
            continue
        if rows[0]["Discharge"] == 0 and rows[0]["Power"] > 0:
            rows[0].refuse("Power", "but no power is made without discharge. Make it 0.")
        elif not any(row["Power"] for row in rows):
            rows[-1].refuse(
                "Power", f"so the curve of {name} has no power. Add a point, or remove the curve."
            )
        else:
            points = [(row["Discharge"], row["Power"]) for row in rows if row["Discharge"]]
            curves[name] = Curve(*zip((0.0, 0.0), *points, strict=True))
    return curves


def level_curves(book: Book, lakes: Iterable[str]) -> dict[str, Curve]:
    curves = {}
    for name, rows in rows_of_points(book.table("Level curves"), lakes, "reservoir", "Level").items():
        curves[name] = FAULTY
        if rows is None:
            continue
        if len(rows) < 2:
            rows[0].refuse("Level", f"the only point of {name}. Give at least two.")
        for below, row in pairwise(rows):
            if row["Volume"] <= below["Volume"]:
                row.refuse("Volume", f"but it must be more than at the lower level in {below.cell('Level')}.")
        if all(row.ok for row in rows):
            curves[name] = Curve(tuple(row["Volume"] for row in rows), tuple(row["Level"] for row in rows))
    return curves
