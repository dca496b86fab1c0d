"""Repeated linearisation, for change limits in metres, head, spill loss and negative prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlhydro.model.equations.build import Model, build
from xlhydro.model.equations.estimate import Estimate, Regime
from xlhydro.model.search.attempt import AGREED, Attempt
from xlhydro.model.search.choice import solver_for
from xlhydro.model.search.priorities import solve_in_order
from xlhydro.model.search.regimes import is_lawless, settled
from xlhydro.model.search.reuse import reused
from xlhydro.model.search.second_start import other_starts
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Basis, Infeasible
from xlhydro.model.ties.blocks import Ties
from xlhydro.model.ties.solver import Tied
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Measure

Amend = Callable[[Model], None]

_HEAD_AGREED = 1e-6
_HEAD_AGREED_IF_TIED = 1e-4  # the ties cost more than that
_HEAD_AGREED_IF_NEAR, _REACH_IF_NEAR = 3e-4, 0.125
_RESERVE_ROUNDS, _RESERVES_AGREED_WITH_HEAD = 12, 5e-4
_ROUNDS = 60
_TANGENT_ROUNDS = 20  # after these a limit in metres may only tighten, which ends a cycle


@dataclass(frozen=True, eq=False)
class Near:
    """What a plan of nearly the same case came to. From there a rough answer takes a few LPs."""

    estimate: Estimate
    pumping: Floats | None


class Linearisation:
    """Finds the best plan of one case by as many LPs as it takes; most cases take one."""

    def __init__(
        self,
        case: Case,
        start: Basis | None = None,
        amend: Amend | None = None,
        reuse: bool = False,
        near: Near | None = None,
        ties: Ties | None = None,
    ) -> None:
        self._case, self._amend = case, amend
        self._near = near
        self._begin = near.estimate if near and case.river.has_head else Estimate()
        first = partial(self._build, case, self._begin)
        self._first: Model | None = reused(case, amend, first) if reuse and start else first()
        self.solver = solver_for(self._first, start, ties)
        self._metre_volumes: tuple[Floats, ...] = ()
        self._pumping: Floats | None = near.pumping if near else None  # chosen once, since that is slow
        self._regime = Regime()
        self._deliverable_mw: Floats | None = None
        self.rounds = 0
        self.bound: float | None = None  # that no plan's merit can pass, where one is proven

    def best(self) -> Attempt:
        best = self._attempt(self._case, self._begin)
        self.bound = None if self._near else self._bound_from(best)
        best = self._finished(best)
        if other := self._from_no_spill_loss(best):
            best = other if other.beats(best) else best
        for start in () if self._near else other_starts(best):
            assert start.volume_mm3 is not None
            self._metre_volumes, self._regime = (start.volume_mm3,), Regime()
            if (other := self._finished(self._attempt(self._case, start))).beats(best):
                best = other
        if isinstance(self.solver, Tied):
            self.solver.may_split = False
        return best

    def _bound_from(self, first: Attempt) -> float | None:
        """The first LP allows all that the river does, unless it has had to guess a level or a spill."""
        case = first.replay.case
        guesses = case.river.has_head or any(limit.in_metres for limit in case.limits)
        if guesses or any(plant.spill_loss_mw_per_m3s for plant in case.river.plants):
            return None
        bound = first.solved.objective + first.solved.lost
        if not isinstance(self.solver, Tied) or not self.solver.may_split:
            return bound
        if first.solved.lp is not first.solved.model.arrays:  # the ties were judged with some columns held
            return None
        nudge = first.solved.model.nudge
        return max(bound, self.solver.bound - float(nudge.at(first.solved.solution.values).sum()))

    def _finished(self, best: Attempt) -> Attempt:
        """A plan that the river can run, improved until the LP and the replay agree."""
        best = self._possible(best)
        for tried in range(_RESERVE_ROUNDS):
            if (most_mw := _deliverable_mw(best, or_nothing=tried >= _RESERVE_ROUNDS // 3)) is None:
                break
            self._deliverable_mw = most_mw
            best = self._possible(self._attempt(self._case, _as_before(best)))
        return best

    def _possible(self, best: Attempt) -> Attempt:
        for _ in range(3):
            if is_lawless(best):
                best = settled(best, partial(self._in_regime, _as_before(best)))
                self._regime = best.solved.model.estimate.regime
            before, best = best, self._improved(best)
            if best is before or not is_lawless(best):
                break
        return best

    def _in_regime(self, estimate: Estimate, regime: Regime) -> Attempt:
        self._regime = regime
        return self._attempt(self._case, estimate)

    def _from_no_spill_loss(self, best: Attempt) -> Attempt | None:
        """Spill that drowns or bypasses a plant is free, which the LP sees only once it has tried it."""
        case = self._case
        if not any(plant.spill_loss_mw_per_m3s for plant in case.river.plants):
            return None
        plants = tuple(replace(plant, spill_loss_mw_per_m3s=0.0) for plant in case.river.plants)
        is_free = self._pumping is None and self._regime.is_none
        lossless = self._attempt(replace(case, river=replace(case.river, plants=plants)), Estimate())
        if is_free and case.lowest_price >= 0 and not any(e.measure is Measure.POWER for e in case.limits):
            self.bound = self._bound_from(lossless)
        if not lossless.beats(best):
            return None
        return self._finished(self._attempt(case, _around(lossless, np.inf)))

    def _improved(self, best: Attempt) -> Attempt:
        case = self._case
        if case.river.has_head:
            return self._at_true_head(best)
        curved = case.lowest_price < 0
        if curved or any(plant.spill_loss_mw_per_m3s for plant in case.river.plants):
            # These lines never promise more than they give, so each round is as good as the last.
            for _ in range(_ROUNDS):
                if abs(best.mismatch) <= AGREED * best.turnover:
                    break
                best, before = self._attempt(case, _around(best, np.inf)), best
                if np.isclose(best.mismatch, before.mismatch) and np.isclose(best.merit, before.merit):
                    break
        return best

    def _at_true_head(self, best: Attempt) -> Attempt:
        """Linearise at the best plan so far. A step that fails is tried again shorter."""
        reach, agreed = 1.0, _HEAD_AGREED
        if isinstance(self.solver, Tied) and self.solver.may_split:
            agreed = _HEAD_AGREED_IF_TIED
        if self._near:
            reach, agreed = _REACH_IF_NEAR, _HEAD_AGREED_IF_NEAR
        for _ in range(_ROUNDS):
            try:
                trial = self._attempt(self._case, _around(best, reach))
            except Infeasible:  # at the new head, a bound that moves with it leaves no way to stay so near
                break
            gained, promised = trial.merit - best.merit, trial.solved.objective - best.merit
            if max(promised, abs(gained)) <= agreed * best.turnover:
                return trial  # its LP, and so its water values, belong to this plan
            stands_still = np.allclose(trial.replay.volume_mm3, best.replay.volume_mm3, rtol=1e-9, atol=1e-9)
            if gained >= -AGREED * best.turnover:
                best = trial
            if stands_still:  # the head is not what is off
                break
            if gained < 0.5 * promised or gained < 0:
                reach /= 2
        return best

    def _build(self, case: Case, estimate: Estimate) -> Model:
        model = build(case, estimate)
        if self._amend:
            self._amend(model)
        return model

    def _attempt(self, case: Case, estimate: Estimate) -> Attempt:
        """One solve, or with change limits in metres as many as bring them to the planned level."""
        tried: list[Attempt] = []
        volumes = self._metre_volumes
        while len(tried) < _ROUNDS:
            tangents = bool(volumes) and len(tried) < _TANGENT_ROUNDS
            volumes = volumes[-1:] if len(tried) == _TANGENT_ROUNDS else volumes
            linear = replace(
                estimate,
                metre_volumes_mm3=volumes,
                metre_tangents=tangents,
                regime=self._regime,
                deliverable_mw=self._deliverable_mw,
            )
            model, self._first = self._first or self._build(case, linear), None
            if tried and _same_rows(model.arrays, tried[-1].solved.model.arrays):
                break
            solved = solve_in_order(model, self.solver, self._pumping)
            self._pumping = solved.pumping
            self.rounds += 1
            tried.append(Attempt.of(solved))
            if not any(limit.in_metres for limit in case.limits):
                return tried[0]
            volumes = (*volumes, tried[-1].replay.volume_mm3)
        # An earlier round may have been better, and have held all the same.
        best = tried[-1]
        for other in tried[:-1]:
            as_true = abs(other.mismatch) <= abs(best.mismatch) + AGREED * best.turnover
            as_sound = len(other.replay.breaches) <= len(best.replay.breaches)
            if as_true and as_sound and other.beats(best):
                best = other
        self._metre_volumes = (best.replay.volume_mm3,)
        return best


def near_to(attempt: Attempt) -> Near:
    return Near(_around(attempt, np.inf), attempt.solved.pumping)


def _around(attempt: Attempt, reach: float) -> Estimate:
    return Estimate(attempt.replay.operation, attempt.replay.volume_mm3, reach)


def _as_before(attempt: Attempt) -> Estimate:
    return _around(attempt, np.inf) if attempt.solved.model.estimate.operation else Estimate()


def _deliverable_mw(attempt: Attempt, or_nothing: bool) -> Floats | None:
    """New bounds on the reserves, if the LP counts on some for which the replay finds no room.

    That is so where spill drowns a plant, where a capacity curve is not concave, or where a floor is broken.
    """
    model, river = attempt.solved.model, attempt.replay.case.river
    agreed = _RESERVES_AGREED_WITH_HEAD if river.has_head else 10 * AGREED
    if not river.reserves or attempt.mismatch <= agreed * attempt.turnover:
        return None
    asked, held = (
        model.operation(attempt.solved.solution.values).reserve_mw,
        attempt.replay.operation.reserve_mw,
    )
    if not (is_cut := held < asked * (1 - agreed)).any():
        return None
    so_far = model.estimate.deliverable_mw
    return np.where(is_cut, 0.0 if or_nothing else held, np.inf if so_far is None else so_far)


def _same_rows(new: Arrays, old: Arrays) -> bool:
    pairs = (new.factors, old.factors), (new.row_lower, old.row_lower), (new.row_upper, old.row_upper)
    return all(len(a) == len(b) and np.allclose(a, b, rtol=1e-9, atol=1e-9) for a, b in pairs)
