"""A plant's capacity and power, from its curve, its energy equivalent, or its head and efficiencies."""

import math
from dataclasses import replace

import numpy as np

from xlhydro.inputs.sheets.points import FAULTY
from xlhydro.inputs.tables.table import Row
from xlhydro.river import units
from xlhydro.river.curves import Curve
from xlhydro.river.network import Head, Plant, Reservoir

_EFFICIENCIES = ("Turbine efficiency", "Generator efficiency")
_FRICTION_SEGMENTS = 8
_NEED_POWER = ("Nameplate", "Tailwater level", "Friction loss", *_EFFICIENCIES)
_BEST_KWH_M3 = 6.0  # above that of any plant built


def with_power(plant: Plant, row: Row, points: Curve | None, lake: Reservoir | None) -> Plant:
    """The plant with its capacity, curve, energy equivalent and head."""
    capacity = math.inf if row["Max discharge"] is None else row["Max discharge"]
    if points is FAULTY or row.faulty - {"Draws from", "Flows to", "Spills to", "Bypass to"}:
        return replace(plant, energy_equivalent_kwh_m3=1.0)
    equivalent = _energy_equivalent(row, points)
    if points is None and not equivalent:
        return _gate(replace(plant, max_discharge_m3s=capacity), row)
    if capacity == 0:
        _tell(row, "Max discharge", f"{plant.name} has no capacity, so it can only spill.", warning=True)
        return replace(plant, max_discharge_m3s=0.0)
    if not _head_is_sound(row, lake):
        return replace(plant, energy_equivalent_kwh_m3=1.0)
    gross = _cut(row, points, capacity) if points else _line(row, equivalent, capacity)
    if gross is None:
        return replace(plant, energy_equivalent_kwh_m3=equivalent)
    friction = row["Friction loss"] / gross.x[-1] ** 2
    net = _less_friction(gross, friction / row["Head"]) if friction else gross
    capacity = _held_to_nameplate(row, net)
    gross, net = gross.up_to(capacity), net.up_to(capacity)
    full_load = net.y[-1] / capacity / units.MW_PER_M3S_AT_1_KWH_M3
    _warn_of_slips(row, full_load, points)
    follows = row["Tailwater level"] is not None
    return replace(
        plant,
        max_discharge_m3s=capacity,
        curve=gross if follows else net,
        energy_equivalent_kwh_m3=row["Energy equivalent"] or full_load,
        head=Head(row["Head"], row["Tailwater level"], friction) if follows else None,
        nameplate_mw=row["Nameplate"] or math.inf,
    )


def rated_mw(plant: Plant) -> float:
    """The most that a plant makes at its own Head."""
    if plant.curve is None:
        return 0.0
    friction = plant.head.friction_m_per_m3s2 / plant.head.nominal_m if plant.head else 0.0
    net = np.array(plant.curve.y) * (1 - friction * np.array(plant.curve.x) ** 2)
    return min(float(net.max()), plant.nameplate_mw)


def _tell(row: Row, column: str, text: str, warning: bool = False) -> None:
    findings = row.table.findings
    (findings.warn if warning else findings.note)("Plants", f"{row.place(column)}: {text}")


def _energy_equivalent(row: Row, points: Curve | None) -> float:
    if points or row["Energy equivalent"] is not None or row["Head"] is None:
        source = "curve" if points else "energy equivalent"
        for column in filter(row.given, _EFFICIENCIES if points or row["Energy equivalent"] else ()):
            _tell(row, column, f"{column} is not used, as the {source} of {row['Plant']} includes it.", True)
        if row["Head"] and not row.given("Tailwater level") and not row["Friction loss"]:
            _tell(row, "Head", f"the power of {row['Plant']} comes from its {source}, not from its head.")
        return row["Energy equivalent"] or 0.0
    for column in _EFFICIENCIES:
        if not row.given(column):
            _tell(row, column, f"the {column.lower()} of {row['Plant']} is taken as {row[column]:.0%}.")
    return units.energy_equivalent_kwh_m3(row["Head"], math.prod(row[column] for column in _EFFICIENCIES))


