"""A plan by the hour, summed up in the steps that the planner has asked for."""

from dataclasses import replace

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay
from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import Limit, Measure


class Steps:
    """Takes what is given by the hour, along the last axis, to a case's steps."""

    def __init__(self, case: Case) -> None:
        self._case, self._hours = case, case.horizon.hours
        self.of_hour = case.steps.step_holding(case.horizon)
        self.first = np.searchsorted(self.of_hour, np.arange(len(case.steps)))
        self.last = np.append(self.first[1:], len(self.of_hour)) - 1

    def total(self, by_hour: Floats) -> Floats:
        return np.add.reduceat(by_hour, self.first, axis=-1)

    def any(self, by_hour: Flags) -> Flags:
        return np.logical_or.reduceat(by_hour, self.first, axis=-1)

    def mean(self, by_hour: Floats) -> Floats:
        return self.total(by_hour * self._hours) / self._case.steps.hours

    def total_by_part(self, by_hour: Floats) -> Floats:
        """From [..., 1, hour] to [..., part, step]."""
        if not self._case.steps.splits_day_and_night:
            return by_hour
        in_day = self._case.horizon.day_share
        return self.total(by_hour * np.array([in_day, 1 - in_day]))

    def mean_by_part(self, by_hour: Floats) -> Floats:
        hours = self._case.steps.part_hours
        return np.where(
            hours > 0, self.total_by_part(by_hour * self._hours) / np.maximum(hours, 1e-9), self.mean(by_hour)
        )

    def limit(self, limit: Limit) -> Limit:
        """A level's bounds are those at the step's end, and the others' the tightest in the step."""
        sources = limit.source_of_step
        if limit.measure is Measure.LEVEL:
            lower, upper, hour = limit.lower[self.last], limit.upper[self.last], self.last
        else:
            lower = np.maximum.reduceat(limit.lower, self.first)
            upper = np.minimum.reduceat(limit.upper, self.first)
            hour = np.maximum.reduceat(np.where(limit.holds, np.arange(len(limit.lower)), 0), self.first)
        return replace(
            limit, lower=lower, upper=upper, source_of_step=None if sources is None else sources[hour]
        )


def case_in_steps(case: Case) -> Case:
    """For showing, and not for solving. Its limits are in the order of the case's own."""
    if case.steps is case.horizon:
        return case
    steps, capacity = Steps(case), case.capacity_m3s
    bounded = np.isfinite(capacity)
    capacity = steps.mean_by_part(np.where(bounded, capacity, 0.0))
    return replace(
        case,
        horizon=case.steps,
        prices=case.prices.moved(case.horizon, case.steps),
        inflow_m3s=steps.mean(case.inflow_m3s),
        own_limits=tuple(map(steps.limit, case.limits)),
        turbine_share=None if case.turbine_share is None else steps.mean_by_part(case.turbine_share),
        own_capacity_m3s=np.where(steps.any(~bounded), np.inf, capacity),
    )


def in_steps(played: Replay) -> Replay:
    """Every figure is a sum or a mean of the hours, which stay at hand as `hourly`."""
    if played.case.steps is played.case.horizon:
        return played
    steps, case, run = Steps(played.case), case_in_steps(played.case), played.operation
    limits = dict(zip(played.case.limits, case.limits, strict=True))

    def moved(breach: Breach) -> Breach:
        first, last, worst = steps.of_hour[[breach.first_step, breach.last_step, breach.worst_step]].tolist()
        limit = breach.limit and (limits.get(breach.limit) or steps.limit(breach.limit))
        return replace(breach, first_step=first, last_step=last, worst_step=worst, limit=limit, hourly=breach)

    return replace(
        played,
        case=case,
        operation=Operation(
            steps.mean_by_part(run.discharge_m3s),
            steps.mean(run.spill_m3s),
            steps.mean(run.bypass_m3s),
            steps.mean_by_part(run.pumped_m3s),
            steps.total(run.missing_mm3),
            steps.mean_by_part(run.reserve_mw),
        ),
        volume_mm3=played.volume_mm3[:, steps.last],
        arrivals_m3s=steps.mean(played.arrivals_m3s),
        energy_mwh=steps.total_by_part(played.energy_mwh),
        pump_energy_mwh=steps.total_by_part(played.pump_energy_mwh),
        breaches=tuple(map(moved, played.breaches)),
        strays=tuple(map(moved, played.strays)),
        hourly=played,
    )
