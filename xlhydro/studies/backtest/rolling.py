"""Plan, run one week against what really came, and plan again from where that left the river."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, replay, state_after
from xlhydro.model.search.linearise import Linearisation
from xlhydro.model.solvers.solution import Basis
from xlhydro.record.repairs import day_after
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.network import EndRule, Reservoir, River
from xlhydro.river.rules import Kind, Wetness
from xlhydro.studies.backtest.carry_out import carry_out, orders_from
from xlhydro.studies.backtest.forecast import REPLAN_DAYS, Forecast
from xlhydro.studies.backtest.near import near_part
from xlhydro.studies.rough import is_long

# By reservoir: its end rule and end value for the plans, or None to aim at the usual level of that date.
Ends = Sequence[Reservoir | None]


def roll(real: Case, forecasts: Sequence[Forecast], ends: Ends, margin: float) -> Replay:
    """What the weekly plans did in all. The end level is no rule here: the water that is left is valued."""
    free = tuple(replace(lake, end_rule=EndRule.FREE) for lake in real.river.reservoirs)
    state = replace(real.start, in_transit=in_transit_at_start(real))
    real = replace(real, river=replace(real.river, reservoirs=free), start=state)
    settings = replace(real.settings, safety_margin=margin)
    basis: Basis | None = None
    far: Basis | None = None
    weeks: list[Operation] = []
    for forecast in forecasts:
        river = _aiming(real, forecast, ends)
        known = replace(settings, wetness=_expected_wetness(real, forecast))
        expected = Case(river, forecast.horizon, forecast.prices, forecast.inflow_m3s, state, known)
        if is_long(expected) and len(forecasts) > 1:
            near, far = near_part(expected, far and far.after(REPLAN_DAYS))
            planned = Linearisation(near).best().replay
        else:
            plan = Linearisation(expected, basis).best()  # as best_plan, less the solve for water values
            planned, basis = plan.replay, plan.solved.solution.basis
        today = forecast.horizon.first_day
        last = real.horizon.last_day if forecast is forecasts[-1] else day_after(today, REPLAN_DAYS - 1)
        week = real.cut(today, last, state)
        weeks.append(carry_out(week, orders_from(planned, week)))
        steps = len(week.horizon)
        state, basis = state_after(replay(week, weeks[-1]), steps), basis and basis.after(steps)
    flows = zip(*(vars(week).values() for week in weeks), strict=True)
    return replay(real, Operation(*(np.concatenate(each, axis=-1) for each in flows)))


def _expected_wetness(real: Case, forecast: Forecast) -> Wetness:
    """Of the whole period, from what has come so far and what is forecast."""
    so_far = real.inflow_m3s[:, : len(real.horizon) - len(forecast.horizon)]
    return replace(real, inflow_m3s=np.hstack([so_far, forecast.inflow_m3s])).wetness


def _aiming(real: Case, forecast: Forecast, ends: Ends) -> River:
    """With no earlier year to go by, a lake is to end no lower than it began."""
    lakes = []
    for index, (lake, stated) in enumerate(zip(real.river.reservoirs, ends, strict=True)):
        usual = forecast.usual_end_mm3[index]
        low, high = (
            tightest(real.limits, lake.name, kind, len(real.horizon))[-1]
            for kind in (Kind.MIN_LEVEL, Kind.MAX_LEVEL)
        )
        aim = float(min(max(real.start.volume_mm3[index] if np.isnan(usual) else usual, low), high))
        lakes.append(stated or replace(lake, end_mm3=aim, end_rule=EndRule.AT_LEAST, end_value_per_mm3=0.0))
    return replace(real.river, reservoirs=tuple(lakes))
