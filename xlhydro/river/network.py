"""Reservoirs, plants and pumps, and how water passes between them."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.curves import Curve
from xlhydro.river.markets import Outage, Reserve
from xlhydro.river.rules import Rule

_LEAST_LIFT = 0.1  # of a pump's head: no pump moves more than ten times its flow


class EndRule(StrEnum):
    EXACTLY = "exactly"
    AT_LEAST = "at least"
    FREE = "free"


@dataclass(frozen=True)
class Reservoir:
    """A lake. Its `Max change` is one of the river's rules, and its start is part of the Case."""

    name: str
    min_mm3: float
    max_mm3: float
    end_mm3: float = 0.0
    end_rule: EndRule = EndRule.FREE
    end_value_per_mm3: float = 0.0
    level_curve: Curve | None = None  # Mm3 to metres
    unit: str = "Mm3"  # the one that the planner thinks in


@dataclass(frozen=True)
class Head:
    """How a plant's power follows the level of the reservoir that it draws from.

    Power is the plant's curve times (level - tailwater) / `nominal_m`, less the friction loss: the share
    `friction_m_per_m3s2` x discharge^2 / `nominal_m` of the curve. With no tailwater level the head is fixed.
    """

    nominal_m: float
    tailwater_m: float | None = None
    friction_m_per_m3s2: float = 0.0


@dataclass(frozen=True)
class Plant:
    """A power plant, or a gate if it has no curve. Its routes name a node; None leaves the river."""

    name: str
    draws_from: str | None = None  # None: run-of-river
    flows_to: str | None = None
    spills_to: str | None = None
    delay_h: float = 0.0
    spill_delay_h: float = 0.0
    min_discharge_m3s: float = 0.0
    max_discharge_m3s: float = math.inf  # finite if there is a curve
    max_spill_m3s: float = math.inf
    curve: Curve | None = None  # m3/s to MW, from (0, 0) to the max discharge
    energy_equivalent_kwh_m3: float = 0.0  # as given, else that of the curve at full load
    peaking: bool = False
    flow_before_m3s: float | None = None
    spill_loss_mw_per_m3s: float = 0.0
    head: Head | None = None
    nameplate_mw: float = math.inf  # bounds the power at every head
    overflow: bool = False  # it spills only while its lake is at Max
    capacity_curve: Curve | None = None  # its lake's Mm3 to the most m3/s that it can discharge
    min_load_mw: float = 0.0  # while it runs; it bounds the reserve that can be held
    price_area: str = ""  # "": the workbook's own price
    fee_per_mwh: float = 0.0
    connection: str = ""
    bypass_route: tuple[str | None, float] | None = None  # its node and its delay; None: as the spill

    @property
    def routes(self) -> tuple[tuple[str | None, float], ...]:
        """Where the discharge, the spill and the bypass go, and in how many hours."""
        spill = self.spills_to, self.spill_delay_h
        return (self.flows_to, self.delay_h), spill, self.bypass_route or spill

    @property
    def intake(self) -> str:
        """The node that the plant takes its water from."""
        return self.draws_from or self.name


@dataclass(frozen=True)
class Pump:
    """Lifts water from one reservoir (None: from outside the river) to another, at the spot price."""

    name: str
    draws_from: str | None
    pumps_to: str
    max_flow_m3s: float
    energy_use_kwh_m3: float
    # The lift at which those two hold. At another lift it draws the same power, and so moves less or more.
    head_m: float | None = None
    price_area: str = ""
    fee_per_mwh: float = 0.0


