"""The owners' turns: each plans its virtual river with what the others lend it and send down to it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, arrivals_mm3, replay
from xlhydro.model.tariff import tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.owners import Owner
from xlhydro.studies.differences import finer
from xlhydro.studies.owners.lending import Goods
from xlhydro.studies.owners.parties import passing_between
from xlhydro.studies.owners.virtual import virtual_case, with_water
from xlhydro.studies.plan import Plan, best_plan

_SAME = 2e-8  # as a share of a reservoir, a plant or a flow; the replay sees no breach in this
_CLEAR = 1e-5  # a bound that is farther off than this has no say in a water value


@dataclass(frozen=True, eq=False)
class Turn:
    """An owner's latest plan, and the terms on which it was made."""

    plan: Plan
    loan: Floats
    received_mm3: Floats
    use: Floats


class Turns:
    """The state of the iteration. An owner who has not yet planned lends nothing."""

    def __init__(self, case: Case, owners: Sequence[Owner], joint: Plan) -> None:
        self.case, self.goods, self._joint = case, Goods(case, owners), joint
        passing = passing_between(owners, case.river)
        self._bare = [
            virtual_case(case, owner, passing.water[at, at], passing.output[at, at])
            for at, owner in enumerate(owners)
        ]
        self._fees = [self.goods.fee(bare) for bare in self._bare]
        self._handed = passing.water * (1 - np.eye(len(owners)))[:, :, None, None]
        self._operations = [share_of(joint.replay.operation, owner, case) for owner in owners]
        self._use = self.goods.shares + self.goods.nothing
        self.latest: dict[int, Turn] = {}

    @property
    def hands_over(self) -> bool:
        return bool(self._handed.any())

    def state(self) -> Floats:
        """All that one owner's plan means to the others."""
        water = [
            self._received_mm3(at).ravel() / self._scale_mm3
            for at in range(len(self._bare))
            if self.hands_over
        ]
        return np.concatenate([self._use.ravel(), *water])

    @property
    def _scale_mm3(self) -> float:
        """A small lake's size, so that a change in water counts as soon as it could fill one."""
        return max(min((lake.max_mm3 for lake in self.case.river.reservoirs), default=1.0), 0.01)

    def play(self) -> None:
        """One round. A plan that is still the best on the new terms is not made again."""
        for at in range(len(self._bare)):
            loan, received = self.goods.offer(at, self._use), self._received_mm3(at)
            last = self.latest.get(at)
            if last is None or not self._same_water(last, received):
                self._take(at, loan, received)
            else:
                room = self.goods.shares[at] + np.minimum(loan, last.loan) - last.use
                if ((np.abs(loan - last.loan) > _SAME) & (room < _CLEAR)).any():
                    self._take(at, loan, received)

    def play_down(self, barred: Flags | bool = False, held: Collection[int] = ()) -> None:
        """One round in which no loan grows, `barred` goods are not lent, and `held` plants do not move."""
        for at, last in self.latest.items():
            loan = np.minimum(self.goods.offer(at, self._use), last.loan) * ~np.reshape(barred, (-1, 1))
            received = self._received_mm3(at)
            if self._overdrawn(at, loan).any() or not self._same_water(last, received):
                self._take(at, loan, received, held)

    def make_way(self) -> None:
        """One round in which each gives up what it has overdrawn, and takes back nothing that it has lent."""
        for at, last in self.latest.items():
            loan, received = self.goods.offer(at, self._use), self._received_mm3(at)
            if self._overdrawn(at, loan).any() or not self._same_water(last, received):
                self._take(at, np.minimum(loan, last.loan) - self.goods.counted_on(at, self._use), received)

    def money(self) -> Floats:
        """Each owner's objective, and the money that changes hands in its plan, as [which, owner]."""
        plans = [turn.plan.replay for turn in self.latest.values()]
        return np.array([[each.objective, _turnover(each)] for each in plans]).T

    def faults(self) -> Flags:
        """By node: whether a plan counts on a loan or on water that the others' plans do not give it."""
        found = np.zeros(len(self.case.river.nodes), bool)
        for at, last in self.latest.items():
            found[self.goods.nodes[self._overdrawn(at, self.goods.offer(at, self._use)).any(axis=1)]] = True
            found |= self._other_water(last, self._received_mm3(at))
        return found

    def with_free_values(self, at: int) -> Plan:
        """An owner's plan, with the water values that it has when no plant is held."""
        last = self.latest[at]
        return replace(last.plan, water_value_per_mm3=self._solved(at, last.plan.case).water_value_per_mm3)

    def _overdrawn(self, at: int, loan: Floats) -> Flags:
        last = self.latest[at]
        return np.minimum(last.use - self.goods.shares[at], last.loan) > loan + _SAME

    def _other_water(self, last: Turn, received_mm3: Floats) -> Flags:
        return np.abs(received_mm3 - last.received_mm3).sum(axis=1) > _SAME * self._scale_mm3

    def _same_water(self, last: Turn, received_mm3: Floats) -> bool:
        return not self._other_water(last, received_mm3).any()

    def _received_mm3(self, at: int) -> Floats:
        received = np.zeros((len(self.case.river.nodes), len(self.case.horizon) + 1))
        for handed, operation in zip(self._handed[:, at], self._operations, strict=True):
            if handed.any():
                route = replace(self.case, kept_share=handed, start=replace(self.case.start, in_transit=()))
                received += np.column_stack(arrivals_mm3(route, operation))
        return received

    def _take(self, at: int, loan: Floats, received: Floats, held: Collection[int] = ()) -> None:
        case, last = with_water(self.goods.lent_to(self._bare[at], loan), received), self.latest.get(at)
        plan = self._solved(at, case, held)
        if last and self._same_water(last, received) and not self._overdrawn(at, loan).any():
            plan = _unless_tied(plan, last.plan.replay)
        self.latest[at] = Turn(plan, loan, received, self.goods.use(at, plan.replay, loan))
        self._use[at], self._operations[at] = self.latest[at].use, plan.replay.operation

    def _solved(self, at: int, case: Case, held: Collection[int] = ()) -> Plan:
        last, fee = self.latest[at].plan if at in self.latest else self._joint, self._fees[at]
        start, ties = last.basis, finer(last.ties, 1) if at in self.latest else finer(last.ties)
        if not held:
            return best_plan(case, start, amend=fee, reuse=True, ties=ties)

        def amend(model: Model) -> None:
            fee(model)
            for plant in held:
                _hold(model, plant, self._operations[at])

        return best_plan(case, start, amend=amend, ties=ties)


