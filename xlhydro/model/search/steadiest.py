"""Among the best plans, the steadiest: the least change of discharge, and then of levels.

Every optimum keeps a column with a reduced gain where it is, and a row with a dual at its bound. What is
left free is a second, small LP. Its weights differ a little from one another, so it has one optimum alone.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.equations.build import Model
from xlhydro.model.search.priorities import Solved
from xlhydro.model.search.switches import pumps, switch_columns, with_switches
from xlhydro.model.solvers.highs import Highs, Vertex, vertex_of
from xlhydro.model.solvers.program import Arrays, Linear, Program
from xlhydro.model.solvers.solution import BASIC, Solver
from xlhydro.model.ties.solver import Tied
from xlhydro.model.ties.tying import Tying
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints

_NOTHING = 1e-6  # of the LP's units
# What a change costs, in the LP's gain units.
_BETWEEN_STEPS, _WITHIN_STEP, _LEVEL, _ANYTHING = 100.0, 10.0, 1.0, 0.01
_BROKEN, _AROUND = 1e-7, 6  # of the LP's amount unit; hours each way


def steadiest(solved: Solved, solver: Solver) -> Solved:
    """Another optimum of the same LP, with the same duals."""
    model, face = solved.model, _face(solved, solver)
    if face is None:
        return solved
    try:
        if isinstance(solver, Tied):
            values = _in_every_hour(model, face, solver.tying(solved.lp))
        else:
            values = _second(model, face, np.arange(len(face.gain)), np.ones(len(face.gain))).solve()
    except SolverError:  # the face is so thin that rounding has lost it
        return solved
    return replace(solved, solution=replace(solved.solution, values=values))


def _in_every_hour(model: Model, face: Arrays, tying: Tying) -> Floats:
    """A limit between checkpoints gets a row once it is broken, and so does its like in the hours around."""
    second = _second(model, tying.small(face), tying.column, tying.size)
    own = np.flatnonzero(tying.inner & ((face.lower > -np.inf) | (face.upper < np.inf)))
    rows = np.flatnonzero(tying.dormant)
    sums = face.sums(rows) + Linear(0, len(rows) + np.arange(len(own)), own, np.ones(len(own)))
    sums = replace(sums, size=len(rows) + len(own))
    lower = np.append(face.row_lower[rows], face.lower[own])
    upper = np.append(face.row_upper[rows], face.upper[own])
    waiting = np.ones(sums.size, bool)
    while True:
        values = tying.values(face, second.solve())
        level = sums.at(values)
        broken = waiting & (np.maximum(lower - level, level - upper) > _BROKEN * face.amount_unit)
        if not broken.any():
            return values
        new = waiting & (np.convolve(broken, np.ones(2 * _AROUND + 1), "same") > 0)
        waiting &= ~new
        limited, known = tying.without_inner(face, sums.only(new))
        second.keep(limited, lower - known, upper - known)


def _face(solved: Solved, solver: Solver) -> Arrays | None:
    """The LP of all the optima, or None if there is but one."""
    lp, found = solved.lp, solved.solution
    values, near = np.clip(found.values, lp.lower, lp.upper), _NOTHING * lp.gain_unit
    held = (np.abs(found.reduced_gain(lp)) > near) | (lp.lower == lp.upper)
    pressed = (np.abs(found.duals) > near) | (lp.row_lower == lp.row_upper)
    held[switches := switch_columns(solved.model)] = True
    if basis := found.basis:
        loose, slack = ~held & (basis.columns != BASIC), ~pressed & (basis.rows != BASIC)
        if not loose.any() and not slack.any():
            return None
        # A basic column can move only with those. Most do not, which leaves the second LP little to do.
        pushed = lp.activity(loose * (1 + _uneven(np.arange(len(loose))))) + slack * (
            1 + _uneven(np.arange(len(slack)))
        )
        if isinstance(solver, Highs) and (moves := solver.follows(basis, pushed)) is not None:
            held |= ~(loose | moves)
    bound = np.where(found.duals > 0, lp.row_upper, lp.row_lower)
    pressed &= np.isfinite(bound)
    face = replace(
        lp,
        gain=np.zeros(len(lp.gain)),
        lower=np.where(held, values, lp.lower),
        upper=np.where(held, values, lp.upper),
        row_lower=np.where(pressed, bound, lp.row_lower),
        row_upper=np.where(pressed, bound, lp.row_upper),
    )
    if not len(switches):
        return face
    for runs in solved.model.pumps:  # a pump stays as it is, and so need not press on its switch
        for each in runs:
            face.lower[each.water.columns] = face.upper[each.water.columns] = values[each.water.columns]
            for rows in each.rows:
                face.row_lower[rows.place] = -np.inf
    return with_switches(solved.model, face, pumps(solved.model, values).astype(float))


def _second(model: Model, face: Arrays, group: Ints, size: Floats) -> "_Second":
    """`group` has the column of `face` that stands for each of the model's, with `size` others."""
    second = _Second(face, group, size)
    case, step = model.case, model.case.steps.step_holding(model.case.horizon)
    hours, steps = case.steps.hours, len(case.steps)
    sizes = [min(plant.max_discharge_m3s, 1e9) for plant in case.river.plants]
    for outlet, most_m3s in zip(model.outlets, sizes, strict=True):
        # All in Mm3 of the first step, and so that a plant's whole range counts alike at each.
        weight = float(np.clip(sorted(sizes)[len(sizes) // 2] / (most_m3s or 1.0), 0.1, 10))
        mean = replace(outlet.discharge, size=steps, steps=step[outlet.discharge.steps]) * (hours[0] / hours)
        mean, known = second.on_free(mean)
        second.charge(mean - mean.later(1), np.diff(known, prepend=np.nan), _BETWEEN_STEPS * weight)
        if len(outlet.turbines) > 1:
            day, night = (each.discharge * each.run.m3s_per_mm3() for each in outlet.turbines)
            swing, known = second.on_free((day - night) * (hours[0] * units.MM3_PER_M3S_HOUR))
            second.charge(
                swing, np.where(case.horizon.part_hours.all(axis=0), known, np.nan), _WITHIN_STEP * weight
            )
        elif steps < len(step):
            second.charge_hours(outlet.discharge * float(hours[0]), _WITHIN_STEP * weight)
    for lake in model.lakes:
        volume = lake.volume.only(case.ends_a_step)
        volume, known = second.on_free(replace(volume, size=steps, steps=step[volume.steps]))
        second.charge(volume - volume.later(1), np.diff(known, prepend=np.nan), _LEVEL)
    return second


class _Second:
    """The second LP, on the columns that are free."""

    def __init__(self, face: Arrays, group: Ints, size: Floats) -> None:
        free = face.lower < face.upper
        self._face, self._free, self._group, self._size = face, free, group, size
        self._place, self._known = np.cumsum(free) - 1, np.where(free, 0.0, face.lower)
        self._lp = lp = Program(1)
        kept, taken = free[face.columns], face.activity(self._known)
        rows, columns, factors = face.rows[kept], self._place[face.columns[kept]], face.factors[kept]
        bounds, terms = (
            np.array([face.row_lower, face.row_upper]) - taken,
            np.bincount(rows, None, len(taken)),
        )
        # Most rows are left with one column, and only bound it.
        alone, lower, upper = terms[rows] == 1, face.lower[free], face.upper[free]
        least, most = np.sort(bounds[:, rows[alone]] / factors[alone], axis=0)
        np.maximum.at(lower, columns[alone], least)
        np.minimum.at(upper, columns[alone], most)
        own = lp.variables("plan", np.minimum(lower, upper), upper, np.ones(len(lower), bool))
        lp.earn(own * (_uneven(np.flatnonzero(free)) * -_ANYTHING))
        lower, upper = np.where(terms > 1, bounds, [[-np.inf], [np.inf]])
        lp.constrain("plan", Linear(len(taken), rows, columns, factors), lower, upper)
        self._last: Vertex | None = None

    def on_free(self, sums: Linear) -> tuple[Linear, Floats]:
        """Sums of the model's columns as sums of the free ones, and what the others add."""
        columns = self._group[sums.columns]
        factors, free = sums.factors / self._size[columns], self._free[columns]
        known = np.bincount(sums.steps, factors * self._known[columns], sums.size).astype(float)
        return Linear(sums.size, sums.steps[free], self._place[columns[free]], factors[free]), known

    def charge(self, change: Linear, known: Floats, weight: float | Floats) -> None:
        """For the size of each `change` + `known` that can move at all."""
        moves = (np.bincount(change.steps, minlength=change.size) > 0) & ~np.isnan(known)
        name = f"change {len(self._lp.row_blocks)}"
        up, down = (self._lp.variables(name, where=moves) for _ in range(2))
        self._lp.earn((up + down) * (-weight * (1 + 0.01 * _uneven(np.arange(change.size)))))
        lower, upper = np.where(moves, -known, [[-np.inf], [np.inf]])
        self._lp.constrain(name, change - up + down, lower, upper)

    def charge_hours(self, flow: Linear, weight: float) -> None:
        """For its changes from hour to hour. Those between the same two blocks make one row."""
        block = np.zeros(flow.size, np.int64)
        block[flow.steps] = self._group[flow.columns]
        pairs = np.sort([block[:-1], block[1:]], axis=0)
        _, first, count = np.unique(
            pairs[0] * len(self._size) + pairs[1], return_index=True, return_counts=True
        )
        counts = np.zeros(flow.size)
        counts[first + 1] = count * (block[first] != block[first + 1])
        flow, known = self.on_free(flow)
        change = (flow - flow.later(1)).only(counts > 0)
        self.charge(change, np.diff(known, prepend=np.nan), weight * counts)

    @cached_property
    def _arrays(self) -> Arrays:
        return self._lp.arrays(self._face.amount_unit)

    def keep(self, sums: Linear, lower: Floats, upper: Floats) -> None:
        """From the next solve on, the sums that can move stay within bounds."""
        sums, known = self.on_free(sums)
        used, steps = np.unique(sums.steps, return_inverse=True)
        more = replace(sums, size=len(used), steps=steps)
        self._arrays = self._arrays.with_rows(more, (lower - known)[used], (upper - known)[used])

    def solve(self) -> Floats:
        values, count = self._known.copy(), int(self._free.sum())
        if count:
            start = (self._last.columns, self._last.rows) if self._last else None
            self._last = vertex_of(self._arrays, start, {} if start else {"presolve": "on"})
            if not self._last.is_optimal:
                raise SolverError("No steadiest plan was found.")
            values[self._free] = self._last.values[:count]
        return values


def _uneven(numbers: Ints) -> Floats:
    """Between 0 and 1, and no two alike."""
    return (numbers * (numbers * np.sqrt(2.0) % 1) + np.sqrt(numbers + 3.0)) % 1
