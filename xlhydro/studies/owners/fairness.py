"""The joint plan split by owner, and the payments under which none is worse off in it than alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.model.tariff import given_penalty
from xlhydro.river.arrays import Floats
from xlhydro.river.limits import Measure
from xlhydro.river.owners import Owner, fractions, river_shares
from xlhydro.studies.owners.accounts import Separate
from xlhydro.studies.owners.split import split_of
from xlhydro.studies.owners.virtual import share_in


@dataclass(frozen=True, eq=False)
class Comparison:
    """Objectives by owner. All are at the case's prices, as a sum over different forecasts means little."""

    joint: Replay
    summed: Replay
    in_joint: Floats
    alone: Floats
    shares: Floats

    @property
    def cost_of_separation(self) -> float:
        return self.joint.objective - self.summed.objective

    @property
    def compensation(self) -> Floats:
        """What each receives: enough for what it has alone, and for its share of the gain. The sum is 0."""
        return self.alone + self.shares * self.cost_of_separation - self.in_joint

    @property
    def rests_on_default_penalty(self) -> bool:
        """Whether a penalty that is no real money is part of the figures."""
        return any(
            breach.limit is None or given_penalty(breach.limit, self.joint.case) is None
            for breach in (*self.joint.breaches, *self.summed.breaches)
        )


def compare(separate: Separate) -> Comparison:
    summed, owners = separate.summed, [account.owner for account in separate.accounts]
    # With head or a curve that is not concave, the joint plan is not sure to be the best there is.
    joint = max(separate.joint.replay, summed, key=lambda played: played.objective)
    shares = river_shares(owners, joint.case.river)
    return Comparison(joint, summed, _in_joint(joint, owners, shares), _alone(separate, shares), shares)


def _in_joint(joint: Replay, owners: Sequence[Owner], shares: Floats) -> Floats:
    river, held = joint.case.river, np.array([owner.node_share for owner in owners])
    stored = joint.volume_mm3[:, -1] * [lake.end_value_per_mm3 for lake in river.reservoirs]
    values = split_of(owners, joint).revenue + held[:, : len(stored)] @ stored
    for breach in joint.breaches:
        measure = breach.limit.measure if breach.limit else Measure.LEVEL
        values -= breach.cost * np.array([share_in(owner, river, breach.object, measure) for owner in owners])
    return values + shares * (joint.objective - values.sum())


def _alone(separate: Separate, shares: Floats) -> Floats:
    """Only what the physical river breaks is paid for, by those who broke their share of that limit.

    What no account holds, such as the gain from running on one curve, is split by share.
    """
    summed, played = separate.summed, [account.played for account in separate.accounts]
    values = np.array(
        [replace(each, case=summed.case).revenue + each.end_value - each.spill_cost for each in played]
    )
    for breach in summed.breaches:
        own = [
            sum(b.cost for b in each.breaches if (b.object, b.rule) == (breach.object, breach.rule))
            for each in played
        ]
        values -= breach.cost * fractions(np.array(own, dtype=float))
    return values + shares * (summed.objective - values.sum())
