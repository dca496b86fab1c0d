"""An owner's virtual river: its share of every inflow, capacity, limit and end level."""

from dataclasses import replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.model.before import in_transit_at_start
from xlhydro.model.replay.breaches import rounding_mm3
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case, Cuts, Parcel, State
from xlhydro.river.curves import Curve
from xlhydro.river.limits import OF_A_LAKE, Limit, Measure
from xlhydro.river.network import Plant, Reservoir, River
from xlhydro.river.owners import SAME_SHARE, Owner
from xlhydro.river.rules import Kind
from xlhydro.studies.owners.parties import at_own_prices

_TRACE = 1e-6  # of a plant's output is kept at least, if its power is limited, so that the limit can count it


def virtual_case(case: Case, owner: Owner, kept_water: Floats, kept_output: Floats) -> Case:
    """The owner's bare share: nothing borrowed, and no water from other owners.

    The case's limits must be in Mm3. `kept_water` is [plant, route], `kept_output` by plant.
    """
    river, shares, by_plant = case.river, owner.node_share, owner.turbine_share(case.river)
    before, cuts = case.start.discharge_m3s, case.end_cuts
    lakes = shares[: len(river.reservoirs)]
    if cuts and np.ptp(lakes) > SAME_SHARE:
        message = (
            f'"End value from" asks for the policy, but {owner.name} has different shares of the reservoirs, '
            "so that value cannot be shared out. Clear the setting, and give End or End value on Reservoirs."
        )
        raise InputError([Problem(message, "Settings")])
    parcels = tuple(
        replace(parcel, volume_mm3=parcel.volume_mm3 * shares[river.nodes[parcel.node]])
        for parcel in in_transit_at_start(case)
    )
    last_day = case.start.last_day_m3s
    swings = last_day and tuple(
        (low * a, high * a) for (low, high), a in zip(last_day, by_plant, strict=True)
    )
    turbine_share = np.broadcast_to(by_plant[:, None, None], case.capacity_m3s.shape)
    kept_output = kept_output.copy()
    for limit in (limit for limit in case.limits if limit.measure is Measure.POWER):
        behind = river.behind(limit.object)
        kept_output[behind] = np.maximum(kept_output[behind], _TRACE)
    kept = dict(zip((plant.name for plant in river.plants), kept_output, strict=True))
    return replace(
        at_own_prices(case, owner),
        river=River(
            tuple(_lake(lake, share) for lake, share in zip(river.reservoirs, shares, strict=False)),
            tuple(
                _plant(plant, shares[river.nodes[plant.intake]], share, kept[plant.name])
                for plant, share in zip(river.plants, by_plant, strict=True)
            ),
            reserves=tuple(replace(each, max_mw=each.max_mw * kept[each.plant]) for each in river.reserves),
            outages=river.outages,
            pumps=tuple(
                replace(pump, max_flow_m3s=pump.max_flow_m3s * shares[river.nodes[pump.pumps_to]])
                for pump in river.pumps
            ),
        ),
        inflow_m3s=case.inflow_m3s * shares[:, None],
        start=State(tuple(owner.start_mm3.tolist()), parcels, before and tuple(before * by_plant), swings),
        end_cuts=cuts and Cuts(cuts.constant * lakes.mean(), cuts.value_per_mm3),
        own_limits=tuple(_own_limit(limit, owner, river, kept_output) for limit in case.limits),
        turbine_share=turbine_share,
        own_capacity_m3s=np.where(turbine_share > 0, case.capacity_m3s, 0.0) * turbine_share,
        kept_share=kept_water,
    )


def share_in(owner: Owner, river: River, name: str, measure: Measure) -> float:
    """An owner's share of a limit on a reservoir, a plant, a pump, a connection or a product."""
    named = [at for at, plant in enumerate(river.plants) if plant.name == name]
    if name in river.nodes and (measure in OF_A_LAKE or not named):
        return float(owner.node_share[river.nodes[name]])
    if named and measure in (Measure.SPILL, Measure.BYPASS):
        return float(owner.node_share[river.nodes[river.plants[named[0]].intake]])
    if not named and (pump := next((pump for pump in river.pumps if pump.name == name), None)):
        return float(owner.node_share[river.nodes[pump.pumps_to]])
    joined = [at for at, plant in enumerate(river.plants) if plant.connection == name]
    members = (joined if measure is Measure.POWER else []) or named or list(range(len(river.plants)))
    rated_mw = np.array([max(plant.curve.y) if plant.curve else 1e-9 for plant in river.plants])
    return float(np.average(owner.turbine_share(river)[members], weights=rated_mw[members]))


def _own_limit(limit: Limit, owner: Owner, river: River, kept_output: Floats) -> Limit:
    """A virtual plant makes only the power that the owner keeps, but a limit on power counts all of it."""
    share = share_in(owner, river, limit.object, limit.measure)
    if limit.measure is not Measure.POWER:
        return _limit(limit, share)
    kept = kept_output[river.behind(limit.object)]
    return replace(_limit(limit, share * kept.max()), counted=tuple(kept.max() / kept))


