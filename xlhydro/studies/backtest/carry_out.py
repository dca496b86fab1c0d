"""Carrying out a schedule when the inflow is not what was planned for.

The schedule is kept, and the lakes take up the difference, past their limits if need be. Only nature steps
in: an empty lake lets out less, a full one more, and a run-of-river plant passes what comes.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, arrivals_mm3
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure, tightest
from xlhydro.river.rules import Kind

_NOTHING_MM3 = 1e-9
_LEVEL_ROUNDS = 30
_WIDE_OPEN_M3S = 1e7  # a gate with no limit

_Steps = int | Ints  # one step or many
_Mm3 = Any  # a number for one step, and an array for many


@dataclass(frozen=True, eq=False)
class Orders:
    operation: Operation
    spill_above_mm3: Floats  # [reservoir, step]: ordered spill is held back while the lake is lower
    full_mm3: Floats  # [reservoir, step]: what would lift the lake higher is let out
    most_m3s: Floats  # [plant, part, step]: how much of that the turbines take


def orders_from(planned: Replay, real: Case) -> Orders:
    """The first steps of a plan, as many as the real case has."""
    steps, river, whole = len(real.horizon), real.river, planned.operation
    first = Operation(*(flows[..., :steps] for flows in vars(whole).values()))
    volume = planned.volume_mm3[:, :steps]
    # Turbines take no more than planned where the plan had a reason to leave them idle.
    held = (first.spill_m3s[:, None] > 1e-6) | (np.array([real.price_at(p) for p in river.plants]) < 0)
    bounded_mw, holds_reserve = np.full((len(river.plants), steps), np.inf), np.zeros(held.shape, bool)
    for limit in real.limits:
        if limit.measure is Measure.POWER:
            at = river.behind(limit.object)
            bounded_mw[at] = np.minimum(bounded_mw[at], limit.upper)
    for reserve, mw in zip(river.reserves, first.reserve_mw, strict=True):
        holds_reserve[river.plant_place(reserve.plant)] |= mw > 1e-6
    for index, plant in enumerate(river.plants):
        ramp = tightest(real.limits, plant.name, Kind.MAX_DISCHARGE_CHANGE, steps)
        held[index] |= np.isfinite(ramp) & bool(plant.draws_from)
        held[index] |= np.isfinite(bounded_mw[index]) | holds_reserve[index]
        for pump, flow in zip(river.pumps, first.pumped_m3s, strict=True):
            held[index] |= (flow > 1e-6) & (plant in river.rivals(pump))
        if not plant.peaking:
            held[index] = held[index].any(axis=0)
    full = np.maximum(volume, np.reshape([lake.max_mm3 for lake in river.reservoirs], (-1, 1)))
    return Orders(first, volume, full, np.where(held, first.discharge_m3s, real.capacity_m3s))


def carry_out(case: Case, orders: Orders) -> Operation:
    """A pump that has to stop changes a lake that was settled already, so that takes another round."""
    pumped = orders.operation.pumped_m3s.copy()
    for rounds_left in range(2 * len(case.river.pumps), -1, -1):
        done, before = (
            replace(Operation.idle(case), pumped_m3s=pumped, reserve_mw=orders.operation.reserve_mw),
            pumped.copy(),
        )
        for node in case.river.downstream_order:
            _Node(case, orders, done, node, stops_pumps=rounds_left > 0).settle()
        if np.array_equal(before, pumped):
            break
    return done


class _Node:
    """One node's water in Mm3 by step. `settle` writes what it lets out into `done`."""

    def __init__(self, case: Case, orders: Orders, done: Operation, node: str, stops_pumps: bool) -> None:
        river, steps, ordered = case.river, len(case.horizon), orders.operation
        self._case, self._orders, self._done, self._index = case, orders, done, river.nodes[node]
        self._mm3 = case.horizon.hours * units.MM3_PER_M3S_HOUR
        outlets = sorted(river.outlets(node), key=lambda plant: -plant.energy_equivalent_kwh_m3)
        self._plants = at = [river.plants.index(plant) for plant in outlets]
        self._is_lake = self._index < len(river.reservoirs)

        def rule(kind: Kind) -> Floats:
            values = [tightest(case.limits, plant.name, kind, steps) for plant in outlets]
            return np.maximum(np.reshape(values, (-1, steps)), 0.0) * self._mm3

        self._most_m3s = np.clip(orders.most_m3s[at], ordered.discharge_m3s[at], None).clip(0, _WIDE_OPEN_M3S)
        self._ordered, self._most = (
            case.horizon.mean(flow) * self._mm3 for flow in (ordered.discharge_m3s[at], self._most_m3s)
        )
        self._discharge = self._ordered.copy()
        self._spill, self._bypass = ordered.spill_m3s[at] * self._mm3, ordered.bypass_m3s[at] * self._mm3
        self._due_bypass, self._shut = rule(Kind.MIN_BYPASS), np.zeros(self._spill.shape)
        self._most_spill = rule(Kind.MAX_SPILL) if self._is_lake else self._shut + np.inf
        self._due_spill = np.maximum(rule(Kind.MIN_FLOW) - self._ordered - self._bypass, 0.0)
        # What is spilled from a lake with room in it, while a mean flow is due, is there to keep that.
        if self._is_lake:
            has_room = (
                orders.spill_above_mm3[self._index]
                < river.reservoirs[self._index].max_mm3 - 1e3 * _NOTHING_MM3
            )
            self._due_spill = np.maximum(
                self._due_spill, self._spill * (rule(Kind.MIN_MEAN_FLOW) > 0) * has_room
            )
        self._curves = [
            (row, plant.capacity_curve) for row, plant in enumerate(outlets) if plant.capacity_curve
        ]
        pumped = case.horizon.mean(done.pumped_m3s) * self._mm3
        self._pumps_in = [index for index, pump in enumerate(river.pumps) if pump.pumps_to == node]
        self._pumps_out = [index for index, pump in enumerate(river.pumps) if pump.draws_from == node]
        self._pumped, self._stops_pumps = pumped, stops_pumps
        self._gain = case.inflow_m3s[self._index] * self._mm3 + arrivals_mm3(case, done)[0][self._index]
        self._gain += pumped[self._pumps_in].sum(axis=0) - pumped[self._pumps_out].sum(axis=0)
        self._gain -= (self._discharge + self._spill + self._bypass).sum(axis=0)

    def settle(self) -> None:
        if self._is_lake:
            self._settle_lake()
        else:  # nothing is left from one step to the next, so all are settled at once
            self._settle_plant()
        self._write()

    def _settle_plant(self) -> None:
        short, over = np.flatnonzero(self._gain < -_NOTHING_MM3), np.flatnonzero(self._gain > _NOTHING_MM3)
        lack = -self._gain[short]
        self._hold_back(short, lack - _move(self._spill, short, self._due_spill, lack, -1))
        self._let_out(over, self._gain[over])

    def _settle_lake(self) -> None:
        case, index = self._case, self._index
        volume = case.start.volume_mm3[index]
        empty = min(0.0, volume, case.river.reservoirs[index].min_mm3)
        levels = self._orders.spill_above_mm3[index].tolist(), self._orders.full_mm3[index].tolist()
        for step, (gain, aim, full) in enumerate(zip(self._gain.tolist(), *levels, strict=True)):
            volume += gain + self._choke(step, volume, gain)
            if volume < aim - _NOTHING_MM3 and self._spill[:, step].any():
                volume += _move(self._spill, step, self._due_spill, aim - volume, -1)
            if volume < empty - _NOTHING_MM3:
                self._hold_back(step, empty - volume)
                volume = empty
            elif volume > full + _NOTHING_MM3:
                volume = full + self._let_out(step, volume - full)

    def _choke(self, step: int, volume: float, gain: float) -> float:
        """Hold each outlet, by day and by night, to what it passes at the mean level. Gives what stays."""
        kept = 0.0
        for row, curve in self._curves:
            ordered = flow = self._discharge[row, step]
            peak_m3s = self._orders.operation.discharge_m3s[self._plants[row], :, step].max()
            mm3_per_peak_m3s = ordered / peak_m3s if peak_m3s > 0 else 0.0
            for _ in range(_LEVEL_ROUNDS):
                mean_mm3 = volume + (gain + kept + ordered - flow) / 2
                most = float(np.interp(mean_mm3, curve.x, curve.y)) * mm3_per_peak_m3s
                flow = min(ordered, (flow + most) / 2)
            self._discharge[row, step], kept = flow, kept + ordered - flow
        return kept

    def _hold_back(self, step: _Steps, lack: _Mm3) -> None:
        lack = lack - self._stop_pumps(self._pumps_out, step, lack)
        for flows in (self._spill, self._discharge, self._bypass):
            lack = lack - _move(flows, step, self._shut, lack, -1)
        self._done.missing_mm3[self._index, step] = lack * (lack > 1e3 * _NOTHING_MM3)

    def _let_out(self, step: _Steps, surplus: _Mm3) -> _Mm3:
        """Gives what is left, which stays in the lake."""
        surplus = surplus - self._stop_pumps(self._pumps_in, step, surplus)
        for flows, most in (
            (self._bypass, self._due_bypass),
            (self._discharge, self._most),
            (self._spill, self._most_spill),
        ):
            surplus = surplus - _move(flows, step, most, surplus, 1)
        return surplus

    def _stop_pumps(self, pumps: list[int], step: _Steps, amount: _Mm3) -> _Mm3:
        if not pumps or not self._stops_pumps:
            return 0.0
        running = sum(self._pumped[pump, step] for pump in pumps)
        stopped = np.minimum(amount, running)
        for pump in pumps:
            self._done.pumped_m3s[pump].T[step] *= (1 - stopped / np.maximum(running, 1e-300))[..., None]
        return stopped

    def _write(self) -> None:
        """Less discharge is taken from day and night alike, and more is put where there is room."""
        at, done, was = self._plants, self._done, self._orders.operation.discharge_m3s[self._plants]
        change, room = self._discharge - self._ordered, self._most - self._ordered
        less = np.divide(-change, self._ordered, out=np.zeros(change.shape), where=change < 0)
        more = np.divide(change, room, out=np.zeros(change.shape), where=change > 0)
        done.discharge_m3s[at] = was * (1 - less[:, None]) + (self._most_m3s - was) * more[:, None]
        done.spill_m3s[at], done.bypass_m3s[at] = self._spill / self._mm3, self._bypass / self._mm3


def _move(flows: Floats, step: _Steps, bounds: Floats, amount: _Mm3, sign: int) -> _Mm3:
    """Move the outlets' flows up (1) or down (-1) by an amount, as far as their bounds; gives how far.

    The best outlet is the first to get more, and the last to get less.
    """
    moved = 0.0
    for outlet in range(len(flows))[::sign]:
        room = sign * (bounds[outlet, step] - flows[outlet, step])
        part = np.maximum(np.minimum(amount - moved, room), 0.0)
        flows[outlet, step] += sign * part
        moved += part
    return moved
