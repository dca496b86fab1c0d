"""What a price alone cannot ensure, settled by solving again with some columns held."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.search.switches import choose_switches, with_switches
from xlhydro.model.solvers.program import Arrays, Linear
from xlhydro.model.solvers.solution import Infeasible, Solution, Solver
from xlhydro.model.tariff import given_penalty
from xlhydro.model.ties.solver import Tied
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.limits import SAFETY_MARGIN, Measure
from xlhydro.river.rules import Kind

_NOTHING = 1e-6  # of the LP's amount unit
_ROUNDS = 20
_DEARER = 100.0


@dataclass(frozen=True, eq=False)
class Solved:
    """A model's optimum, and the arrays whose optimum it is."""

    model: Model
    lp: Arrays
    solution: Solution
    pumping: Floats | None = None  # the pump switches that are held
    lost: float = 0.0  # the most that this can be short of the best, for the choices that it makes

    @property
    def objective(self) -> float:
        """Without the part that only breaks ties."""
        values = self.solution.values
        # Not `@`: for long vectors that wakes numpy's threads, which takes longer than a warm solve.
        return float((self.lp.gain * values).sum() + self.lp.constant - self.model.nudge.at(values).sum())

    def uses(self, columns: Ints) -> bool:
        return bool((self.solution.values[columns] > _NOTHING * self.lp.amount_unit).any())


def solve_in_order(model: Model, solver: Solver, pumping: Floats | None = None) -> Solved:
    """`pumping` has the pump switches that are held. More are, where the LP would do both at once."""
    lp = model.arrays if pumping is None else with_switches(model, model.arrays, pumping)
    solved = Solved(model, lp, solver.solve(lp), pumping)
    for priority in (_least_missing_water, _nothing_impossible, _rules_before_margins, _no_breach_that_pays):
        solved = priority(solved, solver)
    if not (chosen := choose_switches(model, lp, solved.solution, solver)):
        held_to = _on_the_curves(_no_reserve_below_a_floor(solved, solver), solver)
        return solved if held_to is solved else replace(held_to, lost=solved.objective - held_to.objective)
    held, bound = chosen
    found = solve_in_order(
        model, solver, held if pumping is None else np.where(np.isnan(pumping), held, pumping)
    )
    return replace(found, lost=bound - float((found.lp.gain * found.solution.values).sum()))


def _on_the_curves(solved: Solved, solver: Solver) -> Solved:
    """Where power is limited, an LP makes room by taking a curve's worse segments first. A turbine cannot.

    There the plant is held to the segment in which its power lies.
    """
    case = solved.model.case
    limited = {at for e in case.limits if e.measure is Measure.POWER for at in case.river.behind(e.object)}
    limited |= {case.river.plant_place(reserve.plant) for reserve in case.river.reserves}
    for _ in range(_ROUNDS if limited else 0):
        lower, upper, values = solved.lp.lower.copy(), solved.lp.upper.copy(), solved.solution.values
        for output in (each for at in sorted(limited) for each in solved.model.outputs[at]):
            turbines, per_mm3 = output.turbines, output.turbines.run.m3s_per_mm3()
            flows = np.array([segment.at(values) for segment in turbines.segments]) * per_mm3
            power = (flows * output.slopes).sum(axis=0)
            off = output.power_mw(flows.sum(axis=0)) - power > _NOTHING * output.power_mw(
                turbines.capacity_m3s
            )
            widths, flow = turbines.widths_m3s, turbines.making_m3s(output.slopes, power)
            for segment, end, width in zip(turbines.segments, widths.cumsum(axis=0), widths, strict=True):
                full = segment.columns[off & (turbines.run.price >= 0) & (end <= flow + _NOTHING)]
                lower[full] = upper[full]
                upper[segment.columns[off & (turbines.run.price >= 0) & (end - width > flow)]] = 0.0
        if np.array_equal(lower, solved.lp.lower) and np.array_equal(upper, solved.lp.upper):
            break
        try:
            solved = _within(_real(replace(solved, lp=replace(solved.lp, lower=lower, upper=upper))), solver)
        except Infeasible:
            break
    return solved


def _within(held: Solved, solver: Solver) -> Solved:
    """Solved within new bounds. If the breaches were capped at less than those allow, they are found anew."""
    with suppress(Infeasible):
        return replace(held, solution=solver.solve(held.lp))
    upper, slacks = held.lp.upper.copy(), _columns([soft.slack for soft in held.model.softs])
    upper[slacks] = held.model.arrays.upper[slacks]
    solved = replace(held, lp=(lp := replace(held.lp, upper=upper)), solution=solver.solve(lp))
    return _no_breach_that_pays(_rules_before_margins(solved, solver), solver)


