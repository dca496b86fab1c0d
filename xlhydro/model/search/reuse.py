"""The LP built once and patched, for cases that differ only in inflow, start, level limits and capacity."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.equations.build import Model
from xlhydro.model.equations.variables import filled_m3s, own_part
from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import arrivals_mm3
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure

_MOST_COLUMNS = 500_000  # of all the models that are kept
_kept: dict[Hashable, Model] = {}


def reused(case: Case, amendment: Hashable, build: Callable[[], Model]) -> Model:
    """The model that `build` would give. Equal amendments must add the same to equal models.

    Only its case and its arrays are new: the bounds that its other parts hold may be an earlier case's. A
    fresh model is patched too, so that the arrays never depend on which cases came before.
    """
    bends = case.river.has_head or any(plant.capacity_curve for plant in case.river.plants)
    if bends or any(limit.in_metres for limit in case.limits):
        return build()
    shape = amendment, _shape(case)
    model = _kept.get(shape)
    if model is None:
        model = build()
        if sum(len(each.arrays.gain) for each in (model, *_kept.values())) > _MOST_COLUMNS or len(_kept) > 50:
            _kept.clear()
        if len(model.arrays.gain) <= _MOST_COLUMNS:
            _kept[shape] = model
    return _patched(model, case)


def _shape(case: Case) -> Hashable:
    """All that the LP depends on and that is not patched."""
    river, prices, cuts, end_h = case.river, case.prices, case.end_cuts, case.horizon.elapsed_h[-1]
    arrays = [
        prices.per_mwh,
        prices.spill_penalty,
        *prices.others.values(),
        case.kept_share,
        case.inflow_m3s < 0,
    ]
    arrays += [cuts.constant, cuts.value_per_mm3] if cuts else []
    arrays += [] if _capacity_is_only_a_bound(case) else [case.capacity_m3s, case.curve_share]
    return (
        (river.plants, river.pumps, river.reserves, case.horizon, case.settings),
        (case.start.discharge_m3s, case.start.last_day_m3s),
        tuple(
            (lake.name, lake.end_value_per_mm3, min(0.0, lake.min_mm3, start))
            for lake, start in zip(river.reservoirs, case.start.volume_mm3, strict=True)
        ),
        tuple((p.node, p.from_h, p.to_h, p.to_h > end_h and p.volume_mm3) for p in in_transit_at_start(case)),
        tuple(map(_limit_shape, case.limits)),
        tuple(None if each is None else each.tobytes() for each in arrays),
    )


def _limit_shape(limit: Limit) -> Hashable:
    bounds = np.array([limit.lower, limit.upper])
    fixed = np.isfinite(bounds) if limit.measure is Measure.LEVEL else bounds
    return limit.object, limit.rule, limit.penalty, limit.daily, limit.hard, fixed.tobytes()


def _capacity_is_only_a_bound(case: Case) -> bool:
    river = case.river
    in_rows = any(p.spill_loss_mw_per_m3s for p in river.plants)
    in_rows |= any(limit.measure in (Measure.RAMP, Measure.POWER) for limit in case.limits)
    return case.lowest_price >= 0 and not (in_rows or river.pumps or river.reserves)


def _patched(model: Model, case: Case) -> Model:
    lp = model.arrays
    lower, upper, row_lower, row_upper = (b.copy() for b in (lp.lower, lp.upper, lp.row_lower, lp.row_upper))
    inflow_mm3 = case.inflow_m3s * case.horizon.hours * units.MM3_PER_M3S_HOUR
    arrivals = arrivals_mm3(case, Operation.idle(case))[0] if model.water.arriving else inflow_mm3
    for node, at in case.river.nodes.items():
        balance = model.water.balance[node].place
        row_lower[balance] = row_upper[balance] = inflow_mm3[at]
        if missing := model.water.missing.get(node):
            upper[missing.columns] = -inflow_mm3[at, missing.steps]
        if arriving := model.water.arriving.get(node):
            lower[arriving.columns] = upper[arriving.columns] = arrivals[at, arriving.steps]
    for lake, start_mm3 in zip(model.lakes, case.start.volume_mm3, strict=True):
        lower[lake.start.columns] = upper[lake.start.columns] = start_mm3
    limits = dict(zip(model.case.limits, case.limits, strict=True))
    for soft in model.softs:
        if soft.limit.measure is Measure.LEVEL:
            limit, rows = limits[soft.limit], soft.rows
            row_lower[rows.place], row_upper[rows.place] = limit.lower[rows.steps], limit.upper[rows.steps]
    _patch_capacity(model, case, upper)
    patched = replace(model, case=case)
    vars(patched)["arrays"] = replace(lp, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
    return patched


def _patch_capacity(model: Model, case: Case, upper: Floats) -> None:
    for index, outlet in enumerate(model.outlets):
        for turbines in outlet.turbines:
            share, capacity, _ = own_part(case, index, turbines.run, model.estimate)
            widths = filled_m3s(turbines.knots_m3s, share, capacity)
            for segment, width in zip(turbines.segments, widths, strict=True):
                upper[segment.columns] = width * turbines.run.mm3_per_m3s
