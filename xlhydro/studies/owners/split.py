"""One operation of the whole river, split by owner."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats
from xlhydro.river.owners import Owner


@dataclass(frozen=True, eq=False)
class Split:
    """By owner."""

    energy_mwh: Floats
    revenue: Floats  # less what the pumps pay


def split_of(owners: Sequence[Owner], played: Replay) -> Split:
    """Each plant with its reserves by its own shares, and each pump by those of the lake that it fills."""
    river = played.case.river
    of_plants = np.array([owner.plant_share for owner in owners])
    of_pumps = np.array(
        [owner.node_share[[river.nodes[p.pumps_to] for p in river.pumps]] for owner in owners]
    )
    of_reserves = of_plants[:, [river.plant_place(each.plant) for each in river.reserves]]
    sold = of_plants @ played.plant_revenue.sum(axis=1) + of_reserves @ played.reserve_revenue.sum(axis=1)
    return Split(
        of_plants @ played.energy_mwh.sum(axis=(1, 2)),
        sold - of_pumps @ played.pump_cost.sum(axis=1),
    )
