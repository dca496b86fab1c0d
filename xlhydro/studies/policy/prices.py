"""Uncertain prices: a Markov chain of weekly price levels, fitted on the record and centred on the forecast.

A level multiplies all of a week's positive prices, so the forecast keeps its shape within the week. Nothing
here takes a logarithm, and so negative prices do no harm.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlhydro.errors import InputError, Problem
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.calendar import DAY, Horizon, to_utc
from xlhydro.river.series import Prices, Quoted, Series
from xlhydro.studies.inflow.record import same_day

LEAST_PRICE_YEARS = 3
_WEEKS_BEFORE, _LEAST_WEEKS_BEFORE = 52, 13
_LOWEST = 0.01  # a week whose mean price is nothing, or less, keeps the order of its hours


def scaled(prices: Prices, factor: Floats | float) -> Prices:
    """With the positive prices of energy, in every area, times a factor by step."""

    def scale(price: Floats) -> Floats:
        return price + (factor - 1) * np.maximum(price, 0)

    others = {
        key: scale(each) if key[0] is Quoted.AREA_PRICE else each for key, each in prices.others.items()
    }
    return replace(prices, per_mwh=scale(prices.per_mwh), others=others)


@dataclass(frozen=True, eq=False)
class PriceYears:
    """Recorded weekly prices over the horizon's weeks, each year's against the mean of the year before it.

    That mean stands in for the forecast that a planner had then. The first week's price was known, and is 1.
    """

    years: Ints
    ratio: Floats  # [year, week]
    span: int = 1  # years that begin closer together than this share days

    def __len__(self) -> int:
        return len(self.years)

    def fold(self, number: int, folds: int) -> tuple["PriceYears", Ints]:
        """One of some runs of years to judge on, and the years that share no day with it."""
        runs = np.array_split(np.arange(len(self)), min(folds, len(self)))
        unseen = runs[number % len(runs)]
        seen = (abs(self.years[:, None] - self.years[unseen]) >= self.span).all(axis=1)
        if not seen.any():
            raise _too_few(len(self), 2 * self.span + 1)
        return replace(self, years=self.years[seen], ratio=self.ratio[seen]), unseen


def price_years(price: Series | None, weeks: Horizon) -> PriceYears:
    if price is None:
        raise _too_few(0, LEAST_PRICE_YEARS)
    days = np.concatenate([7 * np.arange(-_WEEKS_BEFORE, 0), weeks.first_day_of_step, [len(weeks.days)]])
    # A day that is missing must not cost its week.
    known = Series(price.edges, np.where(np.isnan(price.values), 0.0, 1.0))
    filled, found = Series(price.edges, np.nan_to_num(price.values)), {}
    for year in range(price.edges[0].item().year, price.edges[-1].item().year + 1):
        edges = to_utc(np.datetime64(same_day(weeks.first_day, year)) + days * DAY, weeks.zone)
        share = known.mean_over(edges)
        mean = filled.mean_over(edges) / np.where(share > 0.5, share, np.nan)
        before, own = np.split(mean, [_WEEKS_BEFORE])
        before = before[~np.isnan(before)]
        if len(before) >= _LEAST_WEEKS_BEFORE and before.mean() > 0 and not np.isnan(own).any():
            found[year] = np.append(1.0, np.maximum(own[1:] / before.mean(), _LOWEST))
    if len(found) < LEAST_PRICE_YEARS:
        raise _too_few(len(found), LEAST_PRICE_YEARS)
    return PriceYears(np.array(list(found)), np.array(list(found.values())), -(-len(weeks.days) // 365))


def _too_few(found: int, needed: int) -> InputError:
    message = (
        f"Too few years have prices for all the planned weeks and the {_LEAST_WEEKS_BEFORE} before them: "
        f'{found}. Uncertain prices take at least {needed}. Add earlier prices, or clear "Price states".'
    )
    return InputError([Problem(message, "Records")])


@dataclass(frozen=True, eq=False)
class PriceChain:
    """From cheap states to dear ones. The first week has the forecast's price, in the state `first`."""

    level: Floats  # [state]
    upper: Floats  # the level at which each state but the last ends
    chance: Floats  # [state, next week's state]
    first: int
    weeks: int

    @property
    def reached(self) -> Floats:
        """The chance of each state, as [week, state]."""
        return self._ahead(self.weeks)[:, self.first]

    @property
    def mean_level(self) -> Floats:
        """By week. Levels count against it, so that the mean of the states' prices is the forecast."""
        return np.append(1.0, (self.reached @ self.level)[1:])

    @property
    def factor(self) -> Floats:
        """Each state's price as a multiple of the forecast, as [week, state]."""
        return np.vstack([np.ones(len(self.level)), self.level / self.mean_level[1:, None]])

    def states_of(self, price: Floats) -> Ints:
        """For multiples of the forecast [..., week]."""
        return np.searchsorted(self.upper, price * self.mean_level)

    def expected(self, week: int, price: Floats) -> Floats:
        """From a week on, as [path, week], for one who has seen paths [path, week] up to that week."""
        ahead = np.einsum("wij,wj->iw", self._ahead(self.weeks - week), self.factor[week:])
        return np.column_stack([price[:, week], ahead[self.states_of(price)[:, week], 1:]])

    def simulate(self, count: int, rng: np.random.Generator) -> Floats:
        states, below = [np.full(count, self.first)], self.chance.cumsum(axis=1)[:, :-1]
        for _ in range(self.weeks - 1):
            states.append((rng.random(count)[:, None] > below[states[-1]]).sum(axis=1))
        return self.factor[np.arange(self.weeks), np.array(states).T]

    def _ahead(self, weeks: int) -> Floats:
        """The chances of going from state to state in 0, 1, ... weeks."""
        powers = [np.eye(len(self.level))]
        for _ in range(weeks - 1):
            powers.append(powers[-1] @ self.chance)
        return np.array(powers)


def chain_of(record: PriceYears, states: int) -> PriceChain:
    """The states hold equally many of the recorded weeks, and follow each other as often as those did."""
    ratio = record.ratio
    upper = np.unique(np.quantile(ratio, np.arange(1, states) / states, method="lower"))
    upper = upper[upper < ratio.max()]
    state = np.searchsorted(upper, ratio)
    level = np.bincount(state.ravel(), ratio.ravel()) / np.bincount(state.ravel())
    count = np.zeros((len(level), len(level)))
    np.add.at(count, (state[:, :-1], state[:, 1:]), 1)
    count += np.diag(~count.any(axis=1))  # a state that only a last week was in
    return PriceChain(
        level, upper, count / count.sum(axis=1, keepdims=True), int(state[0, 0]), ratio.shape[1]
    )
