"""Pump or generate: where the LP would do both in the same hours, a whole-number solve picks one."""

from dataclasses import replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.equations.pumps import Pumping
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Solver
from xlhydro.river.arrays import Flags, Floats

_NOTHING = 1e-6  # of the LP's amount unit
_ROUNDS = 4  # a switch that is still in doubt then is set by its larger half


def choose_switches(model: Model, values: Floats, solver: Solver) -> Flags | None:
    """Whether each switch is on. None if there is no need, as `values` never does both."""
    runs, lp = _switched(model), model.arrays
    if not runs:
        return None
    columns, whole = np.concatenate([each.switch.columns for each in runs]), np.zeros(len(lp.gain), bool)
    for tried in range(_ROUNDS + 1):
        pumps = np.concatenate([each.water.at(values) for each in runs]) > _NOTHING * lp.amount_unit
        generates = np.concatenate([each.generating.at(values) for each in runs]) > _NOTHING * lp.amount_unit
        if whole[columns[pumps & generates]].all() or tried == _ROUNDS:
            break
        whole[columns[pumps & generates]] = True
        values = solver.solve(replace(lp, whole=whole)).values
    return np.where(pumps & generates, values[columns] > lp.amount_unit / 2, pumps) if whole.any() else None


def with_switches(model: Model, pumping: Flags) -> Arrays:
    lp, columns = model.arrays, np.concatenate([each.switch.columns for each in _switched(model)])
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[columns] = upper[columns] = pumping * lp.amount_unit
    return replace(lp, lower=lower, upper=upper)


def _switched(model: Model) -> list[Pumping]:
    return [each for pump in model.pumps for each in pump if len(each.switch.columns)]
