"""What a plant can sell beside its energy, and when it cannot run."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import Horizon, to_utc
from xlhydro.river.series import Series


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
    """A share of a plant that is out between two times on the local clock."""

    name: str
    plant: str
    since: datetime
    until: datetime
    lost_share: float = 1.0
    cell: str = ""


def share_left(outages: list[Outage], horizon: Horizon) -> Floats:
    """What one plant's outages leave of it, as [part, step]. Outages at the same time add up."""
    spans = [to_utc(np.array([each.since, each.until], "datetime64[s]"), horizon.zone) for each in outages]
    edges = np.unique(np.concatenate([horizon.edges[[0, -1]], *spans]))
    lost = np.zeros(len(edges) - 1)
    for outage, (since, until) in zip(outages, spans, strict=True):
        lost += outage.lost_share * ((since <= edges[:-1]) & (edges[:-1] < until))
    return Series(edges, np.maximum(1 - lost, 0.0)).by_part(horizon)
