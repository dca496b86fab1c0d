"""The river's water accounts, worked back from Records on the record's own rows, from the source down.

net inflow = change of volume + what was let out - what came from above. NaN is what cannot be known.
"""

from dataclasses import dataclass, field

import numpy as np

from xlhydro.record import meters
from xlhydro.record.gaps import USUAL_GAP_H
from xlhydro.record.readings import Readings
from xlhydro.record.repairs import Repair, at_times, mended, merged_edges, within
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Times
from xlhydro.river.calendar import Horizon, hours_between
from xlhydro.river.case import Note
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.rules import Kind
from xlhydro.river.series import History, Series

_FULL = 0.98  # of a lake's range or a plant's capacity
_HEAD_ROUNDS = 5
_POND_H = 6.0  # of full load: how far two meters and the pond between them may disagree for a while


@dataclass(frozen=True, eq=False)
class Ledger:
    """By name. Flows hold between the edges, and volumes at them."""

    river: River
    edges: Times
    inflow_m3s: dict[str, Floats] = field(default_factory=dict)
    volume_mm3: dict[str, Floats] = field(default_factory=dict)
    discharge_m3s: dict[str, Floats] = field(default_factory=dict)
    spill_m3s: dict[str, Floats] = field(default_factory=dict)  # with the bypass
    due_bypass_m3s: dict[str, Floats] = field(default_factory=dict)
    power_mw: dict[str, Floats] = field(default_factory=dict)
    pumped_m3s: dict[str, Floats] = field(default_factory=dict)
    readings: dict[str, Readings] = field(default_factory=dict)  # those that are believed
    repairs: list[Repair] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def series(self, values: Floats) -> Series:
        return Series(self.edges, values)

    def volumes_at(self, times: Times) -> Floats:
        """As [reservoir, time]."""
        volumes = [at_times(self.edges, self.volume_mm3[lake.name], times) for lake in self.river.reservoirs]
        return np.reshape(volumes, (-1, len(times)))

    def routes(self, plant: Plant) -> list[tuple[str, float, Series]]:
        """Where the plant's water goes, in how many hours, and the flow as it arrives there.

        Before its record begins, the plant let out its `Flow before start`, or else what it did at first.
        """
        found, passed = [], self.spill_m3s[plant.name]
        bypass = np.minimum(passed, self.due_bypass_m3s[plant.name]) * bool(plant.bypass_route)
        flows = [(self.discharge_m3s[plant.name], plant.flow_before_m3s), (passed - bypass, 0.0)]
        flows += [(bypass, 0.0)] * bool(plant.bypass_route)
        for (node, delay_h), (flow, earlier) in zip(plant.routes, flows, strict=False):
            first = int(np.isnan(flow).argmin())
            later = self.edges[first:] + np.timedelta64(round(3600 * delay_h), "s")
            if node and delay_h:
                lead = flow[first] if plant.flow_before_m3s is None else earlier
                arriving = Series(np.append(self.edges[first], later), np.r_[lead, flow[first:]])
                found.append((node, delay_h, arriving))
            elif node:
                found.append((node, 0.0, self.series(flow)))
        return found


def work_back(river: River, history: History, days: Horizon, longest_gap_h: float = USUAL_GAP_H) -> Ledger:
    accounts = _Accounts(river, history, days, longest_gap_h)
    for node in river.downstream_order:
        accounts.settle(node)
    return accounts.ledger


