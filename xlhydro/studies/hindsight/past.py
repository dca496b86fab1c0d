"""A past period as a Case with its real inflow, prices and start, and what was really done in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.operation import Operation
from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.replay.steps import Steps, in_steps
from xlhydro.record.ledger import Ledger
from xlhydro.record.repairs import merged_edges
from xlhydro.record.sales import metered
from xlhydro.river import units
from xlhydro.river.arrays import Floats
from xlhydro.river.calendar import HOUR, Horizon, hours_between
from xlhydro.river.case import Case, Parcel, Settings, State
from xlhydro.river.limits import OF_A_LAKE, Measure, tightest
from xlhydro.river.markets import OBLIGATION
from xlhydro.river.network import EndRule, River
from xlhydro.river.rules import Kind
from xlhydro.river.series import PriceSeries

# A breach smaller than this share of a lake's range or a plant's capacity is the rounding of the record.
_ROUNDING = 1e-4
_METER_ERROR = 0.03  # by which a plant at full load may seem to pass its capacity


@dataclass(frozen=True, eq=False)
class Takings:
    """What an operation made and earned, in the steps that the planner has asked for."""

    replay: Replay
    energy_mwh: Floats  # [plant, step]
    revenue: Floats  # [step], less what the pumps paid

    @staticmethod
    def of(played: Replay) -> "Takings":
        played = played if played.hourly else in_steps(played)
        return Takings(played, played.energy_mwh.sum(axis=1), played.step_revenue)


@dataclass(frozen=True, eq=False)
class Past:
    """With an actual operation, the case ends no lower than that did. Its takings are as metered."""

    case: Case
    actual: Takings | None


def real_case(
    ledger: Ledger, river: River, prices: PriceSeries, horizon: Horizon, settings: Settings, start: State
) -> Case:
    horizon = settings.horizon_for(horizon)
    return Case(river, horizon, prices.over(horizon), inflows_over(ledger, horizon).round(9), start, settings)


def inflows_over(ledger: Ledger, horizon: Horizon) -> Floats:
    flows = (ledger.series(ledger.inflow_m3s[node]) for node in ledger.river.nodes)
    return np.array([flow.mean_over(horizon.edges) for flow in flows])


def real_past(
    ledger: Ledger, river: River, prices: PriceSeries, horizon: Horizon, settings: Settings
) -> Past:
    """The ledger must know all of the period. `river` is its own, or that with less capacity."""
    horizon = settings.horizon_for(horizon)
    volumes = ledger.volumes_at(horizon.edges)
    river = ending_at_least(river, volumes[:, -1])
    start = State(
        tuple(volumes[:, 0].tolist()), tuple(_in_transit(ledger, horizon)), _before(ledger, horizon)
    )
    case = real_case(ledger, river, prices, horizon, settings, start)
    operation = _operation(ledger, case)
    # The model spreads a release over its step, so its water arrives a little otherwise than the real one.
    drift = np.diff(volumes[:, 1:] - replay(case, operation).volume_mm3, prepend=0.0)
    more_m3s = np.zeros(case.inflow_m3s.shape)
    more_m3s[: len(drift)] = drift / (horizon.hours * units.MM3_PER_M3S_HOUR)
    played = replay(replace(case, inflow_m3s=(case.inflow_m3s + more_m3s).round(9)), operation)
    row_h = float(np.median(hours_between(ledger.edges)))
    played = replace(played, breaches=tuple(b for b in played.breaches if _is_plain(b, played, row_h)))
    if case.steps is not case.horizon:
        # Within a row of the record the drift only evens out the level, and is no inflow to plan with.
        steps = Steps(case)
        more_m3s = steps.mean(more_m3s)[:, steps.of_hour]
    case = replace(case, inflow_m3s=(case.inflow_m3s + more_m3s).round(9))
    return Past(case, Takings(in_steps(played), *metered(ledger, prices, case.steps)))


def ending_at_least(river: River, volume_mm3: Floats) -> River:
    lakes = (
        replace(lake, end_mm3=float(end), end_rule=EndRule.AT_LEAST, end_value_per_mm3=0.0)
        for lake, end in zip(river.reservoirs, volume_mm3, strict=True)
    )
    return replace(river, reservoirs=tuple(lakes))


def _operation(ledger: Ledger, case: Case) -> Operation:
    horizon, found = case.horizon, Operation.idle(case)
    for index, plant in enumerate(case.river.plants):
        found.discharge_m3s[index] = ledger.series(ledger.discharge_m3s[plant.name]).by_part(horizon)
        passed = ledger.series(ledger.spill_m3s[plant.name]).mean_over(horizon.edges)
        due = np.maximum(tightest(case.limits, plant.name, Kind.MIN_BYPASS, len(horizon)), 0.0)
        found.bypass_m3s[index] = np.minimum(passed, due)
        found.spill_m3s[index] = passed - found.bypass_m3s[index]
    for index, pump in enumerate(case.river.pumps):
        found.pumped_m3s[index] = ledger.series(ledger.pumped_m3s[pump.name]).by_part(horizon)
    return found


def _in_transit(ledger: Ledger, horizon: Horizon) -> Iterator[Parcel]:
    start = horizon.edges[0]
    for plant in ledger.river.plants:
        for node, delay_h, flow in ledger.routes(plant):
            cuts = merged_edges(start + np.array([0, round(3600 * delay_h)], "timedelta64[s]"), flow.edges)
            if len(cuts) > 1:
                hours = ((cuts - start) / HOUR).tolist()
                volumes = np.nan_to_num(flow.mean_over(cuts)) * np.diff(hours) * units.MM3_PER_M3S_HOUR
                yield from map(Parcel, [node] * len(volumes), hours, hours[1:], volumes.tolist())


def _before(ledger: Ledger, horizon: Horizon) -> tuple[float, ...] | None:
    """Each plant's discharge in the step before the first, if that is on record."""
    start, end = horizon.edges[:2]
    step = np.array([start - (end - start), start])
    flows = [ledger.series(ledger.discharge_m3s[p.name]).mean_over(step)[0] for p in ledger.river.plants]
    return None if np.isnan(flows).any() else tuple(map(float, flows))


def _is_plain(breach: Breach, played: Replay, row_h: float) -> bool:
    """Whether the record can show it. It has no reserves, and long rows say nothing of hourly changes."""
    river = played.case.river
    if breach.limit and row_h > 1 and any(rule.hour_to_hour for rule in breach.limit.sources):
        return False
    if breach.rule == OBLIGATION:
        return False
    if breach.limit is None or breach.limit.in_metres:
        return breach.worst > _ROUNDING
    if breach.limit.measure in OF_A_LAKE:
        lake = river.reservoir(breach.object)
        return breach.worst > _ROUNDING * (lake.max_mm3 - lake.min_mm3)
    if breach.limit.measure is Measure.POWER:
        return breach.worst > _METER_ERROR * breach.limit.upper[breach.worst_step]
    if breach.object not in [plant.name for plant in river.plants]:  # a pump
        return breach.worst > _ROUNDING
    flow = played.discharge_m3s[river.plant_place(breach.object)]
    return breach.worst > (_METER_ERROR if breach.limit.is_capacity else 10 * _ROUNDING) * flow.max()
