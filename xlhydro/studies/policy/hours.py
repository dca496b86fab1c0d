"""A week by the hour, small enough to be solved fifty thousand times: blocks of hours, and checkpoints.

Flows keep their limits in every hour. A lake's level is read only at its checkpoints.
"""

from dataclasses import replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.solvers.program import Arrays, Role, summed_entries
from xlhydro.model.tariff import Tariff, given_penalty, tariff_of
from xlhydro.model.ties.blocks import first_blocks, numbered
from xlhydro.model.ties.solver import first_checkpoints, source_first
from xlhydro.model.ties.tying import Tying
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Ints
from xlhydro.river.case import Case
from xlhydro.river.curves import Curve
from xlhydro.river.limits import SAFETY_MARGIN, Limit, Measure
from xlhydro.river.network import River
from xlhydro.river.rules import Kind

_BLOCKS_OF_ONE, _BLOCKS_IN_ALL, _LEAST_BLOCKS = 42, 24, 6
_FEW_PLANTS = 3
# A lake that its plants can empty in so many hours is read at dawn and dusk, or else at midnight.
_POND_H, _SMALL_LAKE_H = 24, 84
_LASTING = (Kind.MIN_LEVEL, Kind.MAX_LEVEL, SAFETY_MARGIN)


def block_count(case: Case) -> int:
    """The levels of price in a week. The more plants choose their hours, the fewer each gets."""
    choosing = sum(bool(plant.draws_from and plant.peaking) for plant in case.river.plants)
    choosing += len(case.river.pumps)
    if choosing > 1 or len(case.river.plants) > _FEW_PLANTS:
        return max(_BLOCKS_IN_ALL // max(choosing, 2), _LEAST_BLOCKS)
    return _BLOCKS_OF_ONE


def lags_h(river: River) -> dict[str, int]:
    """By node: the whole hours that any release from a lake takes to get there. For a lake itself, none."""
    lags: dict[str, int] = {}
    for node in river.downstream_order:
        ways = [
            lags[plant.intake] + int(delay_h)
            for plant in river.plants
            for to, delay_h in ((plant.flows_to, plant.delay_h), (plant.spills_to, plant.spill_delay_h))
            if to == node
        ]
        lags[node] = min(ways, default=0) * (river.nodes[node] >= len(river.reservoirs))
    return lags


def weeks_at_nodes(case: Case) -> Ints:
    """As [node, step]. A run-of-river plant's hour belongs to the week whose release then gets there.

    So a week sees for itself that the river below stays wet until the next week's water has come.
    """
    weeks, lags = case.steps.step_holding(case.horizon), lags_h(case.river)
    late = [lags[node] * (case.steps is not case.horizon) for node in case.river.nodes]
    return weeks[np.maximum(np.arange(len(weeks)) - np.c_[late], 0)]


def checkpoints_of(case: Case) -> Flags:
    """As [lake, hour]: those of a plan, where a level limit changes, and more for a lake that can swing."""
    marks, river, horizon = first_checkpoints(case), case.river, case.horizon
    turns = np.append(np.diff(horizon.day_share > 0.5), False)
    for own, lake in zip(marks, river.reservoirs, strict=True):
        swing_m3s = sum(plant.max_discharge_m3s for plant in river.outlets(lake.name) if plant.peaking)
        swing_m3s += sum(p.max_flow_m3s for p in river.pumps if lake.name in (p.draws_from, p.pumps_to))
        above = (p for p in river.plants if p.peaking and river.reservoir_reached(p.flows_to) is lake)
        swing_m3s = max([swing_m3s, *(plant.max_discharge_m3s for plant in above)])
        room_h = (lake.max_mm3 - lake.min_mm3) / max(swing_m3s * units.MM3_PER_M3S_HOUR, 1e-12)
        own |= turns if room_h < _POND_H else horizon.ends_a_day & (room_h < _SMALL_LAKE_H)
    for limit in filter(_lasts, case.limits):
        own, source = marks[river.nodes[limit.object]], limit.source_of_step
        if source is not None:
            tighter = (limit.lower[1:] > limit.lower[:-1]) | (limit.upper[1:] < limit.upper[:-1])
            own[np.flatnonzero(source[1:] != source[:-1]) + tighter[source[1:] != source[:-1]]] = True
    return marks


def _lasts(limit: Limit) -> bool:
    return limit.measure is Measure.LEVEL and limit.rule in _LASTING


def read_at(case: Case, checkpoints: Flags) -> tuple[Case, Tariff]:
    """With level limits at the checkpoints alone. A price per day is paid for the time since the last."""
    tariff, limits, penalties = tariff_of(case), [], []
    for limit, penalty in zip(case.limits, tariff.limits, strict=True):
        if _lasts(limit):
            marks = checkpoints[case.river.nodes[limit.object]]
            lower, upper = np.where(marks, [limit.lower, limit.upper], [[-np.inf], [np.inf]])
            limit = replace(limit, lower=lower, upper=upper)
            if given_penalty(limit, case) is not None:
                span = np.cumsum(marks) - marks
                penalty = np.bincount(span, penalty)[span].astype(float)
        limits.append(limit)
        penalties.append(penalty)
    return replace(case, own_limits=tuple(limits)), replace(tariff, limits=tuple(penalties))


def for_the_replay(case: Case) -> Case:
    """Without what follows the level from hour to hour, which the LP does not know.

    That is the capacity curves, `fill first`, and the head of a flood that is spilled by the next checkpoint.
    """
    lakes = list(case.river.reservoirs)
    for at, lake in enumerate(lakes):
        if lake.level_curve and lake.name in case.river.lakes_with_head:
            top_mm3 = max(lake.max_mm3, case.start.volume_mm3[at], lake.level_curve.x[0] + 1e-6)
            curve = lake.level_curve.up_to(top_mm3)
            flat = Curve((*curve.x, curve.x[-1] + 1), (*curve.y, curve.y[-1] + 1e-9))
            lakes[at] = replace(lake, level_curve=flat)
    plants = tuple(replace(plant, capacity_curve=None) for plant in case.river.plants)
    limits = tuple(limit for limit in case.limits if limit.measure is not Measure.FILLING)
    return replace(case, river=replace(case.river, reservoirs=tuple(lakes), plants=plants), own_limits=limits)


def on_checkpoints(model: Model, checkpoints: Flags) -> Arrays:
    """The hourly LP, in which what follows a level, such as a capacity curve, reads it at the mean of the
    checkpoints before and after. A row that held a volume between them would be left out.
    """
    lp, step = model.arrays, np.full(len(model.arrays.row_lower), -1)
    limits = {soft.rows.first for soft in model.softs}
    for family in lp.row_blocks:
        if family.timed and family.role is not Role.LAKE and family.first not in limits:
            step[family.place] = family.steps
    movable, kept, added = (step >= 0)[lp.rows], np.ones(len(lp.rows), bool), []
    for lake, read in zip(model.lakes, checkpoints, strict=True):
        volumes = np.append(lake.start.columns, lake.volume.columns)
        marks = np.flatnonzero(np.append(True, read))
        own = movable & np.isin(lp.columns, volumes, kind="table")
        span = np.searchsorted(marks, step[lp.rows[own]], side="right")
        added += [(lp.rows[own], volumes[marks[at]], lp.factors[own] / 2) for at in (span - 1, span)]
        kept &= ~own
    if kept.all():
        return lp
    parts = zip((lp.rows[kept], lp.columns[kept], lp.factors[kept]), *added, strict=True)
    rows, columns, factors = map(np.concatenate, parts)
    rows, columns, factors = summed_entries(columns * len(lp.row_lower) + rows, factors, len(lp.row_lower))
    return replace(lp, rows=rows, columns=columns, factors=factors)


def tying_of(model: Model, checkpoints: Flags) -> Tying:
    """A run-of-river plant has the blocks of the water that reaches it, across the turn of a week too.

    A plant with one discharge a week may still spill otherwise from one checkpoint of its lake to the next.
    """
    case, weeks = model.case, weeks_at_nodes(model.case)
    blocks = first_blocks(case, block_count(case))
    for at, plant in enumerate(case.river.plants):
        if not plant.draws_from:
            marks = case.price_at(plant)[0] < 0, case.capacity_m3s[at, 0], case.curve_share[at, 0]
            if not any(e.measure is Measure.RAMP and e.object == plant.name for e in case.limits):
                blocks.of_unit[at] = numbered(weeks[case.river.nodes[plant.name]], *marks)
        elif not plant.peaking:
            read = checkpoints[case.river.nodes[plant.draws_from]]
            blocks.of_unit[at] = numbered(blocks.of_unit[at], np.cumsum(read) - read)
    blocks.step = 0 * blocks.step
    return Tying(on_checkpoints(model, checkpoints), blocks, checkpoints, source_first(case))
