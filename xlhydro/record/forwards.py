"""Quotes for months, quarters and years, made into a price for each hour.

With s a shape, row c of A the mean over contract c's open hours, F the quotes and W = diag(|s|),

    f = s + W A' (A W A')^-1 (F - A s)

is the curve nearest to s that reprices every contract. All that it does to s is the same throughout each
stretch between two borders of contracts, so it is worked out for those stretches, and then smoothed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.calendar import Horizon
from xlhydro.river.series import Series

_MOST_SCALE = 10.0  # either way; the rest of the way to a quote is a shift
_RAMP_DAYS = 10  # on each side of a border
_FEW_OPEN = 0.25


@dataclass(frozen=True, eq=False)
class Quote:
    name: str
    since: np.datetime64
    until: np.datetime64
    price: float

    def span(self, hours: Horizon) -> slice:
        return slice(*np.searchsorted(hours.edges, np.array([self.since, self.until])))


@dataclass(frozen=True, eq=False)
class ForwardCurve:
    area: str  # "": the workbook's own price
    quotes: tuple[Quote, ...]
    price: Series  # by the hour, with the prices that were known
    is_open: Flags  # the hours that the quotes have filled
    shape: str  # where that came from

    def mean_of(self, quote: Quote) -> float:
        return float(self.price.mean_over(np.array([quote.since, quote.until]))[0])


def covered(quotes: Sequence[Quote], hours: Horizon) -> dict[Quote, float]:
    """The quotes that follow from finer ones, each with the price that those give it."""
    members, sizes, _ = _stretches(quotes, hours, np.ones(len(hours), bool))
    kept = _independent(members, sizes)
    rows = members * sizes / (members @ sizes)[:, None]
    levels = np.linalg.lstsq(rows[kept], np.array([quote.price for quote in quotes])[kept], rcond=None)[0]
    return {quote: float(rows[at] @ levels) for at, quote in enumerate(quotes) if not kept[at]}


def shaped(
    quotes: Sequence[Quote], hours: Horizon, shape: Floats, known: Floats, scale: bool = True
) -> tuple[Floats, list[Quote]]:
    """The price of each hour: the known one, else one that reprices the quotes, else NaN.

    Also the quotes that are not repriced, as their last few open hours would need a price far from theirs.
    """
    members, sizes, stretch = _stretches(quotes, hours, np.isnan(known))
    inside = stretch >= 0
    if not inside.any():
        return known, []
    kept = _independent(members, sizes)
    members, totals, strained = members[kept], [], []
    for quote, count in zip(np.array(quotes)[kept], members @ sizes, strict=True):
        given = known[quote.span(hours)]
        rest = (quote.price * len(given) - np.nansum(given)) / count
        if count < _FEW_OPEN * len(given) and abs(rest - quote.price) > abs(quote.price) / 2:
            strained.append(quote)
            rest = quote.price
        totals.append(rest * count)
    stretch, curve = stretch[inside], shape[inside]
    # Scaling fails where the shape's mean is near nothing, and then it is shifted.
    scales = scale & (np.bincount(stretch, curve) > 0.5 * np.bincount(stretch, np.abs(curve)))
    weight = np.where(scales[stretch], np.abs(curve), np.abs(curve).mean() or 1.0)
    sums, weights = np.bincount(stretch, curve), np.bincount(stretch, weight)
    pull = np.linalg.solve(members * weights @ members.T, np.array(totals) - members @ sums)
    wanted = sums + weights * (members.T @ pull)
    blend = _Blend(stretch, hours.first_day_of_step[inside])
    curve = curve + weight * np.clip(blend.to(wanted - sums, weight), 1 / _MOST_SCALE - 1, _MOST_SCALE - 1)
    price = known.copy()
    price[inside] = curve + blend.to(wanted - np.bincount(stretch, curve), np.ones(len(curve)))
    return price, strained


def _stretches(quotes: Sequence[Quote], hours: Horizon, is_open: Flags) -> tuple[Floats, Floats, Ints]:
    """Which stretches each quote has, their open hours, and each hour's stretch (-1: none)."""
    spans = np.array([(span.start, span.stop) for span in (quote.span(hours) for quote in quotes)])
    borders = np.unique(np.append(spans, (0, len(hours))))
    members = (spans[:, :1] <= borders[:-1]) & (borders[1:] <= spans[:, 1:])
    sizes = np.add.reduceat(is_open.astype(float), borders[:-1])
    used = members.any(axis=0) & (sizes > 0)
    stretch = np.repeat(np.where(used, np.cumsum(used) - 1, -1), np.diff(borders))
    return members[:, used].astype(float), sizes[used], np.where(is_open, stretch, -1)


def _independent(members: Floats, sizes: Floats) -> Flags:
    """The quotes that say something which the shorter ones do not."""
    kept, basis = np.zeros(len(members), bool), np.zeros((0, len(sizes)))
    for at in np.argsort(members @ sizes, kind="stable"):
        rest = members[at] - basis.T @ (basis @ members[at])
        if (length := np.linalg.norm(rest)) > 1e-6:
            kept[at], basis = True, np.vstack([basis, rest / length])
    return kept


class _Blend:
    """A figure for each stretch that passes into the next one's day by day, around their border."""

    def __init__(self, stretch: Ints, day: Ints) -> None:
        self.own, self.other, self.share = stretch, stretch.copy(), np.zeros(len(stretch))
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        days = np.maximum.reduceat(day, starts) - day[starts] + 1
        for after, start in enumerate(starts[1:], 1):
            reach = min(_RAMP_DAYS, days[after - 1] // 3, days[after] // 3)
            if reach and day[start] - day[start - 1] == 1:
                near = slice(*np.searchsorted(day, (day[start] - reach, day[start] + reach)))
                self.other[near] = 2 * after - 1 - stretch[near]
                self.share[near] = 0.5 - np.abs(day[near] + 0.5 - day[start]) / (2 * reach)

    def to(self, sums: Floats, weight: Floats) -> Floats:
        """By hour, such that times `weight` it has the given sum in each stretch."""
        matrix = np.diag(np.bincount(self.own, weight * (1 - self.share)))
        np.add.at(matrix, (self.own, self.other), weight * self.share)
        levels = np.linalg.solve(matrix, sums)
        return levels[self.own] + self.share * (levels[self.other] - levels[self.own])
