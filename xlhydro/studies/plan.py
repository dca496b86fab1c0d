"""The plan: the best operation of one Case, replayed, with its water values."""

from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.model.replay.steps import Steps, in_steps
from xlhydro.model.search.linearise import Amend, Linearisation
from xlhydro.model.search.values import Binding, binding_rules, driven_by_penalty, priced
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Basis
from xlhydro.model.ties.solver import Tied
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.network import River


@dataclass(frozen=True)
class Residuals:
    """How far the replay is from what the solver believed."""

    objective: float
    objective_share: float  # of the money that changes hands
    volume_mm3: float
    volume_share: float  # of the largest lake or flow

    def are_clean(self, river: River) -> bool:
        """Head is only ever approached, so more is allowed with it."""
        allowed = 1e-3 if any(plant.head for plant in river.plants) else 1e-6
        return abs(self.objective_share) <= allowed and self.volume_share <= 1e-6


@dataclass(frozen=True, eq=False)
class Plan:
    replay: Replay  # supplies every reported figure
    water_value_per_mm3: Floats  # [reservoir, step]
    residuals: Residuals
    solves: int
    lp: Arrays | None  # only with `explain`, as are the last two
    basis: Basis | None
    penalty_driven: Flags  # as the water values
    binding: tuple[Binding, ...]
    # The share by which the best plan could be better: 0 for a proven optimum, None if no bound is known.
    gap: float | None = None

    @property
    def case(self) -> Case:
        return self.replay.case

    @property
    def is_clean(self) -> bool:
        return self.residuals.are_clean(self.case.river)

    def in_steps(self) -> "Plan":
        """For showing. A step's water value is that of one more Mm3 spread over its hours."""
        if self.case.steps is self.case.horizon:
            return self
        steps, played = Steps(self.case), in_steps(self.replay)
        limits = dict(zip(self.case.limits, played.case.limits, strict=True))
        return replace(
            self,
            replay=played,
            water_value_per_mm3=steps.mean(self.water_value_per_mm3),
            penalty_driven=steps.any(self.penalty_driven),
            binding=tuple(
                replace(
                    each,
                    limit=limits.get(each.limit) or steps.limit(each.limit),
                    steps=steps.any(each.steps),
                )
                for each in self.binding
            ),
        )


def best_plan(
    case: Case,
    start: Basis | None = None,
    explain: bool = False,
    amend: Amend | None = None,
    reuse: bool = False,
) -> Plan:
    """The optimum. It depends on the arguments alone; `start`, another plan's basis, makes it quick.

    `amend` may add to each LP before it is solved. The replay knows nothing of what it adds.
    With `reuse` and a start, an earlier call's LP is patched if it can be. `amend` must then compare by
    value, and the rules that bind are not listed.
    """
    search = Linearisation(case, start, amend, reuse)
    best, solver = search.best(), search.solver
    model, solution, played = best.solved.model, best.solved.solution, best.replay
    if isinstance(solver, Tied):
        solver.may_split = False
    prices = priced(best.solved, solver)
    water_value = model.water_value_per_mm3(prices.solution.duals)
    drift = np.abs(played.volume_mm3 - model.volume_mm3(solution.values)).max(initial=played.imbalance_mm3)
    largest_mm3 = max([100 * model.arrays.amount_unit, *(lake.max_mm3 for lake in case.river.reservoirs)])
    return Plan(
        played,
        water_value + 0.0,  # no -0.0
        Residuals(best.mismatch, best.mismatch / best.turnover, float(drift), float(drift / largest_mm3)),
        search.rounds,
        best.solved.lp if explain else None,
        solution.basis,
        driven_by_penalty(prices, solver) if explain else np.zeros(water_value.shape, bool),
        tuple(binding_rules(prices)) if explain and not reuse else (),
    )


def water_value_per_mwh(river: River, per_mm3: Floats) -> tuple[Floats, Floats]:
    """Global and local values, as [reservoir, ...]; NaN where no plant lies between.

    Global divides by the energy equivalent down to the sea. Local is (this value - the next reservoir's) over
    the energy equivalent between them.
    """
    overall, local = np.full((2, *per_mm3.shape), np.nan)
    for index, lake in enumerate(river.reservoirs):
        to_sea, below = river.energy_to_sea_kwh_m3(lake.name), river.next_reservoir(lake.name)
        between = to_sea - (river.energy_to_sea_kwh_m3(below.name) if below else 0.0)
        step_down = per_mm3[index] - (per_mm3[river.nodes[below.name]] if below else 0.0)
        if to_sea > 0:
            overall[index] = per_mm3[index] / (to_sea * units.MWH_PER_MM3_AT_1_KWH_M3)
        if between > 1e-12:
            local[index] = step_down / (between * units.MWH_PER_MM3_AT_1_KWH_M3)
    return overall, local
