"""The owners of a river: their shares, their own water, and what they ask to have studied."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.network import Pump, River
from xlhydro.river.series import Prices

SAME_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Owner:
    name: str
    node_share: Floats  # of the water at each node, and of the room and turbines that serve it
    plant_share: Floats  # of each plant's output
    may_borrow: Flags  # idle turbines, by plant
    start_mm3: Floats  # by reservoir; NaN: its share of the water that no other owner names
    prices: Prices | None = None  # its own forecast
    # By plant: whether the owners run it by their shares of it, and not by those of its reservoir.
    own_stations: Flags | bool = False

    def turbine_share(self, river: River) -> Floats:
        """By plant: the share of the turbines that it may run without borrowing."""
        of_water = self.node_share[[river.nodes[plant.intake] for plant in river.plants]]
        return np.where(self.own_stations, self.plant_share, of_water)


class Varied(StrEnum):
    START = "start"
    SHARE = "share"


@dataclass(frozen=True)
class Sweep:
    """One owner's start volume in Mm3, or its share, at each of some values."""

    owner: str
    varied: Varied
    object: str | None  # None: its share of the whole river
    values: tuple[float, ...]


def start_volumes_mm3(owners: Sequence[Owner], case: Case) -> Floats:
    """As [owner, reservoir]. They add up to the case's, whatever rounding the given ones have."""
    total, given = np.array(case.start.volume_mm3), np.array([owner.start_mm3 for owner in owners])
    shares = np.array([owner.node_share[: len(total)] for owner in owners])
    rest = np.maximum(total - np.nansum(given, axis=0), 0.0)
    volumes = np.where(np.isnan(given), fractions(shares * np.isnan(given)) * rest, given)
    return total * np.where(volumes.any(axis=0), fractions(volumes), shares)


def fractions(amounts: Floats) -> Floats:
    """Each owner's part of the sum over owners, which come first; 0 where that sum is."""
    total = amounts.sum(axis=0)
    return np.divide(amounts, total, out=np.zeros(amounts.shape), where=total != 0)


def river_shares(owners: Sequence[Owner], river: River) -> Floats:
    """Each owner's share of the river as a whole: that of its installed power."""
    power_mw = np.array([max(plant.curve.y) if plant.curve else 0.0 for plant in river.plants])
    weights = power_mw if power_mw.any() else np.ones(len(power_mw))
    return fractions(np.array([owner.plant_share @ weights for owner in owners]))


def own_stations(owners: Sequence[Owner], river: River) -> Flags:
    """By plant: the stations of a reservoir that are not owned alike, where all who have water have one."""
    found, shares = np.zeros(len(river.plants), bool), np.array([owner.plant_share for owner in owners])
    for index, lake in enumerate(river.reservoirs):
        at = [river.plants.index(plant) for plant in river.outlets(lake.name) if plant.curve]
        has_water = np.array([owner.node_share[index] > 0 for owner in owners])
        if at and np.ptp(shares[:, at], axis=1).max() > SAME_SHARE:
            found[at] = np.array_equal(has_water, shares[:, at].any(axis=1))
    return found


def pumps_across_shares(owners: Sequence[Owner], river: River) -> list[Pump]:
    """Those whose two reservoirs are not owned alike. Water would change hands at each turn of the loop."""
    shares = np.array([owner.node_share for owner in owners]).T
    return [
        pump
        for pump in river.pumps
        if pump.draws_from
        and np.abs(shares[river.nodes[pump.draws_from]] - shares[river.nodes[pump.pumps_to]]).max()
        > SAME_SHARE
    ]
