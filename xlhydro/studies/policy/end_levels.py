"""What it costs a policy to miss an end level.

A plan knows its inflow, so a penalty that forbids costs it nothing. A policy must keep an end level against
every drought that might come. At such a penalty it hoards water all year, and still misses the level now and
then. But an end level is no permit: it stands for the worth of the water afterwards.
"""

from dataclasses import replace

import numpy as np

from xlhydro.model.tariff import given_penalty
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Note
from xlhydro.river.limits import END_LEVEL
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly

_BEYOND_THE_DEAREST = 1.2
_LEAST_ENERGY = 0.05  # of the best lake's: the water of a lake with no plant below it must not be free


def with_end_penalties(
    case: Case, weekly: Weekly, inflow_m3s: Floats, per_mwh: float | None, dearest_price: float = 1.0
) -> Case:
    """With no price `per_mwh`, each costs a little more than keeping it does in any year [year, week, node].

    So with foresight no year of the record misses an end level that it can reach.
    """
    ends = [s for s in weekly.model.softs if s.limit.rule == END_LEVEL]
    if not ends or (per_mwh is None and given_penalty(ends[0].limit, case) is not None):
        return case
    river, names = case.river, [soft.limit.object for soft in ends]
    energy = np.array([river.energy_to_sea_kwh_m3(name) for name in names])
    most_energy = max(map(river.energy_to_sea_kwh_m3, river.nodes)) or 1.0
    mwh_per_mm3 = np.maximum(energy, _LEAST_ENERGY * most_energy) * units.MWH_PER_MM3_AT_1_KWH_M3
    if per_mwh is None:
        usual = np.average(abs(case.prices.mean(case.horizon)), weights=case.horizon.hours) * mwh_per_mm3
        penalty = _BEYOND_THE_DEAREST * dearest_price * np.maximum(_dearest(weekly, inflow_m3s), usual)
    else:
        penalty = per_mwh * mwh_per_mm3
    priced = dict(zip(names, penalty.tolist(), strict=True))
    limits = (replace(e, penalty=priced[e.object]) if e.rule == END_LEVEL else e for e in case.limits)
    low, high = (f"{value:,.0f}" for value in np.sort(penalty / mwh_per_mm3)[[0, -1]])
    text = f"Missing an end level costs {low}{f' to {high}' * (high != low)} {case.settings.currency}/MWh"
    text += (
        ": more than keeping it costs in any year of the record, if the inflow is known. A policy does not "
        'know it, and so may end short. Raise "End level penalty" to make that rarer.'
        if per_mwh is None
        else "."
    )
    return replace(case, own_limits=tuple(limits), notes=(*case.notes, Note("End level penalty", text)))


def _dearest(weekly: Weekly, inflow_m3s: Floats) -> Floats:
    """The most that the last Mm3 of each end level costs, in the years in which no penalty drives that."""
    ends = [s for s in weekly.model.softs if s.limit.rule == END_LEVEL]
    whole, solution = Stage(weekly, range(len(weekly))), weekly.blank_solutions(1)[0]
    rows, top = np.concatenate([weekly.rows_of(soft.rows) for soft in ends]), weekly.model.tariff.top_value
    dearest = np.zeros(len(ends))
    for year in inflow_m3s:
        whole.carry_on(solution, year)
        cost = abs(whole.duals(rows))
        dearest = np.maximum(dearest, np.where(cost <= top, cost, 0))
    return dearest
