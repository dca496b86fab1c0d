"""What it costs to be obliged to hold a reserve."""

from dataclasses import replace

from xlhydro.model.replay.playing import Replay
from xlhydro.river.series import Quoted
from xlhydro.studies.differences import before_and_after
from xlhydro.studies.plan import Plan


def obligation_costs(plan: Plan) -> dict[str, float]:
    """By product: what the plan would earn more without that obligation, penalties apart."""

    def income(played: Replay) -> float:
        return played.revenue + played.end_value

    case = plan.case
    owed = {key: each for key, each in case.prices.others.items() if key[0] is Quoted.OBLIGATION}
    costs = {}
    for key, owed_mw in owed.items():
        prices = replace(case.prices, others={**case.prices.others, key: 0 * owed_mw})
        obliged, free = before_and_after(plan, replace(case, prices=prices))
        costs[key[1]] = max(income(free.replay) - income(obliged.replay), 0.0)
    return costs
