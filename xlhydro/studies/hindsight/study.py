"""The best operation of each past season beside the real one, and when the difference arose."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from xlhydro.model.tariff import tariff_of
from xlhydro.record.repairs import day_after
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.studies.hindsight.past import Past, Takings
from xlhydro.studies.plan import Plan, best_plan

_LEAST_DAYS_FOR_WEEKS = 35


@dataclass(frozen=True, eq=False)
class Season:
    actual: Takings
    optimal: Takings
    plan: Plan
    # By step, and in all the difference in revenue: by running at the wrong time, and by the lakes' levels.
    lost_by_running: Floats
    lost_by_level: Floats


@dataclass(frozen=True)
class Loss:
    """A week, or in a short season a day."""

    first: date
    last: date
    lost: float
    by_level: float  # of that
    price: float
    actual_mwh: float
    optimal_mwh: float
    more_spill_mwh: float  # than the optimum's
    more_stored_mwh: float  # likewise, at its end


def look_back(past: Past) -> Season:
    assert past.actual
    plan = best_plan(past.case, steady=True).in_steps()
    optimal = Takings.of(plan.replay)
    return Season(past.actual, optimal, plan, *_lost(past.actual, optimal, water_worth(plan)))


def water_worth(plan: Plan) -> Floats:
    """The water values, cut to what water can earn where a breach penalty has driven them."""
    case = (plan.replay.hourly or plan.replay).case
    top = tariff_of(case).top_value
    to_sea = np.array([case.river.energy_to_sea_kwh_m3(lake.name) for lake in case.river.reservoirs])
    most = (
        top * to_sea / (to_sea.max(initial=0.0) or 1.0) if not case.river.pumps else np.full(len(to_sea), top)
    )
    ends = [lake.end_value_per_mm3 for lake in case.river.reservoirs]
    return np.clip(plan.water_value_per_mm3, 0.0, np.maximum(most, ends)[:, None])


def _lost(actual: Takings, optimal: Takings, worth: Floats) -> tuple[Floats, Floats]:
    """The optimum's lead in revenue and in the worth of its water, as that grows from step to step.

    Revenue alone would blame each week in which the optimum happens to run more.
    """
    ahead_mm3 = optimal.replay.volume_mm3 - actual.replay.volume_mm3
    by_running = optimal.revenue - actual.revenue + (worth * np.diff(ahead_mm3, prepend=0.0)).sum(axis=0)
    return by_running, (np.diff(worth, append=0.0) * ahead_mm3).sum(axis=0)


def losses(season: Season) -> list[Loss]:
    case = season.plan.case
    horizon, river = case.horizon, case.river
    days = 7 if horizon.step == "week" or len(horizon.days) >= _LEAST_DAYS_FOR_WEEKS else 1
    starts = np.flatnonzero(np.diff(horizon.first_day_of_step // days, prepend=-1))
    ends = np.append(starts[1:], len(horizon)) - 1
    actual, optimal = season.actual.replay, season.optimal.replay
    own = np.array([plant.energy_equivalent_kwh_m3 for plant in river.plants])
    spill_mw = units.MW_PER_M3S_AT_1_KWH_M3 * own @ (actual.operation.spill_m3s - optimal.operation.spill_m3s)
    to_sea = np.array([river.energy_to_sea_kwh_m3(lake.name) for lake in river.reservoirs])
    stored_mwh = units.MWH_PER_MM3_AT_1_KWH_M3 * to_sea @ (actual.volume_mm3 - optimal.volume_mm3)
    lost, by_level, paid, hours, made, best, spilled = (
        np.add.reduceat(amounts, starts).tolist()
        for amounts in (
            season.lost_by_running + season.lost_by_level,
            season.lost_by_level,
            case.prices.mean(horizon) * horizon.hours,
            horizon.hours,
            season.actual.energy_mwh.sum(axis=0),
            season.optimal.energy_mwh.sum(axis=0),
            spill_mw * horizon.hours,
        )
    )
    return [
        Loss(
            day_after(horizon.first_day, horizon.first_day_of_step[first]),
            day_after(horizon.first_day, horizon.last_day_of_step[last]),
            lost[at],
            by_level[at],
            paid[at] / hours[at],
            made[at],
            best[at],
            spilled[at],
            float(stored_mwh[last]),
        )
        for at, (first, last) in enumerate(zip(starts, ends, strict=True))
    ]
