"""Repeated linearisation, for change limits in metres, head, spill loss and negative prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlhydro.model.equations.build import Model, build
from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.search.choice import solver_for
from xlhydro.model.search.priorities import Solved, solve_in_order
from xlhydro.model.search.reuse import reused
from xlhydro.model.solvers.program import Arrays
from xlhydro.model.solvers.solution import Basis
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import SAFETY_MARGIN

Amend = Callable[[Model], None]

_AGREED = 1e-8  # of the money that changes hands
_HEAD_AGREED = 1e-6
_ROUNDS = 60
_TANGENT_ROUNDS = 20  # after these a limit in metres may only tighten, which ends a cycle


@dataclass(frozen=True, eq=False)
class Attempt:
    solved: Solved
    replay: Replay

    @property
    def merit(self) -> float:
        """The replay's objective, counted as the LP counts it."""
        margins = sum(each.cost for each in self.replay.strays if each.rule == SAFETY_MARGIN)
        return self.replay.objective + self.replay.envelope_gap - margins

    @property
    def mismatch(self) -> float:
        return self.solved.objective - self.merit

    @property
    def turnover(self) -> float:
        played = self.replay
        money = np.abs(played.plant_revenue).sum() + np.abs(played.pump_cost).sum()
        return float(money) + abs(played.end_value) + played.penalty + 1.0


class Linearisation:
    """Finds the best plan of one case by as many LPs as it takes; most cases take one."""

    def __init__(
        self, case: Case, start: Basis | None = None, amend: Amend | None = None, reuse: bool = False
    ) -> None:
        self._case, self._amend = case, amend
        first = partial(self._build, case, Estimate())
        self._first = reused(case, amend, first) if reuse and start else first()
        self.solver = solver_for(self._first, start)
        self._metre_volumes: tuple[Floats, ...] = ()
        self._pumping: Flags | None = None  # chosen once, since that is slow
        self.rounds = 0

    def best(self) -> Attempt:
        best = self._improved(self._attempt(self._case, Estimate()))
        other = self._from_no_spill_loss(best)
        return other if other and other.merit > best.merit + _AGREED * best.turnover else best

    def _from_no_spill_loss(self, best: Attempt) -> Attempt | None:
        """Spill that drowns or bypasses a plant is free, which the LP sees only once it has tried it."""
        case = self._case
        if not any(plant.spill_loss_mw_per_m3s for plant in case.river.plants):
            return None
        plants = tuple(replace(plant, spill_loss_mw_per_m3s=0.0) for plant in case.river.plants)
        lossless = self._attempt(replace(case, river=replace(case.river, plants=plants)), Estimate())
        if lossless.merit <= best.merit + _AGREED * best.turnover:
            return None
        return self._improved(self._attempt(case, _around(lossless, np.inf)))

    def _improved(self, best: Attempt) -> Attempt:
        case = self._case
        if any(plant.head for plant in case.river.plants):
            return self._at_true_head(best)
        curved = case.lowest_price < 0
        if curved or any(plant.spill_loss_mw_per_m3s for plant in case.river.plants):
            # These lines never promise more than they give, so each round is as good as the last.
            for _ in range(_ROUNDS):
                if abs(best.mismatch) <= _AGREED * best.turnover:
                    break
                best, before = self._attempt(case, _around(best, np.inf)), best
                if np.isclose(best.mismatch, before.mismatch) and np.isclose(best.merit, before.merit):
                    break
        return best

    def _at_true_head(self, best: Attempt) -> Attempt:
        """Linearise at the best plan so far. A step that fails is tried again shorter."""
        reach = 1.0
        for _ in range(_ROUNDS):
            trial = self._attempt(self._case, _around(best, reach))
            gained, promised = trial.merit - best.merit, trial.solved.objective - best.merit
            if max(promised, abs(gained)) <= _HEAD_AGREED * best.turnover:
                return trial  # its LP, and so its water values, belong to this plan
            if gained >= -_AGREED * best.turnover:
                best = trial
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
            linear = replace(estimate, metre_volumes_mm3=volumes, metre_tangents=tangents)
            model = self._build(case, linear) if self.rounds else self._first
            if tried and _same_rows(model.arrays, tried[-1].solved.model.arrays):
                break
            solved = solve_in_order(model, self.solver, self._pumping)
            self._pumping = solved.pumping
            self.rounds += 1
            tried.append(Attempt(solved, replay(case, model.operation(solved.solution.values), model.tariff)))
            if not any(limit.in_metres for limit in case.limits):
                return tried[0]
            volumes = (*volumes, tried[-1].replay.volume_mm3)
        # An earlier round may have been better, and have held all the same.
        best = tried[-1]
        for other in tried[:-1]:
            as_true = abs(other.mismatch) <= abs(best.mismatch) + _AGREED * best.turnover
            as_sound = len(other.replay.breaches) <= len(best.replay.breaches)
            if as_true and as_sound and other.merit > best.merit + _AGREED * best.turnover:
                best = other
        self._metre_volumes = (best.replay.volume_mm3,)
        return best


def _around(attempt: Attempt, reach: float) -> Estimate:
    return Estimate(attempt.replay.operation, attempt.replay.volume_mm3, reach)


def _same_rows(new: Arrays, old: Arrays) -> bool:
    pairs = (new.factors, old.factors), (new.row_lower, old.row_lower), (new.row_upper, old.row_upper)
    return all(len(a) == len(b) and np.allclose(a, b, rtol=1e-9, atol=1e-9) for a, b in pairs)
