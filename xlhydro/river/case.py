"""A Case: one river, one horizon, and all that is needed to plan it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from xlhydro.river.arrays import Flags, Floats
from xlhydro.river.calendar import Horizon
from xlhydro.river.limits import Limit, limits_of
from xlhydro.river.markets import share_left
from xlhydro.river.network import Plant, Pump, River
from xlhydro.river.rules import InflowIs, Rule, Wetness
from xlhydro.river.series import Prices, Quoted, Series

SOLVERS = ("HiGHS", "CBC", "Gurobi", "CPLEX")


@dataclass(frozen=True)
class Settings:
    currency: str = "EUR"
    breach_penalty: float | None = None  # as Rule.penalty; None: derived, so that no breach pays
    spill_penalty_per_mwh: float | None = None  # None: a tiny one that puts spill late; Prices' goes first
    solver: str = "HiGHS"
    safety_margin: float = 0.0  # the share of each reservoir's range to keep clear inside its level limits
    # With `Within step` = hours, the step by which the plan is chosen and shown. The horizon is then hourly.
    chosen_by: str | None = None
    wetness: Wetness | None = None  # for rules with a When; None: by `thirds_m3s`, else normal
    thirds_m3s: tuple[float, float] | None = None  # that part the record's mean total inflow on these days

    def horizon_for(self, steps: Horizon) -> Horizon:
        """The horizon of a Case that is planned in some steps."""
        return replace(steps, step="hour") if self.chosen_by and steps.splits_day_and_night else steps


@dataclass(frozen=True)
class Parcel:
    """Water on its way to a node, which arrives evenly between two times, in hours from the start."""

    node: str
    from_h: float
    to_h: float
    volume_mm3: float


@dataclass(frozen=True)
class State:
    """The river at the start of a horizon. What is None follows from each plant's flow before start."""

    volume_mm3: tuple[float, ...]
    in_transit: tuple[Parcel, ...] | None = None
    discharge_m3s: tuple[float, ...] | None = None
    last_day_m3s: tuple[tuple[float, float], ...] | None = None  # the least and the most discharge in it


@dataclass(frozen=True, eq=False)
class Cuts:
    """A concave value of the end volumes: the least of `constant[k] + value_per_mm3[k] @ volumes`."""

    constant: Floats
    value_per_mm3: Floats  # [cut, reservoir]


@dataclass(frozen=True)
class Note:
    """A line for the Log: an assumption that was made or, as a warning, something to look into."""

    topic: str
    text: str
    warning: bool = False


