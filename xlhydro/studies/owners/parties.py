"""Who plans: the owners, with those that differ only in size taken as one. And what passes between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.record.prices import completed
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.network import River
from xlhydro.river.owners import SAME_SHARE, Owner, fractions, own_stations, start_volumes_mm3


@dataclass(frozen=True, eq=False)
class Party:
    """Owners who would make the same plan but for scale. Making it once leaves no tie to set them apart."""

    owner: Owner  # all of them together, with every start volume filled in
    members: dict[int, float]  # each one's place among the owners, and its part of the party


def parties_of(owners: Sequence[Owner], case: Case) -> list[Party]:
    starts = start_volumes_mm3(owners, case)
    stations = own_stations(owners, case.river)
    owners = [
        replace(o, start_mm3=start, own_stations=stations) for o, start in zip(owners, starts, strict=True)
    ]
    groups: list[list[int]] = []
    # An owner of nothing comes last, and is like any other.
    for at in sorted(range(len(owners)), key=lambda at: not _size(owners[at])):
        group = next((group for group in groups if _alike(owners[group[0]], owners[at])), None)
        if group is None:
            groups.append([at])
        else:
            group.append(at)
    return [_joined({at: owners[at] for at in group}) for group in groups]


def _size(owner: Owner) -> float:
    return float(owner.node_share.sum() + owner.plant_share.sum())


def _alike(one: Owner, other: Owner) -> bool:
    if not _size(other):
        return True
    mine, theirs = (
        np.concatenate([each.node_share, each.plant_share, each.start_mm3]) / _size(each)
        for each in (one, other)
    )
    prices = [each.prices and [each.prices.per_mwh, *each.prices.others.values()] for each in (one, other)]
    return (
        np.allclose(mine, theirs, rtol=SAME_SHARE, atol=1e-12)
        and np.array_equal(one.may_borrow, other.may_borrow)
        and np.array_equal(np.array(prices[0]), np.array(prices[1]))
    )


def _joined(members: dict[int, Owner]) -> Party:
    owners = list(members.values())
    together = replace(
        owners[0],
        node_share=np.sum([owner.node_share for owner in owners], axis=0),
        plant_share=np.sum([owner.plant_share for owner in owners], axis=0),
        start_mm3=np.sum([owner.start_mm3 for owner in owners], axis=0),
    )
    return Party(together, {at: _size(owner) / _size(together) for at, owner in members.items()})


@dataclass(frozen=True, eq=False)
class Passing:
    """Who gets what of each owner's releases."""

    water: Floats  # [from, to, plant, route], on arrival at the next node
    output: Floats  # [from, to, plant]


def passing_between(owners: Sequence[Owner], river: River) -> Passing:
    held = np.array([owner.node_share for owner in owners]).T
    water = np.empty((len(owners), len(owners), len(river.plants), 3))
    output = np.empty(water.shape[:3])
    running = np.array([owner.turbine_share(river) for owner in owners])
    for at, plant in enumerate(river.plants):
        before = held[river.nodes[plant.intake]]
        output[:, :, at] = _handed(running[:, at], np.array([owner.plant_share[at] for owner in owners]))
        for route, (node, _) in enumerate(plant.routes):
            water[:, :, at, route] = _handed(before, held[river.nodes[node]] if node else before)
    return Passing(water, output)


def _handed(before: Floats, after: Floats) -> Floats:
    """Where a share falls from a to b the owner keeps b / a. The rest goes to those whose shares rise.

    So owners who all release in proportion to their shares end up with the new shares.
    """
    falls, rises = before - after > SAME_SHARE, np.maximum(after - before, 0.0)
    kept = np.divide(after, before, out=np.ones(len(before)), where=falls)
    return np.diag(kept) + np.outer(1 - kept, fractions(rises))


def local_values_per_mwh(river: River, per_mm3: Floats, kept_water: Floats, kept_output: Floats) -> Floats:
    """The price at which an owner does as well to release as to keep, as [reservoir, step].

    Of the value below and of the energy on the way, only the part that it keeps counts.
    """
    local = np.full(per_mm3.shape, np.nan)
    for index, lake in enumerate(river.reservoirs):
        plant, kept, kwh_m3, below = river.main_outlet(lake.name), 1.0, 0.0, None
        while plant:
            at = river.plants.index(plant)
            kwh_m3 += kept * kept_output[at] * plant.energy_equivalent_kwh_m3
            kept, node = kept * kept_water[at, 0], plant.flows_to
            below = river.nodes[node] if node else None
            plant = river.plant(node) if node and river.nodes[node] >= len(river.reservoirs) else None
        if kwh_m3 > 1e-12:
            fall = per_mm3[index] - (kept * per_mm3[below] if below is not None else 0.0)
            local[index] = fall / (kwh_m3 * units.MWH_PER_MM3_AT_1_KWH_M3)
    return local


def at_own_prices(case: Case, owner: Owner) -> Case:
    if owner.prices is None:
        return case
    return replace(case, prices=completed(owner.prices, case.prices))
