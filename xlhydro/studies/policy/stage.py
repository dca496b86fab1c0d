"""Some weeks of the weekly LP as an LP of their own, kept in HiGHS for thousands of quick solves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import highspy
import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.equations.metres import change_mm3
from xlhydro.model.solvers.highs import pass_model
from xlhydro.model.solvers.program import Arrays
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit
from xlhydro.studies.policy.weekly import Fed, Weekly

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    # Factorise afresh after so many pivots, and spare each solve the test of whether that is needed.
    "simplex_update_limit": 60,
    "rebuild_refactor_solution_error_tolerance": -1.0,
}
_NO_NEWS = 1e-10  # a cut that lowers the bound at its own state by less than this share is left out


@dataclass(frozen=True, eq=False)
class Future:
    """What the state that a week leaves is worth: the least of `constant[k] + slope[k] @ state`."""

    constant: Floats
    slope: Floats  # [cut, part of the state]


class Stage:
    """Maximise the weeks' gain + `future`, where future <= each cut on the state that they leave.

    After the weeks' own columns come the state at their start and their inflow, both fixed, the state that
    they leave, and the future. Until there is a cut the future is worth nothing.
    """

    def __init__(self, weekly: Weekly, weeks: range, future: Future | None = None) -> None:
        self._weekly, self._weeks = weekly, weeks
        own = (weekly.column_week >= weeks.start) & (weekly.column_week < weeks.stop)
        self.columns = np.flatnonzero(own)
        self._rows = np.flatnonzero((weekly.row_week >= weeks.start) & (weekly.row_week < weeks.stop))
        taken, left = weekly.carried_rows[weeks.start], weekly.carried_rows[weeks.stop]
        inflows = len(weeks) * len(weekly.case.river.nodes)
        ends = np.cumsum([len(self.columns), len(taken), inflows, len(left)])
        self._given = np.arange(ends[0], ends[2], dtype=np.int32)
        self._taken, self._left, self._future = slice(*ends[:2]), slice(*ends[2:]), int(ends[3])
        self._amount, self._money = weekly.lp.amount_unit, weekly.lp.amount_unit * weekly.lp.gain_unit
        self._per_m3s = weekly.mm3_per_m3s[weeks.start : weeks.stop, None] / self._amount
        self._missing = weekly.missing.within(weeks)
        self._price: Floats | float = 1.0
        self._share: Floats | float = 1.0
        arrays = self._arrays(
            np.flatnonzero(own[weekly.lp.columns]), taken, weekly.balances.within(weeks), left
        )
        self._highs = _loaded(arrays)
        self.future = Future(np.empty(0), np.empty((0, len(left))))
        if future is not None:
            self._add(future)

    def solve(self, state: Floats, inflow_m3s: Floats, price: Floats | float = 1.0) -> float:
        """The best gain, the future included, from a state with inflow [node] or [week, node].

        `price` is the multiple of the forecast that holds, in all the weeks or in each.
        """
        inflow = inflow_m3s * self._per_m3s
        given = np.concatenate([state / self._amount, inflow.ravel()])
        self._highs.changeColsBounds(len(given), self._given, given, given)
        if len((missing := self._missing).places):
            most = np.maximum(-inflow[missing.week, missing.node], 0) * missing.share
            self._highs.changeColsBounds(len(most), self._own(missing.places), np.zeros(len(most)), most)
        self._price_at(price)
        return self._run()

    def slope(self) -> Floats:
        """What one more of each part of the state would add to the last solve."""
        return self.slopes()[0]

    def slopes(self) -> tuple[Floats, Floats]:
        """That, and what one more m3/s would add, as [week, node]."""
        duals = np.array(self._highs.getSolution().col_dual[self._taken.start : self._left.start])
        duals, states = duals * -self._money, self._taken.stop - self._taken.start
        return duals[:states] / self._amount, duals[states:].reshape(len(self._weeks), -1) * self._per_m3s

    def duals(self, rows: Ints) -> Floats:
        """What the last solve would gain if the bounds of some rows of the weekly LP rose by one."""
        duals = np.array(self._highs.getSolution().row_dual)
        return duals[np.searchsorted(self._rows, rows)] * (-self._money / self._amount)

    def decision(self) -> tuple[Floats, Floats, float]:
        """The last solve's own columns, the state that it leaves, and that state's worth by the cuts."""
        values = np.array(self._highs.getSolution().col_value)
        own, left = values[: len(self.columns)], values[self._left]
        return own * self._amount, left * self._amount, float(values[self._future] * self._money)

    def decision_if(self, column: int, more: float) -> Floats:
        """The own columns, had a column of the weekly LP gained so much more in the last solve."""
        columns, gain = np.array([column]), self._gain()[np.searchsorted(self.columns, [column])]
        self._set_gain(columns, gain + more)
        self._run()
        own = self.decision()[0]
        self._set_gain(columns, gain)
        return own

    def add_cut(self, value: float, slope: Floats, state: Floats) -> None:
        """future <= value + slope @ (the state that is left - `state`)"""
        so_far = (self.future.constant + self.future.slope @ state).min(initial=np.inf)
        if value < so_far - _NO_NEWS * abs(value):
            self._add(Future(np.array([value - slope @ state]), slope[None]))

    def blend(self, week: int, first: Future, weight: float) -> None:
        """What follows one of the weeks counts by its cuts with some weight, and as planned with the rest."""
        weekly, lp = self._weekly, self._weekly.lp
        self._share = np.where(weekly.column_week[self.columns] <= week, 1.0, 1 - weight)
        self._set_gain(self.columns, self._gain())
        self._highs.changeColCost(self._future, weight - 1)
        rows, entries = weekly.carried_rows[week + 1], weekly.carried_entries[week + 1]
        entries = entries[weekly.column_week[lp.columns[entries]] >= self._weeks.start]
        state = np.zeros((len(rows), self._future + 1))
        state[np.searchsorted(rows, lp.rows[entries]), self._own(lp.columns[entries])] = lp.factors[entries]
        state[:, self._taken] = rows[:, None] == weekly.carried_rows[self._weeks.start]
        columns = np.flatnonzero(state.any(axis=0))
        self._highs.addCol(-weight, -np.inf, np.inf, 0, np.empty(0, np.int32), np.empty(0))
        self._add_rows(first.constant, first.slope @ state[:, columns], np.append(columns, self._future + 1))

    def start_like(self, other: "Stage") -> None:
        """From the basis of a stage that has been solved, and that has all these weeks and more."""
        theirs, basis, status = other._highs.getBasis(), highspy.HighsBasis(), highspy.HighsBasisStatus
        columns = list(map(theirs.col_status.__getitem__, other._own(self.columns).tolist()))
        rows = list(map(theirs.row_status.__getitem__, np.searchsorted(other._rows, self._rows).tolist()))
        basis.col_status = columns + [status.kLower] * (self._highs.getNumCol() - len(columns))
        basis.row_status = rows + [status.kBasic] * (self._highs.getNumRow() - len(rows))
        basis.valid = basis.alien = True
        self._highs.setBasis(basis)

    def hold(self, columns: Ints, values: Floats) -> None:
        """Fix some columns of the weekly LP."""
        held = values / self._amount
        self._highs.changeColsBounds(len(held), self._own(columns), held, held)

    def carry_on(self, solution: Floats, inflow_m3s: Floats, price: Floats | float = 1.0) -> None:
        """Decide these weeks of a solution of the weekly LP whose earlier weeks are decided."""
        week = self._weeks.start
        self._price_at(price)
        with self._starting_at(solution[self._weekly.volume_columns[week]]):
            self.solve(self._weekly.state_at(week, solution), inflow_m3s, price)
            solution[self.columns] = self.decision()[0]

    def _add(self, cuts: Future) -> None:
        if len(cuts.constant) and not len(self.future.constant):
            self._highs.changeColBounds(self._future, -np.inf, np.inf)
        self._add_rows(cuts.constant, cuts.slope, np.arange(self._left.start, self._future + 1))
        self.future = Future(
            np.append(self.future.constant, cuts.constant), np.vstack([self.future.slope, cuts.slope])
        )

    def _add_rows(self, constant: Floats, slope: Floats, columns: Ints) -> None:
        """The last of the columns <= constant + slope @ the others."""
        count, width = len(constant), len(columns)
        factors = np.ones((count, width))
        factors[:, :-1] = slope * (-self._amount / self._money)
        self._highs.addRows(
            count,
            np.full(count, -np.inf),
            constant / self._money,
            count * width,
            np.arange(count, dtype=np.int32) * width,
            columns.astype(np.int32)[None].repeat(count, axis=0).ravel(),
            factors.ravel(),
        )

    def _price_at(self, price: Floats | float) -> None:
        if self._weekly.chain and price is not self._price and np.any(price != self._price):
            self._price = price
            self._set_gain(self.columns, self._gain())

    def _gain(self) -> Floats:
        weekly, columns = self._weekly, self.columns
        price = np.broadcast_to(self._price, len(self._weeks))[
            weekly.column_week[columns] - self._weeks.start
        ]
        more = (price - 1) * weekly.gain_per_price[columns] if weekly.chain else 0
        return (weekly.lp.gain[columns] + more) * self._share

    def _set_gain(self, columns: Ints, gain: Floats) -> None:
        self._highs.changeColsCost(len(columns), self._own(columns), -gain / self._weekly.lp.gain_unit)

    @contextmanager
    def _starting_at(self, volume_mm3: Floats) -> Iterator[None]:
        """Meanwhile the first week keeps its limits in metres from these volumes, and fills them first."""
        weekly, week, rows = self._weekly, self._weeks.start, []
        for soft in weekly.model.softs:
            if soft.limit.in_metres and (own := weekly.week_of_step[soft.rows.steps] == week).any():
                bounds = _bounds_mm3(weekly.case, soft.limit, soft.rows.steps[own], volume_mm3)
                for row, lower, upper in zip(weekly.rows_of(soft.rows)[own], *bounds, strict=True):
                    self._bound_row(row, lower, upper)
                    rows.append(row)
        unfilled = [each[weekly.column_week[each] == week] for each in weekly.unfilled.values()]
        for columns in unfilled:
            self._set_gain(columns, np.full(len(columns), -weekly.filling_gain))
        yield
        for columns in unfilled:
            self._set_gain(columns, weekly.lp.gain[columns])
        for row in rows:
            self._bound_row(row, weekly.lp.row_lower[row], weekly.lp.row_upper[row])

    def _bound_row(self, row: int, lower: float, upper: float) -> None:
        own = int(np.searchsorted(self._rows, row))
        self._highs.changeRowBounds(own, lower / self._amount, upper / self._amount)

    def _own(self, columns: Ints) -> Ints:
        return np.searchsorted(self.columns, columns).astype(np.int32)

    def _arrays(self, entries: Ints, taken: Ints, fed: Fed, left: Ints) -> Arrays:
        """The weeks' rows, and for each that is carried on: its sum so far - the state left = 0."""
        lp, first = self._weekly.lp, len(self.columns)
        place = np.zeros(len(lp.row_lower), np.int64)
        place[np.concatenate([self._rows, left])] = np.arange(len(self._rows) + len(left))
        row_lower, row_upper = (
            np.append(b[self._rows], np.zeros(len(left))) for b in (lp.row_lower, lp.row_upper)
        )
        row_lower[place[fed.places]] = row_upper[place[fed.places]] = 0
        inflow = first + len(taken) + fed.week * len(self._weekly.case.river.nodes) + fed.node
        columns = np.concatenate(
            [self._own(lp.columns[entries]), first + np.arange(len(taken)), inflow, np.r_[self._left]]
        )
        order = np.argsort(columns, kind="stable")
        factors = [lp.factors[entries], np.ones(len(taken)), -fed.share, -np.ones(len(left))]
        reach = np.concatenate([np.zeros(len(self._given)), np.full(len(left), np.inf), [0]])
        return replace(
            lp,
            gain=np.concatenate([lp.gain[self.columns], np.zeros(len(reach) - 1), [lp.gain_unit]]),
            lower=np.append(lp.lower[self.columns], -reach),
            upper=np.append(lp.upper[self.columns], reach),
            row_lower=row_lower,
            row_upper=row_upper,
            rows=place[np.concatenate([lp.rows[entries], taken, fed.places, left])][order],
            columns=columns[order],
            factors=np.concatenate(factors)[order],
        )

    def _run(self) -> float:
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._solve_afresh()
        return -self._highs.getObjectiveValue() * self._money

    def _solve_afresh(self) -> None:
        """Nearly parallel cuts can trip the simplex method at a warm start."""
        for solver in ("simplex", "ipm"):
            self._highs.clearSolver()
            self._highs.setOptionValue("solver", solver)
            self._highs.setOptionValue("presolve", "on")
            self._highs.run()
            self._highs.setOptionValue("solver", "simplex")
            self._highs.setOptionValue("presolve", "off")
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return
        status = self._highs.modelStatusToString(self._highs.getModelStatus())
        raise SolverError(
            f'HiGHS found no optimum for week {self._weeks.start + 1} ("{status}"). '
            "Look for a number that is far too large, such as a penalty or an inflow in Records."
        )


def _bounds_mm3(case: Case, limit: Limit, steps: Ints, volume_mm3: Floats) -> tuple[Floats, Floats]:
    """For the steps of one week. Each has the least Mm3 that its metres are at any level it can start at."""
    lake = case.river.nodes[limit.object]
    curve, start = case.river.reservoirs[lake].level_curve, volume_mm3[lake]
    assert curve
    days = 1.0 if limit.daily else case.horizon.hours[steps] / 24
    metres = np.array([limit.lower[steps], limit.upper[steps]]) * days
    moved = np.where(np.isfinite(metres), metres, 0.0)
    before = start + change_mm3(curve, start, moved.cumsum(axis=1) - moved)
    fall, rise = (change_mm3(curve, np.vstack([before, 0 * moved[0] + start]), each) for each in metres)
    return fall.max(axis=0), rise.min(axis=0)


def _loaded(lp: Arrays) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    pass_model(highs, lp)
    return highs
