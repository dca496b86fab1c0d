"""A solver of hourly LPs that hands only small ones to the real solver."""

import numpy as np

from xlhydro.model.solvers.highs import Highs
from xlhydro.model.solvers.program import Arrays, Role
from xlhydro.model.solvers.solution import BASIC, Basis, Solution, Solver
from xlhydro.model.ties.blocks import Ties, first_blocks, is_small, numbered
from xlhydro.model.ties.splitting import regrets, split
from xlhydro.model.ties.tying import Tying
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure
from xlhydro.river.rules import Kind

_BROKEN = 1e-7  # of the LP's amount unit
# Splitting ends when the regret is this small a share of the money that changes hands. In a long cascade the
# regret is many times the loss, so it also ends when the last round has brought next to nothing.
_CONTENT, _CONTENT_IF_STALLED, _STALLED = 0.004, 0.03, 0.002
_CHEAP_COLUMNS = 8000  # a smaller LP is taken a hundred times as near, which settles its water values
_SPLITS, _SPLITS_IF_FAR = 8, 30
_FAR = 0.05  # a regret of this share is far from the best, and so is any breach
_FEW, _NEIGHBOURS = 100, 3  # checkpoints are few if there is a new one for each so many rows; hours each way
_CLOSE = 2.0  # in amount units: a fifth of an hour of a middling plant
_PEAK_ROUNDS = 5  # after these, every broken hour gets a checkpoint and not only the worst


def first_checkpoints(case: Case) -> Flags:
    """As [lake, hour]: the ends of the steps, and the hours at which a rule reads a level or begins."""
    marks = np.tile(case.ends_a_step, (len(case.river.reservoirs), 1))
    for limit in case.limits:
        if limit.measure in (Measure.LEVEL, Measure.CHANGE):
            lake = marks[case.river.nodes[limit.object]]
            if limit.daily or limit.rule == Kind.TARGET_LEVEL:
                lake |= case.horizon.ends_a_day & (limit.holds | np.roll(limit.holds, -1))
            else:
                lake[1:] |= limit.holds[1:] & ~limit.holds[:-1] & case.horizon.ends_a_day[1:]
    return marks


def source_first(case: Case) -> list[int]:
    """The plants' places, each after all that feed it."""
    river = case.river
    return [river.plants.index(plant) for node in river.downstream_order for plant in river.outlets(node)]


