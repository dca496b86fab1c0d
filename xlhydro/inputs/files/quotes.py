"""Forward quotes, which may overlap, as one series."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from xlhydro.inputs.cells.products import Delivery
from xlhydro.river.calendar import hours_between
from xlhydro.river.series import Series


class Quote(NamedTuple):
    product: str
    delivery: Delivery
    price: float


def curve_of(quotes: Sequence[Quote]) -> Series:
    """Shorter products keep their prices. What is left of a longer one gets the price that keeps its mean."""
    spans = np.array([(q.delivery.first, q.delivery.last + timedelta(1)) for q in quotes], "datetime64[s]")
    edges = np.unique(spans)
    hours, values = hours_between(edges), np.full(len(edges) - 1, np.nan)
    for at in np.argsort(spans[:, 1] - spans[:, 0], kind="stable"):
        inside = slice(*np.searchsorted(edges, spans[at]))
        held, weights = values[inside], hours[inside]
        if (left := np.isnan(held)).all():
            held[:] = quotes[at].price
        elif left.any():
            held[left] = (quotes[at].price * weights.sum() - np.nansum(held * weights)) / weights[left].sum()
    return Series(edges, values)
