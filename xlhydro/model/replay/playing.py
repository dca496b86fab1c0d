"""The replay: what an operation really gives, by plain arithmetic that shares no equation with the LP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.operation import Operation
from xlhydro.model.replay.breaches import Breach, Done, find_breaches
from xlhydro.model.replay.reserves import lost_to_curves, unmet_obligations, with_true_reserves
from xlhydro.model.tariff import Tariff, tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Parcel, State
from xlhydro.river.curves import Curve
from xlhydro.river.limits import SAFETY_MARGIN
from xlhydro.river.network import Plant, Pump
from xlhydro.river.series import Quoted


@dataclass(frozen=True, eq=False)
class Replay:
    case: Case
    operation: Operation
    volume_mm3: Floats  # [reservoir, step], at the end of the step
    arrivals_m3s: Floats  # [node, step], from the plants above
    in_transit_mm3: Floats  # [node], at the end
    imbalance_mm3: float  # the most that a run-of-river plant gains or loses in a step; 0 if all is well
    energy_mwh: Floats  # [plant, part, step]
    pump_energy_mwh: Floats  # [pump, part, step]
    envelope_gap: float  # what the LP's concave envelopes earn beyond the curves as they were given
    end_value: float
    spill_cost: float
    breaches: tuple[Breach, ...]
    strays: tuple[Breach, ...]  # from recommended levels and safety margins
    # Where this sums up a plan by the hour in longer steps: that plan, from which the money comes.
    hourly: "Replay | None" = None

    @property
    def discharge_m3s(self) -> Floats:
        """The mean of each step, as [plant, step]."""
        return self.case.horizon.mean(self.operation.discharge_m3s)

    @property
    def plant_revenue(self) -> Floats:
        """For energy, less fees, as [plant, step]."""
        if self.hourly:
            return self._summed(self.hourly.plant_revenue)
        return _at_price(self.energy_mwh, self.case, self.case.river.plants)

    @property
    def pump_cost(self) -> Floats:
        """As [pump, step]."""
        if self.hourly:
            return self._summed(self.hourly.pump_cost)
        return _at_price(self.pump_energy_mwh, self.case, self.case.river.pumps)

    @property
    def reserve_revenue(self) -> Floats:
        """As [reserve, step]."""
        if self.hourly:
            return self._summed(self.hourly.reserve_revenue)
        case, held = self.case, self.operation.reserve_mw
        unpaid = np.zeros(held.shape[1:])
        prices = [
            case.prices.others.get((Quoted.RESERVE_PRICE, r.product), unpaid) for r in case.river.reserves
        ]
        return (held * np.reshape(prices, held.shape) * case.horizon.part_hours).sum(axis=1)

    @property
    def fees(self) -> float:
        """That the plants and the pumps pay. They are in the revenue already."""
        river = self.case.river
        made = self.energy_mwh.sum(axis=(1, 2)) @ [plant.fee_per_mwh for plant in river.plants]
        return float(made + self.pump_energy_mwh.sum(axis=(1, 2)) @ [p.fee_per_mwh for p in river.pumps])

    @property
    def step_revenue(self) -> Floats:
        """Of the whole river, by step: energy and reserves, less fees and what the pumps pay."""
        return self.plant_revenue.sum(axis=0) + self.reserve_revenue.sum(axis=0) - self.pump_cost.sum(axis=0)

    def _summed(self, by_hour: Floats) -> Floats:
        assert self.hourly
        firsts = np.searchsorted(self.hourly.case.horizon.edges, self.case.horizon.edges[:-1])
        return np.add.reduceat(by_hour, firsts, axis=-1)

    @property
    def revenue(self) -> float:
        return float(self.plant_revenue.sum() + self.reserve_revenue.sum() - self.pump_cost.sum())

    @property
    def penalty(self) -> float:
        """For breaches, spill and recommended levels. A safety margin is the planner's own, and is free."""
        costs = (each.cost for each in (*self.breaches, *self.strays) if each.rule != SAFETY_MARGIN)
        return sum(costs) + self.spill_cost

    @property
    def objective(self) -> float:
        return self.revenue + self.end_value - self.penalty


