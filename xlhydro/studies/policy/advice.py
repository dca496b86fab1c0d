"""This week's advice: a plan for one week, ended on the policy's cuts, and how firm that advice is."""

from dataclasses import dataclass, fields, replace
from datetime import timedelta

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.replay.steps import in_steps
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case, Cuts
from xlhydro.river.limits import END_LEVEL
from xlhydro.river.network import EndRule
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.hours import lags_h
from xlhydro.studies.policy.stage import Future, Stage
from xlhydro.studies.policy.weekly import Weekly

DOUBT = 0.05  # how far off a water value may well be
_LEAST_DOUBT = 1e-4  # of the most that a Mm3 can earn; it tells ties where water is worth nothing


@dataclass(frozen=True, eq=False)
class Advice:
    played: Replay  # of the first week, as one step
    # By plant: the mean discharges that would be best if any one water value were off by DOUBT.
    least_m3s: Floats
    most_m3s: Floats


def volume_cuts(weekly: Weekly, week: int, future: Future, typical: Floats) -> Cuts:
    """What a week leaves, as a function of each lake's volume with the water on its way to it.

    The rest of the state, such as the discharge that a ramp starts from, is that of a typical solution.
    """
    columns, river = weekly.volume_columns[week + 1], weekly.case.river
    per_mm3, state = weekly.state_per_mm3(week + 1), weekly.state_at(week + 1, typical)
    slope, stock = future.slope @ per_mm3.T, np.zeros(len(columns))
    # A volume, and water that arrives from earlier weeks, stand in a balance with a minus.
    rows, fed = weekly.carried_rows[week + 1], weekly.balances
    for row in np.flatnonzero(np.isin(fed.places, rows)):
        if lake := river.reservoir_reached(list(river.nodes)[fed.node[row]]):
            stock[river.nodes[lake.name]] -= state[np.searchsorted(rows, fed.places[row])]
    # The LP pays a volume at once for the head that it gives next week; by day and night, this week's too.
    head = weekly.lp.gain[columns] / (2 if weekly.checkpoints is None else 1)
    return Cuts(future.constant + future.slope @ state - slope @ stock - head @ stock, slope + head)


def ending_on(case: Case, cuts: Cuts) -> Case:
    """The cuts take the place of the reservoirs' own end levels and end values."""
    lakes = (replace(lake, end_rule=EndRule.FREE, end_value_per_mm3=0.0) for lake in case.river.reservoirs)
    return replace(case, river=replace(case.river, reservoirs=tuple(lakes)), end_cuts=cuts)


def advice_of(case: Case, weekly: Weekly, future: Future, typical: Floats, inflow_m3s: Floats) -> Advice:
    """For the case as it was read, the cuts of its first week, and that week's mean inflow [node]."""
    played = in_steps(_first_week(case, weekly, future, typical))
    others = _other_discharges_m3s(weekly, future, inflow_m3s)
    discharges = np.column_stack([played.discharge_m3s[:, 0], *others])
    return Advice(played, discharges.min(axis=1), discharges.max(axis=1))


def _first_week(case: Case, weekly: Weekly, future: Future, typical: Floats) -> Replay:
    """By the hour the plan runs on for as long as its water is under way, or its last night might be dry."""
    first, last = case.horizon.first_day, case.horizon.last_day
    if len(weekly) == 1:
        ends = {each.object: each for each in weekly.case.limits if each.rule == END_LEVEL}
        limits = (ends[each.object] if each.rule == END_LEVEL else each for each in case.limits)
        return best_plan(replace(case, own_limits=tuple(limits)), steady=True).replay
    more = -(-max(lags_h(case.river).values()) // 24) * (case.steps is not case.horizon)
    cuts = volume_cuts(weekly, 0, future, typical)
    case = ending_on(case, cuts)
    week, longer = (case.cut(first, min(first + timedelta(6 + days), last), case.start) for days in (0, more))
    # The cuts count the water that those days will use, so it must not be kept a second time.
    volume_mm3 = _begun(longer, weekly.operation(typical)).volume_mm3
    used_mm3 = volume_mm3[:, len(week.horizon) - 1] - volume_mm3[:, -1]
    later = replace(cuts, constant=cuts.constant + cuts.value_per_mm3 @ used_mm3)
    return _begun(week, best_plan(ending_on(longer, later), steady=True).replay.operation)


def _begun(case: Case, operation: Operation) -> Replay:
    """As much of a longer operation as the case has steps for."""
    steps = len(case.horizon)
    return replay(case, Operation(*(getattr(operation, f.name)[..., :steps] for f in fields(operation))))


def _other_discharges_m3s(weekly: Weekly, future: Future, inflow_m3s: Floats) -> list[Floats]:
    stage, solution = Stage(weekly, range(1), future), weekly.blank_solutions(1)[0]
    stage.solve(weekly.start_state, inflow_m3s)
    worth = abs(weekly.state_per_mm3(0) @ stage.slope())
    doubts = np.maximum(DOUBT * worth, _LEAST_DOUBT * weekly.model.tariff.top_value)
    horizon, hours = weekly.case.horizon, weekly.case.horizon.hours * (weekly.week_of_step == 0)
    found = []
    for column, doubt in zip(weekly.volume_columns[1], doubts, strict=True):
        for more in (doubt, -doubt):
            solution[stage.columns] = stage.decision_if(column, more)
            found.append(horizon.mean(weekly.operation(solution).discharge_m3s) @ hours / hours.sum())
    return found
