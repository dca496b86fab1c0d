"""What it costs to be obliged to hold a reserve."""

from dataclasses import replace

from xlhydro.model.replay.playing import Replay
from xlhydro.river.series import Quoted
from xlhydro.studies.plan import Plan, best_plan


def obligation_costs(plan: Plan) -> dict[str, float]:
    """By product: what the plan would earn more without that obligation, penalties apart."""

    def income(played: Replay) -> float:
        return played.revenue + played.end_value

    case, costs = plan.case, {}
    for (what, product), owed_mw in case.prices.others.items():
        if what is Quoted.OBLIGATION:
            prices = replace(case.prices, others={**case.prices.others, (what, product): 0 * owed_mw})
            free = best_plan(replace(case, prices=prices), plan.basis)
            costs[product] = max(income(free.replay) - income(plan.replay), 0.0)
    return costs
