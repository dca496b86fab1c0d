"""The operator's plan: the feasible one nearest to the share-weighted mean of the owners' wished levels."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlhydro.model.equations.build import Model
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.replay.steps import Steps, in_steps
from xlhydro.model.solvers.program import Linear
from xlhydro.model.solvers.solution import Infeasible
from xlhydro.model.tariff import tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.limits import Limit, Measure
from xlhydro.river.rules import Kind
from xlhydro.studies.differences import finer
from xlhydro.studies.owners.accounts import Separate
from xlhydro.studies.plan import best_plan

# A Mm3 off the wish for one step costs so many times the most that it could earn. Money only breaks ties.
_PULL = 4.0


@dataclass(frozen=True, eq=False)
class OperatorsPlan:
    played: Replay
    wishes_mm3: Floats  # [owner, reservoir, step], as they were given
    mean_wish_mm3: Floats  # [reservoir, step]; NaN where nobody has a wish


def operators_plan(separate: Separate, wishes_mm3: Floats) -> OperatorsPlan:
    """The owners' plans and their wishes are in the planner's steps, and a wish is for the end of one."""
    joint = separate.joint
    case, mean = joint.case, _mean_wish_mm3(separate, wishes_mm3)
    per_day = _PULL * tariff_of(case).top_value / (case.horizon.hours.min() / 24)
    at_ends = np.full((len(mean), len(case.horizon)), np.nan)
    at_ends[:, Steps(case).last] = mean
    aims = tuple(
        Limit(
            lake.name,
            Kind.RECOMMENDED_LEVEL,
            Measure.LEVEL,
            np.nan_to_num(wish, nan=-np.inf),
            np.nan_to_num(wish, nan=np.inf),
            per_day,
        )
        for lake, wish in zip(case.river.reservoirs, at_ends, strict=True)
        if np.isfinite(wish).any()
    )

    aimed = replace(case, own_limits=(*case.limits, *aims))
    rules_first = partial(_rules_first, joint.replay, per_day * len(case.horizon.days) * len(aims))
    try:
        plan = best_plan(aimed, joint.basis, amend=partial(rules_first, True), ties=finer(joint.ties, 1))
    except Infeasible:  # what is only approached (pumps, head) may leave no plan under a firm bound
        plan = best_plan(aimed, joint.basis, amend=partial(rules_first, False), ties=finer(joint.ties, 1))
    return OperatorsPlan(in_steps(replay(case, plan.replay.operation)), wishes_mm3, mean)


def _rules_first(joint: Replay, most_pull: float, firm: bool, model: Model) -> None:
    """No limit is broken by more than in the joint plan, however far off the wish lies."""
    for limit in (limit for limit in joint.case.limits if not limit.is_advice):
        softs = [soft for soft in model.softs if soft.limit is limit]
        scale = max((float(soft.penalty.max()) for soft in softs), default=0.0)
        if softs and (limit.in_metres or not firm):
            model.program.earn(Linear.sum([soft.slack for soft in softs]) * -most_pull)
        elif scale > 0:
            allowed = sum(breach.cost for breach in joint.breaches if breach.limit is limit) / scale
            paid = Linear.sum([(soft.slack * (soft.penalty / scale)).total() for soft in softs])
            model.program.constrain("no more breach", paid, -np.inf, allowed * (1 + 1e-9))


def _mean_wish_mm3(separate: Separate, wishes_mm3: Floats) -> Floats:
    """An owner who is silent where another has a wish is taken to wish for the filling of its own plan."""
    river = separate.summed.case.river
    mean = np.empty(wishes_mm3.shape[1:])
    for at, lake in enumerate(river.reservoirs):
        shares = np.array([account.owner.node_share[at] for account in separate.accounts])
        volumes = np.array([account.played.volume_mm3[at] for account in separate.accounts])
        planned = np.clip(volumes / np.where(shares > 0, shares, 1.0)[:, None], lake.min_mm3, lake.max_mm3)
        given, unit = wishes_mm3[:, at], units.METRES if lake.unit == units.METRES else "Mm3"
        levels = river.volume_in(lake, np.where(np.isnan(given), planned, given), unit)
        mean[at] = np.where(
            np.isnan(given).all(axis=0), np.nan, river.volume_mm3(lake, shares @ levels, unit)
        )
    return mean
