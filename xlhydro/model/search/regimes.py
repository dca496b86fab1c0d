"""When a lake overflows, when it has filled, and where it stands on a capacity curve: found by trial.

Each choice makes an LP. A plan shows which choice it really has, and that one is tried next.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xlhydro.model.equations.estimate import Regime
from xlhydro.model.equations.waterways import whole_curve
from xlhydro.model.filling import demanded_m3s, seasons
from xlhydro.model.replay.breaches import has_filled, rounding_mm3
from xlhydro.model.replay.playing import Replay
from xlhydro.model.search.attempt import AGREED, Attempt
from xlhydro.river import units
from xlhydro.river.arrays import Flags
from xlhydro.river.case import Case
from xlhydro.river.limits import CAPACITY_CURVE, OVERFLOW, Limit, Measure
from xlhydro.river.rules import Kind

Trial = Callable[[Regime], Attempt]

_ROUNDS = 12
_EFFORT = 1_500_000  # columns, summed over the LPs that try other days for a lake to have filled
_FEWEST_TRIALS, _MOST_TRIALS = 4, 60


def is_lawless(attempt: Attempt) -> bool:
    """Whether a plan does what only an LP without a regime allows."""
    return any(each.rule in (OVERFLOW, CAPACITY_CURVE, Kind.FILL_FIRST) for each in attempt.replay.breaches)


def settled(first: Attempt, trial: Trial) -> Attempt:
    """The best plan that is found from a first one, whose regime may be none."""
    best = _steady_state(first, trial, _ROUNDS)
    trials = int(np.clip(_EFFORT / len(best.solved.lp.gain), _FEWEST_TRIALS, _MOST_TRIALS))
    stride = 0.5
    while trials > 0 and (others := list(_other_days(best, stride))):
        before = best
        for regime in others[:trials]:
            trials -= 1
            if _rank(other := trial(regime)) > _rank(best, AGREED):
                best = other
        stride /= 2 if best is before else 1
    return best if stride == 0.5 and trials > 0 else _steady_state(best, trial, 2, best)


def _steady_state(last: Attempt, trial: Trial, rounds: int, best: Attempt | None = None) -> Attempt:
    """Try the regime that the last plan shows, until that brings nothing more."""
    in_vain = 0
    for tried in range(3 * rounds):
        if best and _rank(best)[0] and (in_vain > 1 or tried >= rounds):
            break
        regime = _shown_by(last.replay, widen=tried % 2 == 1 and tried < rounds)
        if tried >= rounds:  # from here on a lake may only overflow less, which is sure to end
            old = last.solved.model.estimate.regime.full
            regime = replace(regime, full={at: old[at] & _is_full(last.replay, at) for at in old})
        last = trial(regime)
        in_vain = 0 if not best or _rank(last) > _rank(best, 100 * AGREED) else in_vain + 1
        best = last if not best or _rank(last) >= _rank(best) else best
        if not regime.full and regime.volume_mm3 is None and abs(last.mismatch) <= AGREED * last.turnover:
            break
    assert best
    return best


def _rank(attempt: Attempt, ahead: float = 0.0) -> tuple[bool, float]:
    """A plan that the river can run comes first, and an LP counts only as far as its replay agrees."""
    possible = not any(each.rule in (OVERFLOW, CAPACITY_CURVE) for each in attempt.replay.breaches)
    return possible, min(attempt.merit, attempt.solved.objective) + ahead * attempt.turnover


def _shown_by(played: Replay, widen: bool) -> Regime:
    """With `widen`, a lake may overflow wherever it is full, and not only where it must."""
    case = played.case
    lakes = {case.river.nodes[p.draws_from] for p in case.river.plants if p.overflow and p.draws_from}
    curves = (whole_curve(case, at) for at, p in enumerate(case.river.plants) if p.capacity_curve)
    return Regime(
        {at: _overflows(played, at) | (_is_full(played, at) & widen) for at in sorted(lakes)},
        {at: _filled(played, limit) for at, limit in _fillings(case)},
        None if all(curve.is_concave for curve in curves) else played.volume_mm3,
    )


def _is_full(played: Replay, lake: int) -> Flags:
    reservoir = played.case.river.reservoirs[lake]
    return played.volume_mm3[lake] >= reservoir.max_mm3 - rounding_mm3(reservoir)


def _overflows(played: Replay, lake: int) -> Flags:
    """The steps in which the lake would spill if it did so as late and as little as can be."""
    case, reservoir = played.case, played.case.river.reservoirs[lake]
    weirs = [at for at, p in enumerate(case.river.plants) if p.overflow and p.draws_from == reservoir.name]
    spilled = played.operation.spill_m3s[weirs].sum(axis=0) * case.horizon.hours * units.MM3_PER_M3S_HOUR
    beyond = played.volume_mm3[lake] + spilled.cumsum() - reservoir.max_mm3
    so_far = np.maximum.accumulate(np.maximum(beyond, 0.0))
    # Where the spillway is too small, the lake stays above Max for longer than that.
    above = played.volume_mm3[lake] > reservoir.max_mm3 + rounding_mm3(reservoir)
    return (np.diff(so_far, prepend=0.0) > rounding_mm3(reservoir)) | (above & (spilled > 0))


def _fillings(case: Case) -> list[tuple[int, Limit]]:
    return [(at, limit) for at, limit in enumerate(case.limits) if limit.measure is Measure.FILLING]


def _filled(played: Replay, limit: Limit) -> Flags:
    """As it would be had the lake held back all that it could until then."""
    case, run = played.case, played.operation
    lake = case.river.nodes[limit.object]
    plants = [at for at, plant in enumerate(case.river.plants) if plant.draws_from == limit.object]
    released = (played.discharge_m3s + run.spill_m3s + run.bypass_m3s)[plants].sum(axis=0)
    spare = np.maximum(released - demanded_m3s(case, limit.object), 0.0) * case.horizon.hours
    volume = played.volume_mm3[lake].copy()
    for steps in seasons(limit):
        volume[steps] += spare[steps].cumsum() * units.MM3_PER_M3S_HOUR
    return has_filled(case, limit, volume)


def _other_days(best: Attempt, stride: float) -> Iterator[Regime]:
    """Each season's filling sooner and later, by a share of the season, until that is under half a step."""
    regime = best.solved.model.estimate.regime
    for at, limit in _fillings(best.replay.case):
        for steps in seasons(limit):
            now, move = int((~regime.filled[at][steps]).sum()), round(stride * (len(steps) + 1) + 1e-9)
            for first in sorted({max(now - move, 0), min(now + move, len(steps))} - {now}):
                filled = regime.filled[at].copy()
                filled[steps] = np.arange(len(steps)) >= first
                yield replace(regime, filled={**regime.filled, at: filled})
