"""The two ways to a policy behind one face, and the choice between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.curves import Curve
from xlhydro.river.uncertainty import PolicyOptions
from xlhydro.studies.inflow.lattice import STATE_SHARES, edges_of, lattice_of
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.policy import lsmc, sddp
from xlhydro.studies.policy.lake import lake_of, why_not_one_lake
from xlhydro.studies.policy.stage import Future, Stage
from xlhydro.studies.policy.weekly import Weekly

_FIRST_FILLINGS = (0.05, 0.35, 0.65, 0.95)
_INFORMED = 30  # iterations for a snow class: the same for all, so that none is favoured
_GUIDED = 0.4  # of them
_FEW_LAKES = 4
_SAME_SLOPE = 0.002  # of a curve's mean slope: segments that differ by less make one cut


class Policy(Protocol):
    """A rule for each week's release, given the state of the river and that week's inflow and price."""

    @property
    def checks(self) -> Sequence[sddp.Check]: ...

    @property
    def has_thin_cuts(self) -> bool:
        """Whether the cuts are too few for all the ways in which many lakes can be filled."""

    def ahead(self, week: int, state: int, weeks: int) -> tuple[list[Floats], int]:
        """From a week's state: the expected inflow [node] of some weeks more, and a middling last state."""

    def follow(self, paths: Paths) -> Floats:
        """Solutions of the weekly LP, as [path, column]."""

    def futures(self, week: int) -> list[Future]:
        """For each state that a week can be in, the worth of what it leaves. The last week has no cuts."""

    def states_of(self, paths: Paths) -> Ints:
        """The state that each week of some paths is in, as [path, week]."""

    def refine(self, volumes_mm3: Floats) -> Floats:
        """Learn the worth of volumes [any, reservoir] that the policy seldom leads to.

        It gives their water values at each week's start, as [week, any, reservoir].
        """

    def worth(self, week: int, volumes_mm3: Floats) -> tuple[Floats, Floats]:
        """The values and the water values of volumes [any, reservoir] at a week's start."""

    def informed(self, inflow_m3s: Floats, weeks: range) -> Self:
        """The policy of one who learns, as `weeks` begin, that their inflow is like that of these paths.

        After those weeks the outlook is the same as before, and so is the policy. It is only for `follow`.
        """


@dataclass(frozen=True)
class Method:
    name: str
    reason: str
    folds: int  # how many runs of years the record is cut into, each to be judged unseen
    outlook_paths: int

    @property
    def is_slow(self) -> bool:
        return self.name == SDDP


LSMC, SDDP = "LSMC", "SDDP"


def method_for(weekly: Weekly, options: PolicyOptions) -> Method:
    reason = (
        why_not_one_lake(weekly)
        or "risk aversion is asked for" * bool(options.risk.aversion)
        or "prices are uncertain" * (options.price_states > 1)
    )
    if reason:
        return Method(SDDP, reason, 3, 200)
    return Method(LSMC, "the river has one reservoir", 5, 200 if weekly.case.by_the_hour else 1000)


def trained(
    weekly: Weekly,
    paths: Paths,
    options: PolicyOptions,
    method: Method,
    *,
    any_start: bool = False,
    brief: bool = False,
) -> Policy:
    """The policy for simulated paths; with `any_start`, for other start volumes too.

    One whose gap is not reported needs only `brief` checks.
    """
    if method.name == LSMC:
        found = lsmc.train(
            lake_of(weekly), paths.inflow_m3s[:, :, 0], options.release_levels, (), paths.prospect
        )
        return _ByLsmc(weekly, options, found, Stage(weekly, range(len(weekly))), _told(paths))
    lattice = lattice_of(paths, wetness_weight(weekly))
    if chain := weekly.chain:
        lattice = lattice.with_prices(chain.factor, chain.chance, chain.first)
    cuts = sddp.no_cuts(weekly, lattice, options.risk)
    policy = _BySddp(cuts, options, paths, typical_solution(weekly, paths))
    rng = np.random.default_rng(options.seed)

    def start(iteration: int) -> Floats:
        if not any_start or iteration % 3:
            return weekly.start_state
        return policy.states(0, at_fillings(weekly, rng.random((1, len(weekly.model.lakes)))))[0]

    policy.sketch(cuts, rng)
    around = [weekly.state_at(week, policy.typical) for week in range(len(weekly))]
    checks = sddp.train(cuts, rng, options.gap, options.most_iterations, start, around, brief)
    return replace(policy, checks=checks)


def has_many_lakes(weekly: Weekly) -> bool:
    return len(weekly.model.lakes) > _FEW_LAKES


def typical_solution(weekly: Weekly, paths: Paths) -> Floats:
    """The plan for the paths' mean. It gives the state beside the volumes, such as the water on its way."""
    solution = weekly.blank_solutions(1)[0]
    Stage(weekly, range(len(weekly))).carry_on(solution, paths.inflow_m3s.mean(axis=0))
    return solution


