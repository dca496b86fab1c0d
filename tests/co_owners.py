"""Owners for tests: typed in, or drawn at random for any river."""

from dataclasses import replace

import numpy as np

from xlhydro.river.owners import Owner
from xlhydro.river.series import Prices
from xlhydro.studies.owners.accounts import go_separately
from xlhydro.studies.plan import best_plan


def owner(case, name, share, start=np.nan, borrows=False, prices=None, plants=None):
    """`share` and `start` are one number, or one for each node and reservoir. `plants` are their shares."""
    river = case.river
    nodes = np.broadcast_to(share, len(river.nodes)).astype(float)
    by_plant = nodes[[river.nodes[plant.intake] for plant in river.plants]] if plants is None else plants
    return Owner(
        name,
        nodes,
        np.array(by_plant, float),
        np.full(len(river.plants), borrows),
        np.broadcast_to(start, len(river.reservoirs)).astype(float),
        prices and Prices(np.array([prices, prices], float)),
    )


def separately(case, *owners):
    return go_separately(case, owners, best_plan(case))


def random_owners(case, seed, mixed=False):
    """Two to six, with uneven water and some own forecasts. With `mixed`, shares differ between objects."""
    draw, river = np.random.default_rng([seed, 1]), case.river
    count = int(draw.integers(2, 7))
    usual = draw.dirichlet(np.full(count, 2.0))

    def shares(otherwise):
        if not mixed or river.pumps or draw.random() < 0.5:
            return otherwise
        drawn = draw.dirichlet(np.ones(count)) * (np.arange(count) != draw.integers(2 * count))
        return drawn / drawn.sum()

    nodes = np.array([shares(usual) for _ in river.nodes])
    plants = np.array([shares(nodes[river.nodes[p.intake]]) if p.draws_from else nodes[river.nodes[p.name]]
                       for p in river.plants])  # fmt: skip
    water = nodes[: len(river.reservoirs)] * draw.uniform(0.5, 1.5, (len(river.reservoirs), count))
    starts = water / water.sum(axis=1, keepdims=True) * np.reshape(case.start.volume_mm3, (-1, 1))
    owners = []
    for at in range(count):
        view = draw.lognormal(0, 0.3, len(case.horizon))
        prices = Prices(case.prices.per_mwh * view) if draw.random() < 0.3 else None
        plain = owner(case, f"O{at}", nodes[:, at], starts[:, at], draw.random() < 0.5, plants=plants[:, at])
        owners.append(replace(plain, prices=prices))
    return owners
