"""Least-squares Monte Carlo for one reservoir.

Going backwards, what each end volume is worth in the weeks after is regressed on this week's inflow, over
the simulated paths; or, where the snow is read, on the prospect that the two give together.
A week's release is the level that gives the most now and later together.

Every path is tried at every volume of a grid over the whole reservoir. The regression's noise is then common
to all volumes and cancels in the water value, and the limits are as well explored as the middle.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.curves import Curve

# Shares of the paths below each knot of the regression, and below each inflow at which a week is solved.
_BASIS_SHARES = np.array([0.005, 0.15, 0.5, 0.85, 0.995])
_SOLVED_SHARES = np.array([0, *map(NormalDist().cdf, np.linspace(-2.5, 2.5, 11)), 1])


@dataclass(frozen=True, eq=False)
class Week:
    """What a week at the reservoir gains: `outflow` of all that leaves it, plus `level` of its end volume."""

    outflow: Curve  # Mm3 to money
    level: Curve  # Mm3 to money; the volume cannot leave the range of its points
    mm3_per_m3s: float


@dataclass(frozen=True, eq=False)
class OneLake:
    weeks: tuple[Week, ...]
    start_mm3: float
    grid_mm3: Floats


@dataclass(frozen=True, eq=False)
class _Choice:
    """A week's choice of end volume."""

    week: Week
    releases_mm3: Floats
    volumes_mm3: Floats
    basis: Floats  # the knots of the regression
    later: Floats  # [basis knot, volume]: the week's level gain, and all that is expected after the week

    def after(self, prospect: float) -> Curve:
        """What is expected after the week, by end volume."""
        weights = _hat_sums(_hats(np.array([prospect]), self.basis), len(self.basis))
        worth = weights @ self.later - self.week.level(self.volumes_mm3)
        return Curve(tuple(self.volumes_mm3.tolist()), tuple(worth.tolist()))

    def values(self, volumes_mm3: Floats, inflow_m3s: Floats, prospect: Floats) -> Floats:
        """The best that can be had from each start volume with each inflow, as [inflow, volume]."""
        ends, gains = self._options(volumes_mm3 + inflow_m3s[:, None, None] * self.week.mm3_per_m3s)
        (below, lower), (above, upper) = _hats(prospect, self.basis)
        curves = lower[:, None] * self.later[below] + upper[:, None] * self.later[above]
        for gain, end, curve in zip(gains, ends, curves, strict=True):
            gain += np.interp(end, self.volumes_mm3, curve, -np.inf, -np.inf)
        return gains.max(axis=1)

    def end_mm3(self, volume_mm3: Floats, inflow_m3s: Floats, prospect: Floats) -> Floats:
        """The best end volume for each path's start volume and inflow."""
        water = volume_mm3 + inflow_m3s * self.week.mm3_per_m3s
        (below, _), (_, upper) = _hats(prospect, self.basis)
        # Paths between the same two knots come together. Interpolation is quickest with its points in order.
        order = np.argsort(water + below * (np.ptp(water) + 1))
        ends, gains = self._options(water[None, order])
        rises = np.diff(self.later, axis=0, append=self.later[-1:])
        edges = np.searchsorted(below[order], np.arange(len(self.later) + 1))
        for curve, rise, first, last in zip(self.later, rises, edges, edges[1:], strict=False):
            own = ends[:, first:last]
            gains[:, first:last] += np.interp(own, self.volumes_mm3, curve, -np.inf, -np.inf)
            gains[:, first:last] += np.interp(own, self.volumes_mm3, rise) * upper[order[first:last]]
        best = np.empty(len(water))
        best[order] = ends[gains.argmax(axis=0), np.arange(len(water))]
        return best

    def _options(self, water_mm3: Floats) -> tuple[Floats, Floats]:
        """End volumes, and what the outflow gains, as [..., option, any] for water at hand [..., 1, any].

        The options are the release levels, some of which may be out of reach, and to end on each limit.
        """
        limits, levels = np.array(self.week.level.x)[:, None], len(self.releases_mm3)
        on_limit = np.maximum(np.minimum(limits, water_mm3), limits[0])
        ends = np.concatenate([water_mm3 - self.releases_mm3[:, None], on_limit], axis=-2)
        gains = np.empty_like(ends)
        gains[..., :levels, :] = self._release_gains
        gains[..., levels:, :] = self.week.outflow(np.maximum(water_mm3 - on_limit, 0))
        return ends, gains

    @cached_property
    def _release_gains(self) -> Floats:
        return self.week.outflow(self.releases_mm3)[:, None]


