"""The plan's own LP at weekly steps, laid out so that it can be solved a week at a time.

Nothing about the river is stated here. A row that holds columns of earlier weeks is *carried*: what those
columns add to it is the state that one week hands to the next. That covers volumes, water on its way and
limits on changes alike.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.equations.build import Model, build
from xlhydro.model.equations.estimate import Estimate
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.solvers.program import Arrays, Linear
from xlhydro.model.tariff import given_penalty, tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case
from xlhydro.studies.plan import best_plan

_ANY_DEFICIT_M3S = -1e9


@dataclass(frozen=True, eq=False)
class Weekly:
    case: Case  # with the mean inflow
    model: Model

    def __len__(self) -> int:
        return len(self.case.horizon)

    @cached_property
    def lp(self) -> Arrays:
        """With a safety margin, a breach is made dearer than to stay inside the margin for all the weeks.

        A plan puts rules before margins by solving twice, which a policy cannot do.
        """
        model, gain = self.model, self.model.arrays.gain.copy()
        if self.case.settings.safety_margin:
            firm = [
                s.slack
                for s in model.softs
                if not s.limit.is_advice and given_penalty(s.limit, self.case) is None
            ]
            gain[Linear.sum([Linear.zero(0), *firm, *model.water.missing.values()]).columns] *= (
                1 + len(self) / 2
            )
        return replace(model.arrays, gain=gain)

    @cached_property
    def mm3_per_m3s(self) -> Floats:
        return self.case.horizon.hours * units.MM3_PER_M3S_HOUR

    @cached_property
    def column_week(self) -> Ints:
        """The start volumes belong to week -1."""
        weeks = np.concatenate([block.steps for block in self.lp.column_blocks])
        weeks[self.volume_columns[0]] = -1
        return weeks

    @cached_property
    def row_week(self) -> Ints:
        return np.concatenate([block.steps for block in self.lp.row_blocks])

    @cached_property
    def volume_columns(self) -> Ints:
        """As [week, reservoir]: the volume at each week's start, and at the last one's end."""
        return np.array([np.append(lake.start.columns, lake.volume.columns) for lake in self.model.lakes]).T

    @cached_property
    def balance_rows(self) -> Ints:
        """As [week, node]."""
        blocks = (self.model.water.balance[node] for node in self.case.river.nodes)
        return np.array([block.first + block.steps for block in blocks]).T

    @cached_property
    def carried_rows(self) -> list[Ints]:
        """For each week, and for the end, the rows that earlier weeks reach into."""
        since, until = self.column_week[self.lp.columns], self.row_week[self.lp.rows]
        return [np.unique(self.lp.rows[(since < week) & (week <= until)]) for week in range(len(self) + 1)]

    @cached_property
    def start_state(self) -> Floats:
        return self.state_at(0, self.lp.lower)

    @cached_property
    def fixed_gain(self) -> float:
        start = self.volume_columns[0]
        return float(self.lp.constant + self.lp.gain[start] @ self.lp.lower[start])

    def state_at(self, week: int, solution: Floats) -> Floats:
        return self.lp.activity(np.where(self.column_week < week, solution, 0))[self.carried_rows[week]]

    def state_per_mm3(self, week: int) -> Floats:
        """As [reservoir, state]: how the state at a week's start follows each volume."""
        columns = np.arange(len(self.lp.gain))
        return np.array([self.state_at(week, 1.0 * (columns == one)) for one in self.volume_columns[week]])

    def blank_solutions(self, count: int) -> Floats:
        return np.tile(np.where(self.column_week < 0, self.lp.lower, 0), (count, 1))

    def replay(self, solution: Floats, inflow_m3s: Floats) -> Replay:
        """What a solution really gives with inflow [week, node]."""
        case = replace(self.case, inflow_m3s=inflow_m3s.T)
        return replay(case, self.model.operation(solution), self.model.tariff)


def weekly_of(case: Case, mean_m3s: Floats, may_be_negative: Flags) -> Weekly:
    """What is not linear is made so around the plan for the mean inflow [week, node]."""
    start = replace(case.start, in_transit=in_transit_at_start(case))
    case = replace(case, start=start, inflow_m3s=mean_m3s.T, end_cuts=None)
    if not tariff_of(case).spill.any():
        # With spill quite free, a lake that is sure to fill might be dumped now. This puts spill late.
        settings = replace(case.settings, spill_penalty_per_mwh=None)
        case = replace(case, settings=settings, prices=replace(case.prices, spill_penalty=None))
    has_head = any(plant.head for plant in case.river.plants)
    estimate = Estimate()
    if has_head or any(limit.in_metres for limit in case.limits):
        planned = best_plan(case).replay
        estimate = Estimate(
            planned.operation if has_head else None, planned.volume_mm3, np.inf, (planned.volume_mm3,)
        )
    # The model has columns for missing water only where it sees a negative inflow.
    deficit = np.outer(may_be_negative, np.full(len(case.horizon), _ANY_DEFICIT_M3S))
    return Weekly(case, build(replace(case, inflow_m3s=deficit), estimate))