def replay(case: Case, operation: Operation, tariff: Tariff | None = None) -> Replay:
    tariff = tariff or tariff_of(case)
    river, horizon = case.river, case.horizon
    mm3_per_m3s, lakes = horizon.hours * units.MM3_PER_M3S_HOUR, len(river.reservoirs)
    arrivals, in_transit = arrivals_mm3(case, operation)
    gain = case.inflow_m3s * mm3_per_m3s + arrivals + operation.missing_mm3
    released = horizon.mean(operation.discharge_m3s) + operation.spill_m3s + operation.bypass_m3s
    for plant, flow in zip(river.plants, released, strict=True):
        gain[river.nodes[plant.intake]] -= flow * mm3_per_m3s
    for pump, flow in zip(river.pumps, horizon.mean(operation.pumped_m3s), strict=True):
        gain[river.nodes[pump.pumps_to]] += flow * mm3_per_m3s
        if pump.draws_from:
            gain[river.nodes[pump.draws_from]] -= flow * mm3_per_m3s
    volume = np.reshape(case.start.volume_mm3, (lakes, 1)) + gain[:lakes].cumsum(axis=1)
    energy, enveloped = energy_mwh(case, operation, volume)
    uses = [p.energy_use_kwh_m3 * river.lift_share(p, case.mean_volume_mm3(volume)) for p in river.pumps]
    use_mw = np.reshape(uses, (-1, 1, len(horizon)))
    done = with_true_reserves(Done(case, operation, volume, energy), energy_mwh)
    found = sorted(
        [*find_breaches(done, tariff), *unmet_obligations(done, tariff)], key=lambda b: b.first_step
    )
    return Replay(
        case,
        done.operation,
        volume,
        arrivals / mm3_per_m3s,
        in_transit,
        float(np.abs(gain[lakes:]).max(initial=0.0)),
        energy,
        operation.pumped_m3s * use_mw * units.MW_PER_M3S_AT_1_KWH_M3 * horizon.part_hours,
        float(_at_price(enveloped - energy, case, river.plants).sum())
        + lost_to_curves(done, operation, enveloped, energy_mwh),
        _end_value(case, volume[:, -1], in_transit),
        float((operation.spill_m3s * mm3_per_m3s * tariff.spill).sum()),
        tuple(each for each in found if not each.is_advice),
        tuple(each for each in found if each.is_advice),
    )


def state_after(played: Replay, steps: int) -> State:
    """The river after the first steps, as the start of a horizon that begins there."""
    edges = played.case.horizon.elapsed_h[: steps + 1]
    now, parcels = edges[-1], list(in_transit_at_start(played.case))
    for node, delay_h, released in _releases_mm3(played.case, played.operation):
        for step in np.flatnonzero(edges[1:] + delay_h > now):
            parcels.append(Parcel(node, edges[step] + delay_h, edges[step + 1] + delay_h, released[step]))
    left = (
        Parcel(
            parcel.node,
            float(max(parcel.from_h - now, 0.0)),
            float(parcel.to_h - now),
            float(parcel.volume_mm3 * min(1.0, (parcel.to_h - now) / (parcel.to_h - parcel.from_h))),
        )
        for parcel in parcels
        if parcel.to_h > now
    )
    volume, discharge = played.volume_mm3[:, steps - 1], played.discharge_m3s[:, steps - 1]
    last_day = played.discharge_m3s[:, played.case.horizon.day_span[0][steps - 1] : steps].tolist()
    swings = tuple((min(flows), max(flows)) for flows in last_day)
    return State(tuple(volume.tolist()), tuple(left), tuple(discharge.tolist()), swings)


def _releases_mm3(case: Case, operation: Operation, to: str | None = None) -> list[tuple[str, float, Floats]]:
    """Each route that stays in the river, or that ends at one node: where to, its delay, and its water."""
    horizon, found = case.horizon, []
    for index, plant in enumerate(case.river.plants):
        flows = operation.discharge_m3s[index], operation.spill_m3s[index], operation.bypass_m3s[index]
        for flow, (node, delay_h), kept in zip(flows, plant.routes, case.kept(index), strict=True):
            if node and to in (None, node) and flow.any():
                mean = horizon.mean(flow) if flow.ndim > 1 else flow
                found.append((node, delay_h, mean * horizon.hours * (units.MM3_PER_M3S_HOUR * kept)))
    return found


