"""Reserve capacity. With P the power, r what is held, and u the share of the plant or the hour that runs:

    P + spinning up               <= Pmax u
    P + spinning up + standing up <= Pmax
    P - all down                  >= Pmin u
    r <= Max u, if spinning

Like all else in the LP, power is counted in the Mm3 that make it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlhydro.model.equations.power import Output
from xlhydro.model.equations.rules import Parts, Soft
from xlhydro.model.equations.waterways import whole_curve
from xlhydro.model.reserves import (
    ENDURANCE_H,
    mm3_per_mwh,
    most_mw,
    obligations,
    plant_of,
    price_of,
    shortfall_per_mwh,
)
from xlhydro.model.solvers.program import Linear, Role
from xlhydro.model.tariff import Tariff
from xlhydro.river.arrays import Floats
from xlhydro.river.markets import Reserve
from xlhydro.river.network import Plant
from xlhydro.river.rules import Kind


@dataclass(frozen=True, eq=False)
class Holding:
    """What one plant holds in one run."""

    plant: int
    output: Output
    held_mw: dict[int, Linear]  # by the reserves' places in the river
    up_mw: Linear
    down_mw: Linear
    power_mw: Linear
    mm3_per_mw: Floats


def add_reserves(parts: Parts) -> list[Holding]:
    """Before the limits, since a limit on power counts what is held upward."""
    case, holdings = parts.case, []
    for plant in sorted({plant_of(case, reserve) for reserve in case.river.reserves}):
        own = [_add_holding(parts, plant, output) for output in parts.outputs[plant]]
        parts.upward_mw[plant] = [holding.up_mw for holding in own]
        holdings += own
    return holdings


def _add_holding(parts: Parts, index: int, output: Output) -> Holding:
    lp, case, turbines = parts.lp, parts.case, output.turbines
    plant, run, of_run = case.river.plants[index], turbines.run, list(turbines.run.parts)
    name, reserves = f"{plant.name}{run.name}", case.river.reserves
    own = {at: reserve for at, reserve in enumerate(reserves) if reserve.plant == plant.name}
    scale = np.where(run.hours > 0, run.hours, 1.0) * mm3_per_mwh(plant)

    def variable(what: str, most: Floats) -> Linear:
        return lp.variables(f"{what} {name}", 0.0, most * scale, None, Role.UNIT, index) * (1 / scale)

    def at_most(what: str, sum_mw: Linear, bound: Floats | float) -> None:
        lp.constrain(f"{what} {name}", sum_mw * scale, -np.inf, bound * scale, Role.UNIT, index)

    def total(*which: Reserve) -> Linear:
        return Linear.sum([Linear.zero(lp.size), *(held[at] for at in own if own[at] in which)])

    # At the estimated head and on the true slopes, whatever straight line stands for them in the revenue.
    segments = zip(turbines.segments, output.slopes, strict=True)
    power = Linear.sum([segment * (slope * run.m3s_per_mm3()) for segment, slope in segments])
    top_mw = np.maximum(output.power_mw(turbines.capacity_m3s), 0.0)
    rated_mw = max(plant.curve.y) if plant.curve else 1.0
    runs = variable("running", np.where(top_mw > 0, rated_mw, 0.0)) * (1 / rated_mw)
    held = {}
    for at, reserve in own.items():
        most = most_mw(case, reserve)[of_run].min(axis=0) * (top_mw > 0)
        cut = parts.estimate.deliverable_mw
        held[at] = variable(
            reserve.product, most if cut is None else np.minimum(most, cut[at, of_run].min(0))
        )
        lp.earn(held[at] * (price_of(case, reserve) * case.horizon.part_hours)[of_run].sum(axis=0))
        if reserve.spinning:
            at_most(f"spinning {reserve.product}", held[at] - runs * most, 0.0)
    up, down = total(*(r for r in own.values() if r.up)), total(*(r for r in own.values() if r.down))
    at_most(
        "room upward", power + total(*(r for r in own.values() if r.up and r.spinning)) - runs * top_mw, 0.0
    )
    if any(reserve.up and not reserve.spinning for reserve in own.values()):
        at_most("room to start", power + up, top_mw)
    least_mw = np.minimum(_least_mw(plant, list(own.values())) * turbines.share, top_mw)
    at_most("room downward", down + runs * least_mw - power, 0.0)
    if not plant.draws_from and len(up.steps):
        # With no lake, only water that is being spilled can be called on.
        spilled_mw = parts.outlets[index].spill * (1 / (case.horizon.hours * mm3_per_mwh(plant)))
        at_most("water for reserve", up - spilled_mw, 0.0)
    if plant.capacity_curve and plant.draws_from and len(up.steps) and case.turbine_share is None:
        _add_call(parts, index, output, (power + up) * scale, scale)
    return Holding(index, output, held, up, down, power, scale)


def _add_call(parts: Parts, index: int, output: Output, raised: Linear, mm3_per_mw: Floats) -> None:
    """The discharge that a plant would need when called on must pass its waterway at the lake's level."""
    lp, case, turbines = parts.lp, parts.case, output.turbines
    plant, run = case.river.plants[index], turbines.run
    assert plant.draws_from
    name, lake = f"called {plant.name}{run.name}", parts.lakes[case.river.nodes[plant.draws_from]]
    called = lp.variables(name, 0.0, turbines.capacity_m3s * run.mm3_per_m3s, None, Role.UNIT, index)
    for knot, slope in zip(turbines.knots_m3s[:-1], np.maximum(output.slopes, 0.0), strict=True):
        flow = knot * turbines.share
        beyond = raised - called * (slope * run.m3s_per_mm3() * mm3_per_mw)
        lp.constrain(
            name, beyond, -np.inf, (output.power_mw(flow) - slope * flow) * mm3_per_mw, Role.UNIT, index
        )
    passed = whole_curve(case, index).envelope
    for volume, flow, slope in zip(passed.x, passed.y, passed.slopes, strict=False):
        beyond = called - (lake.before + lake.volume) * (slope / 2 * run.mm3_per_m3s)
        lp.constrain(f"{name} at its level", beyond, -np.inf, (flow - slope * volume) * run.mm3_per_m3s)


