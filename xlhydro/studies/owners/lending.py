"""What can be lent: room in reservoirs, and turbines. Amounts are shares of the whole, as [good, step]."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import SAFETY_MARGIN
from xlhydro.river.network import Plant
from xlhydro.river.owners import Owner
from xlhydro.river.rules import Kind

# Of the most that a Mm3 can earn, for each step. Too small to count, but nobody borrows for no gain.
_FEE = 1e-9


@dataclass(frozen=True)
class Fee:
    """Adds to an LP the fee on all use beyond the bare share. It holds bytes, so as to compare by value."""

    own_room_mm3: tuple[tuple[int, bytes], ...]  # with each reservoir's place
    own_capacity_m3s: tuple[tuple[int, bytes], ...]  # with each plant's

    def __call__(self, model: Model) -> None:
        uses = [(f"room {at}", model.lakes[at].volume, np.frombuffer(own)) for at, own in self.own_room_mm3]
        for at, own in self.own_capacity_m3s:
            for turbines in model.outlets[at].turbines:
                run, own_m3s = (
                    turbines.run,
                    np.frombuffer(own).reshape(-1, model.program.size)[turbines.run.parts[0]],
                )
                own_mm3 = np.where(run.hours > 0, own_m3s, 0.0) * run.mm3_per_m3s
                uses.append((f"turbines {at}{run.name}", turbines.discharge, own_mm3))
        lp = model.program
        for name, use, own_mm3 in uses:
            borrowed = lp.variables(f"borrowed {name}", where=np.isfinite(own_mm3))
            lp.constrain(f"own {name}", use - borrowed, -np.inf, own_mm3)
            lp.earn(borrowed * (-_FEE * model.tariff.top_value * min(1.0, 365 / lp.size)))


class Goods:
    """First the room under each upper level limit, then for each plant that lends: its capacity and
    its curve in each part of a step.

    An owner at its best point has capacity to spare but no part of the curve. Were it to lend both, the
    owners would together count on more energy than the plant can make.
    """

    def __init__(self, case: Case, owners: Sequence[Owner]) -> None:
        river, limits, steps = case.river, case.limits, len(case.horizon)
        self._rooms = [at for at, limit in enumerate(limits) if limit.rule in (Kind.MAX_LEVEL, SAFETY_MARGIN)]
        self._lakes = [river.nodes[limits[at].object] for at in self._rooms]
        self._plants = np.flatnonzero(np.any([owner.may_borrow for owner in owners], axis=0))
        plants = [river.plants[at] for at in self._plants]
        self._pumps = [[at for at, pump in enumerate(river.pumps) if p in river.rivals(pump)] for p in plants]
        self._reserves = [
            [at for at, each in enumerate(river.reserves) if each.plant == p.name] for p in plants
        ]
        capacity = case.capacity_m3s[self._plants]
        best = np.reshape([_best_m3s(plant) for plant in plants], (-1, 1, 1))
        best = np.minimum(capacity, best * np.maximum(case.curve_share[self._plants], 1e-12))
        rooms = np.reshape([limits[at].upper for at in self._rooms], (-1, steps))
        whole = np.vstack([rooms, np.concatenate([capacity, best], axis=1).reshape(-1, steps)])
        self._exists = np.isfinite(whole) & (whole > 0)
        self._whole = np.where(self._exists, whole, 1.0)
        each = 2 * (parts := len(case.horizon.part_hours))
        self._shape = len(plants), 2, parts, steps
        self.nodes = np.array(
            [*self._lakes, *(river.nodes[p.intake] for p in plants for _ in range(each))], int
        )
        # What is lent is split by the shares of the water, also where each owner has a station of its own.
        self._claims = np.array([owner.node_share[self.nodes] for owner in owners])[:, :, None]
        self.shares = self._claims.copy()
        for shares, owner in zip(self.shares, owners, strict=True):
            shares[len(rooms) :, 0] = owner.turbine_share(river)[self._plants].repeat(each)
        may = [
            np.append(np.ones(len(rooms), bool), owner.may_borrow[self._plants].repeat(each))
            for owner in owners
        ]
        self._may_borrow = np.array(may)[:, :, None] & (self._claims > 0) & self._exists
        self.nothing = np.zeros(whole.shape)

    def _parted(self, amounts: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the room, and of capacity and curve as [plant, part, step]."""
        turbines = amounts[len(self._rooms) :].reshape(self._shape)
        return amounts[: len(self._rooms)], turbines[:, 0], turbines[:, 1]

    def use(self, owner: int, played: Replay, loan: Floats) -> Floats:
        """What an owner's plan takes up."""
        discharge, use = played.operation.discharge_m3s[self._plants], self.nothing.copy()
        room, capacity, curve = self._parted(use)
        room[:], capacity[:], curve[:] = played.volume_mm3[self._lakes], discharge, discharge
        use /= self._whole
        _, own_capacity, own_curve = self._parted(self.shares[owner] + self.nothing)
        for at, (pumps, reserves) in enumerate(zip(self._pumps, self._reserves, strict=True)):
            # While an owner pumps or holds a reserve, its share of the machine is not idle.
            busy = played.operation.pumped_m3s[pumps].sum(axis=0) > 1e-9
            busy |= played.operation.reserve_mw[reserves].sum(axis=0) > 1e-9
            capacity[at] = np.maximum(capacity[at], own_capacity[at] * busy)
            curve[at] = np.maximum(curve[at], own_curve[at] * busy)
        np.minimum(curve, own_curve + self._parted(loan)[2], out=curve)
        return np.where(self._exists, np.maximum(use, 0.0), 0.0)

    def offer(self, owner: int, use: Floats) -> Floats:
        """What an owner may borrow, given every owner's use.

        Each lends max(0, own share - own use). That is split by share among those who want it, and what one
        of them does not need goes to the rest.
        """
        beyond, shares = np.delete(use - self.shares, owner, 0), np.delete(self._claims, owner, 0)
        lent, wanted = np.maximum(-beyond, 0.0).sum(axis=0), np.maximum(beyond, 0.0)
        own, per_share = self._claims[owner], self.nothing
        for _ in use:
            content = wanted <= shares * per_share
            claims = own + (shares * ~content).sum(axis=0)
            per_share = np.maximum(
                per_share, (lent - (wanted * content).sum(axis=0)) / np.maximum(claims, 1e-300)
            )
            per_share = per_share * (own > 0)
        return np.where(self._may_borrow[owner], own * per_share, 0.0)

    def counted_on(self, owner: int, use: Floats) -> Floats:
        """How much of an owner's idle share the others have planned with."""
        beyond = np.delete(use - self.shares, owner, 0).sum(axis=0)
        return np.clip(beyond, 0.0, np.maximum(self.shares[owner] - use[owner], 0.0))

    def lent_to(self, bare: Case, loan: Floats) -> Case:
        """A virtual river, enlarged by a loan."""
        assert bare.turbine_share is not None
        room_mm3, capacity_m3s, _ = self._parted(loan * self._whole)
        limits, capacity, share = list(bare.limits), bare.capacity_m3s.copy(), bare.turbine_share.copy()
        for at, more in zip(self._rooms, room_mm3, strict=True):
            limits[at] = replace(limits[at], upper=limits[at].upper + more)
        capacity[self._plants] += capacity_m3s
        share[self._plants] += self._parted(loan)[2]
        return replace(bare, own_limits=tuple(limits), own_capacity_m3s=capacity, turbine_share=share)

    def fee(self, bare: Case) -> Fee:
        rooms = zip(self._lakes, (bare.limits[at].upper.tobytes() for at in self._rooms), strict=True)
        return Fee(tuple(rooms), tuple((int(at), bare.capacity_m3s[at].tobytes()) for at in self._plants))


def _best_m3s(plant: Plant) -> float:
    """The most that a plant passes at its best efficiency. Friction lowers that from the first drop."""
    if plant.curve is None:
        return plant.max_discharge_m3s
    return plant.curve.envelope.x[1] * (1e-3 if plant.head and plant.head.friction_m_per_m3s2 else 1.0)
