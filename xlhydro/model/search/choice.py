"""The solver that the Settings ask for."""

from xlhydro.model.equations.build import Model
from xlhydro.model.search.head_start.ladder import head_start
from xlhydro.model.solvers.highs import Highs
from xlhydro.model.solvers.solution import Basis, Solver


def solver_for(model: Model, start: Basis | None = None) -> Solver:
    name = model.case.settings.solver
    if name == "HiGHS":
        return Highs(start or head_start(model))
    from xlhydro.model.solvers.through_pulp import ThroughPulp  # PuLP is slow to import

    return ThroughPulp(name)
