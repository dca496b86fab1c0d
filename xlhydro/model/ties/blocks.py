"""The first blocks: each step's hours, sorted by what a plant's water earns in them."""

from dataclasses import dataclass, field

import numpy as np

from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure
from xlhydro.river.network import Plant

_BLOCKS = {"day": 4, "week": 12}
_FEW_HOURS = 2000  # summed over plants and pumps: so small an LP needs no blocks


@dataclass(eq=False)
class Blocks:
    """For each hour, a number that it shares with the rest of its block."""

    step: Ints
    of_unit: list[Ints]  # by plant, and then by pump
    steady: dict[int, Ints] = field(default_factory=dict)  # for turbines that keep one discharge a step


@dataclass(frozen=True, eq=False)
class Ties:
    """A plan's blocks and checkpoints, for another plan of the same river and hours to take over."""

    of_unit: tuple[Ints, ...]
    checkpoints: Flags
    splits: int = 0  # how often that plan splits them, however little it gains; more only if it is far off


def is_small(case: Case) -> bool:
    return len(case.horizon) * (len(case.river.plants) + len(case.river.pumps)) <= _FEW_HOURS


def first_blocks(case: Case, count: int | None = None) -> Blocks:
    """With up to `count` levels of price in a step; None: as many as suit the case."""
    river, step = case.river, case.steps.step_holding(case.horizon)
    hours, blocks = np.arange(len(step)), Blocks(step, [])
    ponds = _ponds(case) if count is None else set()
    untied, count = count is None and is_small(case), count or _BLOCKS[case.steps.step]
    for index, plant in enumerate(river.plants):
        limits = [limit for limit in case.limits if limit.object == plant.name]
        marks = [case.price_at(plant)[0] < 0, case.capacity_m3s[index, 0], case.curve_share[index, 0]]
        if plant.draws_from and plant.peaking:
            levels = _levels(_chain_price(case, plant), step, count)
            # A pond needs many checkpoints, and a block that is scattered among them slows every pivot.
            in_order = plant.draws_from in ponds or plant.flows_to in ponds
            marks.append(np.cumsum(np.diff(levels, prepend=0) != 0) if in_order else levels)
        for limit in limits:
            if limit.measure is Measure.RAMP:  # a block that spans days could not follow a ramp
                seen = limit.holds | np.roll(limit.holds, -24)
                marks.append(np.where(seen, case.horizon.first_day_of_step if limit.daily else hours, -1))
        blocks.of_unit.append(hours if untied else numbered(step, *marks))
        if plant.draws_from and not plant.peaking:
            limits += [
                e for e in case.limits if e.object == plant.draws_from and e.measure is Measure.FILLING
            ]
            marks = [case.left_by_outages[index, 0], *map(_rule_in_force, limits)]
            changes = (np.diff([step, *marks], prepend=-1) != 0).any(axis=0)
            blocks.steady[index] = np.cumsum(changes) - 1
            blocks.of_unit[-1] = numbered(blocks.of_unit[-1], blocks.steady[index])
    for pump in river.pumps:
        price = case.price_at(pump)[0]
        blocks.of_unit.append(hours if untied else numbered(step, price < 0, _levels(price, step, count)))
    return blocks


def numbered(*marks: np.ndarray) -> Ints:
    """A number for each hour, the same where all the marks are."""
    order = np.lexsort(marks[::-1])
    differs = np.zeros(len(order), bool)
    for mark in marks:
        differs[1:] |= mark[order[1:]] != mark[order[:-1]]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(differs)
    return numbers


def _ponds(case: Case) -> set[str]:
    """The lakes that their turbines could empty within a day."""
    river, day_mm3 = case.river, 24 * units.MM3_PER_M3S_HOUR
    return {
        lake.name
        for lake in river.reservoirs
        if lake.max_mm3 - lake.min_mm3
        < day_mm3 * sum(p.max_discharge_m3s for p in river.outlets(lake.name) if p.curve)
    }


def _rule_in_force(limit: Limit) -> Ints:
    return np.where(limit.holds, 0 if limit.source_of_step is None else limit.source_of_step, -1)


def _chain_price(case: Case, plant: Plant) -> Floats:
    """What a m3/s earns in a plant and in the run-of-river plants below it, when it gets there."""
    river, hours, delay_h = case.river, case.horizon.elapsed_h[:-1], 0.0
    worth = np.zeros(len(hours))
    while True:
        worth += plant.energy_equivalent_kwh_m3 * np.interp(hours + delay_h, hours, case.price_at(plant)[0])
        if not plant.flows_to or river.nodes[plant.flows_to] < len(river.reservoirs):
            return worth
        delay_h, plant = delay_h + plant.delay_h, river.plant(plant.flows_to)


def _levels(worth: Floats, step: Ints, count: int) -> Ints:
    """Each hour's place among `count` equal parts of its step. Hours of equal worth stay together."""
    alike, first = numbered(step, worth.round(9)), np.searchsorted(step, step)
    sizes = np.bincount(alike)
    middle = (np.cumsum(sizes) - sizes / 2)[alike] - first
    return (middle * count / np.bincount(step)[step]).astype(np.int64)
