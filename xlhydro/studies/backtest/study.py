"""What weekly planning would have earned, between what was earned and what foresight gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.rules import Kind
from xlhydro.studies.backtest.forecast import Forecast
from xlhydro.studies.backtest.rolling import Ends, roll
from xlhydro.studies.hindsight.past import Past, Takings
from xlhydro.studies.hindsight.study import water_worth
from xlhydro.studies.plan import Plan, best_plan
from xlhydro.studies.rough import is_long
from xlhydro.studies.runs import Runner


@dataclass(frozen=True, eq=False)
class Trial:
    """One season to go through."""

    past: Past
    forecasts: Sequence[Forecast]
    ends: Ends


@dataclass(frozen=True, eq=False)
class TriedSeason:
    actual: Takings | None
    plan: Plan  # with foresight
    achieved: Mapping[float, Takings]  # by safety margin
    end_worth_per_mm3: Floats  # the last water value with foresight, at which no other end level would pay

    def end_water(self, played: Replay) -> float:
        """The worth of what is left, beyond what is left with foresight."""
        return float(self.end_worth_per_mm3 @ (_left_mm3(played) - _left_mm3(self.plan.replay)))


def backtest(trials: Sequence[Trial], margins: Sequence[float], runner: Runner) -> list[TriedSeason]:
    tasks = {
        _name(trial, margin): (trial.past.case, trial.forecasts, trial.ends, margin)
        for trial in trials
        for margin in margins
    }
    heavy = any(is_long(trial.past.case) and len(trial.forecasts) > 1 for trial in trials)
    played = runner.run("Planning week by week", _roll, tasks, heavy).all()
    plans = [best_plan(trial.past.case) for trial in trials]
    return [
        TriedSeason(
            trial.past.actual,
            plan.in_steps(),
            {margin: Takings.of(played[_name(trial, margin)]) for margin in margins},
            water_worth(plan)[:, -1],
        )
        for trial, plan in zip(trials, plans, strict=True)
    ]


def _name(trial: Trial, margin: float) -> str:
    return f"The run from {trial.past.case.horizon.first_day} with a margin of {100 * margin:g} %"


def _roll(task: tuple[Case, Sequence[Forecast], Ends, float]) -> Replay:
    return roll(*task)


def _left_mm3(played: Replay) -> Floats:
    """By reservoir, with the water that is on its way there."""
    river, left = played.case.river, played.volume_mm3[:, -1].copy()
    for node, water in zip(river.nodes, played.in_transit_mm3, strict=True):
        if lake := river.reservoir_reached(node):
            left[river.nodes[lake.name]] += water
    return left


def level_breaches(played: Replay) -> list[Breach]:
    return [breach for breach in played.breaches if breach.rule in (Kind.MIN_LEVEL, Kind.MAX_LEVEL)]


def days_broken(breaches: Sequence[Breach], played: Replay) -> float:
    """The time during which any of them lasts."""
    horizon = (played.hourly or played).case.horizon
    broken = np.zeros(len(horizon), bool)
    for breach in (each.hourly or each for each in breaches):
        broken[breach.first_step : breach.last_step + 1] = True
    return float(horizon.hours[broken].sum()) / 24
