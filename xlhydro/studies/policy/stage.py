"""Some weeks of the weekly LP as an LP of their own, kept in HiGHS for thousands of quick solves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import highspy
import numpy as np

from xlhydro.errors import SolverError
from xlhydro.model.equations.metres import change_mm3
from xlhydro.model.solvers.highs import pass_model
from xlhydro.model.solvers.program import Arrays
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit
from xlhydro.studies.policy.weekly import Weekly

_OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}


class Stage:
    """Maximise the weeks' gain + `future`, where future <= each cut on the state that they leave.

    After the weeks' own columns come the state at their start and their inflow, both fixed, the state that
    they leave, and the future. Until there is a cut the future is worth nothing.
    """

    def __init__(self, weekly: Weekly, weeks: range) -> None:
        self._weekly, self._weeks = weekly, weeks
        self.columns = np.flatnonzero((weekly.column_week >= weeks.start) & (weekly.column_week < weeks.stop))
        self._rows = np.flatnonzero((weekly.row_week >= weeks.start) & (weekly.row_week < weeks.stop))
        taken, left = weekly.carried_rows[weeks.start], weekly.carried_rows[weeks.stop]
        balances = weekly.balance_rows[weeks.start : weeks.stop].ravel()
        ends = np.cumsum([len(self.columns), len(taken), len(balances), len(left)])
        self._given = np.arange(ends[0], ends[2], dtype=np.int32)
        self._taken, self._left, self._future = slice(*ends[:2]), slice(*ends[2:]), int(ends[3])
        self._amount, self._money = weekly.lp.amount_unit, weekly.lp.amount_unit * weekly.lp.gain_unit
        self._per_m3s = weekly.mm3_per_m3s[weeks.start : weeks.stop, None] / self._amount
        missing = weekly.model.water.missing
        self._short_nodes = [weekly.case.river.nodes[node] for node in missing]
        self._missing = self._own(np.array([each.columns[weeks] for each in missing.values()], int).T.ravel())
        self._highs = _loaded(self._arrays(taken, balances, left))
        self.cuts = 0

    def solve(self, state: Floats, inflow_m3s: Floats) -> float:
        """The best gain, the future included, from a state with inflow [node] or [week, node]."""
        inflow = inflow_m3s * self._per_m3s
        given = np.concatenate([state / self._amount, inflow.ravel()])
        self._highs.changeColsBounds(len(given), self._given, given, given)
        if self._short_nodes:
            deficit = np.maximum(-inflow[:, self._short_nodes], 0).ravel()
            self._highs.changeColsBounds(len(deficit), self._missing, np.zeros(len(deficit)), deficit)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._solve_afresh()
        return -self._highs.getObjectiveValue() * self._money

    def slope(self) -> Floats:
        """What one more of each part of the state would add to the last solve."""
        return np.array(self._highs.getSolution().col_dual[self._taken]) * (-self._money / self._amount)

    def decision(self) -> tuple[Floats, Floats, float]:
        """The last solve's own columns, the state that it leaves, and that state's worth by the cuts."""
        values = np.array(self._highs.getSolution().col_value)
        own, left = values[: len(self.columns)], values[self._left]
        return own * self._amount, left * self._amount, float(values[self._future] * self._money)

    def add_cut(self, value: float, slope: Floats, state: Floats) -> None:
        """future <= value + slope @ (the state that is left - `state`)"""
        if not self.cuts:
            self._highs.changeColBounds(self._future, -np.inf, np.inf)
        self.cuts += 1
        factors = np.append(slope * (-self._amount / self._money), 1)
        columns = np.arange(self._left.start, self._future + 1, dtype=np.int32)
        self._highs.addRow(-np.inf, (value - slope @ state) / self._money, len(columns), columns, factors)

    def hold(self, columns: Ints, values: Floats) -> None:
        """Fix some columns of the weekly LP."""
        held = values / self._amount
        self._highs.changeColsBounds(len(held), self._own(columns), held, held)

    def carry_on(self, solution: Floats, inflow_m3s: Floats) -> None:
        """Decide these weeks of a solution of the weekly LP whose earlier weeks are decided."""
        week = self._weeks.start
        with self._starting_at(solution[self._weekly.volume_columns[week]]):
            self.solve(self._weekly.state_at(week, solution), inflow_m3s)
            solution[self.columns] = self.decision()[0]

    @contextmanager
    def _starting_at(self, volume_mm3: Floats) -> Iterator[None]:
        """Meanwhile the first week's change limits in metres are exact for these start volumes."""
        weekly, week, rows = self._weekly, self._weeks.start, []
        for soft in weekly.model.softs:
            if soft.limit.in_metres and week in soft.rows.steps:
                rows.append(soft.rows.first + int(np.searchsorted(soft.rows.steps, week)))
                self._bound_row(rows[-1], *_bounds_mm3(weekly.case, soft.limit, week, volume_mm3))
        yield
        for row in rows:
            self._bound_row(row, weekly.lp.row_lower[row], weekly.lp.row_upper[row])

    def _bound_row(self, row: int, lower: float, upper: float) -> None:
        own = int(np.searchsorted(self._rows, row))
        self._highs.changeRowBounds(own, lower / self._amount, upper / self._amount)

    def _own(self, columns: Ints) -> Ints:
        return np.searchsorted(self.columns, columns).astype(np.int32)

    def _arrays(self, taken: Ints, balances: Ints, left: Ints) -> Arrays:
        """The weeks' rows, and for each that is carried on: its sum so far - the state left = 0."""
        lp = self._weekly.lp
        place = np.zeros(len(lp.row_lower), np.int64)
        place[np.concatenate([self._rows, left])] = np.arange(len(self._rows) + len(left))
        own = np.isin(lp.columns, self.columns)
        added = np.concatenate([taken, balances, left])
        row_lower, row_upper = (
            np.append(b[self._rows], np.zeros(len(left))) for b in (lp.row_lower, lp.row_upper)
        )
        row_lower[place[balances]] = row_upper[place[balances]] = 0
        reach = np.concatenate([np.zeros(len(self._given)), np.full(len(left), np.inf), [0]])
        return replace(
            lp,
            gain=np.concatenate([lp.gain[self.columns], np.zeros(len(added)), [lp.gain_unit]]),
            lower=np.append(lp.lower[self.columns], -reach),
            upper=np.append(lp.upper[self.columns], reach),
            row_lower=row_lower,
            row_upper=row_upper,
            rows=place[np.append(lp.rows[own], added)],
            columns=np.append(self._own(lp.columns[own]), len(self.columns) + np.arange(len(added))),
            factors=np.concatenate([lp.factors[own], np.ones(len(taken)), -np.ones(len(added) - len(taken))]),
        )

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
            "Look for a number that is far too large, such as a penalty or an inflow in History."
        )


def _bounds_mm3(case: Case, limit: Limit, week: int, volume_mm3: Floats) -> Floats:
    lake = case.river.nodes[limit.object]
    curve, before = case.river.reservoirs[lake].level_curve, volume_mm3[lake]
    assert curve
    metres = np.array([limit.lower[week], limit.upper[week]]) * case.horizon.hours[week] / 24
    return change_mm3(curve, before, metres)


def _loaded(lp: Arrays) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    pass_model(highs, lp)
    return highs