def _no_reserve_below_a_floor(solved: Solved, solver: Solver) -> Solved:
    """Where a min level is cheap to break, an LP pays for more of a breach than there is, and calls that the
    water for a reserve. Then the level is kept wherever it was, and elsewhere nothing is held upward.
    """
    model, values, near = solved.model, solved.solution.values, _NOTHING * solved.lp.amount_unit
    river, barred = model.case.river, list[Linear]()
    for soft in (each for each in model.softs if each.limit.rule == Kind.MIN_LEVEL):
        lake = soft.limit.object
        held = [each.up_mw for each in model.holdings if river.plants[each.plant].draws_from == lake]
        if held:
            below = np.maximum(soft.limit.lower - model.lakes[river.nodes[lake]].volume.at(values), 0.0)
            if (soft.slack.at(values) > below + 10 * near).any():
                barred += [soft.slack.only(below <= near), *(each.only(below > near) for each in held)]
    if not barred:
        return solved
    try:
        return _capped(_real(solved), columns := _columns(barred), np.zeros(len(columns)), solver)
    except Infeasible:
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


def _nothing_impossible(solved: Solved, solver: Solver) -> Solved:
    """No penalty, however long it runs, makes a waterway pass what it cannot."""
    if not solved.uses(columns := solved.model.waterways.impossible.columns):
        return solved
    gain = np.zeros(len(solved.lp.gain))
    gain[columns] = -1000 * solved.lp.gain_unit
    return _capped(solved, columns, solver.solve(replace(solved.lp, gain=gain)).values[columns], solver)


def _rules_before_margins(solved: Solved, solver: Solver) -> Solved:
    """A safety margin is never kept by breaking a rule."""
    softs = solved.model.softs
    margins = _columns([soft.slack for soft in softs if soft.limit.rule == SAFETY_MARGIN])
    rules = _columns([soft.slack for soft in softs if not soft.limit.is_advice])
    if not len(margins) or not solved.uses(rules):
        return solved
    solved, gain = _real(solved), solved.lp.gain.copy()
    gain[margins] = 0.0
    return _capped(solved, rules, solver.solve(replace(solved.lp, gain=gain)).values[rules], solver)


def _no_breach_that_pays(solved: Solved, solver: Solver) -> Solved:
    """The default penalty outweighs all that water can earn, but not ramps, metres or other penalties."""
    model, case = solved.model, solved.model.case
    tangled = any(limit.measure is Measure.RAMP or limit.in_metres or limit.penalty for limit in case.limits)
    if not tangled and not case.river.has_head:
        return solved
    firm = _columns(
        [s.slack for s in model.softs if not s.limit.is_advice and given_penalty(s.limit, case) is None]
    )
    if not solved.uses(firm):
        return solved
    solved = _real(solved)
    with suppress(Infeasible):
        return _capped(solved, firm, np.zeros(len(firm)), solver)
    if isinstance(solver, Tied) and solver.may_split:
        # It may be the blocks that leave no way. A dearer breach has them split where that helps.
        gain = solved.lp.gain.copy()
        gain[firm] *= _DEARER
        if not replace(solved, solution=solver.solve(replace(solved.lp, gain=gain))).uses(firm):
            with suppress(Infeasible):
                return _capped(solved, firm, np.zeros(len(firm)), solver)
        return replace(solved, solution=solver.solve(solved.lp))
    return solved


def _real(solved: Solved) -> Solved:
    """For solving again. Missing water, and what a waterway cannot pass, are no way round new bounds."""
    columns = _columns([solved.model.waterways.impossible, *solved.model.water.missing.values()])
    if not len(columns):
        return solved
    return replace(solved, lp=_with_caps(solved.lp, columns, solved.solution.values[columns]))


def _columns(sums: list[Linear]) -> Ints:
    return Linear.sum([Linear.zero(0), *sums]).columns


def _capped(solved: Solved, columns: Ints, most: Floats, solver: Solver) -> Solved:
    lp = _with_caps(solved.lp, columns, most)
    return replace(solved, lp=lp, solution=solver.solve(lp))


def _with_caps(lp: Arrays, columns: Ints, most: Floats) -> Arrays:
    upper = lp.upper.copy()
    upper[columns] = np.clip(most, 0.0, upper[columns])
    return replace(lp, upper=upper)