class Tied:
    """Its blocks and checkpoints only ever get finer, so a plan that it has found stays possible."""

    def __init__(
        self, case: Case, inner: Solver, start: Basis | None = None, ties: Ties | None = None
    ) -> None:
        self.blocks, self.checkpoints = first_blocks(case), first_checkpoints(case) | is_small(case)
        self.may_split = not is_small(case)
        self.bound = -np.inf  # on the last LP that was looked at for a split, were it without ties
        self._inner, self._basis, self._order = inner, start, source_first(case)
        self._tying: Tying | None = None
        self._splits, self._stale, self._objective = 0, False, np.inf
        self._given = ties
        if ties:
            self.blocks.of_unit = list(map(numbered, self.blocks.of_unit, ties.of_unit))
            self.checkpoints |= ties.checkpoints
        # The units that choose their flow. The others pass what arrives.
        plants = case.river.plants
        self._stores = [
            at for at in range(len(self.blocks.of_unit)) if at >= len(plants) or plants[at].draws_from
        ]
        flow_m3s = np.maximum(case.inflow_m3s, 0).sum(axis=0) + sum(p.max_flow_m3s for p in case.river.pumps)
        stored = sum(case.start.volume_mm3) + sum(lake.max_mm3 for lake in case.river.reservoirs)
        self._all_water_mm3 = stored + float((flow_m3s * case.horizon.hours).sum()) * units.MM3_PER_M3S_HOUR

    @property
    def ties(self) -> Ties:
        return Ties(tuple(self.blocks.of_unit), self.checkpoints)

    def solve(self, lp: Arrays) -> Solution:
        rounds, is_content, floor = 0, not self.may_split or lp.whole is not None, -np.inf
        while True:
            tying = self.tying(lp)
            found = self._inner.solve(small := tying.small(lp))
            values, duals = tying.values(lp, found.values), tying.duals(lp, found.duals)
            if found.basis:
                self._basis = tying.hourly_basis(found.basis.columns, found.basis.rows)
            rounds, rows, bound = rounds + 1, len(tying.first_row), found.bound + small.constant - lp.constant
            marked = self._mark_broken(lp, tying, values, all_of_them=rounds > _PEAK_ROUNDS)
            parted = False
            # The last checkpoints may be few, and still cost much.
            is_off = not marked and (_breaks(lp, values) or float((lp.gain * values).sum()) < floor)
            if not is_content or (self.may_split and is_off):
                parted = self._split(lp, values, duals)
                floor = self._objective - _STALLED * _turnover(lp, values)
                is_content = not parted and marked < rows // _FEW
            if not marked and not parted:
                return Solution(values, duals, self._basis, tying.column, bound)
            self._stale = True
            del tying, small, found

    def tying(self, lp: Arrays) -> Tying:
        """For an LP, with the solver set to go on from where it was."""
        if self._tying and not self._stale and self._tying.suits(lp):
            return self._tying
        if not self._tying and self._basis and not self._given:
            self._take_over(lp, self._basis)
        firsts = self._tying.first_column if self._tying and len(self._tying.column) == len(lp.gain) else None
        self._tying = None  # it is large
        self._tying, self._stale = Tying(lp, self.blocks, self.checkpoints, self._order), False
        if self._basis and isinstance(self._inner, Highs):
            self._inner.start_from(self._tying.small_basis(self._basis, firsts, self._stores))
        return self._tying

    def _take_over(self, lp: Arrays, start: Basis) -> None:
        """Another plan's basis shows where that plan needed a checkpoint, or hours of a block apart."""
        columns, rows = start.fitted_to(lp)
        pressed = columns != BASIC
        is_balance = np.repeat(
            [f.role is Role.LAKE for f in lp.row_blocks], [len(f.steps) for f in lp.row_blocks]
        )
        pressed[lp.columns[((rows != BASIC) & ~is_balance)[lp.rows]]] = True
        hours = len(self.blocks.step)
        marks = np.zeros((len(self.blocks.of_unit), hours))
        for at, family in enumerate(lp.column_blocks):
            if family.role is Role.LAKE:
                known = family.steps + start.passed < hours  # the rest is new since then
                self.checkpoints[family.unit] |= pressed[family.place] & known
            elif family.role in (Role.UNIT, Role.TURBINES):
                marks[family.unit, family.steps] += columns[family.place] * np.sqrt(2.0 + at)
        for unit in self._stores:
            self.blocks.of_unit[unit] = numbered(self.blocks.of_unit[unit], marks[unit])

    def _mark_broken(self, lp: Arrays, tying: Tying, values: Floats, all_of_them: bool) -> int:
        """Set checkpoints where a dormant row, or the bound of a volume between checkpoints, is broken.

        Gives how many. A few bring their neighbours along.
        """
        activity, near = lp.activity(values), _BROKEN * lp.amount_unit
        beyond = np.maximum(lp.row_lower - activity, activity - lp.row_upper)
        rows = _worst(beyond, tying.dormant, near, all_of_them)
        columns = _worst(np.maximum(lp.lower - values, values - lp.upper), tying.inner, near, all_of_them)
        columns[lp.columns[rows[lp.rows]]] = True
        count = int((columns & tying.inner).sum())
        if not count:
            return 0
        reach = _NEIGHBOURS if count < len(tying.first_row) // _FEW else 0
        if reach:  # what only just holds is likely to break next
            close = _peaks(beyond + _CLOSE * lp.amount_unit, tying.dormant, near)
            columns[lp.columns[close[lp.rows]]] = True
        for marks, (volumes, _) in zip(self.checkpoints, tying.lakes, strict=True):
            at = np.flatnonzero(columns[volumes] & ~marks)[:, None] + np.arange(-reach, reach + 1)
            marks[np.clip(at, 0, len(marks) - 1)] = True
        self._stale = True
        return count

    def _split(self, lp: Arrays, values: Floats, duals: Floats) -> bool:
        found = regrets(lp, values, duals, self.blocks, self._order, self._all_water_mm3)
        turnover = _turnover(lp, values)
        before, self._objective = self._objective, float((lp.gain * values).sum())
        self.bound = self._objective + lp.constant + found.proven
        content = _CONTENT_IF_STALLED if abs(self._objective - before) <= _STALLED * turnover else _CONTENT
        is_cheap = self._tying is not None and len(self._tying.size) < _CHEAP_COLUMNS
        content /= 100 if is_cheap else 1
        is_far = _breaks(lp, values) or found.likely > _FAR * turnover
        if self._given:
            content = 0.0 if self._splits < self._given.splits else _FAR
        if found.likely <= content * turnover and not is_far:
            return False
        self._splits += 1
        return self._splits <= (_SPLITS_IF_FAR if is_far else _SPLITS) and split(
            lp, found.by_column, self.blocks
        )


def _turnover(lp: Arrays, values: Floats) -> float:
    flows = (family.place for family in lp.column_blocks if family.role in (Role.UNIT, Role.TURBINES))
    return float(sum(np.abs(lp.gain[place] * values[place]).sum() for place in flows))


def _breaks(lp: Arrays, values: Floats) -> bool:
    """Water is worth some thousand gain units at most, so what costs more is the penalty of a breach."""
    return bool(((lp.gain < -1450 * lp.gain_unit) & (values > 10 * _BROKEN * lp.amount_unit)).any())


def _worst(excess: Floats, watched: Flags, near: float, all_of_them: bool) -> Flags:
    """The peaks of each broken run, and all of a run that lasts from one checkpoint to the next."""
    broken = watched & (excess > near)
    if all_of_them or not broken.any():
        return broken
    span = np.cumsum(~watched)
    return _peaks(excess, watched, near) | (broken & (np.bincount(span, watched & ~broken) == 0)[span])


def _peaks(excess: Floats, watched: Flags, near: float) -> Flags:
    broken = watched & (excess > near)
    excess = np.where(broken, excess, 0.0)
    return broken & (excess >= np.roll(excess, 1)) & (excess >= np.roll(excess, -1))
