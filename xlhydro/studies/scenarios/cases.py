"""Each scenario as a Case, with end levels that follow its wetness where that is asked for."""

from dataclasses import replace

import numpy as np

from xlhydro.record.prices import completed
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.network import EndRule, River
from xlhydro.river.rules import Kind
from xlhydro.river.scenarios import Ensemble


def scenario_cases(case: Case, ensemble: Ensemble) -> dict[str, Case]:
    cases = {
        scenario.name: replace(
            case,
            inflow_m3s=scenario.inflow_m3s,
            prices=completed(scenario.prices, case.prices),
            notes=(),
        )
        for scenario in ensemble.scenarios
    }
    if ensemble.end_filling and case.river.reservoirs:
        cases = _following_wetness(case, cases, ensemble, ensemble.end_filling)
    return {name: each for name, each in cases.items() if name not in ensemble.left_out}


def _following_wetness(
    case: Case, cases: dict[str, Case], ensemble: Ensemble, fillings: tuple[float, float]
) -> dict[str, Case]:
    wetness = np.array([inflow_gwh(each) for each in cases.values()])
    span = np.ptp(wetness)
    place = (wetness - wetness.min()) / span if span > 0 else np.full(len(cases), 0.5)
    regulation = degrees_of_regulation(case.river, ensemble.yearly_inflow_mm3)
    return {
        name: _ending_at(each, damped_volumes_mm3(case, regulation, filling))
        for (name, each), filling in zip(cases.items(), np.interp(place, (0, 1), fillings), strict=True)
    }


def inflow_gwh(case: Case) -> float:
    """How wet a case is: the energy that its inflow could make on the way to the sea."""
    mm3 = case.inflow_m3s @ case.horizon.hours * units.MM3_PER_M3S_HOUR
    return float(mm3 @ [case.river.energy_to_sea_kwh_m3(node) for node in case.river.nodes])


def degrees_of_regulation(river: River, yearly_inflow_mm3: Floats) -> Floats:
    """Each reservoir's capacity over the yearly inflow that it has to handle.

    That is its local inflow, and from above all that the reservoirs there cannot hold.
    """
    capacity = np.zeros(len(river.nodes))
    capacity[: len(river.reservoirs)] = [lake.max_mm3 - lake.min_mm3 for lake in river.reservoirs]
    handled = yearly_inflow_mm3.copy()
    for node in river.downstream_order:
        outlet, at = river.main_outlet(node), river.nodes[node]
        if outlet and outlet.flows_to:
            handled[river.nodes[outlet.flows_to]] += max(handled[at] - capacity[at], 0.0)
    degrees = np.divide(capacity, handled, out=np.full(len(handled), np.inf), where=handled > 0)
    return degrees[: len(river.reservoirs)]


def damped_volumes_mm3(case: Case, regulation: Floats, filling: float) -> Floats:
    """End volumes that hold a share of the energy that can be stored, as far as the level limits allow.

    Equal damping: (1 - filling) x degree of regulation is the same for every reservoir within its limits.
    """
    lakes, steps = case.river.reservoirs, len(case.horizon)
    bottom, top = np.array([(lake.min_mm3, lake.max_mm3) for lake in lakes]).T
    low, high = (
        np.array([tightest(case.limits, lake.name, kind, steps)[-1] for lake in lakes])
        for kind in (Kind.MIN_LEVEL, Kind.MAX_LEVEL)
    )
    kwh_m3 = np.array([case.river.energy_to_sea_kwh_m3(lake.name) for lake in lakes])
    kwh_m3 = kwh_m3 if kwh_m3.any() else np.ones(len(lakes))
    # A lake that nothing flows into is drawn last.
    fall_mm3 = (top - bottom) / np.clip(regulation, 1e-9, 1e9)
    bends = np.concatenate([top - low, top - high]) / np.tile(np.where(fall_mm3 > 0, fall_mm3, 1.0), 2)
    dampings = np.sort(np.append(bends, 0.0))[::-1]
    volumes = np.clip(top - np.outer(dampings, fall_mm3), low, high)
    # Between two bends every volume is linear in the stored energy.
    stored, wanted = (volumes - bottom) @ kwh_m3, filling * (top - bottom) @ kwh_m3
    return np.array([np.interp(wanted, stored, lake) for lake in volumes.T])


def _ending_at(case: Case, volumes_mm3: Floats) -> Case:
    lakes = tuple(
        replace(
            lake, end_mm3=mm3, end_rule=EndRule.AT_LEAST if lake.end_rule is EndRule.FREE else lake.end_rule
        )
        for lake, mm3 in zip(case.river.reservoirs, volumes_mm3.tolist(), strict=True)
    )
    return replace(case, river=replace(case.river, reservoirs=lakes))
