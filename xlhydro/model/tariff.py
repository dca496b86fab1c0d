"""What it costs to break each limit, and to spill."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.reserves import reserve_worth_per_mwh
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import END_LEVEL, SAFETY_MARGIN, Limit, Measure
from xlhydro.river.network import Plant, River
from xlhydro.river.rules import Kind

# Default penalties, in units of the most that a Mm3 can earn. The planner's own aims yield to the permit.
_AIM, _PERMIT = 1.5, 3.0
# A Mm3 off its recommended level costs this share of its mean worth each day.
_PULL_PER_DAY = 1e-3
_NUDGE = 1e-6
_WIDEST = 30.0  # keeps the penalty in scale where a level curve starts at a pointed bottom


@dataclass(frozen=True, eq=False)
class Tariff:
    """Money per Mm3, by step."""

    top_value: float  # the most that moving one Mm3 in time can earn
    limits: tuple[Floats, ...]  # for each of the case's limits, on what the step is over or under
    missing_water: float
    spill: Floats  # as [plant, step]
    spill_nudge: Floats  # puts spill late; too small to count as a cost


def tariff_of(case: Case) -> Tariff:
    spill = _spill_penalty_per_mwh(case)
    top = _top_value(case, float(spill.max()))
    limits = tuple(_penalty(limit, case, top) for limit in case.limits)
    dearest = max([_PERMIT * top, *(float(penalty.max()) for penalty in limits)])
    mwh_per_mm3 = [p.energy_equivalent_kwh_m3 * units.MWH_PER_MM3_AT_1_KWH_M3 for p in case.river.plants]
    return Tariff(top, limits, 2 * dearest, np.outer(mwh_per_mm3, spill), _spill_nudge(case, top, spill))


def _spill_penalty_per_mwh(case: Case) -> Floats:
    if case.prices.spill_penalty is not None:
        return case.prices.spill_penalty
    return np.full(len(case.horizon), case.settings.spill_penalty_per_mwh or 0.0)


def _spill_nudge(case: Case, top: float, penalty: Floats) -> Floats:
    given = case.prices.spill_penalty is not None or case.settings.spill_penalty_per_mwh is not None
    # A gate always has it, or its water could take the spillway for no reason.
    nudged = [plant.curve is None or not given or bool(penalty.any()) for plant in case.river.plants]
    steps = len(case.horizon)
    return np.outer(np.array(nudged, float), _NUDGE * top * np.arange(steps, 0, -1) / min(steps, 365))


def _top_value(case: Case, spill_penalty_per_mwh: float) -> float:
    prices = np.append([*map(case.price_at, case.river.plants), *map(case.price_at, case.river.pumps)], 0.0)
    kwh_m3 = _most_energy_kwh_m3(case.river) + sum(pump.energy_use_kwh_m3 for pump in case.river.pumps)
    end_values = [0.0, *(lake.end_value_per_mm3 for lake in case.river.reservoirs)]
    stored = np.ptp(end_values) + (np.abs(case.end_cuts.value_per_mm3).max() if case.end_cuts else 0.0)
    per_mwh = np.ptp(prices) + spill_penalty_per_mwh + reserve_worth_per_mwh(case)
    return float(per_mwh * kwh_m3 * units.MWH_PER_MM3_AT_1_KWH_M3 + stored) or 1.0


def _most_energy_kwh_m3(river: River) -> float:
    """The most that a cubic metre can change the river's output, on the best route at the best load."""
    below: dict[str | None, float] = {None: 0.0}
    for node in reversed(river.downstream_order):
        routes = (
            _steepest_kwh_m3(plant, river) + max(below[to] for to, _ in plant.routes)
            for plant in river.outlets(node)
        )
        below[node] = max(routes, default=0.0)
    return max(below.values())


def _steepest_kwh_m3(plant: Plant, river: River) -> float:
    if plant.curve is None:
        return 0.0
    slope = float(plant.curve.envelope.slopes[0])
    if plant.head and plant.head.tailwater_m is not None and plant.draws_from:
        lake = river.reservoir(plant.draws_from)
        full_m = float(river.volume_in(lake, lake.max_mm3, units.METRES))
        slope *= max(1.0, (full_m - plant.head.tailwater_m) / plant.head.nominal_m)
    kwh_m3 = (slope + plant.spill_loss_mw_per_m3s) / units.MW_PER_M3S_AT_1_KWH_M3
    return max(kwh_m3, plant.energy_equivalent_kwh_m3)


def _penalty(limit: Limit, case: Case, top: float) -> Floats:
    days = np.ones(len(case.horizon)) if limit.daily else case.horizon.hours / 24
    lasting = limit.measure in (Measure.LEVEL, Measure.FILLING) and limit.rule not in (
        Kind.TARGET_LEVEL,
        END_LEVEL,
    )
    duration = days if lasting else np.ones(len(days))
    given = given_penalty(limit, case)
    if given is not None:
        return given * duration
    if limit.rule == Kind.RECOMMENDED_LEVEL:
        mwh_per_mm3 = case.river.energy_to_sea_kwh_m3(limit.object) * units.MWH_PER_MM3_AT_1_KWH_M3
        worth = float(np.abs(case.prices.mean(case.horizon)).mean()) * mwh_per_mm3
        return _PULL_PER_DAY * (worth or top) * days
    factor = _AIM if limit.rule in (Kind.TARGET_LEVEL, END_LEVEL, SAFETY_MARGIN) else _PERMIT
    if limit.measure is Measure.RAMP:
        # One jump lifts every step of the ramp that follows it.
        capacity = case.river.plant(limit.object).max_discharge_m3s
        slowest = float(np.min(np.minimum(limit.upper, -limit.lower) * days))
        steps = len(case.horizon.days if limit.daily else days)
        factor *= min(steps, 1 + capacity / slowest) if slowest > 0 else steps
    if limit.measure is Measure.POWER:
        # Its amount is the water that makes the excess in the best plant, and a weaker one may pass more.
        kwh_m3 = [case.river.plants[at].energy_equivalent_kwh_m3 for at in case.river.behind(limit.object)]
        factor *= min(max(kwh_m3) / (min(kwh_m3) or 1e-9), _WIDEST) or 1.0
    if limit.in_metres and (curve := case.river.reservoir(limit.object).level_curve):
        # A Mm3 where the lake is narrow gains metres that hold more where it is wide.
        factor *= min(float(curve.slopes.max() / curve.slopes.min()), _WIDEST)
    # Even in a short step, a level that is out of bounds must cost more than it can earn.
    return factor * top * np.maximum(duration / duration[0], 1.0)


def mm3_per_mwh(river: River, limit: Limit) -> float:
    """Every limit is broken by an amount of water. For power it is what the best of its plants needs."""
    kwh_m3 = max(river.plants[at].energy_equivalent_kwh_m3 for at in river.behind(limit.object))
    return 1 / ((kwh_m3 or 1.0) * units.MWH_PER_MM3_AT_1_KWH_M3)


def given_penalty(limit: Limit, case: Case) -> float | None:
    """The planner's own price for breaking a limit. With none, a breach must never pay."""
    return limit.penalty if limit.penalty is not None or limit.is_advice else case.settings.breach_penalty