def _limit(limit: Limit, share: float) -> Limit:
    if share > 0:
        return replace(limit, lower=limit.lower * share, upper=limit.upper * share)
    lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in (limit.lower, limit.upper))
    return replace(limit, lower=lower, upper=upper)


def _lake(lake: Reservoir, share: float) -> Reservoir:
    """It stands as high as the real one would if all had the same filling, but no higher than full."""
    curve = None
    if lake.level_curve and share > 0 and lake.max_mm3 > lake.level_curve.x[0]:
        full = lake.level_curve.up_to(lake.max_mm3)
        curve = Curve(tuple(share * x for x in (*full.x, full.x[-1] + 1)), (*full.y, full.y[-1] + 1e-9))
    return replace(
        lake,
        min_mm3=share * lake.min_mm3,
        max_mm3=share * lake.max_mm3,
        end_mm3=share * lake.end_mm3,
        level_curve=curve,
    )


def _plant(plant: Plant, of_water: float, share: float, kept: float) -> Plant:
    """Its curve gives only the part of the output that the owner keeps."""
    curve, most = plant.curve if kept > 0 else None, plant.capacity_curve
    return replace(
        plant,
        curve=curve if curve is None or kept == 1 else Curve(curve.x, tuple(kept * y for y in curve.y)),
        energy_equivalent_kwh_m3=kept * plant.energy_equivalent_kwh_m3,
        spill_loss_mw_per_m3s=kept * plant.spill_loss_mw_per_m3s,
        head=plant.head if curve and of_water > 0 else None,
        nameplate_mw=plant.nameplate_mw * (kept or 1.0),
        min_load_mw=plant.min_load_mw * kept,
        # The model shares that curve out by the turbines, but its level is that of the owner's water.
        capacity_curve=Curve(tuple(x * of_water / share for x in most.x), most.y)
        if most and share * of_water
        else most,
        flow_before_m3s=plant.flow_before_m3s and share * min(plant.flow_before_m3s, plant.max_discharge_m3s),
    )


def with_water(case: Case, received_mm3: Floats) -> Case:
    """With more water, as [node, step], and in one more column what is on its way at the end."""
    if not received_mm3.any():
        return case
    end_h = float(case.horizon.elapsed_h[-1])
    late = (
        Parcel(node, end_h, end_h + 1, float(mm3))
        for node, mm3 in zip(case.river.nodes, received_mm3[:, -1], strict=True)
        if mm3
    )
    return replace(
        case,
        inflow_m3s=case.inflow_m3s + received_mm3[:, :-1] / (case.horizon.hours * units.MM3_PER_M3S_HOUR),
        start=replace(case.start, in_transit=(*in_transit_at_start(case), *late)),
    )


def is_full(case: Case, volume_mm3: Floats) -> Flags:
    """As [reservoir, step]."""
    return volume_mm3 >= np.reshape(
        [lake.max_mm3 - rounding_mm3(lake) for lake in case.river.reservoirs], (-1, 1)
    )


def without_overflows(case: Case, volume_mm3: Floats) -> Case:
    """An overflow as a spillway that is open only while its lake is full on some course of the river.

    Whether the lake is full is up to all the owners, so no one of them can plan that.
    """
    river, full, steps = case.river, is_full(case, volume_mm3), len(case.horizon)
    weirs = [plant for plant in river.plants if plant.overflow and plant.draws_from]
    if not weirs:
        return case
    shut = (
        Limit(
            plant.name,
            Kind.MAX_SPILL,
            Measure.SPILL,
            np.full(steps, -np.inf),
            np.where(full[river.nodes[plant.intake]], np.inf, 0.0),
            hard=True,
        )
        for plant in weirs
    )
    plants = tuple(replace(plant, overflow=False) for plant in river.plants)
    return replace(case, river=replace(river, plants=plants), own_limits=(*case.limits, *shut))


def without_metres(case: Case, volumes_mm3: list[Floats], spare: float = 0.0) -> Case:
    """Change limits in metres as limits in Mm3, which can be shared. They hold at each of some courses."""

    def in_mm3(limit: Limit) -> Limit:
        at, days = case.river.nodes[limit.object], case.horizon.hours / 24
        curve = case.river.reservoirs[at].level_curve
        assert curve
        before = np.array([np.append(case.start.volume_mm3[at], each[at, :-1]) for each in volumes_mm3])

        def reach(metres: Floats) -> Floats:
            after = curve.inverse(curve(before) + np.where(np.isfinite(metres), metres, 0.0) * days)
            return np.where(np.isfinite(metres), (after - before) / days * (1 - spare), metres)

        lower, upper = reach(limit.lower).max(axis=0), reach(limit.upper).min(axis=0)
        return replace(limit, lower=lower, upper=upper, in_metres=False)

    return replace(case, own_limits=tuple(in_mm3(each) if each.in_metres else each for each in case.limits))
