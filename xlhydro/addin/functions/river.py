"""The functions that answer from the river's description: limits, curves and units."""

import math
from datetime import datetime
from typing import Annotated

import numpy as np

from xlhydro.addin.functions.function import BAD_NUMBER, BAD_VALUE, NOT_AVAILABLE, NoAnswer, function, one_of
from xlhydro.addin.functions.reading import Reading, once
from xlhydro.inputs.cells import units as spelling
from xlhydro.inputs.cells.words import find, quoted, text_of
from xlhydro.inputs.tables.book import Book
from xlhydro.jobs.case import read_river
from xlhydro.jobs.own_lists import watched
from xlhydro.river import units
from xlhydro.river.limits import standing_rules, value_by_day
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.rules import CHANGE_KINDS, LEVEL_KINDS, RESERVOIR_KINDS, Kind

USUAL_EFFICIENCY = 0.95 * 0.95  # turbine and generator

LakeName = Annotated[str, "The reservoir's name."]
VolumeUnit = Annotated[str, 'Optional: the volume\'s unit, such as "DU", "GWh" or "%". Without it, Mm3.']


@function
def hydro_limit(
    reading: Reading,
    object_name: Annotated[str, "A reservoir or a plant."],
    rule: Annotated[str, 'As in the Rules sheet, such as "max level" or "min flow".'],
    at_date: Annotated[datetime, "Any day, in the plan or not."],
    unit: Annotated[
        str | None, "Optional: the answer's unit. Without it, the reservoir's own, or m3/s."
    ] = None,
) -> float:
    """The tightest limit of one kind on a day, from the Rules, Reservoirs and Plants sheets."""
    river, kind = _river(reading), Kind(one_of(rule, Kind, "rule"))
    name = (_lake if kind in RESERVOIR_KINDS else _plant)(river, object_name).name
    day = np.array([at_date.date()], dtype="datetime64[D]")
    rules = [
        each for each in (*standing_rules(river), *river.rules) if (each.object, each.kind) == (name, kind)
    ]
    held = [(each, value) for each in rules if not math.isnan(value := value_by_day(each, day)[0])]
    if kind in RESERVOIR_KINDS:
        lake = river.reservoir(name)
        wanted = _volume_unit(unit.removesuffix("/day") if unit else lake.unit)
        if kind in CHANGE_KINDS:
            # A change is not linear in volume, so metres and volumes cannot be compared.
            alike = [(each, value) for each, value in held if each.in_metres == (wanted == units.METRES)]
            if len(alike) < len(held) and not (unit and alike):
                raise NoAnswer(
                    NOT_AVAILABLE, f'Ask for this limit in "m" or "Mm3", as it is given for {name}.'
                )
            held = alike
        values = [
            _in_unit(river, lake, value, "m" if each.in_metres else "Mm3", wanted) for each, value in held
        ]
    else:
        ours = "m3/s/day" if kind is Kind.MAX_DISCHARGE_CHANGE else "m3/s"
        values = [value * _factor(ours, unit or ours) for _, value in held]
    if not values:
        raise NoAnswer(NOT_AVAILABLE, f"{name} has no {kind} on {text_of(at_date)}.")
    is_floor = kind.startswith("min") or (kind in LEVEL_KINDS and kind is not Kind.MAX_LEVEL)
    return max(values) if is_floor else min(values)


@function
def hydro_power(
    reading: Reading,
    plant: Annotated[str, "The plant's name."],
    discharge: Annotated[float, "The flow through the turbines, in m3/s."],
    spill: Annotated[float, "Optional: the spill in m3/s, for a plant with a spill loss."] = 0.0,
    level: Annotated[float | None, "Optional: the reservoir's level in m, where the head follows it."] = None,
) -> float:
    """A plant's power in MW at a discharge, as a plan counts it."""
    found = _plant(_river(reading), plant)
    if spill < 0 or not 0 <= discharge <= found.max_discharge_m3s * (1 + 1e-6):
        most = found.max_discharge_m3s
        raise NoAnswer(BAD_NUMBER, f"{found.name} takes 0 to {most:g} m3/s, and spill cannot be negative.")
    head = found.head
    if level is not None and (head is None or head.tailwater_m is None):
        raise NoAnswer(NOT_AVAILABLE, f"{found.name} has no Tailwater level, so its power follows no level.")
    power_mw = float(found.curve(discharge)) if found.curve else 0.0
    if head:
        gross_m = head.nominal_m if level is None or head.tailwater_m is None else level - head.tailwater_m
        power_mw *= (gross_m - head.friction_m_per_m3s2 * discharge**2) / head.nominal_m
    return max(min(power_mw, found.nameplate_mw) - found.spill_loss_mw_per_m3s * spill, 0.0)


