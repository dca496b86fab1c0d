"""Years of the record, run three ways by planners who have never seen them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.methods import Policy
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly


@dataclass(frozen=True, eq=False)
class Tally:
    """What one way of planning gave, by year."""

    value: Floats  # revenue + end value - penalties
    penalty: Floats
    spill_mm3: Floats
    breaches: Floats

    @staticmethod
    def of(replays: Iterable[Replay], mm3_per_m3s: Floats) -> "Tally":
        rows = [
            (each.objective, each.penalty, (each.operation.spill_m3s @ mm3_per_m3s).sum(), len(each.breaches))
            for each in replays
        ]
        return Tally(*np.array(rows, dtype=float).reshape(-1, 4).T)

    @staticmethod
    def joined(tallies: Iterable["Tally"]) -> "Tally":
        return Tally(
            *np.hstack([[each.value, each.penalty, each.spill_mm3, each.breaches] for each in tallies])
        )


def by_policy(weekly: Weekly, policy: Policy, inflow_m3s: Floats) -> Tally:
    return Tally.of(map(weekly.replay, policy.follow(inflow_m3s), inflow_m3s), weekly.mm3_per_m3s)


def by_mean_forecast(weekly: Weekly, inflow_m3s: Floats) -> Tally:
    """Each week is planned with its own inflow known, and the mean for all later weeks."""
    solutions = weekly.blank_solutions(len(inflow_m3s))
    for week in range(len(weekly)):
        rest, forecast = Stage(weekly, range(week, len(weekly))), weekly.case.inflow_m3s.T[week:].copy()
        for solution, inflow in zip(solutions, inflow_m3s[:, week], strict=True):
            forecast[0] = inflow
            rest.carry_on(solution, forecast)
    return Tally.of(map(weekly.replay, solutions, inflow_m3s), weekly.mm3_per_m3s)


def by_perfect_foresight(weekly: Weekly, inflow_m3s: Floats) -> Tally:
    basis = best_plan(weekly.case).basis
    plans = (best_plan(replace(weekly.case, inflow_m3s=year.T), basis) for year in inflow_m3s)
    return Tally.of((plan.replay for plan in plans), weekly.mm3_per_m3s)


def standard_error(by_year: Floats) -> float:
    """Of a mean over years."""
    return float(by_year.std(ddof=1) / np.sqrt(len(by_year)))