def is_same(state: Floats, other: Floats) -> bool:
    return bool(np.abs(state - other).max(initial=0.0) <= _SAME)


def share_of(operation: Operation, owner: Owner, case: Case) -> Operation:
    """An owner's share of the water that an operation moves."""
    by_plant = owner.turbine_share(case.river)[:, None]
    by_pump = owner.node_share[[case.river.nodes[pump.pumps_to] for pump in case.river.pumps]]
    by_reserve = [case.river.plant_place(each.plant) for each in case.river.reserves]
    return Operation(
        operation.discharge_m3s * by_plant[:, None],
        operation.spill_m3s * by_plant,
        operation.bypass_m3s * by_plant,
        operation.pumped_m3s * by_pump[:, None, None],
        operation.missing_mm3 * owner.node_share[:, None],
        operation.reserve_mw * by_plant[by_reserve, None],
    )


def _turnover(played: Replay) -> float:
    return float(np.abs(played.plant_revenue).sum()) + abs(played.end_value) + 1.0


def _unless_tied(plan: Plan, earlier: Replay) -> Plan:
    """Of two equal plans the earlier stands, or owners could swap between them for ever."""
    case = plan.case
    money = _turnover(plan.replay)
    if abs(plan.replay.objective - earlier.objective) > 1e-6 * money:
        return plan
    tariff = tariff_of(case)
    kept = replay(case, earlier.operation, tariff)

    def merit(played: Replay) -> float:
        spill_mm3 = played.operation.spill_m3s * case.horizon.hours * units.MM3_PER_M3S_HOUR
        advice = sum(stray.cost for stray in played.strays)
        return played.objective - advice - float((spill_mm3 * tariff.spill_nudge).sum())

    # With head a plan is only ever near the best.
    tie = money * (1e-6 if case.river.has_head else 1e-11)
    return replace(plan, replay=kept) if merit(plan.replay) - merit(kept) <= tie else plan


def _hold(model: Model, plant: int, operation: Operation) -> None:
    outlet, lp = model.outlets[plant], model.program
    for turbines in outlet.turbines:
        mm3 = operation.discharge_m3s[plant, turbines.run.parts[0]] * turbines.run.mm3_per_m3s
        lp.constrain(f"held discharge {plant}{turbines.run.name}", turbines.discharge, mm3, mm3)
    past = operation.spill_m3s[plant] + operation.bypass_m3s[plant]
    mm3 = past * model.case.horizon.hours * units.MM3_PER_M3S_HOUR
    lp.constrain(f"held spill {plant}", outlet.spill + outlet.bypass, mm3, mm3)
