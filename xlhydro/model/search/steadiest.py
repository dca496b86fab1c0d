"""Among the best plans, the steadiest: the least change of discharge, and then of levels.

Every optimum keeps a column with a reduced gain where it is, and a row with a dual at its bound. What is
left free is a second, small LP. Its weights differ a little from one another, so it has one optimum alone.
"""

from dataclasses import replace

import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.equations.build import Model
from xlhydro.model.search.priorities import Solved
from xlhydro.model.search.switches import pumps, switch_columns, with_switches
from xlhydro.model.solvers.highs import Highs, vertex_of
from xlhydro.model.solvers.program import Arrays, Linear, Program
from xlhydro.model.solvers.solution import BASIC, Solver
from xlhydro.model.ties.solver import Tied
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints

_NOTHING = 1e-6  # of the LP's units
# What a change costs, in the LP's gain units.
_BETWEEN_STEPS, _WITHIN_STEP, _LEVEL, _ANYTHING = 100.0, 10.0, 1.0, 0.01
_ROUNDS = 12


def steadiest(solved: Solved, solver: Solver) -> Solved:
    """Another optimum of the same LP, with the same duals."""
    model, face = solved.model, _face(solved, solver)
    if face is None:
        return solved
    try:
        for tried in range(_ROUNDS):
            if not isinstance(solver, Tied):
                values = _steadied(model, face, np.arange(len(face.gain)), np.ones(len(face.gain)))
                break
            tying = solver.tying(solved.lp)
            values = tying.values(face, _steadied(model, tying.small(face), tying.column, tying.size))
            if not solver.mark_broken(face, tying, values, all_of_them=tried > 1):
                break
        else:
            return solved
    except SolverError:  # the face is so thin that rounding has lost it
        return solved
    return replace(solved, solution=replace(solved.solution, values=values))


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


def _steadied(model: Model, face: Arrays, group: Ints, size: Floats) -> Floats:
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
    return second.solve()


class _Second:
    """The second LP, on the columns that are free."""

    def __init__(self, face: Arrays, group: Ints, size: Floats) -> None:
        free = face.lower < face.upper
        self._face, self._free, self._group, self._size = face, free, group, size
        self._place, self._known = np.cumsum(free) - 1, np.where(free, 0.0, face.lower)
        self._lp = lp = Program(1)
        own = lp.variables("plan", face.lower[free], face.upper[free], np.ones(int(free.sum()), bool))
        lp.earn(own * (_uneven(np.flatnonzero(free)) * -_ANYTHING))
        kept, taken = free[face.columns], face.activity(self._known)
        sums = Linear(len(taken), face.rows[kept], self._place[face.columns[kept]], face.factors[kept])
        used = np.bincount(sums.steps, minlength=sums.size) > 0
        lower, upper = np.where(used, [face.row_lower - taken, face.row_upper - taken], [[-np.inf], [np.inf]])
        lp.constrain("plan", sums, lower, upper)

    def on_free(self, sums: Linear) -> tuple[Linear, Floats]:
        """Sums of the model's columns as sums of the free ones, and what the others add."""
        columns = self._group[sums.columns]
        factors, free = sums.factors / self._size[columns], self._free[columns]
        known = np.bincount(sums.steps, factors * self._known[columns], sums.size).astype(float)
        return Linear(sums.size, sums.steps[free], self._place[columns[free]], factors[free]), known

    def charge(self, change: Linear, known: Floats, weight: float | Floats) -> None:
        """For the size of each `change` + `known` that can move at all."""
        moves = (np.bincount(change.steps, minlength=change.size) > 0) & ~np.isnan(known)
        up, down = (self._lp.variables("change", where=moves) for _ in range(2))
        self._lp.earn((up + down) * (-weight * (1 + 0.01 * _uneven(np.arange(change.size)))))
        lower, upper = np.where(moves, -known, [[-np.inf], [np.inf]])
        self._lp.constrain("change", change - up + down, lower, upper)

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

    def solve(self) -> Floats:
        values, count = self._known.copy(), int(self._free.sum())
        if count:
            found = vertex_of(self._lp.arrays(self._face.amount_unit), options={"presolve": "on"})
            if not found.is_optimal:
                raise SolverError("No steadiest plan was found.")
            values[self._free] = found.values[:count]
        return values


def _uneven(numbers: Ints) -> Floats:
    """Between 0 and 1, and no two alike."""
    return (numbers * (numbers * np.sqrt(2.0) % 1) + np.sqrt(numbers + 3.0)) % 1
