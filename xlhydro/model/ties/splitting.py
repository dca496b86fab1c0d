"""What the ties cost, by the hourly duals, and where it pays to split a block.

At any duals, the hourly LP can earn no more than this plan does plus each column's and each row's regret:
its reduced gain times the way that it could go. So the regrets bound the loss, and show where it arises.
"""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.solvers.program import Arrays, Family, Role
from xlhydro.model.ties.blocks import Blocks, numbered
from xlhydro.river.arrays import Floats, Ints

_NOTHING = 1e-6  # of the LP's units
_AMPLE = 10.0  # in the LP's amount units: a middling plant's hour, taken as the way of a column with no bound
_COVERED = 0.9  # the share of the regret that the blocks which are split in one round hold


@dataclass(frozen=True, eq=False)
class Regrets:
    by_column: Floats  # positive where a column wants to rise, and negative where it wants to fall
    proven: float  # the most that a plan with no ties could earn beyond this one

    @property
    def likely(self) -> float:
        return float(np.abs(self.by_column).sum())


def regrets(
    lp: Arrays, values: Floats, duals: Floats, blocks: Blocks, order: list[int], all_water_mm3: float
) -> Regrets:
    gain, duals = lp.reduced_gain(duals), duals.copy()
    unit, activity = np.full(len(lp.gain), -1), lp.activity(values)
    steady = [f for f in lp.column_blocks if f.role is Role.TURBINES and f.unit in blocks.steady]
    for family in lp.column_blocks:
        if family.role in (Role.UNIT, Role.TURBINES, Role.FOLLOWS):
            unit[family.place] = (
                -2 if family.role is Role.FOLLOWS else -1 if family in steady else family.unit
            )
    places = {plant: at for at, plant in enumerate(order)}
    own_rows = [rows for rows in lp.row_blocks[::-1] if rows.role is Role.UNIT]
    for rows in sorted(own_rows, key=lambda rows: -places.get(rows.unit, -1)):
        _by_the_hour(lp, rows, unit, values, activity, duals, gain)
    for family in steady:
        step = blocks.steady[family.unit][family.steps]
        gain[family.place] = (np.bincount(step, gain[family.place]) / np.bincount(step))[step]
    gain[np.abs(gain) < _NOTHING * lp.gain_unit] = 0.0
    way = np.maximum(np.where(gain > 0, lp.upper - values, values - lp.lower), 0.0)
    endless = np.isinf(way) & (gain != 0)
    way[np.isinf(way)] = 0.0
    # No route carries more than all the water that there is.
    beyond = sum(np.abs(gain[f.place][endless[f.place]]).max(initial=0.0) for f in lp.column_blocks)
    proven = float((np.abs(gain) * way).sum() + beyond * all_water_mm3)
    return Regrets(gain * np.where(endless, _AMPLE * lp.amount_unit, way), proven)


def _by_the_hour(
    lp: Arrays, rows: Family, unit: Ints, values: Floats, activity: Floats, duals: Floats, gain: Floats
) -> None:
    """Like rows have shared one dual. Move each as little as leaves its unit's columns without regret."""
    place, near = rows.place, _NOTHING * lp.amount_unit
    entries = np.flatnonzero((lp.rows >= place.start) & (lp.rows < place.stop))
    row, columns, factors = lp.rows[entries] - place.start, lp.columns[entries], lp.factors[entries]
    own = (unit[columns] == rows.unit) | (unit[columns] == -2)
    can_rise = own & (values[columns] < lp.upper[columns] - near)
    can_fall = own & (values[columns] > lp.lower[columns] + near)
    shift, lifts = gain[columns] / factors, factors > 0
    low, high = np.full(len(rows.steps), -np.inf), np.full(len(rows.steps), np.inf)
    needs_more, needs_less = np.where(lifts, can_rise, can_fall), np.where(lifts, can_fall, can_rise)
    np.maximum.at(low, row[needs_more], shift[needs_more])
    np.minimum.at(high, row[needs_less], shift[needs_less])
    moved = np.clip(0.0, np.minimum(low, high), np.maximum(low, high))
    # A row that is not at a bound can have no dual that presses on it.
    floor = np.where(activity[place] < lp.row_lower[place] + near, -np.inf, 0.0)
    ceiling = np.where(activity[place] > lp.row_upper[place] - near, np.inf, 0.0)
    moved = np.clip(duals[place] + moved, floor, ceiling) - duals[place]
    duals[place] += moved
    np.subtract.at(gain, columns, factors * moved[row])


def split(lp: Arrays, regret: Floats, blocks: Blocks) -> bool:
    """Part the hours of the blocks with the most regret by what they want. Gives whether any was parted."""
    hours = len(blocks.step)
    wants, amounts = np.zeros((2, len(blocks.of_unit), hours))
    for at, family in enumerate(lp.column_blocks):
        if family.role in (Role.UNIT, Role.TURBINES):
            own = regret[family.place]
            amounts[family.unit, family.steps] += np.abs(own)
            if family.role is Role.UNIT or family.unit not in blocks.steady:
                wants[family.unit, family.steps] += np.sign(own) * (
                    1 if family.role is Role.TURBINES else 3 + at
                )
    sides, of_block = [], []
    for block, want, amount in zip(blocks.of_unit, wants, amounts, strict=True):
        side, size, total = np.sign(want), np.bincount(block), np.bincount(block, amount)
        # Where all hours want the same, as the duals of the plants below can have it, by how much they do.
        is_alike = (np.abs(np.bincount(block, side)) == size)[block]
        side = np.where(is_alike, amount > (1 + _NOTHING) * (total / size)[block], side)
        # Where that too is the same, as for turbines that keep one discharge, into the early and the late.
        is_late = np.arange(hours) > (np.bincount(block, np.arange(hours)) / size)[block]
        sides.append(np.where(np.bincount(block, np.abs(side))[block] > 0, side, is_late))
        of_block.append(total * (size > 1))
    ranked = np.sort(np.concatenate(of_block))[::-1]
    if not ranked[0]:
        return False
    least = ranked[np.searchsorted(np.cumsum(ranked), _COVERED * ranked.sum())]
    for unit, (block, side, total) in enumerate(zip(blocks.of_unit, sides, of_block, strict=True)):
        blocks.of_unit[unit] = numbered(block, side * (total >= least)[block])
    return True
