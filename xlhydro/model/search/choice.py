"""The solver that the Settings ask for."""

from collections.abc import Callable

from xlhydro.model.equations.build import Model
from xlhydro.model.search.head_start.ladder import head_start
from xlhydro.model.solvers.highs import Highs
from xlhydro.model.solvers.solution import Basis, Solver
from xlhydro.model.ties.blocks import Ties
from xlhydro.model.ties.solver import Tied


def solver_for(model: Model, start: Basis | None = None, ties: Ties | None = None) -> Solver:
    case = model.case
    if case.steps is case.horizon:
        return _named(case.settings.solver, lambda: start or head_start(model))
    tied = Tied(case, inner := _named(case.settings.solver, lambda: None), start, ties)
    if isinstance(inner, Highs) and not start and (basis := head_start(model, tied.tying(model.arrays))):
        inner.start_from(basis)
    return tied


def _named(name: str, start: Callable[[], Basis | None]) -> Solver:
    if name == "HiGHS":
        return Highs(start())
    from xlhydro.model.solvers.through_pulp import ThroughPulp  # PuLP is slow to import

    return ThroughPulp(name)