def _gate(plant: Plant, row: Row) -> Plant:
    for column in _NEED_POWER:
        if row.given(column) and row[column]:
            row.refuse(
                column, f"but {plant.name} makes no power. Give it a curve, an energy equivalent or a head."
            )
    if row["Spill loss"]:
        _tell(row, "Spill loss", f"{plant.name} makes no power, so spill costs it none.", warning=True)
    _tell(
        row, "Plant", f"{plant.name} has no curve, energy equivalent or head, so it is a gate without power."
    )
    return replace(plant, spill_loss_mw_per_m3s=0.0)


def _head_is_sound(row: Row, lake: Reservoir | None) -> bool:
    follows = row["Tailwater level"] is not None
    if row["Head"] is None and (follows or row["Friction loss"]):
        row.refuse("Head", "but a tailwater level or a friction loss needs it. Give the head at rated power.")
    elif 3 * row["Friction loss"] > (row["Head"] or 0):
        row.refuse("Friction loss", "more than a third of the head, so more water would give less power.")
    if follows and "Draws from" not in row.faulty and (lake is None or lake.level_curve is None):
        row.refuse("Tailwater level", "but the plant draws from no reservoir with a level curve. Add one.")
    return not row.faulty & {"Head", "Friction loss", "Tailwater level"}


def _cut(row: Row, points: Curve, capacity: float) -> Curve:
    end = points.x[-1]
    if capacity == math.inf:
        _tell(row, "Max discharge", f"the capacity of {row['Plant']} is {end:g} m3/s, where its curve ends.")
    elif capacity > end * (1 + 1e-3):
        text = f"the curve of {row['Plant']} ends at {end:g} m3/s, so its discharge is held to that."
        _tell(row, "Max discharge", text, warning=True)
    else:
        return points.up_to(capacity)
    return points


def _line(row: Row, equivalent_kwh_m3: float, capacity: float) -> Curve | None:
    slope = equivalent_kwh_m3 * units.MW_PER_M3S_AT_1_KWH_M3
    if capacity == math.inf:
        if row["Nameplate"] is None:
            row.refuse(
                "Max discharge", "but a plant that makes power needs a limit. Give this or a Nameplate."
            )
            return None
        capacity = row["Nameplate"] / slope / (1 - row["Friction loss"] / (row["Head"] or 1))
        _tell(row, "Nameplate", f"{row['Plant']} reaches its nameplate at {capacity:.4g} m3/s.")
    return Curve((0.0, capacity), (0.0, slope * capacity))


def _less_friction(gross: Curve, share_per_m3s2: float) -> Curve:
    even = np.linspace(0, gross.x[-1], _FRICTION_SEGMENTS + 1)
    apart = np.abs(even[:, None] - gross.x).min(axis=1) > 0.01 * gross.x[-1]
    discharge = np.union1d(gross.x, even[apart])
    power = gross(discharge) * (1 - share_per_m3s2 * discharge**2)
    return Curve(tuple(discharge.tolist()), tuple(power.tolist()))


def _held_to_nameplate(row: Row, net: Curve) -> float:
    nameplate = row["Nameplate"] or math.inf
    over = next((at for at, power in enumerate(net.y) if power > nameplate * (1 + 1e-9)), None)
    if over is None:
        return net.x[-1]
    capacity = float(net.x[over - 1] + (nameplate - net.y[over - 1]) / net.slopes[over - 1])
    _tell(row, "Nameplate", f"{row['Plant']} is held to {capacity:.4g} m3/s, where it reaches its nameplate.")
    return capacity


def _warn_of_slips(row: Row, full_load_kwh_m3: float, points: Curve | None) -> None:
    name, given = row["Plant"], row["Energy equivalent"]
    if full_load_kwh_m3 > _BEST_KWH_M3:
        text = f"{name} makes {full_load_kwh_m3:.4g} kWh/m3, more than any plant built. Check the units."
        _tell(row, "Energy equivalent" if given and not points else "Plant", text, warning=True)
    elif points and given and not 0.75 < full_load_kwh_m3 / given < 1.33:
        text = (
            f"the curve of {name} gives {full_load_kwh_m3:.3g} kWh/m3 at full load, not {given:g}. "
            "Check both."
        )
        _tell(row, "Energy equivalent", text, warning=True)
