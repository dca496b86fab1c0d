"""Stochastic dual dynamic programming over a lattice of inflows, for any river.

Each week has one LP for each state of wetness and of price, with cuts that bound from above what the water
left is worth. A forward pass finds where the policy leads, and a backward pass adds cuts there.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.uncertainty import Risk
from xlhydro.studies.inflow.lattice import Lattice
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly

_ITERATIONS_PER_CHECK = 10
_CHECK_PATHS = 20
_STUDENT_95 = 2.093  # two-sided, for that many paths
_FIRST_LOOK_PATHS = 3
_FIRST_BRIEF = 20  # iterations
_STEADYING, _DRIFT = 0.85, 0.2
_YOUNG_PER_LAKE = 10  # iterations
ROUGH = 2 / 3  # of the iterations, at most


def feared(risk: Risk, chance: Floats, values: Floats) -> Floats:
    """The chances [state, opening] under which the risk-adjusted value is a plain mean."""
    if not risk.aversion:
        return chance
    order, worst = np.argsort(values, kind="stable"), np.empty_like(chance)
    worst[:, order] = np.diff(np.minimum(chance[:, order].cumsum(axis=1), risk.tail), prepend=0) / risk.tail
    return (1 - risk.aversion) * chance + risk.aversion * worst


@dataclass(frozen=True)
class Check:
    """How near the best the policy was after some iterations. Both figures are on the lattice."""

    iterations: int
    bound: float  # no policy does better
    value: float  # this policy, simulated
    half_width: float  # of the value's 95 % confidence interval

    @property
    def gap(self) -> float:
        """From the bound to the low end of the interval, as a share of the bound."""
        return max(self.bound - self.value + self.half_width, 0) / max(abs(self.bound), 1e-9)


@dataclass(frozen=True, eq=False)
class Sddp:
    """The weeks' LPs, as [week][state]. Training adds cuts to those before `settled`."""

    weekly: Weekly
    lattice: Lattice
    risk: Risk
    stages: tuple[tuple[Stage, ...], ...]
    settled: int

    @property
    def young(self) -> int:
        """For so many iterations a policy runs to corners that it will never see again. One lake has none."""
        lakes = len(self.weekly.model.lakes)
        return _YOUNG_PER_LAKE * lakes * (lakes > 1)

    def stage_for(self, week: int, opening: int) -> Stage:
        return self.stages[week][self.lattice.weeks[week].state[opening]]

    def outcomes(self, week: int, state: Floats) -> tuple[Floats, Floats]:
        """For each of a week's openings, the value from a state on, and its slope."""
        values, slopes, openings = [], [], self.lattice.weeks[week]
        for opening, inflow in enumerate(openings.inflow_m3s):
            stage = self.stage_for(week, opening)
            values.append(stage.solve(state, inflow, openings.price_of(opening)))
            slopes.append(stage.slope())
        return np.array(values), np.array(slopes)

    def rough_outcomes(self, week: int, state: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One opening of each state is solved. Value is concave in inflow, so its tangent bounds the rest."""
        openings = self.lattice.weeks[week]
        # Aversion is about the very openings that would be guessed, and missing water is not concave.
        if self.risk.aversion or (openings.inflow_m3s < 0).any():
            return self.outcomes(week, state)
        values, slopes = np.empty(len(openings.state)), np.empty((len(openings.state), len(state)))
        for stage, own in zip(self.stages[week], openings.of_states, strict=True):
            one, inflow = own[int(rng.random() * len(own))], openings.inflow_m3s
            value = stage.solve(state, inflow[one], openings.price_of(one))
            slopes[own], per_m3s = stage.slopes()
            values[own] = value + (inflow[own] - inflow[one]) @ per_m3s[0]
        return values, slopes

    def expected(
        self, week: int, state: Floats, rough: np.random.Generator | None = None
    ) -> tuple[Floats, Floats]:
        """The value from a week's start on, and its slope, for each state of the week before."""
        values, slopes = self.rough_outcomes(week, state, rough) if rough else self.outcomes(week, state)
        weights = feared(self.risk, self.lattice.weeks[week].chance, values)
        return weights @ values, weights @ slopes

    def bound(self) -> float:
        return float(self.expected(0, self.weekly.start_state)[0][0]) + self.weekly.fixed_gain

    def cut_at(self, states: Sequence[Floats], rough: np.random.Generator | None = None) -> list[Floats]:
        """A backward pass, given the states [any, state] at the start of each week.

        It gives the slopes from the second week on, each week's as [any, state before, part of the state].
        """
        found = []
        for week in range(min(self.settled, len(self.weekly) - 1), 0, -1):
            cuts = [self.expected(week, state, rough) for state in states[week]]
            for state, cut in zip(states[week], cuts, strict=True):
                for stage, value, slope in zip(self.stages[week - 1], *cut, strict=True):
                    stage.add_cut(value, slope, state)
            found.append(np.array([slopes for _, slopes in cuts]))
        return found[::-1]

    def visit(self, start: Floats, rng: np.random.Generator, dry: bool = False) -> list[Floats]:
        """A forward pass: the states on one path. With `dry`, risk aversion makes dry weeks likelier."""
        states, wetness = [start[None]], 0
        for week, openings in enumerate(self.lattice.weeks[: self.settled]):
            chance = (
                feared(self.risk, openings.chance, openings.state.astype(float)) if dry else openings.chance
            )
            opening = _draw(chance[wetness], rng)
            stage, wetness = self.stage_for(week, opening), openings.state[opening]
            stage.solve(states[-1][0], openings.inflow_m3s[opening], openings.price_of(opening))
            states.append(stage.decision()[1][None])
        return states

    def shortfall(self, rng: np.random.Generator) -> float:
        """On one path, the sum of what the cuts promised each week less what the next week then gave.

        Its mean is the bound less the policy's value. It is far steadier than a path's own gain, as the luck
        of the weather drops out of it.
        """
        state, wetness, promised, total = self.weekly.start_state, 0, None, 0.0
        for week, openings in enumerate(self.lattice.weeks[: self.settled + 1]):
            values = self.outcomes(week, state)[0]
            weights = feared(self.risk, openings.chance, values)[wetness]
            total += 0 if promised is None else promised - weights @ values
            opening = _draw(weights, rng)
            stage, wetness = self.stage_for(week, opening), openings.state[opening]
            stage.solve(state, openings.inflow_m3s[opening], openings.price_of(opening))
            _, state, promised = stage.decision()
        return total

    def afresh_until(self, week: int, lattice: Lattice) -> "Sddp":
        """No cuts before a week, and these from then on, for other chances in the weeks up to it."""
        return replace(
            self,
            lattice=lattice,
            settled=week,
            stages=(*_stages(self.weekly, lattice, week), *self.stages[week:]),
        )


def no_cuts(weekly: Weekly, lattice: Lattice, risk: Risk) -> Sddp:
    return Sddp(weekly, lattice, risk, tuple(_stages(weekly, lattice, len(weekly))), len(weekly))


def iterations(
    sddp: Sddp,
    rng: np.random.Generator,
    count: int,
    start: Callable[[int], Floats] | None = None,
    around: Sequence[Floats] | None = None,
) -> Iterator[int]:
    """Make them one by one, and give each one's number. `start` gives each one's first state.

    A young policy's cuts are rough, and made part of the way back to the states that it has kept `around`.
    """
    young = min(count, sddp.young)
    for iteration in range(1, count + 1):
        first = start(iteration) if start else sddp.weekly.start_state
        states = sddp.visit(first, rng, dry=iteration % 2 == 0)
        if around is not None and iteration < young:
            around = [old + _DRIFT * (new - old) for old, new in zip(around, states, strict=False)]
            back = _STEADYING * (1 - iteration / young)
            states = [new + back * (old - new) for old, new in zip(around, states, strict=False)]
        sddp.cut_at(states, rng if iteration <= min(young, ROUGH * count) else None)
        yield iteration


def train(
    sddp: Sddp,
    rng: np.random.Generator,
    gap: float,
    most_iterations: int,
    start: Callable[[int], Floats] | None = None,
    around: Sequence[Floats] | None = None,
    brief: bool = False,
) -> list[Check]:
    """Add cuts until a check shows no more than `gap`.

    A check costs as much as 40 iterations. A `brief` one takes a few paths at their word, with no interval.
    It could pass a young policy by luck, and so waits.
    """
    checks = []
    for iteration in iterations(sddp, rng, most_iterations, start, around):
        due = iteration % _ITERATIONS_PER_CHECK == 0 and not (
            brief and iteration < max(sddp.young, _FIRST_BRIEF)
        )
        if (last := iteration == most_iterations) or due:
            check = _check(sddp, rng, iteration, np.inf if last else gap, brief)
            checks += [check] if check else []
            if check and check.gap <= gap:
                break
    return checks


def _check(sddp: Sddp, rng: np.random.Generator, done: int, hoped_gap: float, brief: bool) -> Check | None:
    """Simulate the policy, unless the first few paths show that it is far from done."""
    bound, shortfalls, paths = sddp.bound(), [], _FIRST_LOOK_PATHS if brief else _CHECK_PATHS
    hoped = hoped_gap * max(abs(bound), 1e-9)
    half_width = 0.0
    for path in range(1, paths + 1):
        shortfalls.append(sddp.shortfall(rng))
        if path > _FIRST_LOOK_PATHS:
            half_width = _STUDENT_95 * np.std(shortfalls, ddof=1) / np.sqrt(paths)
        if path < paths and sum(shortfalls) / max(path, _FIRST_LOOK_PATHS) + half_width > hoped:
            return None
    return Check(done, bound, bound - float(np.mean(shortfalls)), float(half_width))


def _stages(weekly: Weekly, lattice: Lattice, weeks: int) -> Iterator[tuple[Stage, ...]]:
    for week, openings in enumerate(lattice.weeks[:weeks]):
        yield tuple(Stage(weekly, range(week, week + 1)) for _ in range(openings.state.max() + 1))


def _draw(chance: Floats, rng: np.random.Generator) -> int:
    return min(int(np.searchsorted(chance.cumsum(), rng.random(), side="right")), len(chance) - 1)