def arrived_mm3(case: Case, operation: Operation, node: str) -> Floats:
    """At one node by step, and last what comes after the end: all of it was released a delay ago.

    The case's start must state what is in transit.
    """
    edges = case.horizon.elapsed_h
    clock = np.append(edges, np.inf)
    arrived = np.zeros(len(clock))
    for _, delay_h, water in _releases_mm3(case, operation, node):
        arrived += np.interp(clock - delay_h, edges, np.append(0.0, water.cumsum()))
    for parcel in case.start.in_transit or ():
        if parcel.node == node:
            arrived += np.interp(clock, [parcel.from_h, parcel.to_h], [0, parcel.volume_mm3])
    return np.diff(arrived)


def arrivals_mm3(case: Case, operation: Operation) -> tuple[Floats, Floats]:
    """By node and step, and by node what comes after the end."""
    case = replace(case, start=replace(case.start, in_transit=in_transit_at_start(case)))
    arrivals = np.array([arrived_mm3(case, operation, node) for node in case.river.nodes])
    return arrivals[:, :-1], arrivals[:, -1]


def energy_mwh(case: Case, operation: Operation, volume_mm3: Floats) -> tuple[Floats, Floats]:
    """From the curves as they were given, and from their concave envelopes."""
    given, enveloped = np.zeros((2, *operation.discharge_m3s.shape))
    for index, plant in enumerate(case.river.plants):
        if plant.curve:
            given[index] = enveloped[index] = _power_mw(case, index, plant.curve, operation, volume_mm3)
            if len(plant.curve.envelope.x) < len(plant.curve.x):
                enveloped[index] = _power_mw(case, index, plant.curve.envelope, operation, volume_mm3)
    return given * case.horizon.part_hours, enveloped * case.horizon.part_hours


def _power_mw(case: Case, index: int, curve: Curve, operation: Operation, volume_mm3: Floats) -> Floats:
    river = case.river
    plant = river.plants[index]
    share = np.maximum(case.curve_share[index], 1e-12)
    load_m3s = operation.discharge_m3s[index] / share
    power = share * (
        np.interp(load_m3s, curve.x, curve.y) if case.own_capacity_m3s is None else curve(load_m3s)
    )
    if head := plant.head:
        head_m = np.full(len(case.horizon), head.nominal_m)
        if head.tailwater_m is not None and plant.draws_from:
            lake = river.nodes[plant.draws_from]
            mean_mm3 = case.mean_volume_mm3(volume_mm3)[lake]
            head_m = river.volume_in(river.reservoirs[lake], mean_mm3, units.METRES) - head.tailwater_m
        power = power * (head_m - head.friction_m_per_m3s2 * load_m3s**2) / head.nominal_m
    power = np.minimum(power, case.nameplate_mw(index))
    return np.maximum(power - plant.spill_loss_mw_per_m3s * operation.spill_m3s[index], 0.0)


def _at_price(energy_mwh: Floats, case: Case, sellers: Sequence[Plant | Pump]) -> Floats:
    prices = np.reshape([case.price_at(each) for each in sellers], energy_mwh.shape)
    return (energy_mwh * prices).sum(axis=1)


def _end_value(case: Case, volume_mm3: Floats, in_transit_mm3: Floats) -> float:
    river, stock = case.river, volume_mm3.copy()
    for node, water in zip(river.nodes, in_transit_mm3, strict=True):
        if water and (lake := river.reservoir_reached(node)):
            stock[river.nodes[lake.name]] += water
    value = float(stock @ [lake.end_value_per_mm3 for lake in river.reservoirs])
    if cuts := case.end_cuts:
        value += float((cuts.constant + cuts.value_per_mm3 @ stock).min())
    return value
