"""Time series as they were given, and their means over the steps of a horizon."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import Horizon, hours_between


@dataclass(frozen=True, eq=False)
class Series:
    """`values[i]` holds from the instant `edges[i]` to `edges[i + 1]`. NaN is a gap.

    For readings (a volume, snow) `values[i]` is the reading at `edges[i]`.
    """

    edges: Times
    values: Floats

    def mean_over(self, edges: Times) -> Floats:
        """The mean by time between each two edges; NaN where any of that time has no value."""
        first, last = np.searchsorted(self.edges, edges[[0, -1]])
        cuts = np.sort(np.concatenate([edges, self.edges[first:last]]))
        cuts = cuts[np.append(True, cuts[1:] != cuts[:-1])]
        padded = np.concatenate([[np.nan], self.values, [np.nan]])
        held = padded[np.searchsorted(self.edges, cuts[:-1], side="right")]
        period = np.searchsorted(edges, cuts[:-1], side="right") - 1
        weight = hours_between(cuts) / hours_between(edges)[period]
        return np.bincount(period, held * weight, len(edges) - 1).astype(float)

    def by_part(self, horizon: Horizon, at_night: "Series | None" = None) -> Floats:
        """The means as [part, step]. A part with no hours has the value of the other."""
        if not horizon.splits_day_and_night and at_night in (None, self):
            return self.mean_over(horizon.edges)[None]
        edges, step, in_day = horizon.pieces
        hours, sums, weights = hours_between(edges), [], []
        for series, inside in ((self, in_day), (at_night or self, ~in_day)):
            weights.append(np.bincount(step[inside], hours[inside], len(horizon)))
            whole = weights[-1] if horizon.splits_day_and_night else horizon.hours
            share = hours[inside] / whole[step[inside]]
            sums.append(np.bincount(step[inside], series.mean_over(edges)[inside] * share, len(horizon)))
        if horizon.splits_day_and_night:
            return np.where(np.array(weights) > 0, sums, sums[::-1])
        return np.sum(sums, axis=0, keepdims=True)


class Quoted(StrEnum):
    """The columns of Prices that the planner names, beside the workbook's own price."""

    AREA_PRICE = "area price"  # per MWh
    RESERVE_PRICE = "reserve price"  # per MW and hour
    OBLIGATION = "obligation"  # MW


@dataclass(frozen=True, eq=False)
class Prices:
    """A horizon's prices. To change some of them use `replace` or `map`, which lose none of the others."""

    per_mwh: Floats  # [part, step]
    spill_penalty: Floats | None = None  # by step
    others: Mapping[tuple[Quoted, str], Floats] = field(default_factory=dict)  # each as [part, step]

    def mean(self, horizon: Horizon) -> Floats:
        """What a flat run earns: the mean by hours."""
        return horizon.mean(self.per_mwh)

    def map(self, change: Callable[[Floats], Floats]) -> "Prices":
        """The same change to every array, each taken as [part, step]."""
        spill = None if self.spill_penalty is None else change(self.spill_penalty[None])[0]
        return Prices(change(self.per_mwh), spill, {key: change(each) for key, each in self.others.items()})

    def moved(self, horizon: Horizon, to: Horizon) -> "Prices":
        """The same days in other steps."""

        def move(by_part: Floats) -> Floats:
            day, night = (Series(horizon.edges, by_part[part]) for part in (0, -1))
            return day.by_part(to, night if len(by_part) > 1 else None)

        spill = self.spill_penalty
        return Prices(
            move(self.per_mwh),
            None if spill is None else Series(horizon.edges, spill).mean_over(to.edges),
            {key: move(each) for key, each in self.others.items()},
        )


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """Prices per MWh for the day hours and the night hours. A plain price is the same Series in both."""

    day: Series
    night: Series
    spill_penalty: Series | None = None
    others: Mapping[tuple[Quoted, str], Series] = field(default_factory=dict)

    def over(self, horizon: Horizon) -> Prices:
        """The prices of each step; NaN where the series do not cover it."""
        spill = None if self.spill_penalty is None else self.spill_penalty.mean_over(horizon.edges)
        others = {key: series.by_part(horizon) for key, series in self.others.items()}
        return Prices(self.day.by_part(horizon, self.night), spill, others)


@dataclass(frozen=True, eq=False)
class History:
    """The record of the past, by (object, quantity).

    Quantities: inflow, discharge and spill in m3/s; volume in Mm3 (readings of level are turned into
    volume); production in MW; snow in the unit that it was given in.
    """

    price: Series | None = None
    series: Mapping[tuple[str, str], Series] = field(default_factory=dict)
