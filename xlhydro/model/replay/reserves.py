"""The replay's check of the reserves, at the true power, head and volume."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.breaches import Breach, Done, Reading, breaches_of
from xlhydro.model.reserves import (
    ENDURANCE_H,
    mm3_per_mwh,
    most_mw,
    obligations,
    plant_of,
    price_of,
    shortfall_per_mwh,
)
from xlhydro.model.tariff import Tariff
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.rules import Kind

# Gives [plant, part, step] first, from a case, an operation and the volumes.
Energy = Callable[[Case, Operation, Floats], tuple[Floats, Floats]]

_ROUNDING = 1e-6  # of a plant's power
_ROUNDING_HEAD = 1e-3  # of an obligation, where the power follows a head that is only ever approached


def with_true_reserves(done: Done, energy: Energy) -> Done:
    """Only what the plants could really deliver counts as held, and so is paid and meets an obligation."""
    case, asked = done.case, done.operation.reserve_mw
    if not asked.any():
        return done
    hours = np.where(case.horizon.part_hours > 0, case.horizon.part_hours, np.inf)
    capacity = np.where(np.isfinite(case.capacity_m3s), case.capacity_m3s, 0.0)
    steps = len(case.horizon)
    floors = [tightest(case.limits, plant.name, Kind.MIN_DISCHARGE, steps) for plant in case.river.plants]
    top, reach, floor = (
        energy(case, replace(done.operation, discharge_m3s=flow), done.volume_mm3)[0] / hours
        for flow in (
            capacity,
            _at_the_level(done, capacity),
            np.clip(np.array(floors)[:, None], 0.0, capacity),
        )
    )
    held = np.minimum(asked, [most_mw(case, reserve) for reserve in case.river.reserves])
    for plant in {plant_of(case, reserve) for reserve in case.river.reserves}:
        power = done.energy_mwh[plant] / hours
        _cut_to_room(case, held, plant, power, (floor[plant], reach[plant]), top[plant])
    _cut_to_water(done, held)
    _cut_unsold(case, held)
    return replace(done, operation=replace(done.operation, reserve_mw=held))


def lost_to_curves(true: Done, asked: Operation, enveloped_mwh: Floats, energy: Energy) -> float:
    """What the reserves would earn more if the curves were their concave envelopes, as in the LP."""
    case = true.case
    if not asked.reserve_mw.any() or np.array_equal(enveloped_mwh, true.energy_mwh):
        return 0.0
    hoped = with_true_reserves(
        replace(true, operation=asked, energy_mwh=enveloped_mwh), lambda *given: energy(*given)[::-1]
    )
    prices = np.array([price_of(case, reserve) for reserve in case.river.reserves])
    return float(
        ((hoped.operation.reserve_mw - true.operation.reserve_mw) * prices * case.horizon.part_hours).sum()
    )


def _cut_unsold(case: Case, held: Floats) -> None:
    """Where nothing is paid, room that is left over is not held for anyone."""
    owed = {limit.object: owed_mw for limit, owed_mw, _ in obligations(case)}
    reserves = case.river.reserves
    for product, reserve in {reserve.product: reserve for reserve in reserves}.items():
        own = [at for at, each in enumerate(reserves) if each.product == product]
        wanted = np.where(price_of(case, reserve) == 0, owed.get(product, 0.0), np.inf)
        held[own] *= _fits(held[own].sum(axis=0), wanted, 1e-12)


def _at_the_level(done: Done, capacity_m3s: Floats) -> Floats:
    case, capacity = done.case, capacity_m3s.copy()
    for at, plant in enumerate(case.river.plants):
        if plant.capacity_curve and plant.draws_from and case.turbine_share is None:
            volume = case.mean_volume_mm3(done.volume_mm3)[case.river.nodes[plant.draws_from]]
            curve = plant.capacity_curve.from_sill
            capacity[at] = np.minimum(np.interp(volume, curve.x, curve.y), capacity[at])
    return capacity


def _fits(need: Floats, room: Floats, rounding: float) -> Floats:
    """The share of a need that there is room for."""
    room = np.maximum(room, 0.0)
    return np.where(need > room + rounding, room / np.maximum(need, rounding), 1.0)


def _cut_to_room(
    case: Case, held: Floats, index: int, power: Floats, span: tuple[Floats, Floats], top: Floats
) -> None:
    """The power can move within `span`, and the turbines could make `top`."""
    plant, reserves = case.river.plants[index], case.river.reserves
    own = [at for at, reserve in enumerate(reserves) if reserve.plant == plant.name]
    up, down = [at for at in own if reserves[at].up], [at for at in own if reserves[at].down]
    spinning = [at for at in own if reserves[at].spinning]
    rounding = _ROUNDING * max(float(top.max()), 1.0)
    held[up] *= _fits(held[up].sum(axis=0), span[1] - power, rounding)
    held[down] *= _fits(held[down].sum(axis=0), power - span[0], rounding)
    # So much of the plant must run as its power and each spinning reserve need, and that above min load.
    least = np.minimum(plant.min_load_mw * case.curve_share[index], top)
    lowered, per_mw = held[down].sum(axis=0), least / np.maximum(top, rounding)
    raised = held[[at for at in up if at in spinning]].sum(axis=0)
    shares = [_fits(lowered + per_mw * raised, power * (1 - per_mw), rounding)]
    for at in spinning:
        running = held[at] / np.maximum(most_mw(case, reserves[at]), rounding)
        shares.append(_fits(lowered + least * running, power, rounding))
    held[sorted({*spinning, *down})] *= np.min(shares, axis=0)


def _cut_to_water(done: Done, held: Floats) -> None:
    case, river = done.case, done.case.river
    upward = {at: river.plant(reserve.plant) for at, reserve in enumerate(river.reserves) if reserve.up}
    for node in {plant.intake for plant in upward.values()}:
        own = [at for at, plant in upward.items() if plant.intake == node]
        need_mm3 = np.sum([held[at] * ENDURANCE_H * mm3_per_mwh(upward[at]) for at in own], axis=0)
        if upward[own[0]].draws_from:
            floor_mm3 = tightest(case.limits, node, Kind.MIN_LEVEL, len(case.horizon))
            room_mm3 = done.volume_mm3[river.nodes[node]] - floor_mm3
        else:
            spill_m3s = done.operation.spill_m3s[river.plants.index(upward[own[0]])]
            room_mm3 = spill_m3s * ENDURANCE_H * units.MM3_PER_M3S_HOUR
        held[own] *= _fits(need_mm3, room_mm3, 100 * _ROUNDING * max(float(need_mm3.max()), 1e-6))


def unmet_obligations(done: Done, tariff: Tariff) -> Iterator[Breach]:
    case, steps = done.case, len(done.case.horizon)
    for limit, owed_mw, counted in obligations(case):
        rounding = (_ROUNDING_HEAD if case.river.has_head else 10 * _ROUNDING) * np.maximum(owed_mw, 1.0)
        held_mw = done.operation.reserve_mw[counted].sum(axis=0)
        reading = Reading(held_mw, "MW", case.horizon.part_hours, rounding, (owed_mw, limit.upper))
        penalty = np.full(steps, shortfall_per_mwh(case, counted, tariff.top_value))
        yield from breaches_of(case, limit, reading, penalty)