def _least_mw(plant: Plant, reserves: list[Reserve]) -> float:
    """The min load, and as much more as the curve's envelope overstates the power near it."""
    assert plant.curve
    curve, lowest = plant.curve, plant.min_load_mw
    highest = lowest + sum(reserve.max_mw for reserve in reserves if reserve.down)
    ends = np.interp([lowest, highest], np.maximum.accumulate(curve.y), curve.x)
    flows = np.clip([*curve.x, *ends], *ends)
    return lowest + float((curve.envelope(flows) - curve(flows)).max())


def add_reserve_limits(
    parts: Parts, tariff: Tariff, holdings: list[Holding], softs: list[Soft]
) -> list[Soft]:
    """The obligations, and the floors that must hold even if the reserves are called on."""
    floors = (each for soft in softs for each in _floor_when_called(parts, holdings, soft))
    return [*floors, *_obligations(parts, tariff, holdings)] if holdings else []


def _floor_when_called(parts: Parts, holdings: list[Holding], soft: Soft) -> Iterator[Soft]:
    """A row beside the limit's own, which gives way just as far as that one is broken."""
    lp, limit, plants = parts.lp, soft.limit, parts.case.river.plants
    if limit.rule == Kind.MIN_LEVEL:
        drawing = [h for h in holdings if plants[h.plant].draws_from == limit.object and len(h.up_mw.steps)]
        for part in sorted({holding.output.turbines.run.parts[0] for holding in drawing}):
            left = parts.lakes[parts.case.river.nodes[limit.object]].volume + soft.slack
            for holding in (h for h in drawing if part in h.output.turbines.run.parts):
                left -= holding.up_mw * (ENDURANCE_H * mm3_per_mwh(plants[holding.plant]))
            rows = lp.constrain(f"water for reserve {limit.object}", left, limit.lower, np.inf)
            yield Soft(limit, rows, soft.slack, soft.penalty, soft.mm3_per_unit)
    elif limit.rule == Kind.MIN_DISCHARGE:
        for holding in holdings:
            turbines, slopes = holding.output.turbines, holding.output.slopes
            named = (
                soft.rows.name.rstrip("+") == f"{limit.rule} {plants[holding.plant].name}{turbines.run.name}"
            )
            if named and len(holding.down_mw.steps):
                floor_mw = holding.output.power_mw(np.clip(limit.lower, 0.0, turbines.capacity_m3s))
                excused_mw = soft.slack * (slopes[0] * turbines.run.m3s_per_mm3())
                rows = lp.constrain(
                    f"{soft.rows.name} with reserve",
                    (holding.power_mw - holding.down_mw + excused_mw) * holding.mm3_per_mw,
                    np.where(limit.holds, floor_mw * holding.mm3_per_mw, -np.inf),
                    np.inf,
                    Role.UNIT,
                    holding.plant,
                )
                yield Soft(limit, rows, soft.slack, soft.penalty, holding.mm3_per_mw * slopes[0])


def _obligations(parts: Parts, tariff: Tariff, holdings: list[Holding]) -> Iterator[Soft]:
    """The sum over the plants + what falls short >= the obligation, in each part of the step."""
    lp, case = parts.lp, parts.case
    for limit, owed_mw, counted in obligations(case):
        per_mwh = mm3_per_mwh(case.river.plant(case.river.reserves[counted[0]].plant))
        penalty = np.full(lp.size, shortfall_per_mwh(case, counted, tariff.top_value) / per_mwh)
        for part, hours in enumerate(case.horizon.part_hours):
            name = f"{limit.rule} {limit.object}{' by night' * part}"
            scale = np.where(hours > 0, hours, 1.0) * per_mwh
            in_part = [holding for holding in holdings if part in holding.output.turbines.run.parts]
            held = [mw * scale for each in in_part for at, mw in each.held_mw.items() if at in counted]
            short = lp.variables(f"under {name}", where=np.isfinite(owed_mw[part]))
            lp.earn(short * -penalty)
            rows = lp.constrain(name, Linear.sum([short, *held]), owed_mw[part] * scale, np.inf)
            yield Soft(limit, rows, short, penalty, scale)
