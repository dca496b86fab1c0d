"""What a price alone cannot ensure, settled by solving again with some columns held."""

from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.search.switches import choose_switches, with_switches
from xlhydro.model.solvers.program import Arrays, Linear
from xlhydro.model.solvers.solution import Infeasible, Solution, Solver
from xlhydro.model.tariff import given_penalty
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.limits import SAFETY_MARGIN, Measure

_NOTHING = 1e-6  # of the LP's amount unit


@dataclass(frozen=True, eq=False)
class Solved:
    """A model's optimum, and the arrays whose optimum it is."""

    model: Model
    lp: Arrays
    solution: Solution
    pumping: Flags | None = None

    @property
    def objective(self) -> float:
        """Without the part that only breaks ties."""
        values = self.solution.values
        # Not `@`: for long vectors that wakes numpy's threads, which takes longer than a warm solve.
        return float((self.lp.gain * values).sum() + self.lp.constant - self.model.nudge.at(values).sum())

    def uses(self, columns: Ints) -> bool:
        return bool((self.solution.values[columns] > _NOTHING * self.lp.amount_unit).any())


def solve_in_order(model: Model, solver: Solver, pumping: Flags | None = None) -> Solved:
    """`pumping` says which pump switches are on. It is found here if the LP would do both at once."""
    lp = model.arrays if pumping is None else with_switches(model, pumping)
    solved = Solved(model, lp, solver.solve(lp), pumping)
    for priority in (_least_missing_water, _rules_before_margins, _no_breach_that_pays):
        solved = priority(solved, solver)
    if pumping is None and (chosen := choose_switches(model, solved.solution.values, solver)) is not None:
        return solve_in_order(model, solver, chosen)
    return solved


def _least_missing_water(solved: Solved, solver: Solver) -> Solved:
    """Water that does not exist is taken only where nothing else will do, and as late as can be."""
    model, lp = solved.model, solved.lp
    if not solved.uses(columns := _columns(list(model.water.missing.values()))):
        return solved
    gain, order = np.zeros(len(lp.gain)), model.case.river.downstream_order
    for node, missing in model.water.missing.items():
        earliness = 2 - missing.steps / missing.size - order.index(node) / len(order) / np.pi  # no ties
        gain[missing.columns] = -1000 * lp.gain_unit * (1 + 0.01 * earliness)
    least = solver.solve(replace(lp, gain=gain)).values
    return _capped(solved, columns, least[columns], solver)


def _rules_before_margins(solved: Solved, solver: Solver) -> Solved:
    """A safety margin is never kept by breaking a rule."""
    softs = solved.model.softs
    margins = _columns([soft.slack for soft in softs if soft.limit.rule == SAFETY_MARGIN])
    rules = _columns([soft.slack for soft in softs if not soft.limit.is_advice])
    if not len(margins) or not solved.uses(rules):
        return solved
    gain = solved.lp.gain.copy()
    gain[margins] = 0.0
    return _capped(solved, rules, solver.solve(replace(solved.lp, gain=gain)).values[rules], solver)


def _no_breach_that_pays(solved: Solved, solver: Solver) -> Solved:
    """The default penalty outweighs all that water can earn, but not ramps, metres or other penalties."""
    model, case = solved.model, solved.model.case
    tangled = any(limit.measure is Measure.RAMP or limit.in_metres or limit.penalty for limit in case.limits)
    if not tangled and not any(plant.head for plant in case.river.plants):
        return solved
    firm = _columns(
        [s.slack for s in model.softs if not s.limit.is_advice and given_penalty(s.limit, case) is None]
    )
    try:
        return _capped(solved, firm, np.zeros(len(firm)), solver) if solved.uses(firm) else solved
    except Infeasible:
        return solved


def _columns(sums: list[Linear]) -> Ints:
    return Linear.sum([Linear.zero(0), *sums]).columns


def _capped(solved: Solved, columns: Ints, most: Floats, solver: Solver) -> Solved:
    upper = solved.lp.upper.copy()
    upper[columns] = np.clip(most, 0.0, upper[columns])
    lp = replace(solved.lp, upper=upper)
    return replace(solved, lp=lp, solution=solver.solve(lp))
