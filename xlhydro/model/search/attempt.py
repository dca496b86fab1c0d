"""One LP's optimum beside what it really gives."""

from dataclasses import dataclass

import numpy as np

from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.search.priorities import Solved
from xlhydro.river.limits import SAFETY_MARGIN

AGREED = 1e-8  # of the money that changes hands


@dataclass(frozen=True, eq=False)
class Attempt:
    solved: Solved
    replay: Replay

    @staticmethod
    def of(solved: Solved) -> "Attempt":
        model = solved.model
        return Attempt(solved, replay(model.case, model.operation(solved.solution.values), model.tariff))

    @property
    def merit(self) -> float:
        """The replay's objective, counted as the LP counts it."""
        margins = sum(each.cost for each in self.replay.strays if each.rule == SAFETY_MARGIN)
        return self.replay.objective + self.replay.envelope_gap - margins

    @property
    def mismatch(self) -> float:
        return self.solved.objective - self.merit

    @property
    def turnover(self) -> float:
        played = self.replay
        money = np.abs(played.plant_revenue).sum() + np.abs(played.pump_cost).sum()
        money += played.reserve_revenue.sum() + abs(played.end_value) + played.penalty
        # A river that stands still has the solver's rounding too.
        return max(float(money) + 1.0, self.solved.lp.amount_unit * self.solved.lp.gain_unit)

    def beats(self, other: "Attempt") -> bool:
        return self.merit > other.merit + AGREED * other.turnover
