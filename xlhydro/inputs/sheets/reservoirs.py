"""The sheet Reservoirs."""

from collections.abc import Mapping
from dataclasses import replace

from xlhydro.inputs.cells import units
from xlhydro.inputs.sheets.points import FAULTY
from xlhydro.inputs.sheets.volumes import daily_change, volume_mm3
from xlhydro.inputs.tables.book import Book
from xlhydro.inputs.tables.table import Row
from xlhydro.river.curves import Curve
from xlhydro.river.network import EndRule, Reservoir, River
from xlhydro.river.rules import Kind, Rule
from xlhydro.river.units import METRES, PERCENT, VOLUME_UNITS


def unit_of(row: Row) -> str:
    """The unit of a row's amounts, where their cells and headers give none."""
    return row["Unit"] or (row["Max"] and row["Max"].unit) or "Mm3"


def level_curve(row: Row, given: Curve | None) -> Curve | None:
    """Without a curve, an area or a live volume makes a straight one, with volumes counted from Min."""
    columns = [column for column in ("Area", "Live volume") if row.given(column)]
    if not columns:
        return given
    name, column = row["Reservoir"], columns[-1]
    if given:
        text = f"{name} has a level curve, so its {column} is not used."
        row.warn(column, text)
        return given
    if len(columns) > 1:
        row.refuse(column, "but Area is given too. Clear one of them.")
    elif row.ok and not row[column]:
        row.refuse(column, "but it must be more than 0.")
    ends = [(row[end].value, row[end].unit or unit_of(row)) for end in ("Min", "Max") if row[end]]
    levels = [value * units.factor(unit, METRES) for value, unit in ends if units.converts(unit, METRES)]
    if row.ok and len(levels) < 2:
        row.refuse(column, "but that needs both Min and Max as levels. Give them, with the Unit m.")
    elif row.ok and levels[0] >= levels[1]:
        row.refuse("Min", "which is not below Max. Check both.")
    if not row.ok:
        return FAULTY
    volume = row[column] * (levels[1] - levels[0] if column == "Area" else 1.0)  # a km2 by a metre is a Mm3
    text = f"{name} is taken to have upright shores, and {volume:.6g} Mm3 between Min and Max."
    row.table.findings.note("Reservoirs", f"{row.place(column)}: {text} Its volume counts from Min.")
    return Curve((0.0, volume), tuple(levels))


def filled_in(book: Book, row: Row, river: River, lake: Reservoir) -> Reservoir:
    """The reservoir with its amounts, which in GWh depend on the plants below it."""
    unit = unit_of(row)
    if "Unit" in row.faulty:
        return lake
    _check_units(book, row, lake)
    lake = replace(
        lake, unit=unit if unit in VOLUME_UNITS else METRES if units.converts(unit, METRES) else "Mm3"
    )
    if unit == PERCENT and row["Max"] and not row["Max"].unit and row["Max"].value not in (1, 100):
        row.values["Max"] = replace(row["Max"], unit="Mm3")
        row.warn("Max", "Max cannot be a share of itself, and is read in Mm3.")
    if row["Max"] and (row["Max"].unit or unit) == PERCENT:
        row.refuse("Max", "but % is a share of Max. Give Max with a unit of its own, such as 700 Mm3.")
    if "Max" in row.faulty or (most := volume_mm3(row, "Max", river, lake, unit)) is None:
        return lake
    lake = replace(lake, max_mm3=most)
    least, end = (volume_mm3(row, column, river, lake, unit) for column in ("Min", "End"))
    if least is not None and least > most:
        row.refuse("Min", "which is above Max. Check both.")
    lake = replace(lake, min_mm3=least or 0.0, end_mm3=end or 0.0, end_value_per_mm3=row["End value"])
    return replace(lake, end_rule=_end_rule(book, row, lake))


