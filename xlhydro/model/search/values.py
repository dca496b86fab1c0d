"""What the duals say: the worth of water, and of easing each limit that binds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.search.priorities import Solved
from xlhydro.model.solvers.solution import Infeasible, Solver
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.limits import PUMP_CAPACITY, Limit, Measure
from xlhydro.river.rules import Rule

_DROP = 2e-6  # of the LP's amount unit: just above the solvers' tolerance


@dataclass(frozen=True, eq=False)
class Binding:
    """A rule that holds the plan back."""

    limit: Limit
    source: Rule | None
    steps: Flags
    gain: float  # from easing it by one of the limit's units in all those steps, at the margin


def priced(solved: Solved, solver: Solver) -> Solved:
    """The optimum again, with the duals that answer "what would one more Mm3 add?".

    Where a lake stands just at a limit, one Mm3 less costs more than one more earns, and a solver may give
    anything between. A drop of extra inflow picks the right side. The nudge on spill is left out too.
    """
    model, lp = solved.model, solved.lp
    drops = np.zeros(len(lp.row_lower))
    for lake in model.case.river.reservoirs:
        drops[model.water.balance[lake.name].place] = _DROP * lp.amount_unit
    lp = replace(
        lp,
        gain=lp.gain - model.program.by_column(model.nudge),
        row_lower=lp.row_lower + drops,
        row_upper=lp.row_upper + drops,
    )
    try:
        return Solved(model, lp, solver.solve(lp))
    except Infeasible:  # columns that were held leave no room for a drop
        return solved


def driven_by_penalty(solved: Solved, solver: Solver) -> Flags:
    """As [reservoir, step]: the water values that move when the breach penalties do."""
    model, lp = solved.model, solved.lp
    before = model.water_value_per_mm3(solved.solution.duals)
    slacks = [soft.slack for soft in model.softs if soft.limit.rule != "recommended level"]
    columns = np.concatenate([[], *(slack.columns for slack in (*slacks, *model.water.missing.values()))])
    at = columns.astype(int)
    paid = solved.solution.reduced_gain(lp)[at] > 1e-9 * lp.gain[at]
    if not paid.any():
        return np.zeros(before.shape, bool)
    gain = lp.gain.copy()
    gain[at] *= 1.0001
    after = model.water_value_per_mm3(solver.solve(replace(lp, gain=gain)).duals)
    moved = np.abs(after - before) > 1e-9 * model.tariff.top_value
    return moved | (np.abs(before) > model.tariff.top_value)


def binding_rules(solved: Solved) -> list[Binding]:
    """The most valuable first."""
    gains: dict[Limit, Floats] = defaultdict(lambda: np.zeros(solved.model.program.size))
    reduced = solved.solution.reduced_gain(solved.lp)
    for limit, gain in (
        *_soft_gains(solved, reduced),
        *_capacity_gains(solved, reduced),
        *_pump_gains(solved, reduced),
    ):
        gains[limit] += gain
    found = []
    for limit, gain in gains.items():
        binds = gain > 1e-9 * solved.model.tariff.top_value
        source = np.zeros(len(gain), int) if limit.source_of_step is None else limit.source_of_step
        for index in sorted(set(source[binds].tolist())):
            steps = binds & (source == index)
            found.append(Binding(limit, limit.source(int(steps.argmax())), steps, float(gain[steps].sum())))
    return sorted(found, key=lambda binding: -binding.gain)


def _soft_gains(solved: Solved, reduced: Floats) -> Iterator[tuple[Limit, Floats]]:
    model = solved.model
    for soft in model.softs:
        duals = soft.rows.by_step(solved.solution.duals, model.program.size)
        if soft.limit.measure is Measure.BYPASS:
            # Easing the rule also takes away that much of the bypass.
            river = model.case.river
            bypass = model.outlets[river.plant_place(soft.limit.object)].bypass
            duals = np.minimum(duals + np.maximum(bypass.at(reduced), 0.0), 0.0)
        yield soft.limit, np.abs(duals) * soft.mm3_per_unit


def _capacity_gains(solved: Solved, reduced: Floats) -> Iterator[tuple[Limit, Floats]]:
    """One more m3/s lands in the segment that the capacity ends in, or makes the last one longer."""
    model, river = solved.model, solved.model.case.river
    for limit in model.case.limits:
        if limit.is_capacity:
            for turbines in model.outlets[river.plant_place(limit.object)].turbines:
                segment = (turbines.knots_m3s[1:-1, None] * turbines.share <= turbines.capacity_m3s).sum(
                    axis=0
                )
                by_segment = np.array([each.at(reduced) for each in turbines.segments])
                gain = np.maximum(by_segment[segment, np.arange(len(segment))], 0.0)
                yield (
                    limit,
                    gain * turbines.run.mm3_per_m3s * limit.weight * (limit.holds & ~turbines.at_nameplate),
                )


def _pump_gains(solved: Solved, reduced: Floats) -> Iterator[tuple[Limit, Floats]]:
    """One more m3/s eases the pump's own bound, and its row for as long as it is switched on."""
    size = solved.model.program.size
    for pump, runs in zip(solved.model.case.river.pumps, solved.model.pumps, strict=True):
        bounds = np.full(size, -np.inf), np.full(size, pump.max_flow_m3s)
        limit = Limit(pump.name, PUMP_CAPACITY, Measure.DISCHARGE, *bounds, hard=True)
        for each in runs:
            gain = np.maximum(each.water.at(reduced), 0.0)
            if each.rows:
                gain += each.rows[0].by_step(solved.solution.duals, size) * each.switch.at(
                    solved.solution.values
                )
            yield limit, gain * each.mm3_per_m3s