@dataclass(frozen=True, eq=False)
class Case:
    river: River
    horizon: Horizon
    prices: Prices
    inflow_m3s: Floats  # local inflow, as [node, step]
    start: State
    settings: Settings = Settings()
    end_cuts: Cuts | None = None  # adds to the reservoirs' own end values
    notes: tuple[Note, ...] = ()
    # For a part of a river, such as an owner's: limits in place of the rules', and the share of each plant's
    # curve and capacity that may be used, as [plant, part, step].
    own_limits: tuple[Limit, ...] | None = None
    turbine_share: Floats | None = None
    # In place of that share of the capacity. Beyond its share of a curve, the last segment goes on.
    own_capacity_m3s: Floats | None = None
    # How much of a release is still its own on arrival, as [plant, route]; bypass may be left out.
    kept_share: Floats | None = None

    @property
    def by_the_hour(self) -> bool:
        """Whether every limit holds in every hour, whatever the step."""
        return self.settings.chosen_by is not None

    @cached_property
    def steps(self) -> Horizon:
        """The steps that the planner has asked for."""
        step = self.settings.chosen_by or self.horizon.step
        return self.horizon if step == self.horizon.step else replace(self.horizon, step=step)

    @cached_property
    def ends_a_step(self) -> Flags:
        """For each step of the horizon, whether one of the planner's steps ends with it."""
        return np.append(np.diff(self.steps.step_holding(self.horizon)) > 0, True)

    def cut(self, first_day: date, last_day: date, start: State) -> "Case":
        """Some of its days, from the first day of one of its steps. Not for a part of a river."""
        horizon = replace(self.horizon, first_day=first_day, last_day=last_day)
        steps = self.horizon.steps_of(horizon)
        prices = self.prices.map(lambda each: each[:, steps])
        inflow, settings = self.inflow_m3s[:, steps], replace(self.settings, wetness=self.wetness)
        return replace(
            self, horizon=horizon, prices=prices, inflow_m3s=inflow, start=start, settings=settings
        )

    def price_at(self, unit: Plant | Pump) -> Floats:
        """What a MWh earns a plant or costs a pump, with its fee, as [part, step]."""
        area = (
            self.prices.others[Quoted.AREA_PRICE, unit.price_area] if unit.price_area else self.prices.per_mwh
        )
        return area + unit.fee_per_mwh if isinstance(unit, Pump) else area - unit.fee_per_mwh

    @cached_property
    def lowest_price(self) -> float:
        """That any plant earns."""
        return min((float(self.price_at(plant).min()) for plant in self.river.plants), default=0.0)

    def kept(self, plant: int) -> tuple[float, float, float]:
        """For each of a plant's routes."""
        return (1.0, 1.0, 1.0) if self.kept_share is None else tuple(self.kept_share[plant, [0, 1, -1]])

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        if self.own_limits is not None:
            return self.own_limits
        river = self.river if self.rules is self.river.rules else replace(self.river, rules=self.rules)
        return limits_of(river, self.horizon, self.settings.safety_margin, self.by_the_hour)

    @cached_property
    def wetness(self) -> Wetness:
        """As it is set, or else by the third of the record that the inflow lies in."""
        if self.settings.wetness or not self.settings.thirds_m3s:
            return self.settings.wetness or Wetness.NORMAL
        mean_m3s = np.average(self.inflow_m3s.sum(axis=0), weights=self.horizon.hours)
        low, high = self.settings.thirds_m3s
        return Wetness.DRY if mean_m3s < low else Wetness.WET if mean_m3s > high else Wetness.NORMAL

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The river's rules, with each `when` settled from the inputs."""
        if not any(rule.when for rule in self.river.rules):
            return self.river.rules
        return tuple(replace(rule, days_off=self._days_off(rule)) for rule in self.river.rules)

    def _days_off(self, rule: Rule) -> frozenset[date]:
        days, when = self.horizon.days, rule.when
        if not isinstance(when, InflowIs):
            return frozenset(days.tolist() if when not in (None, self.wetness) else ())
        inflow = Series(self.horizon.edges, self.inflow_m3s[self.river.nodes[when.node]])
        beyond = np.round(inflow.mean_over(self.horizon.midnights) - when.flow_m3s, 9)
        return frozenset(days[beyond <= 0 if when.above else beyond >= 0].tolist())

    @property
    def mean_price_per_mwh(self) -> float:
        """Over all the planned hours."""
        return float(np.average(self.prices.mean(self.horizon), weights=self.horizon.hours))

    def mean_volume_mm3(self, volume_mm3: Floats) -> Floats:
        """In each step, from the volumes [reservoir, step] at the steps' ends."""
        return (np.column_stack([self.start.volume_mm3, volume_mm3[:, :-1]]) + volume_mm3) / 2

    def nameplate_mw(self, plant: int) -> Floats:
        """What bounds a plant's power at every head, as [part, step]."""
        share = self.curve_share[plant]
        if self.own_capacity_m3s is not None:  # with turbines that are borrowed
            share = np.maximum(
                share, self.own_capacity_m3s[plant] / self.river.plants[plant].max_discharge_m3s
            )
        return self.river.plants[plant].nameplate_mw * np.maximum(share, 1e-12)

    @cached_property
    def capacity_m3s(self) -> Floats:
        """The most that each plant can discharge, as [plant, part, step]."""
        if self.own_capacity_m3s is not None:
            return self.own_capacity_m3s
        index = {plant.name: at for at, plant in enumerate(self.river.plants)}
        capacity = np.empty((len(index), *self.horizon.part_hours.shape))
        capacity[:] = np.reshape([plant.max_discharge_m3s for plant in self.river.plants], (-1, 1, 1))
        if self.river.outages:
            capacity = np.where(self.left_by_outages > 0, capacity, 0.0) * self.left_by_outages
        for limit in self.limits:
            if limit.is_capacity:
                capacity[index[limit.object]] = np.minimum(capacity[index[limit.object]], limit.upper)
        if self.turbine_share is not None:
            return np.where(self.turbine_share > 0, capacity, 0.0) * self.turbine_share
        return capacity

    @cached_property
    def curve_share(self) -> Floats:
        """The share of each plant's curve that can be used, as [plant, part, step]."""
        return self.left_by_outages * (1.0 if self.turbine_share is None else self.turbine_share)

    @cached_property
    def left_by_outages(self) -> Floats:
        left = np.ones((len(self.river.plants), *self.horizon.part_hours.shape))
        for index, plant in enumerate(self.river.plants):
            if outages := [outage for outage in self.river.outages if outage.plant == plant.name]:
                share = share_left(outages, self.horizon)
                # One flow for the day and the night has to do with what is left in both.
                left[index] = share if plant.peaking else share.min(axis=0)
        return left