def _check_units(book: Book, row: Row, lake: Reservoir) -> None:
    if not row.given("Unit") and row["Max"] and not row["Max"].unit:
        text = f"{row.place('Unit')}: {lake.name} has no unit, and is read in Mm3."
        if _look_like_levels(row, lake):
            book.warn("Reservoirs", f"{text} Min and Max look like levels: are metres meant? Type m or Mm3.")
        else:
            book.note("Reservoirs", text)
    for column in ("Min", "Max", "Start", "End"):
        header = row.table.headers.get(column)
        stated = units.spelt(header.unit) if header else None
        if stated and row["Unit"] and row[column] and row[column].unit == stated != row["Unit"]:
            row.refuse("Unit", f"but the header of {column} says {stated}. Remove one of the two.")
            return


def _look_like_levels(row: Row, lake: Reservoir) -> bool:
    """They lie on the level curve's own scale, or as close together as only heights above the sea do."""
    if not row["Min"] or row["Min"].value <= 0:
        return False
    least, most, curve = row["Min"].value, row["Max"].value, lake.level_curve
    if curve and curve is not FAULTY:
        slack = 0.25 * (curve.y[-1] - curve.y[0])
        return curve.y[0] - slack <= least and most <= curve.y[-1] + slack
    return 0.8 * most < least < most


def _end_rule(book: Book, row: Row, lake: Reservoir) -> EndRule:
    rule = EndRule(row["End rule"] or (EndRule.AT_LEAST if row.given("End") else EndRule.FREE))
    place = row.place("End")
    if rule is not EndRule.FREE and not row.given("End"):
        row.refuse("End", f'but the End rule is "{rule}". Give the content to end at, or make the rule free.')
    elif rule is EndRule.FREE and row.given("End"):
        book.note("Reservoirs", f"{place}: the End of {lake.name} is not used, as its End rule is free.")
    elif not row.given("End rule") and row.given("End"):
        book.note("Reservoirs", f"{place}: {lake.name} has no End rule, and is to end at least at its End.")
    elif rule is EndRule.FREE and not lake.end_value_per_mm3:
        book.note(
            "Reservoirs", f"{place}: {lake.name} has no End or End value, so water left in it is worthless."
        )
    if rule is not EndRule.FREE and row.ok:
        _warn_if_outside(book, row, "End", lake, max(lake.end_mm3, lake.min_mm3 * (rule is EndRule.AT_LEAST)))
    return rule


def _warn_if_outside(book: Book, row: Row, column: str, lake: Reservoir, volume: float) -> None:
    slack = 1e-9 * lake.max_mm3
    if not lake.min_mm3 - slack <= volume <= lake.max_mm3 + slack:
        book.warn(
            "Reservoirs",
            f"{row.place(column)}: the {column} of {lake.name}, {volume:.6g} Mm3, is outside its limits of "
            f"{lake.min_mm3:.6g} to {lake.max_mm3:.6g} Mm3. Check the value and its unit.",
        )


def max_change(row: Row, river: River, lake: Reservoir) -> list[Rule]:
    change = daily_change(row, "Max change", river, lake, unit_of(row)) if row.ok else None
    if change is None:
        return []
    return [
        Rule(
            lake.name,
            Kind.MAX_CHANGE,
            change.value,
            in_metres=change.unit == METRES,
            cell=row.place("Max change"),
        )
    ]


def start_volumes(book: Book, river: River, given_mm3: Mapping[str, float]) -> tuple[float, ...]:
    """Each reservoir's start: the one given by name, else the sheet's."""
    rows = {row["Reservoir"]: row for row in reversed(book.table("Reservoirs").rows)}
    volumes = []
    for lake in river.reservoirs:
        row, volume = rows[lake.name], given_mm3.get(lake.name)
        if volume is None and not row.given("Start"):
            row.refuse("Start", f"but a plan needs it. Give the content of {lake.name} on the first day.")
        elif volume is None and not row.faulty & {"Unit", "Max"}:
            volume = volume_mm3(row, "Start", river, lake, unit_of(row))
            if volume is not None and row.ok:
                _warn_if_outside(book, row, "Start", lake, volume)
        volumes.append(volume or 0.0)
    return tuple(volumes)
