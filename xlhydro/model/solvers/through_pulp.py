"""CBC, Gurobi and CPLEX through PuLP 3 or 4, from the same arrays."""

import sys
import warnings
from typing import Any

import numpy as np
import pulp

from xlhydro.errors import SolverError
from xlhydro.model.solvers.cbc import solve_with_cbc
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Infeasible, Solution
from xlhydro.river.arrays import Floats
from xlhydro.system.scratch import scratch_folder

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
        if (solver := _installed(self._name)) is None:
            raise SolverError(
                f'"Solver" is {self._name}, which is not installed here or has no licence. Install its '
                'Python package beside xlhydro, or set "Solver" to HiGHS.'
            )
        if self._name == "CBC":
            return solve_with_cbc(solver.path, lp)
        problem, variables, row_of = _problem(lp)
        with scratch_folder() as folder:
            solver.tmpDir = str(folder)
            self._run(problem, solver)
        values = np.array([variable.varValue or 0.0 for variable in variables])
        rows = problem.constraints()
        duals = np.bincount(row_of, [row.pi or 0.0 for row in rows], len(lp.row_lower))
        return Solution(values * lp.amount_unit, duals.astype(float) * -lp.gain_unit)

    def _run(self, problem: Any, solver: Any) -> None:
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


def without_cbc() -> str:
    """What to tell a planner who asks for CBC where it is missing, or "" where it is there."""
    if _installed("CBC"):
        return ""
    return (
        '"Solver" is CBC, which is not installed here, so HiGHS is used. Set "Solver" to HiGHS, or install '
        f'CBC with: "{sys.executable.replace("pythonw", "python")}" -m pip install "pulp[cbc]"'
    )


def _installed(name: str) -> Any:
    for interface in _INTERFACES[name]:
        if hasattr(pulp, interface):
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                solver = getattr(pulp, interface)(msg=False)
            if solver.available():
                return solver
    return None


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