def wetness_weight(weekly: Weekly) -> Floats:
    """Inflow counts by the energy that it makes on its way to the sea."""
    river = weekly.case.river
    weight = np.array([river.energy_to_sea_kwh_m3(node) for node in river.nodes])
    return weight if weight @ weekly.case.inflow_m3s.sum(axis=1) > 0 else np.ones(len(weight))


def by_stored_energy(weekly: Weekly, week: int, solutions: Floats) -> Ints:
    """An order in which to solve a week of some paths: each then starts from the basis of one like it."""
    river = weekly.case.river
    stored = solutions[:, weekly.volume_columns[week]] @ [
        river.energy_to_sea_kwh_m3(lake.name) for lake in river.reservoirs
    ]
    return np.argsort(stored * (-1) ** week, kind="stable")


def at_fillings(weekly: Weekly, fillings: Floats) -> Floats:
    """Volumes [any, reservoir] at shares of the way from each Min to its Max."""
    low, high = np.array([(lake.min_mm3, lake.max_mm3) for lake in weekly.case.river.reservoirs]).T
    return low + fillings * (high - low)


def _told(paths: Paths) -> Floats:
    """What tells a policy for one lake of the weeks to come, as [path, week]."""
    return paths.inflow_m3s[:, :, 0] if paths.prospect is None else paths.prospect


@dataclass(frozen=True, eq=False)
class _ByLsmc:
    weekly: Weekly
    options: PolicyOptions
    found: lsmc.LakePolicy
    whole: Stage
    told: Floats  # by the paths that it learnt from
    checks: Sequence[sddp.Check] = ()
    has_thin_cuts = False

    def ahead(self, week: int, state: int, weeks: int) -> tuple[list[Floats], int]:
        assert not weeks, "only thin cuts need them"
        return [], state

    def follow(self, paths: Paths) -> Floats:
        """The policy sets the volumes, and the LP shares each week's outflow among turbines and gates."""
        solutions = self.weekly.blank_solutions(len(paths))
        volumes = self.found.volumes_mm3(paths.inflow_m3s[:, :, 0], paths.prospect)
        for solution, volume, inflow in zip(solutions, volumes, paths.inflow_m3s, strict=True):
            self.whole.hold(self.weekly.volume_columns[1:, 0], volume)
            self.whole.carry_on(solution, inflow)
        return solutions

    def futures(self, week: int) -> list[Future]:
        """The regression has no states. These are classes of the paths, like those of the other method."""
        told = self.told[:, week]
        state = np.searchsorted(edges_of(told, STATE_SHARES), told)
        if week == len(self.weekly) - 1:
            return [Future(np.empty(0), np.empty((0, 0)))] * (state.max() + 1)
        means = np.bincount(state, told) / np.bincount(state)
        return [_chords(self.found.choices[week].after(mean)) for mean in means]

    def states_of(self, paths: Paths) -> Ints:
        pairs = zip(self.told.T, _told(paths).T, strict=True)
        return np.array([np.searchsorted(edges_of(seen, STATE_SHARES), told) for seen, told in pairs]).T

    def refine(self, volumes_mm3: Floats) -> Floats:
        """The grid covers the whole reservoir already."""
        return np.array([self.worth(week, volumes_mm3)[1] for week in range(len(self.weekly))])

    def worth(self, week: int, volumes_mm3: Floats) -> tuple[Floats, Floats]:
        curve, grid = self.found.worth[week], self.found.lake.grid_mm3
        # The slope over a step of the grid to either side, as the few release levels leave ripples in it.
        step = max(grid[1] - grid[0], 1e-9)
        inside = (volumes_mm3 >= grid[0]) & (volumes_mm3 <= grid[-1]) & (grid[-1] > grid[0])
        low, high = (
            np.where(inside, np.clip(at, grid[0], grid[-1]), at)
            for at in (volumes_mm3 - step, volumes_mm3 + step)
        )
        return curve(volumes_mm3[:, 0]), (curve(high) - curve(low)) / (high - low)

    def informed(self, inflow_m3s: Floats, weeks: range) -> Self:
        settled = self.found.choices[weeks.stop :]
        found = lsmc.train(self.found.lake, inflow_m3s[:, :, 0], self.options.release_levels, settled)
        choices = self.found.choices[: weeks.start] + found.choices[weeks.start :]
        return replace(self, found=replace(found, choices=choices))


def _chords(worth: Curve) -> Future:
    """The concave envelope of the worth of a lake's volume, as cuts on the state, which is minus that."""
    envelope, kept = worth.envelope, [0]
    x, y, slopes = np.array(envelope.x), np.array(envelope.y), envelope.slopes
    for point in range(1, len(slopes)):
        if slopes[kept[-1]] - slopes[point] > _SAME_SLOPE * np.median(abs(slopes)):
            kept.append(point)
    x, y = x[[*kept, -1]], y[[*kept, -1]]
    slopes = np.diff(y) / np.diff(x)
    return Future(y[:-1] - slopes * x[:-1], -slopes[:, None])