@dataclass(frozen=True, eq=False)
class LakePolicy:
    lake: OneLake
    choices: tuple[_Choice, ...]
    worth: tuple[Curve, ...]  # the expected value from each week's start on, by volume

    def volumes_mm3(self, inflow_m3s: Floats, prospect: Floats | None = None) -> Floats:
        """The end volumes that the policy leads to; these and the inflow are [path, week]."""
        volumes = [np.full(len(inflow_m3s), self.lake.start_mm3)]
        told = inflow_m3s if prospect is None else prospect
        for choice, inflow, ahead in zip(self.choices, inflow_m3s.T, told.T, strict=True):
            volumes.append(choice.end_mm3(volumes[-1], inflow, ahead))
        return np.array(volumes[1:]).T


def train(
    lake: OneLake,
    inflow_m3s: Floats,
    release_levels: int,
    settled: tuple[_Choice, ...] = (),
    prospect: Floats | None = None,
) -> LakePolicy:
    """The policy for simulated inflow and prospects [path, week]. The last weeks may be `settled` already."""
    open_weeks = len(lake.weeks) - len(settled)
    paths = np.ascontiguousarray(inflow_m3s[:, : open_weeks + 1].T)
    told = paths if prospect is None else np.ascontiguousarray(prospect.T)
    choices, worth = list(settled), []
    volumes = _volumes(lake, lake.weeks[-1].level)
    after, value = _hats(paths[-1], np.zeros(1)), np.zeros((1, len(volumes)))
    for number in reversed(range(len(paths))):
        week = lake.weeks[number]
        if number < open_weeks:
            basis = _knots(told[number], _BASIS_SHARES)
            later = _regression(told[number], basis, after, len(value)) @ value + week.level(volumes)
            choices.insert(0, _Choice(week, _releases(week.outflow, release_levels), volumes, basis, later))
        volumes = _volumes(lake, lake.weeks[max(number - 1, 0)].level)
        solved = ahead = _knots(paths[number], _SOLVED_SHARES)
        after = _hats(paths[number], solved)
        if prospect is not None:  # every inflow is solved with every prospect
            basis = choices[0].basis
            after = [(i * len(basis) + j, u * v) for i, u in after for j, v in _hats(told[number], basis)]
            solved, ahead = solved.repeat(len(basis)), np.tile(basis, len(solved))
        value = choices[0].values(volumes, solved, ahead)
        mean = _hat_sums(after, len(solved)) @ value / len(inflow_m3s)
        worth.append(Curve(tuple(volumes.tolist()), tuple(mean.tolist())))
    return LakePolicy(lake, tuple(choices), tuple(reversed(worth)))


def _volumes(lake: OneLake, level: Curve) -> Floats:
    """The grid, with a week's own limits among its points."""
    limits, grid = np.array(level.x), lake.grid_mm3
    clear = abs(grid[:, None] - limits).min(axis=1) > 1e-6 * (grid[-1] - grid[0])
    return np.union1d(grid[clear & (grid > limits[0]) & (grid < limits[-1])], limits)


def _releases(outflow: Curve, levels: int) -> Floats:
    """Even levels up to the release that earns the most, and those at which a limit or a curve bends."""
    bends = np.array(outflow.x)
    even = np.linspace(0, max(bends[np.argmax(outflow.y)], 0), levels)
    return np.union1d(even, bends[:-1][bends[:-1] > 0])


def _knots(values: Floats, shares: Floats) -> Floats:
    return np.unique(np.sort(values)[np.round(shares * (len(values) - 1)).astype(int)])


def _hats(values: Floats, knots: Floats) -> list[tuple[Ints, Floats]]:
    """For each value, the two knots around it and their weights. Past the last knot nothing changes."""
    position = np.interp(values, knots, np.arange(len(knots)))
    below = position.astype(np.int64)
    return [(below, 1 - (position - below)), (np.minimum(below + 1, len(knots) - 1), position - below)]


def _hat_sums(hats: list[tuple[Ints, Floats]], size: int) -> Floats:
    return np.sum([np.bincount(knot, weight, size) for knot, weight in hats], axis=0)


def _regression(now: Floats, basis: Floats, after: list[tuple[Ints, Floats]], solved: int) -> Floats:
    """The least-squares fit of next week's value on this week's inflow, as [basis knot, solved inflow].

    The paths' values are H @ value, with H the hats of their next inflow, so the fit on the hats B of this
    week's inflow is (B'B)^-1 B'H @ value. The paths are summed over once, not once for each volume.
    """
    own = _hats(now, basis)

    def product(other: list[tuple[Ints, Floats]], size: int) -> Floats:
        pairs = [(row * size + column, left * right) for row, left in own for column, right in other]
        return _hat_sums(pairs, len(basis) * size).reshape(len(basis), size)

    fit = np.linalg.solve(product(own, len(basis)), product(after, solved))
    return fit.astype(float)
