"""CBC, Gurobi and CPLEX through PuLP 3 or 4, from the same arrays."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from xlhydro.errors import SolverError
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Infeasible, Solution
from xlhydro.river.arrays import Floats

_OPTIMAL, _INFEASIBLE, _UNDEFINED = 1, -1, -3
_INTERFACES = {
    "CBC": ("PULP_CBC_CMD", "COIN_CMD"),
    "Gurobi": ("GUROBI", "GUROBI_CMD"),
    "CPLEX": ("CPLEX_PY", "CPLEX_CMD"),
}
_sum_of = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


class ThroughPulp:
    """Every solve is a cold one. It is stated as a minimum, where all solvers agree on the sign of a dual."""

    def __init__(self, name: str) -> None:
        self._name = name

    def solve(self, lp: Arrays) -> Solution:
        problem, variables, row_of = _problem(lp)
        with tempfile.TemporaryDirectory() as folder:
            exact = Path(folder) / "solution.bin"
            # CBC's text has eight digits, too few for a year's water balance. PuLP splits options at spaces.
            saves = self._name == "CBC" and " " not in folder and lp.whole is None
            self._run(problem, {"options": ["initialSolve", f"saveSolution {exact}"]} if saves else {})
            values = np.array([variable.varValue or 0.0 for variable in variables])
            if exact.exists():
                values = _in_full(values, exact)
        rows = problem.constraints()
        duals = np.bincount(row_of, [row.pi or 0.0 for row in rows], len(lp.row_lower))
        return Solution(values * lp.amount_unit, duals.astype(float) * -lp.gain_unit)

    def _run(self, problem: Any, options: dict[str, Any]) -> None:
        solver = self._solver(options)
        try:
            result = problem.solve(solver)
        except Exception as error:  # each vendor has its own, for a licence above all
            raise SolverError(
                f'{self._name} failed: {error}. Set "Solver" to HiGHS to plan without it.'
            ) from error
        status = getattr(result, "status", result)
        if status in (_INFEASIBLE, _UNDEFINED):
            raise Infeasible(f'{self._name} found that no plan is possible. Try "Solver" HiGHS.')
        if status != _OPTIMAL:
            raise SolverError(f'{self._name} found no optimum. Try "Solver" HiGHS.')

    def _solver(self, options: dict[str, Any]) -> Any:
        for interface in _INTERFACES[self._name]:
            if hasattr(pulp, interface):
                with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    solver = getattr(pulp, interface)(msg=False, **options)
                if solver.available():
                    return solver
        raise SolverError(
            f'"Solver" is {self._name}, which is not installed here or has no licence. Install its Python '
            'package beside xlhydro, or set "Solver" to HiGHS.'
        )


def _problem(lp: Arrays) -> tuple[Any, list[Any], list[int]]:
    """The problem, its variables, and for each of its constraints our row: a range takes two."""
    problem = pulp.LpProblem("plan", pulp.LpMinimize)
    whole = np.zeros(len(lp.gain), bool) if lp.whole is None else lp.whole
    variables = [
        problem.add_variable(f"x{index:08d}", lower, upper, pulp.LpInteger if is_whole else pulp.LpContinuous)
        for index, (lower, upper, is_whole) in enumerate(
            zip(_bounds(lp.lower, lp), _bounds(lp.upper, lp), whole, strict=True)
        )
    ]
    problem.setObjective(_sum_of(list(zip(variables, (-lp.gain / lp.gain_unit).tolist(), strict=True))))
    terms: list[list[tuple[Any, float]]] = [[] for _ in lp.row_lower]
    for row, column, factor in zip(lp.rows.tolist(), lp.columns.tolist(), lp.factors.tolist(), strict=True):
        terms[row].append((variables[column], factor))
    row_of = []
    for row, (lower, upper) in enumerate(
        zip(_bounds(lp.row_lower, lp), _bounds(lp.row_upper, lp), strict=True)
    ):
        sides = [("__eq__", lower)] if lower == upper else [("__ge__", lower), ("__le__", upper)]
        for compare, bound in sides:
            if bound is not None:
                problem.addConstraint(getattr(_sum_of(terms[row]), compare)(bound))
                row_of.append(row)
    return problem, variables, row_of


def _bounds(bounds: Floats, lp: Arrays) -> list[float | None]:
    return [None if abs(bound) == np.inf else bound for bound in (bounds / lp.amount_unit).tolist()]


def _in_full(rounded: Floats, saved: Path) -> Floats:
    """The values from CBC's binary file, which ends with those of the columns and their reduced costs."""
    exact = np.fromfile(saved, np.float64)[-2 * len(rounded) : -len(rounded)]
    return exact if len(exact) == len(rounded) and np.allclose(exact, rounded, 1e-6, 1e-6) else rounded
