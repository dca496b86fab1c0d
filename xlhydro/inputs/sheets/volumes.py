"""Amounts of water in a reservoir, from any of the units in which planners give them."""

from xlhydro.inputs.cells import units
from xlhydro.inputs.cells.values import Amount
from xlhydro.inputs.cells.words import Unreadable, listed
from xlhydro.inputs.tables.table import Row
from xlhydro.river.network import Reservoir, River
from xlhydro.river.rules import Kind
from xlhydro.river.units import GWH, METRES, MM3_PER_M3S_DAY, PERCENT, VOLUME_UNITS

# A level this far beyond its curve, as a share of the curve's range, is in another unit or datum.
_FAR_BEYOND = 0.25


def base_unit(river: River, lake: Reservoir, unit: str) -> tuple[str, float]:
    """The one of VOLUME_UNITS that `unit` is a multiple of, and the multiple. Raises Unreadable."""
    base = next((base for base in (METRES, GWH) if units.converts(unit, base)), units.spelt(unit))
    if base not in VOLUME_UNITS and units.converts(unit, "Mm3"):
        base = "Mm3"
    if base not in VOLUME_UNITS:
        raise Unreadable(f"but {unit} is no unit of volume or level. Use {listed(VOLUME_UNITS)}.")
    if base == METRES and lake.level_curve is None:
        raise Unreadable(
            f"in {unit}, but {lake.name} has no level curve. Add one on the sheet Level curves, "
            "or give its Area or Live volume on Reservoirs."
        )
    if base == GWH and not (lake.name in river.downstream_order and river.energy_to_sea_kwh_m3(lake.name)):
        raise Unreadable(f"in {unit}, but no plant makes power from the water of {lake.name}. Use Mm3.")
    return base, units.factor(unit, base) if base != PERCENT else 1.0


def amount_in(row: Row, column: str, river: River, lake: Reservoir, unit: str) -> Amount | None:
    """A cell's content of a reservoir, in metres if it is a level and else in Mm3.

    `unit` holds unless the cell has its own. None if the cell is blank or wrong.
    """
    amount: Amount | None = row[column]
    if amount is None:
        return None
    try:
        base, multiple = base_unit(river, lake, amount.unit or unit)
        _check_percent(
            row, column, base, amount.value, column == "Min" or row.values.get("Rule") == Kind.MIN_LEVEL
        )
        value = amount.value * multiple
        if base == METRES:
            _check_level(row, column, lake, value)
            return Amount(value, METRES)
        if value < 0:
            raise Unreadable("but a volume cannot be negative. For a level, use the unit m.")
        return Amount(float(river.volume_mm3(lake, value, base)), "Mm3")
    except Unreadable as fault:
        row.refuse(column, str(fault))
        return None


def volume_mm3(row: Row, column: str, river: River, lake: Reservoir, unit: str) -> float | None:
    """A cell's content of a reservoir in Mm3. None if the cell is blank or wrong."""
    amount = amount_in(row, column, river, lake, unit)
    return None if amount is None else max(float(river.volume_mm3(lake, amount.value, amount.unit)), 0.0)


def daily_change(row: Row, column: str, river: River, lake: Reservoir, unit: str) -> Amount | None:
    """A cell's change of content a day, in metres or Mm3. None if the cell is blank or wrong."""
    amount: Amount | None = row[column]
    if amount is None:
        return None
    unit = amount.unit or unit
    try:
        if amount.value < 0:
            raise Unreadable("but a change is given without a sign. Leave out the minus.")
        if units.converts(unit, "m3/s"):
            return Amount(amount.value * units.factor(unit, "m3/s") * MM3_PER_M3S_DAY, "Mm3")
        base, multiple = base_unit(river, lake, units.without_day(unit))
        _check_percent(row, column, base, amount.value, may_be_small=True)
    except Unreadable as fault:
        row.refuse(column, str(fault))
        return None
    if base == METRES:
        return Amount(amount.value * multiple, METRES)
    return Amount(float(river.volume_mm3(lake, amount.value * multiple, base)), "Mm3")


def _check_percent(row: Row, column: str, unit: str, value: float, may_be_small: bool) -> None:
    """Excel stores a typed 59 % as 0.59, and planners write shares that way too."""
    if unit != PERCENT or not 0 < value <= 1 or "%" in str(row.raw(column)):
        return
    shown = row.number_format(column)
    if shown and "%" in shown:
        return
    if shown and may_be_small:
        text = f"{value:g} is read as {value:g} % of Max. For {100 * value:g} %, type {100 * value:g}."
        row.warn(column, text)
    else:
        raise Unreadable(
            f"which could mean {value:g} % or {100 * value:g} %. Type {100 * value:g}, "
            f"or the text '{value:g} %."
        )


def _check_level(row: Row, column: str, lake: Reservoir, level_m: float) -> None:
    assert lake.level_curve is not None
    low, high = lake.level_curve.y[0], lake.level_curve.y[-1]
    beyond = max(low - level_m, level_m - high) / (high - low)
    span = f"the level curve of {lake.name} runs from {low:g} to {high:g} m"
    if beyond > _FAR_BEYOND:
        raise Unreadable(f"but {span}. Check the unit, or lengthen the curve.")
    if beyond > 1e-9:
        row.warn(column, f"{level_m:g} m is read off a straight extension, as {span}.")
