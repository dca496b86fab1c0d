"""Someone else's plan, carried out on our case, so that the two can be compared."""

from dataclasses import replace

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.record import meters
from xlhydro.record.repairs import at_times
from xlhydro.river.arrays import Floats
from xlhydro.river.case import Case
from xlhydro.river.limits import tightest
from xlhydro.river.rules import Kind
from xlhydro.river.series import History, Series
from xlhydro.studies.backtest.carry_out import Orders, carry_out

_HEAD_ROUNDS = 8


def operators_replay(case: Case, plan: History) -> Replay:
    """Production turns into discharge at the head that the plan itself leads to."""
    played = replay(case, carry_out(case, _orders(case, plan, None)))
    by_power = [
        p for p in case.river.plants if meters.follows_level(p) and (p.name, "production") in plan.series
    ]
    for _ in range(_HEAD_ROUNDS if by_power else 0):
        played = replay(case, carry_out(case, _orders(case, plan, played.volume_mm3)))
    return played


def beyond_reach(played: Replay, plan: History) -> list[str]:
    """The plants that could not do as the plan says, for want of water or of capacity."""
    asked = played.case.horizon.mean(_flows(played.case, plan, played.volume_mm3).discharge_m3s)
    short = (asked - played.discharge_m3s).max(axis=1) > 0.01 * asked.max(axis=1) + 1e-6
    return [plant.name for plant, is_short in zip(played.case.river.plants, short, strict=True) if is_short]


def _orders(case: Case, plan: History, volume_mm3: Floats | None) -> Orders:
    river, steps = case.river, len(case.horizon)
    asked = _flows(case, plan, volume_mm3)
    flows = replace(asked, discharge_m3s=np.minimum(asked.discharge_m3s, case.capacity_m3s))
    given = np.array([_is_given(plan, plant.name) for plant in river.plants])
    full = np.zeros((len(river.reservoirs), steps))
    for index, lake in enumerate(river.reservoirs):
        follows = (lake.name, "volume") in plan.series
        follows &= not any(_is_given(plan, plant.name) for plant in river.outlets(lake.name))
        full[index] = _levels(case, index, plan.series[lake.name, "volume"]) if follows else lake.max_mm3
    most = np.where(given[:, None, None], flows.discharge_m3s, case.capacity_m3s)
    return Orders(flows, np.full(full.shape, -np.inf), full, most)


def _is_given(plan: History, plant: str) -> bool:
    return (plant, "discharge") in plan.series or (plant, "production") in plan.series


def _flows(case: Case, plan: History, volume_mm3: Floats | None) -> Operation:
    """A blank is 0, but a min bypass is kept unless the plan gives the spill."""
    river, horizon, flows = case.river, case.horizon, Operation.idle(case)
    for index, plant in enumerate(river.plants):
        due = passed = np.maximum(tightest(case.limits, plant.name, Kind.MIN_BYPASS, len(horizon)), 0.0)
        if spill := plan.series.get((plant.name, "spill")):
            passed = horizon.mean(_parts(spill, case).clip(0))
        flows.bypass_m3s[index] = np.minimum(passed, due)
        flows.spill_m3s[index] = passed - flows.bypass_m3s[index]
        if discharge := plan.series.get((plant.name, "discharge")):
            flows.discharge_m3s[index] = _parts(discharge, case).clip(0)
        elif power := plan.series.get((plant.name, "production")):
            mean_mm3 = None
            if volume_mm3 is not None and plant.draws_from:
                lake = river.nodes[plant.draws_from]
                mean_mm3 = (
                    np.append(case.start.volume_mm3[lake], volume_mm3[lake, :-1]) + volume_mm3[lake]
                ) / 2
            flows.discharge_m3s[index] = meters.discharge_m3s(
                river, plant, _parts(power, case), flows.spill_m3s[index], mean_mm3
            )
    for index, pump in enumerate(river.pumps):
        if pumping := plan.series.get((pump.name, "pumping")):
            flows.pumped_m3s[index] = _parts(pumping, case).clip(0, pump.max_flow_m3s)
    return flows


def _parts(series: Series, case: Case) -> Floats:
    return np.nan_to_num(Series(series.edges, np.nan_to_num(series.values)).by_part(case.horizon))


def _levels(case: Case, lake: int, levels: Series) -> Floats:
    """Straight lines from our start through the plan's levels; the last one is held."""
    edges = case.horizon.edges
    later = np.isfinite(levels.values) & (levels.edges[:-1] > edges[0])
    times = np.append(edges[0], levels.edges[:-1][later])
    volumes = np.append(case.start.volume_mm3[lake], levels.values[later])
    return np.nan_to_num(at_times(times, volumes, edges[1:]), nan=volumes[-1])
