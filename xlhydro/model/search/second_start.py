"""Another start for a small case that is not linear: each lake's best way by dynamic programming.

Repeated linearisation ends at the nearest good plan. This looks at all volumes of one lake, with the rest of
the river as it stands. It is coarse, and so only shows the LPs where to begin.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.equations.metres import change_mm3
from xlhydro.model.replay.steps import in_steps
from xlhydro.model.search.attempt import Attempt
from xlhydro.model.tariff import given_penalty
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.limits import Measure

_MOST_STEPS = 400  # summed over the lakes
_VOLUMES, _LEAPS = 121, 9
_WORTH_A_TRY = 1e-3  # of the money that changes hands


def other_starts(best: Attempt) -> Iterator[Estimate]:
    case, river = best.replay.case, best.replay.case.river
    if len(case.steps) * len(river.reservoirs) > _MOST_STEPS or case.own_limits is not None:
        return
    for index, lake in enumerate(river.reservoirs):
        plants = [
            at for at, plant in enumerate(river.plants) if plant.draws_from == lake.name and plant.curve
        ]
        in_metres = any(limit.in_metres and limit.object == lake.name for limit in case.limits)
        loses = any(river.plants[at].spill_loss_mw_per_m3s for at in plants)
        if (
            plants
            and lake.max_mm3 > lake.min_mm3
            and (in_metres or loses or lake.name in river.lakes_with_head)
        ):
            one = _OneLake(best, index, max(plants, key=lambda at: river.plants[at].max_discharge_m3s))
            if found := one.better_start():
                yield found


class _OneLake:
    """A lake and its largest plant, in the case's steps. Water is in Mm3."""

    def __init__(self, best: Attempt, lake: int, plant: int) -> None:
        self._best, self._lake, self._at, played = best, lake, plant, in_steps(best.replay)
        self._case = case = played.case
        self._reservoir, self._plant = case.river.reservoirs[lake], case.river.plants[plant]
        self._per_m3s = case.horizon.hours * units.MM3_PER_M3S_HOUR
        self._edges = np.append(case.start.volume_mm3[lake], played.volume_mm3[lake])
        self._released = (played.discharge_m3s[plant] + played.operation.spill_m3s[plant]) * self._per_m3s
        self._supply = np.diff(self._edges) + self._released
        self._capacity = case.horizon.mean(case.capacity_m3s[plant]) * self._per_m3s
        self._price = case.horizon.mean(case.price_at(self._plant))
        model, duals = best.solved.model, best.solved.solution.duals
        self._within = case.horizon.step_holding(model.case.horizon)
        self._below = [
            np.bincount(self._within, duals[model.water.balance[node].place]) / np.bincount(self._within)
            if node
            else np.zeros(len(self._price))
            for node in (self._plant.flows_to, self._plant.spills_to)
        ]
        self._limits = [
            (limit, 3 * model.tariff.top_value if (given := given_penalty(limit, case)) is None else given)
            for limit in case.limits
            if limit.object in (self._reservoir.name, self._plant.name) and not limit.is_advice
        ]

    def better_start(self) -> Estimate | None:
        lake, steps = self._reservoir, len(self._price)
        grid = np.linspace(
            min(lake.min_mm3, self._edges.min()), max(lake.max_mm3, self._edges.max()), _VOLUMES
        )
        ahead = [grid * lake.end_value_per_mm3]
        for step in range(steps - 1, 0, -1):
            ahead.append(self._choices(step, grid[:, None], grid, ahead[-1])[1].max(axis=1))
        edges, released, gained = self._edges.copy(), self._released.copy(), 0.0
        for step in range(steps):
            choices, worth = self._choices(step, edges[step : step + 1, None], grid, ahead[-1 - step])
            released[step] = choices[0, worth.argmax()]
            edges[step + 1] = edges[step] + self._supply[step] - released[step]
            both = (
                np.array([[edges[step]], [self._edges[step]]]),
                np.array([[released[step]], [self._released[step]]]),
            )
            gained -= float(np.diff(self._gain(step, *both)[:, 0])[0])
        gained += (edges[-1] - self._edges[-1]) * lake.end_value_per_mm3
        return self._estimate(edges, released) if gained > _WORTH_A_TRY * self._best.turnover else None

    def _choices(self, step: int, before: Floats, grid: Floats, ahead: Floats) -> tuple[Floats, Floats]:
        """Releases as [volume, choice], among them those that just meet a limit, and what each is worth."""
        there, days = before + self._supply[step], self._case.horizon.hours[step] / 24
        options = [np.linspace(0, self._capacity[step], 5), there - np.linspace(grid[0], grid[-1], _LEAPS)]
        for limit, _ in self._limits:
            for bound in (limit.lower[step], limit.upper[step]):
                if np.isfinite(bound) and limit.measure is Measure.LEVEL:
                    options.append(there - bound)
                elif np.isfinite(bound) and limit.measure is Measure.CHANGE:
                    options.append(there - before - self._change_mm3(limit.in_metres, before, bound * days))
                elif np.isfinite(bound) and limit.measure in (Measure.FLOW, Measure.DISCHARGE):
                    options.append(np.array([bound * self._per_m3s[step]]))
        choices = np.hstack([each + 0 * before for each in options])
        choices = np.clip(choices, 0.0, np.maximum(there - grid[0], 0.0))
        return choices, self._gain(step, before, choices) + np.interp(there - choices, grid, ahead)

    def _change_mm3(self, in_metres: bool, before: Floats, change: float) -> Floats:
        curve = self._reservoir.level_curve
        return change_mm3(curve, before, np.array(change)) if in_metres and curve else before * 0 + change

    def _gain(self, step: int, before: Floats, released: Floats) -> Floats:
        plant, hours, per_m3s = self._plant, self._case.horizon.hours[step], self._per_m3s[step]
        assert plant.curve
        after, discharge = before + self._supply[step] - released, self._discharge(released, step)
        spill, power = released - discharge, plant.curve(discharge / per_m3s)
        if plant.head and plant.head.tailwater_m is not None and self._reservoir.level_curve:
            head_m = self._reservoir.level_curve((before + after) / 2) - plant.head.tailwater_m
            power = np.minimum(power * head_m / plant.head.nominal_m, plant.nameplate_mw)
        power = np.maximum(power - plant.spill_loss_mw_per_m3s * spill / per_m3s, 0.0)
        gain = (
            power * hours * self._price[step]
            + discharge * self._below[0][step]
            + spill * self._below[1][step]
        )
        flows = {Measure.FLOW: released, Measure.DISCHARGE: discharge, Measure.SPILL: spill}
        for limit, penalty in self._limits:
            lower, upper = limit.lower[step], limit.upper[step]
            if limit.measure is Measure.LEVEL:
                amount = after
            elif limit.measure is Measure.CHANGE:
                amount = after - before
                lower, upper = (
                    self._change_mm3(limit.in_metres, before, b * hours / 24) for b in (lower, upper)
                )
            elif limit.measure in flows:
                amount, lower, upper = flows[limit.measure], lower * per_m3s, upper * per_m3s
            else:
                continue
            gain = gain - penalty * np.maximum(np.maximum(lower - amount, amount - upper), 0.0)
        return gain

    def _discharge(self, released: Floats, step: int | slice) -> Floats:
        return np.minimum(released, self._capacity[step]) * (self._price[step] >= 0)

    def _estimate(self, edges: Floats, released: Floats) -> Estimate:
        played, discharge = self._best.replay, self._discharge(released, slice(None))
        flows, spills, volume = (
            played.operation.discharge_m3s.copy(),
            played.operation.spill_m3s.copy(),
            played.volume_mm3.copy(),
        )
        flows[self._at] = (discharge / self._per_m3s)[self._within]
        spills[self._at] = ((released - discharge) / self._per_m3s)[self._within]
        volume[self._lake] = np.interp(played.case.horizon.elapsed_h[1:], self._case.horizon.elapsed_h, edges)
        return Estimate(replace(played.operation, discharge_m3s=flows, spill_m3s=spills), volume)
