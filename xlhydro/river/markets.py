"""What a plant can sell beside its energy, and when it cannot run."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from xlhydro.river.arrays import Floats, Times
from xlhydro.river.calendar import MONTH, Horizon, to_utc
from xlhydro.river.series import Series

OBLIGATION = "obligation"


@dataclass(frozen=True)
class Reserve:
    """What one plant may hold of one product. In both directions it is one amount, paid once."""

    product: str
    plant: str
    up: bool
    down: bool
    max_mw: float
    spinning: bool = True


@dataclass(frozen=True)
class Outage:
    """A share of a plant that is out between two times on the local clock.

    One with a `window` may be moved to anywhere inside it. A `yearly` one comes back on the same dates.
    """

    name: str
    plant: str
    since: datetime
    until: datetime
    lost_share: float = 1.0
    cell: str = ""
    window: tuple[datetime, datetime] | None = None
    every: timedelta | None = None  # how far apart its starts are, from the window's first
    yearly: bool = False

    @property
    def length(self) -> timedelta:
        return self.until - self.since

    def starting(self, start: datetime) -> "Outage":
        return replace(self, since=start, until=start + self.length)

    def spans(self, horizon: Horizon) -> list[Times]:
        """The instants at which it begins and ends, for each time that it may come in a horizon."""
        local = np.array([self.since, self.until], "datetime64[s]")
        if not self.yearly:
            return [to_utc(local, horizon.zone)]
        months = local.astype("datetime64[M]")
        years = range(horizon.first_day.year - 1, horizon.last_day.year + 1)
        moved = (months + MONTH * 12 * (year - self.since.year) for year in years)
        # With no 29 February, both its start and its end are at the turn of the month.
        return [to_utc(np.minimum(month + (local - months), month + MONTH), horizon.zone) for month in moved]


def share_left(outages: list[Outage], horizon: Horizon) -> Floats:
    """What one plant's outages leave of it, as [part, step]. Outages at the same time add up."""
    spans = [(each.lost_share, span) for each in outages for span in each.spans(horizon)]
    edges = np.unique(np.concatenate([horizon.edges[[0, -1]], *(span for _, span in spans)]))
    lost = np.zeros(len(edges) - 1)
    for share, (since, until) in spans:
        lost += share * ((since <= edges[:-1]) & (edges[:-1] < until))
    return Series(edges, np.maximum(1 - lost, 0.0)).by_part(horizon)
