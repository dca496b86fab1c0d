"""The iterative method: rounds of turns until what is lent stays the same, and an end if it never does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from enum import StrEnum

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import OVERFLOW, Measure
from xlhydro.river.owners import Owner
from xlhydro.river.rules import Kind
from xlhydro.studies.differences import common, is_in_blocks
from xlhydro.studies.owners.parties import at_own_prices
from xlhydro.studies.owners.turns import Turns, is_same
from xlhydro.studies.owners.virtual import is_full, without_metres, without_overflows
from xlhydro.studies.plan import Plan, best_plan

MOST_ROUNDS = 100
_MOST_ROUGH_ROUNDS = 12
_NO_GAIN = 2e-4  # of the money that changes hands
_CLOSING_ROUNDS = 12
_NODE_ROUNDS = 6  # in the last of which nothing is lent at that node
_TRIES = 8
_METRE_SPARE = 1e-3  # more of a limit in metres is left unused at each try


class Ending(StrEnum):
    SETTLED = "settled"
    CYCLE = "cycle"
    OUT_OF_ROUNDS = "out of rounds"


@dataclass(frozen=True, eq=False)
class Rounds:
    plans: Sequence[Plan]  # of each virtual river
    summed: Replay  # on the physical river
    joint: Plan  # in blocks, on those of all the owners
    count: int
    ending: Ending


def plan_in_turn(
    case: Case, owners: Sequence[Owner], joint: Plan, on_round: Callable[[int], None] | None = None
) -> Rounds:
    """Plans that fit together, settled or not. `joint` is the first guess at the river's course."""
    if len(owners) == 1:
        own = at_own_prices(case, owners[0])
        plan = joint if own is case else best_plan(own, joint.basis)
        return Rounds([plan], replay(case, plan.replay.operation), joint, 1, Ending.SETTLED)
    courses = [joint.replay.volume_mm3]
    while True:
        shared = without_metres(case, courses, _METRE_SPARE * (len(courses) - 1))
        turns = Turns(without_overflows(shared, courses[-1]), owners, joint)
        count, ending = _iterate(turns, on_round, _is_rough(case))
        plans = [turn.plan for turn in turns.latest.values()] if ending is Ending.SETTLED else _closed(turns)
        summed = replay(case, _sum([plan.replay.operation for plan in plans]))
        if len(courses) == _TRIES or not (
            _too_fast(summed, plans) or _overflows_otherwise(summed, courses[-1])
        ):
            if joint.ties:
                joint = best_plan(case, joint.basis, ties=common(plan.ties for plan in plans))
            return Rounds(plans, summed, joint, count, ending)
        courses.append(summed.volume_mm3)


def _iterate(
    turns: Turns, on_round: Callable[[int], None] | None, is_rough: bool = False
) -> tuple[int, Ending]:
    states, earned = [], np.inf
    most = min(MOST_ROUNDS, _MOST_ROUGH_ROUNDS) if is_rough else MOST_ROUNDS
    for count in range(1, most + 1):
        if on_round:
            on_round(count)
        turns.play()
        states.append(turns.state())
        if count > 1 and is_same(states[-1], states[-2]) and not turns.faults().any():
            return count, Ending.SETTLED
        if is_rough:
            before, (earned, turnover) = earned, turns.money()
            if (np.abs(earned - before) <= _NO_GAIN * turnover).all():
                turns.make_way()
                if not turns.faults().any():
                    return count, Ending.SETTLED
        if any(is_same(states[-1], earlier) for earlier in states[:-2]):
            return count, Ending.CYCLE
    return most, Ending.OUT_OF_ROUNDS


def _is_rough(case: Case) -> bool:
    """Tied hours and trials leave a plan a little short of the best, and by that it could differ for ever."""
    by_trial = any(limit.measure is Measure.FILLING for limit in case.limits)
    by_trial |= any(plant.capacity_curve for plant in case.river.plants)
    return by_trial or is_in_blocks(case)


def _closed(turns: Turns) -> list[Plan]:
    """Cut loans until the plans fit. If that is slow, settle one node after another, from the top."""
    for _ in range(_CLOSING_ROUNDS):
        if not turns.faults().any():
            return [turn.plan for turn in turns.latest.values()]
        turns.play_down()
    river, held = turns.case.river, list[int]()
    barred = np.zeros(len(turns.goods.nodes), bool)
    for node in river.downstream_order if turns.hands_over else ():
        for tried in range(1, _NODE_ROUNDS + 1):
            if turns.faults()[river.nodes[node]]:
                barred |= (turns.goods.nodes == river.nodes[node]) & (tried == _NODE_ROUNDS)
                turns.play_down(barred, held)
        held += [river.plants.index(plant) for plant in river.outlets(node)]
    # Each pass ends the lending at one node at least, and with no loans there is nothing to overdraw.
    for _ in river.nodes:
        barred |= turns.faults()[turns.goods.nodes]
        turns.play_down(barred, held)
    return [turns.with_free_values(at) for at in turns.latest]


def _sum(operations: list[Operation]) -> Operation:
    parts = ([getattr(operation, part.name) for operation in operations] for part in fields(Operation))
    return Operation(*(np.sum(each, axis=0) for each in parts))


def _overflows_otherwise(summed: Replay, course_mm3: Floats) -> bool:
    """Whether a lake with an overflow breaks a limit because it is full at other times than was reckoned."""
    case = summed.case
    lakes = {plant.intake for plant in case.river.plants if plant.overflow and plant.draws_from}
    differs = (is_full(case, summed.volume_mm3) != is_full(case, course_mm3)).any(axis=1)
    broken = any(
        b.rule == OVERFLOW or (b.rule == Kind.MAX_LEVEL and b.object in lakes) for b in summed.breaches
    )
    return broken and any(differs[case.river.nodes[name]] for name in lakes)


def _too_fast(summed: Replay, plans: Sequence[Plan]) -> bool:
    """Whether the river breaks a limit in metres although each owner keeps its share of it in Mm3."""
    own = {(breach.object, breach.rule) for plan in plans for breach in plan.replay.breaches}
    return any(b.limit and b.limit.in_metres and (b.object, b.rule) not in own for b in summed.breaches)
