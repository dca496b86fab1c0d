"""The plan: the best operation of one Case, replayed, with its water values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlhydro.model.replay.audit import unlisted
from xlhydro.model.replay.playing import Replay
from xlhydro.model.replay.steps import Steps, in_steps
from xlhydro.model.replay.unfolding import unfolded
from xlhydro.model.search.attempt import AGREED, Attempt
from xlhydro.model.search.linearise import Amend, Linearisation, Near, near_to
from xlhydro.model.search.steadiest import steadiest
from xlhydro.model.search.values import Binding, binding_rules, driven_by_penalty, priced
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Basis, Solver
from xlhydro.model.ties.blocks import Ties, is_small
from xlhydro.model.ties.solver import Tied
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure
from xlhydro.river.network import River

_NO_GAP = 1e-7  # of the money that changes hands
_TELLING_GAP, _TELLING_IF_TIED = 1.0, 0.05  # a wider bound says nothing


@dataclass(frozen=True)
class Residuals:
    """How far the replay is from what the solver believed."""

    objective: float
    objective_share: float  # of the money that changes hands
    volume_mm3: float
    volume_share: float  # of the largest lake or flow
    unlisted: int = 0  # rules that a second reading finds broken, though no breach is listed

    def are_clean(self, river: River) -> bool:
        """Head is only ever approached, so more is allowed with it."""
        allowed = 1e-3 if river.has_head else 1e-6
        return abs(self.objective_share) <= allowed and self.volume_share <= 1e-6 and not self.unlisted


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
    near: Near | None = None  # for a rough plan of a case like this one
    ties: Ties | None = None  # only of a plan in blocks

    @property
    def case(self) -> Case:
        return self.replay.case

    @property
    def is_clean(self) -> bool:
        return self.residuals.are_clean(self.case.river)

    @cached_property
    def unfolded(self) -> Replay | None:
        """A plan by day and night, run hour by hour. None for one that is by the hour already."""
        return None if self.case.by_the_hour else unfolded(self.replay)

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
    steady: bool = False,
    near: Near | None = None,
    ties: Ties | None = None,
) -> Plan:
    """The optimum. It depends on the arguments alone; `start`, another plan's basis, makes it quick.

    With `steady` it is the steadiest of the best plans. So it is with `explain` and no `reuse`, and then the
    same from every start.
    With `near` it takes that plan's pump switches and head to begin with, and stops sooner.
    With `ties` it takes over another plan's blocks of hours.
    `amend` may add to each LP before it is solved. The replay knows nothing of what it adds.
    With `reuse` and a start, an earlier call's LP is patched if it can be. `amend` must then compare by
    value, and the rules that bind are not listed.
    """
    is_final = explain and not reuse
    is_cold = is_final and not ties and not is_one_lp(case)
    search = Linearisation(case, None if is_cold else start, amend, reuse, near, ties)
    best, solver = search.best(), search.solver
    if steady or is_final:
        best = _steadier(best, solver)
    prices, basis = priced(best.solved, solver), best.solved.solution.basis
    model = best.solved.model
    water_value = model.water_value_per_mm3(prices.solution.duals)
    penalty_driven = driven_by_penalty(prices, solver) if explain else np.zeros(water_value.shape, bool)
    binding = tuple(binding_rules(prices)) if is_final else ()
    del prices
    played, lp = best.replay, best.solved.lp if explain else None
    volume_mm3 = model.volume_mm3(best.solved.solution.values)
    drift = float(np.abs(played.volume_mm3 - volume_mm3).max(initial=played.imbalance_mm3))
    largest_mm3 = max([100 * model.arrays.amount_unit, *(lake.max_mm3 for lake in case.river.reservoirs)])
    missed = len(unlisted(played)) if is_final else 0
    return Plan(
        played,
        water_value + 0.0,  # no -0.0
        Residuals(best.mismatch, best.mismatch / best.turnover, drift, drift / largest_mm3, missed),
        search.rounds,
        solver.tying(lp).small(lp) if lp and isinstance(solver, Tied) else lp,
        basis,
        penalty_driven,
        binding,
        _gap(best, search.bound, isinstance(solver, Tied)),
        near_to(best),
        solver.ties if isinstance(solver, Tied) and not is_small(case) else None,
    )


def is_one_lp(case: Case) -> bool:
    """Whether no start can change the plan. Ties, switches and linearisation all follow the way they came."""
    river = case.river
    bends = any(p.spill_loss_mw_per_m3s or p.overflow or p.capacity_curve for p in river.plants)
    bends |= any(e.in_metres or e.measure in (Measure.FILLING, Measure.POWER) for e in case.limits)
    bends |= case.lowest_price < 0 and any(p.curve and len(p.curve.x) > 2 for p in river.plants)
    return case.steps is case.horizon and not (bends or river.has_head or river.pumps or river.reserves)


def _steadier(best: Attempt, solver: Solver) -> Attempt:
    """What is as good in the LP may be worse in the river, where that is not linear."""
    solved = steadiest(best.solved, solver)
    if solved is best.solved:
        return best
    other = Attempt.of(solved)
    lost = max(best.merit - other.merit, best.replay.objective - other.replay.objective)
    return other if lost <= 10 * AGREED * best.turnover else best


def _gap(best: Attempt, bound: float | None, is_tied: bool) -> float | None:
    if bound is None:
        return None
    short = bound - (best.merit - best.replay.envelope_gap)
    if short <= _NO_GAP * best.turnover:
        return 0.0
    share = short / abs(best.replay.objective) if best.replay.objective else None
    return None if share and share > (_TELLING_IF_TIED if is_tied else _TELLING_GAP) else share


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