@dataclass(frozen=True, eq=False)
class _BySddp:
    cuts: sddp.Sddp
    options: PolicyOptions
    paths: Paths  # that it learnt from
    typical: Floats
    checks: Sequence[sddp.Check] = ()

    @property
    def has_thin_cuts(self) -> bool:
        settled = self.checks and self.checks[-1].gap <= self.options.gap
        return has_many_lakes(self.cuts.weekly) and not settled and not self.options.risk.aversion

    def ahead(self, week: int, state: int, weeks: int) -> tuple[list[Floats], int]:
        chance, inflows = np.eye(len(self.cuts.stages[week]))[state], []
        for openings in self.cuts.lattice.weeks[week + 1 : week + 1 + weeks]:
            inflows.append(chance @ openings.chance @ openings.inflow_m3s)
            chance = np.bincount(openings.state, chance @ openings.chance)
        grid = chance.reshape(-1, self.cuts.lattice.weeks[week + weeks].price_states)
        wetness, price = (round(grid.sum(axis=axis) @ np.arange(grid.shape[1 - axis])) for axis in (1, 0))
        return inflows, wetness * grid.shape[1] + price

    def follow(self, paths: Paths) -> Floats:
        solutions, states = self.cuts.weekly.blank_solutions(len(paths)), self.states_of(paths)
        for week, stages in enumerate(self.cuts.stages):
            for path in by_stored_energy(self.cuts.weekly, week, solutions):
                price = 1.0 if paths.price is None else float(paths.price[path, week])
                stages[states[path, week]].carry_on(solutions[path], paths.inflow_m3s[path, week], price)
        return solutions

    def futures(self, week: int) -> list[Future]:
        return [stage.future for stage in self.cuts.stages[week]]

    def states_of(self, paths: Paths) -> Ints:
        lattice, chain = self.cuts.lattice, self.cuts.weekly.chain
        if chain is None:
            return lattice.wetness_states(paths)
        assert paths.price is not None
        counts = np.array([week.price_states for week in lattice.weeks])
        return lattice.wetness_states(paths) * counts + np.minimum(chain.states_of(paths.price), counts - 1)

    def states(self, week: int, volumes_mm3: Floats) -> Floats:
        weekly = self.cuts.weekly
        more_mm3 = volumes_mm3 - self.typical[weekly.volume_columns[week]]
        return weekly.state_at(week, self.typical) + more_mm3 @ weekly.state_per_mm3(week)

    def sketch(self, cuts: sddp.Sddp, rng: np.random.Generator) -> None:
        """Give them a first shape, from low to high fillings."""
        volumes = at_fillings(cuts.weekly, np.array(_FIRST_FILLINGS)[:, None])
        cuts.cut_at(
            [self.states(week, volumes) for week in range(len(cuts.weekly))], rng if cuts.young else None
        )

    def refine(self, volumes_mm3: Floats) -> Floats:
        later = self.cuts.cut_at([self.states(week, volumes_mm3) for week in range(len(self.cuts.weekly))])
        return np.array(
            [self.worth(0, volumes_mm3)[1], *(self._per_mm3(*each) for each in enumerate(later, 1))]
        )

    def worth(self, week: int, volumes_mm3: Floats) -> tuple[Floats, Floats]:
        values, slopes = zip(
            *(self.cuts.expected(week, at) for at in self.states(week, volumes_mm3)), strict=True
        )
        return np.array(values) @ self.cuts.lattice.state_chances(week), self._per_mm3(week, np.array(slopes))

    def _per_mm3(self, week: int, slopes: Floats) -> Floats:
        return self.cuts.lattice.state_chances(week) @ slopes @ self.cuts.weekly.state_per_mm3(week).T

    def informed(self, inflow_m3s: Floats, weeks: range) -> Self:
        last = min(weeks.stop, len(self.cuts.weekly)) - 1
        lattice = self.cuts.lattice.with_chances_of(inflow_m3s, self.paths.inflow_m3s, weeks)
        cuts = self.cuts.afresh_until(last, lattice)
        rng, count = np.random.default_rng(self.options.seed), min(_INFORMED, self.options.most_iterations)
        self.sketch(cuts, rng)
        # This policy shows the way at first, by turns in any weather and in the new: it is not far off.
        guides = [replace(self.cuts, settled=last, lattice=each) for each in (self.cuts.lattice, lattice)]
        for done in range(count):
            leader = guides[done % 2] if done < _GUIDED * count else cuts
            states = leader.visit(cuts.weekly.start_state, rng, dry=done % 4 < 2)
            cuts.cut_at(states, rng if done < sddp.ROUGH * count else None)
        stages = self.cuts.stages[: weeks.start] + cuts.stages[weeks.start :]
        return replace(self, cuts=replace(cuts, stages=stages))