class _Accounts:
    def __init__(self, river: River, history: History, days: Horizon, longest_gap_h: float) -> None:
        cut = {key: within(each, days.edges[0], days.edges[-1]) for key, each in history.series.items()}
        self._series = {key: s for key, s in cut.items() if key[1] != "snow" and np.isfinite(s.values).any()}
        self._edges = merged_edges(days.edges, *(each.edges for each in self._series.values()))
        self._river, self._days, self._longest_gap_h = river, days, longest_gap_h
        self._mm3_per_m3s = hours_between(self._edges) * units.MM3_PER_M3S_HOUR
        self._arriving = {node: np.zeros(len(self._edges) - 1) for node in river.nodes}
        self.ledger = Ledger(river, self._edges)
        for pump in river.pumps:
            flow = self.ledger.pumped_m3s[pump.name] = self._metered(pump.name, "pumping")
            self._arriving[pump.pumps_to] += flow
            if pump.draws_from:
                self._arriving[pump.draws_from] -= flow

    def settle(self, node: str) -> None:
        river, ledger = self._river, self.ledger
        outlets, recorded = river.outlets(node), self._metered(node, "inflow")
        made = {plant.name: self._production(plant) for plant in outlets}
        given = {plant.name: self._metered(plant.name, "discharge") for plant in outlets}
        volume = None
        for _ in range(_HEAD_ROUNDS if any(map(meters.follows_level, outlets)) else 1):
            for plant in outlets:
                self._release(plant, given[plant.name], made[plant.name], volume)
            if node in [lake.name for lake in river.reservoirs]:
                inflow = self._balance_lake(river.reservoir(node), recorded)
                volume = (ledger.volume_mm3[node][:-1] + ledger.volume_mm3[node][1:]) / 2
            else:
                inflow = self._balance_run_of_river(outlets[0], recorded)
        ledger.inflow_m3s[node] = np.where(np.isnan(inflow), recorded, inflow)
        self._list_false_readings(node)
        for plant in outlets:
            due = ledger.due_bypass_m3s[plant.name] = self._rule(plant.name, Kind.MIN_BYPASS)
            spill = np.maximum(ledger.spill_m3s[plant.name] - due, 0.0)
            by_curve = meters.power_mw(river, plant, ledger.discharge_m3s[plant.name], spill, volume)
            ledger.power_mw[plant.name] = np.where(np.isnan(made[plant.name]), by_curve, made[plant.name])
            for target, _, flow in ledger.routes(plant):
                self._arriving[target] += flow.mean_over(self._edges)

    def _release(self, plant: Plant, given: Floats, made: Floats, volume: Floats | None) -> None:
        """What the plant's own columns say that it let out."""
        name, bypass = plant.name, self._rule(plant.name, Kind.MIN_BYPASS)
        spill, flow = bypass, np.maximum(given, 0.0)
        if self._has(name, "spill"):
            spill = np.maximum(np.nan_to_num(self._series[name, "spill"].mean_over(self._edges)), 0.0)
        elif bypass.any():
            self._note(
                "Spill", f"Records has no spill of {name}, so its min bypass is taken to have been kept."
            )
        if not self._has(name, "spill") and (flow > plant.max_discharge_m3s * (2 - _FULL)).any():
            self._note("Spill", f"Discharge above the capacity of {name} is counted as spill.")
            spill = np.fmax(spill, flow - plant.max_discharge_m3s)
            flow = np.minimum(flow, plant.max_discharge_m3s)
        if plant.curve and self._has(name, "production"):
            by_power = meters.discharge_m3s(self._river, plant, made, np.maximum(spill - bypass, 0.0), volume)
            flow = np.where(np.isnan(flow), by_power, flow)
        if not plant.curve and not self._has(name, "discharge") and self._is_metered(plant.intake):
            self._note("Gates", f"Records has no discharge of {name}, so it is taken as the least allowed.")
            flow = np.maximum(self._rule(name, Kind.MIN_DISCHARGE), self._rule(name, Kind.MIN_FLOW) - spill)
        self.ledger.discharge_m3s[name], self.ledger.spill_m3s[name] = flow, spill + 0.0 * flow

    def _balance_lake(self, lake: Reservoir, recorded: Floats) -> Floats:
        name, outlets, ledger = lake.name, self._river.outlets(lake.name), self.ledger
        gain = self._arriving[name] - self._let_out(name)
        readings = Readings.on(self._edges, self._series.get((name, "volume")))
        capacity = sum(plant.max_discharge_m3s for plant in outlets if plant.curve)
        readings = readings[~readings.false(gain, lake.max_mm3 - lake.min_mm3, capacity)]
        ledger.readings[name] = readings
        if len(readings) < 2 and not self._has(name, "inflow") and self._is_fed(name):
            is_held = bool(outlets) and self._is_metered(name)
            recorded = -gain if is_held else np.zeros(len(gain))
            taken = "its level is taken to have stayed the same" if is_held else "its local inflow is 0"
            self._note("Inflow", f"Records has no inflow or readings of {name}: {taken}.")
        if self._is_metered(name):
            inflow = _closing(readings, gain, recorded)
            if outlets and not any(self._has(plant.name, "spill") for plant in outlets):
                lost = self._overflow(lake, readings, gain, inflow, recorded)
                ledger.spill_m3s[outlets[0].name] = ledger.spill_m3s[outlets[0].name] + lost
                inflow, gain = inflow + lost * readings.surround, gain - lost
        else:
            release = np.maximum(-readings.rest_m3s(self._arriving[name] + recorded), 0.0)
            self._share_out(name, release)
            gain = self._arriving[name] - release
            inflow = _closing(readings, gain, recorded)
        volume = readings.volumes_mm3(gain + inflow)
        ledger.volume_mm3[name] = bounded = readings.bounded(volume, lake.min_mm3, lake.max_mm3)
        return inflow + np.nan_to_num(np.diff(bounded - volume)) / self._mm3_per_m3s

    def _overflow(
        self, lake: Reservoir, readings: Readings, gain: Floats, inflow: Floats, recorded: Floats
    ) -> Floats:
        """Spill that nobody wrote down: recorded inflow that a full lake did not keep."""
        volume = readings.volumes_mm3(gain + inflow)
        if len(readings) < 2:
            after = np.arange(len(volume)) >= readings.at.min(initial=len(volume))
            above = np.maximum.accumulate(np.fmax(volume - lake.max_mm3, 0.0) * after)
            return np.diff(above) / self._mm3_per_m3s
        full = readings.volume_mm3 >= lake.min_mm3 + _FULL * (lake.max_mm3 - lake.min_mm3)
        was_full = (full[:-1] | full[1:])[readings.interval_of_piece] & readings.surround
        return np.fmax(recorded - inflow, 0.0) * was_full

    def _balance_run_of_river(self, plant: Plant, recorded: Floats) -> Floats:
        name, ledger = plant.name, self.ledger
        if not self._is_metered(name):
            if not self._has(name, "inflow"):
                self._note("Inflow", f"Records has no inflow or production of {name}: its local inflow is 0.")
                recorded = np.zeros(len(recorded))
            self._share_out(name, np.maximum(self._arriving[name] + recorded, 0.0))
            return recorded
        inflow = self._let_out(name) - self._arriving[name]
        if not self._has(name, "spill"):
            # Water that came to a plant at full load or at a standstill, and was not used, went over the dam.
            flow = ledger.discharge_m3s[name]
            at_a_bound = (flow >= _FULL * self._rule(name, Kind.MAX_DISCHARGE)) | (flow == 0)
            lost = np.fmax(np.nan_to_num(recorded) - inflow, 0.0) * at_a_bound
            ledger.spill_m3s[name], inflow = ledger.spill_m3s[name] + lost, inflow + lost
        pond_mm3 = _POND_H * units.MM3_PER_M3S_HOUR * (plant.max_discharge_m3s if plant.curve else 0.0)
        return _evened(inflow * self._mm3_per_m3s, pond_mm3) / self._mm3_per_m3s

    def _share_out(self, node: str, release: Floats) -> None:
        """A node's release goes to the bypass and recorded spill, then to the best turbines, then over."""
        outlets = sorted(self._river.outlets(node), key=lambda plant: -plant.energy_equivalent_kwh_m3)
        if np.isfinite(release).any():
            self._note("Production", f"What {node} let out is not on record, and follows from its balance.")
        for plant in outlets:
            spill = self._rule(plant.name, Kind.MIN_BYPASS)
            if self._has(plant.name, "spill"):
                spill = np.nan_to_num(self._series[plant.name, "spill"].mean_over(self._edges))
            self.ledger.spill_m3s[plant.name] = spill = np.minimum(spill, release)
            release = release - spill
        for plant in outlets:
            flow = np.minimum(release, self._rule(plant.name, Kind.MAX_DISCHARGE))
            self.ledger.discharge_m3s[plant.name], release = flow, release - flow
        self.ledger.spill_m3s[outlets[0].name] += release

    def _list_false_readings(self, node: str) -> None:
        if node in self.ledger.readings:
            every = Readings.on(self._edges, self._series.get((node, "volume")))
            false = every[~np.isin(every.at, self.ledger.readings[node].at)]
            used = self.ledger.volume_mm3[node][false.at]
            self.ledger.repairs.extend(
                Repair(node, "volume", when, float(found), float(instead), "Jumps off the water balance")
                for when, found, instead in zip(false.times, false.volume_mm3, used, strict=True)
            )

    def _let_out(self, node: str) -> Floats:
        ledger, names = self.ledger, [plant.name for plant in self._river.outlets(node)]
        return sum((ledger.discharge_m3s[n] + ledger.spill_m3s[n] for n in names), 0 * self._mm3_per_m3s)

    def _is_metered(self, node: str) -> bool:
        outlets = self._river.outlets(node)
        return not outlets or any(
            self._has(p.name, "discharge") or (p.curve and self._has(p.name, "production")) for p in outlets
        )

    def _is_fed(self, node: str) -> bool:
        above = any(node == target for plant in self._river.plants for target, _ in plant.routes)
        return above or any(pump.pumps_to == node for pump in self._river.pumps)

    def _has(self, name: str, quantity: str) -> bool:
        return (name, quantity) in self._series

    def _production(self, plant: Plant) -> Floats:
        return self._metered(plant.name, "production", 2 * max(plant.curve.y) if plant.curve else np.inf)

    def _metered(self, name: str, quantity: str, most: float = np.inf) -> Floats:
        if not self._has(name, quantity):
            return np.full(len(self._edges) - 1, np.nan)
        series, repairs = mended(self._series[name, quantity], name, quantity, self._longest_gap_h, most)
        self.ledger.repairs.extend(repairs)
        return series.values if np.array_equal(series.edges, self._edges) else series.mean_over(self._edges)

    def _rule(self, name: str, kind: Kind) -> Floats:
        return meters.flow_rule_m3s(self._river, self._river.plant(name), kind, self._days, self._edges)

    def _note(self, topic: str, text: str) -> None:
        self.ledger.notes.append(Note(topic, text))


def _evened(inflow_mm3: Floats, most_owed_mm3: float) -> Floats:
    """With a passing loss taken off the next gains, as it would otherwise force every plan to feed it."""
    if not (inflow_mm3 < -1e-9).any():
        return inflow_mm3
    evened, owed = inflow_mm3.copy(), 0.0
    known = np.flatnonzero(np.isfinite(inflow_mm3))
    for piece, gain in zip(known.tolist(), inflow_mm3[known].tolist(), strict=True):
        was, owed = owed, min(max(owed - gain, 0.0), most_owed_mm3)
        evened[piece] = gain + owed - was
    return evened


def _closing(readings: Readings, gain_m3s: Floats, recorded_m3s: Floats) -> Floats:
    """The inflow that meets every reading: the recorded one, shifted in each interval, or a steady one."""
    shifted = recorded_m3s + np.where(readings.surround, readings.rest_m3s(gain_m3s + recorded_m3s), 0.0)
    unknown: Flags = np.isnan(shifted)
    return np.where(unknown, readings.rest_m3s(gain_m3s), shifted)
