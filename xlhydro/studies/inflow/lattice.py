"""Simulated paths boiled down to a few inflows a week, with the chance of going from one to the next."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlhydro.river.arrays import Floats, Ints
from xlhydro.studies.inflow.paths import Paths

# The share of the paths below each state of wetness, and below each stratum of inflow. Both are finer in the
# tails, where spill and shortage come from.
STATE_SHARES = np.array([0.1, 0.32, 0.68, 0.9])
_STRATA = np.array([0.03, 0.1, 0.2, 0.32, 0.5, 0.68, 0.8, 0.9, 0.96, 0.99])
_STRATA_OF_A_PROSPECT = np.array([0.3, 0.8])


@dataclass(frozen=True, eq=False)
class Openings:
    """What one week may bring, from dry to wet.

    Each puts the river in a state, of wetness and of price, which is all that the next week remembers.
    """

    inflow_m3s: Floats  # [opening, node]
    state: Ints  # [opening], counted from 0: the state of wetness x `price_states` + that of price
    chance: Floats  # [state of the week before, opening]; the first week has one row
    upper: Floats  # the prospect, or else the wetness, at which each state of wetness but the last ends
    price: Floats | None = None  # [opening], as a multiple of the forecast
    price_states: int = 1

    @cached_property
    def of_states(self) -> list[Ints]:
        """The openings that lead to each state."""
        return [np.flatnonzero(self.state == state) for state in range(self.state.max() + 1)]

    def price_of(self, opening: int) -> float:
        return 1.0 if self.price is None else float(self.price[opening])


@dataclass(frozen=True, eq=False)
class Lattice:
    weeks: tuple[Openings, ...]
    weight: Floats  # [node]: a week's wetness is its inflow times this

    def wetness_states(self, paths: Paths) -> Ints:
        """As [path, week]."""
        told = paths.inflow_m3s @ self.weight if paths.prospect is None else paths.prospect
        return np.array(
            [np.searchsorted(w.upper, each) for w, each in zip(self.weeks, told.T, strict=True)]
        ).T

    def state_chances(self, week: int) -> Floats:
        """The chance of each state as a week begins."""
        chance = np.ones(1)
        for before in self.weeks[:week]:
            chance = np.bincount(before.state, chance @ before.chance).astype(float)
        return chance

    def with_chances_of(self, inflow_m3s: Floats, among: Floats, weeks: range) -> "Lattice":
        """The lattice of the paths `among`, in some `weeks` as likely as it is among a part of them."""
        changed, states = list(self.weeks), self.wetness_states(Paths(inflow_m3s))
        for number in weeks:
            week, wetness = self.weeks[number], among[:, number] @ self.weight
            opening = np.searchsorted(edges_of(wetness, _STRATA), inflow_m3s[:, number] @ self.weight)
            # One path's worth of the former chances settles the states that no path visits.
            count = week.chance.copy()
            np.add.at(count, (states[:, number - 1] * (number > 0), opening), 1)
            changed[number] = replace(week, chance=count / count.sum(axis=1, keepdims=True))
        return replace(self, weeks=tuple(changed))

    def with_prices(self, factor: Floats, chance: Floats, first: int) -> "Lattice":
        """Every inflow with every price [week, state] of a chain that is independent of the weather."""
        weeks, count = [self.weeks[0]], len(chance)
        for number, week in enumerate(self.weeks[1:], 1):
            weeks.append(
                Openings(
                    week.inflow_m3s.repeat(count, axis=0),
                    (week.state[:, None] * count + np.arange(count)).ravel(),
                    np.kron(week.chance, chance if number > 1 else chance[[first]]).astype(float),
                    week.upper,
                    np.tile(factor[number], len(week.state)),
                    count,
                )
            )
        return replace(self, weeks=tuple(weeks))


def lattice_of(paths: Paths, weight: Floats) -> Lattice:
    """It keeps each week's mean inflow to every node."""
    weeks, before = [], np.zeros(len(paths), dtype=np.int64)
    for number, inflow in enumerate(paths.inflow_m3s.transpose(1, 0, 2)):
        wetness = inflow @ weight
        told = wetness if paths.prospect is None else paths.prospect[:, number]
        upper = edges_of(told, STATE_SHARES)
        state = np.searchsorted(upper, told)
        if paths.prospect is None:
            opening = np.searchsorted(edges_of(wetness, _STRATA), wetness)
        else:
            opening = _strata_within(state, wetness)
        count = np.zeros((before.max() + 1, opening.max() + 1))
        np.add.at(count, (before, opening), 1)
        state_of_opening = state[np.unique(opening, return_index=True)[1]]
        chance = count / count.sum(axis=1, keepdims=True)
        weeks.append(Openings(_typical(inflow, wetness, opening), state_of_opening, chance, upper))
        before = state
    return Lattice(tuple(weeks), weight)


def edges_of(values: Floats, shares: Floats) -> Floats:
    """Where each class but the last ends. No class is empty."""
    upper = np.unique(np.quantile(values, shares, method="lower"))
    return upper[upper < values.max()]


def _strata_within(state: Ints, wetness: Floats) -> Ints:
    opening, first = np.zeros_like(state), 0
    for own in (state == one for one in range(state.max() + 1)):
        upper = edges_of(wetness[own], _STRATA_OF_A_PROSPECT)
        opening[own] = first + np.searchsorted(upper, wetness[own])
        first += len(upper) + 1
    return opening


def _typical(inflow_m3s: Floats, wetness: Floats, opening: Ints) -> Floats:
    """One path for each opening. Their means would not do: the catchments would all move as one."""
    size = np.bincount(opening)
    off = abs(wetness - (np.bincount(opening, wetness) / size)[opening])
    chosen = inflow_m3s[[np.where(opening == one, off, np.inf).argmin() for one in range(len(size))]]
    wanted, reached = inflow_m3s.mean(axis=0), size @ chosen / size.sum()
    return np.where(reached > 0, chosen * wanted / np.where(reached > 0, reached, 1), wanted)