@dataclass(frozen=True)
class River:
    """A river without loops. Its nodes, where water is balanced, are reservoirs and run-of-river plants."""

    reservoirs: tuple[Reservoir, ...]
    plants: tuple[Plant, ...]
    rules: tuple[Rule, ...] = ()
    pumps: tuple[Pump, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    outages: tuple[Outage, ...] = ()  # each at a fixed time

    @cached_property
    def nodes(self) -> dict[str, int]:
        """Each node's index: first the reservoirs in their order, then the run-of-river plants."""
        names = [lake.name for lake in self.reservoirs] + [p.name for p in self.plants if not p.draws_from]
        return {name: index for index, name in enumerate(names)}

    def reservoir(self, name: str) -> Reservoir:
        return self.reservoirs[self.nodes[name]]

    def plant(self, name: str) -> Plant:
        return next(plant for plant in self.plants if plant.name == name)

    def plant_place(self, name: str) -> int:
        return self.plants.index(self.plant(name))

    def outlets(self, node: str) -> list[Plant]:
        return [plant for plant in self.plants if plant.intake == node]

    @cached_property
    def lakes_with_head(self) -> set[str | None]:
        """Those whose level changes what a plant makes, or what a pump uses."""
        lakes = {p.draws_from for p in self.plants if p.head and p.head.tailwater_m is not None}
        return lakes.union(*((p.draws_from, p.pumps_to) for p in self.pumps if p.head_m)) - {None}

    @property
    def has_head(self) -> bool:
        return any(plant.head for plant in self.plants) or any(pump.head_m for pump in self.pumps)

    def behind(self, name: str) -> list[int]:
        """The places of the plants that a limit on power bounds: those of a connection, or else one plant."""
        joined = [at for at, plant in enumerate(self.plants) if plant.connection == name]
        return joined or [self.plant_place(name)]

    @cached_property
    def downstream_order(self) -> tuple[str, ...]:
        """The nodes, each after all that feed it. Nodes in or below a loop are left out."""
        feeders: dict[str, set[str]] = {node: set() for node in self.nodes}
        for plant in self.plants:
            for target, _ in plant.routes:
                if target:
                    feeders[target].add(plant.intake)
        order: dict[str, None] = {}
        while ready := [
            node for node, above in feeders.items() if node not in order and above <= order.keys()
        ]:
            order |= dict.fromkeys(ready)
        return tuple(order)

    @cached_property
    def _best_ways(self) -> dict[str | None, tuple[float, Plant | None]]:
        ways: dict[str | None, tuple[float, Plant | None]] = {None: (0.0, None)}
        for node in reversed(self.downstream_order):
            options = [(p.energy_equivalent_kwh_m3 + ways[p.flows_to][0], p) for p in self.outlets(node)]
            ways[node] = max(options, key=lambda option: option[0]) if options else (0.0, None)
        return ways

    def main_outlet(self, node: str) -> Plant | None:
        """The plant through which a node's water makes the most energy on its way to the sea."""
        return self._best_ways[node][1]

    def energy_to_sea_kwh_m3(self, node: str | None) -> float:
        """The energy equivalent from a node down to the sea, along the main outlets."""
        return self._best_ways[node][0]

    def reservoir_reached(self, node: str | None) -> Reservoir | None:
        """The node itself if it is a reservoir, else the first one that its water comes to."""
        while node and self.nodes[node] >= len(self.reservoirs):
            node = self.plant(node).flows_to
        return self.reservoir(node) if node else None

    def next_reservoir(self, name: str) -> Reservoir | None:
        outlet = self.main_outlet(name)
        return self.reservoir_reached(outlet.flows_to) if outlet else None

    def rivals(self, pump: Pump) -> list[Plant]:
        """The plants that let a pump's water down again, and so never run in the same hours as it."""

        def comes_back(plant: Plant) -> bool:
            lake = self.reservoir_reached(plant.flows_to)
            while lake and pump.draws_from and lake.name != pump.draws_from:
                lake = self.next_reservoir(lake.name)
            return (lake.name if lake else None) == pump.draws_from

        return [p for p in self.outlets(pump.pumps_to) if p.curve and (comes_back(p) or p.name == pump.name)]

    def lift_share(self, pump: Pump, volume_mm3: Floats) -> Floats:
        """A pump's lift over its head, at volumes [reservoir, step].

        Where only one end has a level, the head is the lift when that lake is half full.
        """
        lift_m, ends = np.zeros(volume_mm3.shape[1]), []
        for sign, name in ((1, pump.pumps_to), (-1, pump.draws_from)):
            if name and pump.head_m and (curve := (lake := self.reservoir(name)).level_curve):
                lift_m += sign * curve(volume_mm3[self.nodes[name]])
                ends.append(sign * float(curve((lake.min_mm3 + lake.max_mm3) / 2)))
        if not pump.head_m:
            return lift_m + 1
        lift_m += pump.head_m - sum(ends) if len(ends) < 2 else 0.0
        return np.maximum(lift_m / pump.head_m, _LEAST_LIFT)

    def volume_mm3(self, reservoir: Reservoir, amount: ArrayLike, unit: str) -> Floats:
        """An amount in any volume unit as Mm3. Metres need a level curve, and GWh a plant downstream."""
        if unit == units.METRES:
            return _level_curve(reservoir).inverse(amount)
        return np.asarray(amount, dtype=float) * self._mm3_per(reservoir, unit)

    def volume_in(self, reservoir: Reservoir, volume_mm3: ArrayLike, unit: str) -> Floats:
        """A volume in any volume unit."""
        if unit == units.METRES:
            return _level_curve(reservoir)(volume_mm3)
        return np.asarray(volume_mm3, dtype=float) / self._mm3_per(reservoir, unit)

    def _mm3_per(self, reservoir: Reservoir, unit: str) -> float:
        if unit == units.PERCENT:
            return reservoir.max_mm3 / 100
        if unit == units.GWH:
            return 1 / self.energy_to_sea_kwh_m3(reservoir.name)
        return units.MM3_PER_VOLUME_UNIT[unit]


def _level_curve(reservoir: Reservoir) -> Curve:
    if reservoir.level_curve is None:
        raise ValueError(f"{reservoir.name} has no level curve")
    return reservoir.level_curve
