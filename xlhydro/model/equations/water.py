"""Where the water goes: the balance of each node, the delays between them, and what is left at the end."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.equations.variables import Lake, Outlet
from xlhydro.model.solvers.program import Family, Linear, Program, Role
from xlhydro.model.tariff import Tariff
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.case import Case


@dataclass(frozen=True, eq=False)
class Water:
    """By node."""

    balance: dict[str, Family]  # its bounds are the local inflow
    missing: dict[str, Linear]
    arriving: dict[str, Linear]  # fixed: what was released before the start
    in_transit: dict[str, Linear]  # one sum: what is still on its way at the end


def add_water(
    lp: Program, case: Case, tariff: Tariff, lakes: list[Lake], outlets: list[Outlet], pumped: list[Linear]
) -> Water:
    """volume now - volume before + discharge + spill + bypass - arrivals - missing water = local inflow"""
    river, nothing = case.river, Linear.zero(lp.size)
    leaving: dict[str | None, list[Linear]] = defaultdict(list)
    arriving, in_transit = _add_earlier_releases(lp, case)
    for reservoir, lake in zip(river.reservoirs, lakes, strict=True):
        leaving[reservoir.name].append(lake.volume - lake.before)
    for index, (plant, outlet) in enumerate(zip(river.plants, outlets, strict=True)):
        releases = outlet.discharge, outlet.spill, outlet.bypass
        for release, (node, delay_h), kept in zip(releases, plant.routes, case.kept(index), strict=True):
            leaving[plant.intake].append(release)
            if node:
                arrivals, late = _delayed(release if kept == 1 else release * kept, delay_h, case.horizon)
                leaving[node].append(arrivals * -1.0)
                in_transit[node] = in_transit.get(node, Linear.zero(1)) + late
    for pump, water in zip(river.pumps, pumped, strict=True):
        leaving[pump.draws_from].append(water)
        leaving[pump.pumps_to].append(water * -1.0)
    balance, missing = {}, {}
    for node, inflow in zip(river.nodes, case.inflow_m3s * case.horizon.hours, strict=True):
        inflow_mm3 = inflow * units.MM3_PER_M3S_HOUR
        if inflow_mm3.min() < 0:
            missing[node] = lp.variables(f"missing water {node}", 0.0, -inflow_mm3, inflow_mm3 < 0)
            lp.earn(missing[node] * -tariff.missing_water)
        supplied = (missing.get(node, nothing) + arriving.get(node, nothing)) * -1.0
        whose = Role.LAKE, river.nodes[node]
        if whose[1] >= len(lakes):
            whose = Role.UNIT, river.plant_place(node)
        sums = Linear.sum([*leaving.pop(node), supplied])
        balance[node] = lp.constrain(f"balance {node}", sums, inflow_mm3, inflow_mm3, *whose)
    return Water(balance, missing, arriving, in_transit)


def _delayed(release: Linear, delay_h: float, horizon: Horizon) -> tuple[Linear, Linear]:
    """A release as it arrives, and the sum of it that comes after the end.

    With delay / h = n + f, the share 1 - f arrives n steps later and f one step after that. Steps of unequal
    length get the share of the release's time that falls in them.
    """
    if not delay_h:
        return release, Linear.zero(1)
    edges, steps = horizon.elapsed_h, np.arange(len(horizon))
    first, last = edges[:-1] + delay_h, edges[1:] + delay_h
    inside = first < edges[-1]
    lags = np.searchsorted(edges, [first[inside], last[inside]], side="right") - 1 - steps[inside]
    arrivals = [Linear.zero(len(steps))]
    for lag in range(lags.min(), lags.max() + 1) if inside.any() else ():
        target = np.minimum(steps + lag, steps[-1])
        share = _overlap_h(first, last, edges[target], edges[target + 1]) / horizon.hours
        share = share.round(10)  # so that like steps get the very same
        if share[: len(steps) - lag].any():
            arrivals.append((release * share).later(lag))
    late = _overlap_h(first, last, edges[-1], np.inf) / horizon.hours
    return Linear.sum(arrivals), (release.only(late > 0) * late).total()


def _overlap_h(first: Floats | float, last: Floats | float, since: Floats, until: Floats | float) -> Floats:
    return np.maximum(np.minimum(last, until) - np.maximum(first, since), 0.0)


def _add_earlier_releases(lp: Program, case: Case) -> tuple[dict[str, Linear], dict[str, Linear]]:
    """Fixed columns for the water that was under way at the start, by the step in which it arrives."""
    edges = np.append(case.horizon.elapsed_h, np.inf)
    volumes: dict[str, Floats] = defaultdict(lambda: np.zeros(lp.size + 1))
    last_h: dict[str, float] = defaultdict(float)
    for parcel in in_transit_at_start(case):
        hours = _overlap_h(parcel.from_h, parcel.to_h, edges[:-1], edges[1:])
        volumes[parcel.node] += parcel.volume_mm3 * hours / (parcel.to_h - parcel.from_h)
        last_h[parcel.node] = max(last_h[parcel.node], parcel.to_h)
    arriving, in_transit = {}, {}
    for node, volume in volumes.items():
        reached = edges[:-1] < last_h[node]
        arriving[node] = lp.variables(
            f"under way to {node}", volume[:-1], volume[:-1], reached[:-1], Role.ALONE
        )
        if reached[-1]:
            in_transit[node] = lp.variables(
                f"still under way to {node}", volume[-1], volume[-1], reached[-1:], Role.ALONE
            )
    return arriving, in_transit


def add_end_value(lp: Program, case: Case, tariff: Tariff, lakes: list[Lake], water: Water) -> None:
    """Value the sum of what each lake has, or has coming, at the end.

    With cuts: future value <= constant + value per Mm3 @ those sums, for each cut.
    """
    river = case.river
    stocks = [lake.volume.only(np.arange(lp.size) == lp.size - 1).total() for lake in lakes]
    for node, late in water.in_transit.items():
        if reservoir := river.reservoir_reached(node):
            stocks[river.nodes[reservoir.name]] += late
    for reservoir, stock in zip(river.reservoirs, stocks, strict=True):
        lp.earn(stock * reservoir.end_value_per_mm3)
    if cuts := case.end_cuts:
        # Counted in Mm3 of the top value, so that its rows are of the size of the others.
        future = lp.variables("future value", -np.inf, np.inf, np.array([True]), Role.ALONE)
        lp.earn(future * tariff.top_value)
        count, slopes = len(cuts.constant), cuts.value_per_mm3.T / -tariff.top_value
        terms = [stock.repeated(count) * slope for stock, slope in zip(stocks, slopes, strict=True)]
        lp.constrain(
            "cut", Linear.sum([future.repeated(count), *terms]), -np.inf, cuts.constant / tariff.top_value
        )