@function
def hydro_level(
    reading: Reading, reservoir: LakeName, volume: Annotated[float, "Its content."], unit: VolumeUnit = "Mm3"
) -> float:
    """A reservoir's level in metres at a volume, from its level curve."""
    river = _river(reading)
    return _in_unit(river, _lake(river, reservoir), volume, _volume_unit(unit), units.METRES)


@function
def hydro_volume(
    reading: Reading,
    reservoir: LakeName,
    level: Annotated[float, "Its level in m."],
    unit: VolumeUnit = "Mm3",
) -> float:
    """A reservoir's volume at a level, from its level curve."""
    river = _river(reading)
    return _in_unit(river, _lake(river, reservoir), level, units.METRES, _volume_unit(unit))


@function
def hydro_energy_equivalent(
    reading: Reading,
    source: Annotated[object, "A plant's or a reservoir's name, or a head in m."],
    efficiency: Annotated[
        float | None, "Optional, with a head: from 0 to 1. Without it, 0.95 x 0.95."
    ] = None,
    to_sea: Annotated[bool, "Optional, with a plant: TRUE adds the plants below it."] = False,
) -> float:
    """The energy in kWh/m3 that water makes: in a plant, from a reservoir down to the sea, or over a head."""
    if isinstance(source, float | int) and not isinstance(source, bool):
        efficiency = USUAL_EFFICIENCY if efficiency is None else efficiency
        if source < 0 or not 0 < efficiency <= 1 or to_sea:
            raise NoAnswer(BAD_NUMBER, "Give a head of 0 or more, an efficiency from 0 to 1, and no to_sea.")
        return units.energy_equivalent_kwh_m3(source, efficiency)
    if efficiency is not None:
        raise NoAnswer(BAD_VALUE, "An efficiency goes with a head in m, not with a name.")
    river = _river(reading)
    plants = [plant.name for plant in river.plants]
    name = one_of(str(source), [*plants, *river.nodes], "plant or reservoir")
    if not find(name, plants):
        return river.energy_to_sea_kwh_m3(name)
    plant = _plant(river, name)
    return plant.energy_equivalent_kwh_m3 + (river.energy_to_sea_kwh_m3(plant.flows_to) if to_sea else 0.0)


@function
def hydro_convert(
    reading: Reading,
    amount: Annotated[float, "The number to convert."],
    from_unit: Annotated[str, 'Its unit, such as "m3/s", "cfs", "Mm3/week", "DU" or "acre-ft".'],
    to_unit: Annotated[str, "The unit wanted."],
    reservoir: Annotated[str | None, 'Optional: a reservoir, for volumes in "GWh", "%" or "m".'] = None,
) -> float:
    """A flow, volume, power, energy or length in another unit."""
    if reservoir is None:
        return amount * _factor(from_unit, to_unit)
    river = _river(reading)
    return _in_unit(river, _lake(river, reservoir), amount, _volume_unit(from_unit), _volume_unit(to_unit))


@once
def _river(reading: Reading) -> River:
    book = Book(watched(reading.workbook))
    river = read_river(book)
    book.check()
    return river


def _lake(river: River, name: str) -> Reservoir:
    return river.reservoir(one_of(name, (lake.name for lake in river.reservoirs), "reservoir"))


def _plant(river: River, name: str) -> Plant:
    return river.plant(one_of(name, (plant.name for plant in river.plants), "plant"))


def _volume_unit(text: str) -> str:
    return one_of(spelling.spelt(text) or text, units.VOLUME_UNITS, "unit of volume")


def _in_unit(river: River, lake: Reservoir, amount: float, unit: str, wanted: str) -> float:
    if unit == wanted:
        return amount
    if units.METRES in (unit, wanted) and not lake.level_curve:
        raise NoAnswer(NOT_AVAILABLE, f"{lake.name} has no points in the Level curves sheet.")
    if units.GWH in (unit, wanted) and not river.energy_to_sea_kwh_m3(lake.name):
        raise NoAnswer(NOT_AVAILABLE, f"The water of {lake.name} passes no turbine, so it holds no energy.")
    return float(river.volume_in(lake, river.volume_mm3(lake, amount, unit), wanted))


def _factor(unit: str, wanted: str) -> float:
    ours = spelling.spelt(wanted) or wanted
    if not spelling.converts(unit, ours):
        raise NoAnswer(NOT_AVAILABLE, f"{quoted(unit)} cannot be converted to {quoted(wanted)}.")
    return spelling.factor(unit, ours)
