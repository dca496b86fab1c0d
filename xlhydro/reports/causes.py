"""The likely cause of a breach, in words."""

import numpy as np

from xlhydro.model.replay.breaches import Breach, rounding_mm3
from xlhydro.model.replay.playing import Replay
from xlhydro.model.tariff import given_penalty
from xlhydro.reports.common import amount, listed
from xlhydro.river.limits import CAPACITY_CURVE, OVERFLOW, Limit, Measure, tightest
from xlhydro.river.markets import OBLIGATION
from xlhydro.river.rules import Kind

_FLOORS = (Kind.MIN_FLOW, Kind.MIN_MEAN_FLOW, Kind.MIN_DISCHARGE, Kind.MIN_BYPASS)


def likely_cause(breach: Breach, played: Replay) -> str:
    limit = breach.limit
    if limit is None:
        return "the net inflow is negative, and there is no water left to take it from"
    if limit.rule in (CAPACITY_CURVE, OVERFLOW):
        return "no plan was found whose flow there follows the level; the waterway cannot pass this"
    if limit.rule == OBLIGATION:
        return "the plants have too little room or water to hold it, or their Max on Reserves is too low"
    if clash := _clash(breach, limit, played):
        return f"it cannot be kept together with the {clash.rule}"
    if limit.measure is Measure.LEVEL:
        cause = _of_level(breach, limit, played)
    elif limit.measure is Measure.FILLING:
        cause = (
            "another limit needs the water"
            if breach.above
            else "the inflow is less than what must be let out"
        )
    elif limit.measure is Measure.CHANGE:
        drawn = "a level limit or a minimum flow draws it down faster"
        cause = (
            _too_much_water(breach, played, "a level limit makes it fill faster") if breach.above else drawn
        )
    elif limit.measure is Measure.RAMP:
        cause = "the discharge has to follow the inflow, an outage or another rule faster than this"
    elif limit.measure is Measure.POWER:
        cause = "a min discharge or an obliged reserve takes more power than this"
    elif breach.above:
        cause = f"more water comes than {breach.object} can otherwise pass and the lakes above can hold"
    else:
        dry = "too little water comes, and the lakes above can give no more within their limits"
        cause = _narrow_outlet(breach, limit, played) or dry
    given = given_penalty(limit, played.case)
    return (
        cause if given is None else f"keeping it costs more than its penalty of {amount(given)}, or {cause}"
    )


def _clash(breach: Breach, limit: Limit, played: Replay) -> Limit | None:
    """Another limit on the same thing that leaves no room."""
    step = breach.worst_step
    for other in played.case.limits:
        if other.object == limit.object and other.measure is limit.measure and not other.is_advice:
            if breach.above and other.lower[step] > limit.upper[step]:
                return other
            if not breach.above and other.upper[step] < limit.lower[step]:
                return other
    return None


def _narrow_outlet(breach: Breach, limit: Limit, played: Replay) -> str:
    """Why a plant cannot pass a minimum flow, if its lake has the water."""
    case, step = played.case, breach.worst_step
    plant = case.river.plant(breach.object)
    if not plant.draws_from or limit.measure is Measure.BYPASS:
        return ""
    index, node, lake = (
        case.river.plants.index(plant),
        case.river.nodes[plant.draws_from],
        case.river.reservoir(plant.draws_from),
    )
    if played.volume_mm3[node, step] <= lake.min_mm3 + rounding_mm3(lake):
        return ""
    most, turbines = case.capacity_m3s[index, :, step].min(), "its turbines can take no more"
    if case.left_by_outages[index, :, step].min() < 1:
        turbines = "an outage holds back its turbines"
    if curve := plant.capacity_curve and plant.capacity_curve.from_sill:
        at_level = np.interp(case.mean_volume_mm3(played.volume_mm3)[node, step], curve.x, curve.y)
        if at_level < most:
            most, turbines = at_level, "its capacity curve lets no more through at this level"
    if most >= limit.lower[step]:
        return ""
    if limit.measure is Measure.DISCHARGE:
        return turbines
    if plant.overflow:
        return f"{turbines}, and its overflow spills only when {lake.name} is full"
    most_spill = tightest(case.limits, plant.name, Kind.MAX_SPILL, len(case.horizon))[step]
    return f"{turbines}, and it may not spill the rest" if most + most_spill < limit.lower[step] else ""


def _of_level(breach: Breach, limit: Limit, played: Replay) -> str:
    case = played.case
    start = case.start.volume_mm3[case.river.nodes[breach.object]]
    if breach.first_step == 0 and (start > limit.upper[0] if breach.above else start < limit.lower[0]):
        return f"it starts {'above' if breach.above else 'below'} the limit, and cannot get there at once"
    if held := _change_limit_reached(breach, played):
        return f"its {held.rule} does not let it {'fall' if breach.above else 'rise'} fast enough"
    if breach.above:
        return _too_much_water(breach, played, "letting more out would break a limit further down")
    outlets = {plant.name for plant in case.river.outlets(breach.object)}
    for other in case.limits:
        if other.object in outlets and other.rule in _FLOORS and other.holds[: breach.worst_step + 1].any():
            return f"the inflow is too small both for this and for the {other.rule} of {other.object}"
    return "the inflow is too small"


def _change_limit_reached(breach: Breach, played: Replay) -> Limit | None:
    """A change limit that the lake is at, on its way back, in the worst step."""
    case, step = played.case, breach.worst_step
    index = case.river.nodes[breach.object]
    volumes = np.append(case.start.volume_mm3[index], played.volume_mm3[index])[step : step + 2]
    curve = case.river.reservoirs[index].level_curve
    for limit in case.limits:
        if limit.object == breach.object and limit.measure is Measure.CHANGE:
            rise = np.diff(curve(volumes) if curve and limit.in_metres else volumes)[0]
            bound = (limit.lower if breach.above else limit.upper)[step] * case.horizon.hours[step] / 24
            if rise <= bound * 0.999 if breach.above else rise >= bound * 0.999:
                return limit
    return None


def _too_much_water(breach: Breach, played: Replay, otherwise: str) -> str:
    case = played.case
    outlets = [plant.name for plant in case.river.outlets(breach.object)]
    if not outlets:
        return "no plant draws from it"
    capped = {limit.object for limit in case.limits if limit.rule == Kind.MAX_SPILL}
    overflows = {plant.name for plant in case.river.outlets(breach.object) if plant.overflow}
    lake = case.river.reservoir(breach.object)
    volume = played.volume_mm3[case.river.nodes[lake.name], breach.worst_step]
    if overflows and capped | overflows >= set(outlets) and volume < lake.max_mm3 - rounding_mm3(lake):
        return f"inflow exceeds what {listed(outlets)} can let out, as an overflow spills only at Max"
    return (
        f"inflow exceeds what {listed(outlets)} can discharge and spill"
        if capped >= set(outlets)
        else otherwise
    )
