"""The plan's own LP, laid out so that it can be solved a week at a time.

Nothing about the river is stated here. A row that holds columns of earlier weeks is *carried*: what those
columns add to it is the state that one week hands to the next. That covers volumes, water on its way and
limits on changes alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlhydro.model.before import in_transit_at_start
from xlhydro.model.equations.build import Model, build
from xlhydro.model.equations.estimate import Estimate, Regime
from xlhydro.model.operation import Operation
from xlhydro.model.replay.breaches import has_filled
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.replay.steps import Steps
from xlhydro.model.solvers.highs import Highs
from xlhydro.model.solvers.program import Arrays, Family, Linear, Role
from xlhydro.model.tariff import Tariff, given_penalty, tariff_of
from xlhydro.model.ties.tying import Tying
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case
from xlhydro.river.limits import SAFETY_MARGIN, Measure
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.hours import (
    checkpoints_of,
    for_the_replay,
    on_checkpoints,
    read_at,
    tying_of,
    weeks_at_nodes,
)
from xlhydro.studies.policy.prices import PriceChain, scaled

_ANY_DEFICIT_M3S = -1e-3
_A_LITTLE = 1e-6
_HOURS_TO_A_UNIT = 64  # the amounts of a week's blocks are so much larger than an hour's
_UNFILLED = 0.1  # of a Mm3's usual worth: what each week below the level of a `fill first` seems to cost


@dataclass(frozen=True, eq=False)
class Fed:
    """Rows or columns of the LP that take a part of one week's inflow to one node."""

    places: Ints
    week: Ints
    node: Ints
    share: Floats

    def within(self, weeks: range) -> "Fed":
        """With the weeks counted from the first of these."""
        own = (self.week >= weeks.start) & (self.week < weeks.stop)
        return Fed(self.places[own], self.week[own] - weeks.start, self.node[own], self.share[own])


@dataclass(frozen=True, eq=False)
class Weekly:
    """By the hour, `lp` is the model's LP with its hours tied, and columns and rows are counted in it."""

    case: Case  # with the mean inflow; its `steps` are the weeks
    model: Model
    checkpoints: Flags | None = None  # by the hour only
    chain: PriceChain | None = None

    def __len__(self) -> int:
        return len(self.case.steps)

    @cached_property
    def _tying(self) -> Tying | None:
        return None if self.checkpoints is None else tying_of(self.model, self.checkpoints)

    def _arrays_of(self, model: Model) -> Arrays:
        if self._tying is None or self.checkpoints is None:
            return model.arrays
        small = self._tying.small(on_checkpoints(model, self.checkpoints))
        return replace(small, amount_unit=small.amount_unit * _HOURS_TO_A_UNIT)

    def columns_of(self, *sums: Linear) -> Ints:
        """Those of `lp` that stand for the model's columns in some sums."""
        columns = Linear.sum([Linear.zero(0), *sums]).columns
        return np.setdiff1d(self._tying.column[columns], [-1]) if self._tying else np.unique(columns)

    def rows_of(self, family: Family) -> Ints:
        """For each of the model's rows in a family, the one of `lp` that stands for it."""
        return self._tying.row[family.place] if self._tying else np.r_[family.place].astype(np.int64)

    @cached_property
    def lp(self) -> Arrays:
        """A breach is made dearer than the highest prices, and than to stay inside a margin all the weeks.

        A plan puts rules before margins by solving twice, which a policy cannot do.
        """
        lp, case = self._arrays_of(self.model), self.case
        gain, softs = lp.gain.copy(), self.model.softs
        firm = [s.slack for s in softs if not s.limit.is_advice and given_penalty(s.limit, case) is None]
        dearer = 1 + len(self) / 2 * bool(case.settings.safety_margin)
        dearer *= self.chain.factor.max() if self.chain else 1
        gain[self.columns_of(*firm, *self.model.water.missing.values())] *= dearer
        price = float(abs(case.prices.mean(case.horizon)).mean()) * units.MWH_PER_MM3_AT_1_KWH_M3
        for lake, columns in self.unfilled.items():
            gain[columns] = -_UNFILLED * price * case.river.energy_to_sea_kwh_m3(lake)
        return replace(lp, gain=gain)

    @cached_property
    def unfilled(self) -> dict[str, Ints]:
        """By lake, the columns of what it lacks of a `fill first` that the plan for mean inflow has reached.

        In a drier year that is no breach, so it costs little. It only forbids a release, when one is decided.
        """
        found: dict[str, list[Linear]] = {}
        for soft in self.model.softs:
            if soft.limit.measure is Measure.FILLING and not soft.rows.name.rstrip("+").endswith(" release"):
                found.setdefault(soft.limit.object, []).append(soft.slack)
        return {lake: self.columns_of(*slacks) for lake, slacks in found.items()}

    @cached_property
    def filling_gain(self) -> float:
        """Per Mm3 in the week being decided: more than a release earns and a margin costs in all weeks."""
        margins = [s.penalty.max() for s in self.model.softs if s.limit.rule == SAFETY_MARGIN]
        return self.model.tariff.top_value + len(self) * float(max(margins, default=0.0))

    @cached_property
    def gain_per_price(self) -> Floats:
        """What each column would gain if the prices were twice the forecast."""
        model = self.model
        dearer = replace(model.case, prices=scaled(model.case.prices, 1 + _A_LITTLE))
        more = self._arrays_of(build(dearer, model.estimate, model.tariff)).gain
        return (more - self._arrays_of(model).gain) / _A_LITTLE

    @cached_property
    def mm3_per_m3s(self) -> Floats:
        return self.case.steps.hours * units.MM3_PER_M3S_HOUR

    @cached_property
    def week_of_step(self) -> Ints:
        return self.case.steps.step_holding(self.case.horizon)

    @cached_property
    def mean_m3s(self) -> Floats:
        """As [week, node]."""
        return self.case.inflow_m3s[:, np.searchsorted(self.week_of_step, np.arange(len(self)))].T

    @cached_property
    def _week_at_node(self) -> Ints:
        return weeks_at_nodes(self.case)

    @cached_property
    def column_week(self) -> Ints:
        """The start volumes belong to week -1."""
        lp, weeks = self.lp, self._weeks_of(self.lp.column_blocks)
        if self._tying:  # a breach is settled in the week of its row
            follows = np.concatenate(
                [np.full(len(b.steps), b.role is Role.FOLLOWS) for b in lp.column_blocks]
            )
            own = follows[lp.columns]
            np.minimum.at(weeks, lp.columns[own], self._weeks_of(lp.row_blocks)[lp.rows[own]])
        weeks[self.volume_columns[0]] = -1
        return weeks

    @cached_property
    def row_week(self) -> Ints:
        weeks = self._weeks_of(self.lp.row_blocks)
        np.maximum.at(weeks, self.lp.rows, self.column_week[self.lp.columns])
        return weeks

    def _weeks_of(self, blocks: tuple[Family, ...]) -> Ints:
        river, weeks = self.case.river, []
        for block in blocks:
            if not block.timed:
                weeks.append(np.full(len(block.steps), len(self) - 1))
            elif block.role in (Role.UNIT, Role.TURBINES) and 0 <= block.unit < len(river.plants):
                weeks.append(self._week_at_node[river.nodes[river.plants[block.unit].intake], block.steps])
            else:
                weeks.append(self.week_of_step[block.steps])
        return np.concatenate(weeks)

    @cached_property
    def volume_columns(self) -> Ints:
        """As [week, reservoir]: the volume at each week's start, and at the last one's end."""
        ends = np.searchsorted(self.week_of_step, np.arange(len(self)), side="right") - 1
        at_ends = np.isin(np.arange(len(self.week_of_step)), ends)
        return np.array(
            [self.columns_of(lake.start, lake.volume.only(at_ends)) for lake in self.model.lakes]
        ).T

    @cached_property
    def balances(self) -> Fed:
        return self._fed({node: (self.rows_of(b), b.steps) for node, b in self.model.water.balance.items()})

    @cached_property
    def missing(self) -> Fed:
        """The columns of water that a negative inflow takes, but that is not there."""
        tied = self._tying.column if self._tying else np.arange(len(self.lp.gain))
        return self._fed({node: (tied[m.columns], m.steps) for node, m in self.model.water.missing.items()})

    def _fed(self, places: dict[str, tuple[Ints, Ints]]) -> Fed:
        """From each node's places in `lp`, step by step."""
        parts = [(np.empty(0, np.int64),) * 3 + (np.empty(0),)]
        for node, (by_step, steps) in places.items():
            at, first, which = np.unique(by_step, return_index=True, return_inverse=True)
            week = self._week_at_node[self.case.river.nodes[node], steps[first]]
            share = np.bincount(which, self.case.horizon.hours[steps]) / self.case.steps.hours[week]
            parts.append((at, week, np.full(len(at), self.case.river.nodes[node]), share))
        return Fed(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def carried_rows(self) -> list[Ints]:
        """For each week, and for the end, the rows that earlier weeks reach into."""
        return [np.unique(self.lp.rows[entries]) for entries in self.carried_entries]

    @cached_property
    def carried_entries(self) -> list[Ints]:
        since, until = self.column_week[self.lp.columns], self.row_week[self.lp.rows]
        across = np.flatnonzero(since < until)
        return [across[(since[across] < week) & (week <= until[across])] for week in range(len(self) + 1)]

    @cached_property
    def start_state(self) -> Floats:
        return self.state_at(0, self.lp.lower)

    @cached_property
    def fixed_gain(self) -> float:
        start = self.volume_columns[0]
        return float(self.lp.constant + self.lp.gain[start] @ self.lp.lower[start])

    def state_at(self, week: int, solution: Floats) -> Floats:
        lp, entries, rows = self.lp, self.carried_entries[week], self.carried_rows[week]
        terms = lp.factors[entries] * solution[lp.columns[entries]]
        return np.bincount(np.searchsorted(rows, lp.rows[entries]), terms, len(rows)).astype(float)

    def state_per_mm3(self, week: int) -> Floats:
        """As [reservoir, state]: how the state at a week's start follows each volume."""
        columns = np.arange(len(self.lp.gain))
        return np.array([self.state_at(week, 1.0 * (columns == one)) for one in self.volume_columns[week]])

    def blank_solutions(self, count: int) -> Floats:
        return np.tile(np.where(self.column_week < 0, self.lp.lower, 0), (count, 1))

    def case_with(self, inflow_m3s: Floats, price: Floats | None = None) -> Case:
        """For inflow [week, node], and each week's prices as a multiple of the forecast."""
        prices = self.case.prices if price is None else scaled(self.case.prices, price[self.week_of_step])
        return replace(
            self.case, inflow_m3s=np.take_along_axis(inflow_m3s.T, self._week_at_node, 1), prices=prices
        )

    def operation(self, solution: Floats) -> Operation:
        tying, nodes = self._tying, self.case.river.nodes
        values = np.append(solution / tying.size, 0.0)[tying.column] if tying else solution
        found = self.model.operation(values)
        # The model's own bounds on these only hold a place: each inflow brings its own.
        for node, missing in self.model.water.missing.items():
            found.missing_mm3[nodes[node]] = np.maximum(missing.at(values), 0.0)
        return found

    def replay(self, solution: Floats, inflow_m3s: Floats, price: Floats | None = None) -> Replay:
        """What a solution really gives."""
        return replay(self.case_with(inflow_m3s, price), self.operation(solution), self.tariff)

    @cached_property
    def tariff(self) -> Tariff:
        """Of the limits that the replay reads, which come first among the model's."""
        return replace(self.model.tariff, limits=self.model.tariff.limits[: len(self.case.limits)])


def weekly_of(
    case: Case, mean_m3s: Floats, may_be_negative: Flags, chain: PriceChain | None = None
) -> Weekly:
    """What is not linear is made so around the plan for the mean inflow [week, node]."""
    case = _plain(case, mean_m3s)
    checkpoints = None if case.steps is case.horizon else checkpoints_of(case)
    held, tariff = (case, tariff_of(case)) if checkpoints is None else read_at(case, checkpoints)
    estimate = _estimate(case, lambda: Weekly(held, build(held, tariff=tariff), checkpoints))
    estimate = replace(estimate, once=True)
    # The model has columns for missing water only where it sees a negative inflow.
    inflow_m3s = np.take_along_axis(mean_m3s.T, weeks_at_nodes(case), 1)
    inflow_m3s = np.where(may_be_negative[:, None], _ANY_DEFICIT_M3S, np.maximum(inflow_m3s, 0))
    model = build(replace(held, inflow_m3s=inflow_m3s), estimate, tariff)
    if checkpoints is not None:
        held = for_the_replay(held)
    return Weekly(held, model, checkpoints, chain)


def _plain(case: Case, mean_m3s: Floats) -> Case:
    """With the mean inflow, limits that no other inflow changes, and gates in place of overflows."""
    case = replace(
        case,
        river=replace(
            case.river, plants=tuple(replace(plant, overflow=False) for plant in case.river.plants)
        ),
        start=replace(case.start, in_transit=in_transit_at_start(case)),
        inflow_m3s=mean_m3s[case.steps.step_holding(case.horizon)].T,
        end_cuts=None,
        own_limits=tuple(sorted(case.limits, key=lambda limit: limit.measure is Measure.FILLING)),
    )
    if tariff_of(case).spill.any():
        return case
    # With spill quite free, a lake that is sure to fill might be dumped now. This puts spill late.
    settings = replace(case.settings, spill_penalty_per_mwh=None)
    return replace(case, settings=settings, prices=replace(case.prices, spill_penalty=None))


def _estimate(case: Case, unbent: Callable[[], Weekly]) -> Estimate:
    """By the hour it is the same all through a week, or else no two hours could share a row."""
    river, fillings = case.river, [e for e in case.limits if e.measure is Measure.FILLING]
    curves = any(plant.capacity_curve for plant in river.plants)
    if not (river.has_head or curves or fillings or any(limit.in_metres for limit in case.limits)):
        return Estimate()
    if case.steps is case.horizon or fillings:
        planned = best_plan(case).replay
    else:
        first = unbent()
        planned = first.replay(Highs().solve(first.lp).values, first.mean_m3s)
    operation, volume_mm3, week = planned.operation, planned.volume_mm3, case.steps.step_holding(case.horizon)
    filled = {case.limits.index(e): has_filled(case, e, volume_mm3[river.nodes[e.object]]) for e in fillings}
    if case.steps is not case.horizon:
        steps = Steps(case)
        volume_mm3 = steps.mean(volume_mm3)[:, week]
        flows = (steps.mean(each)[..., week] for each in (operation.discharge_m3s, operation.spill_m3s))
        operation = replace(operation, **dict(zip(("discharge_m3s", "spill_m3s"), flows, strict=True)))
        for at, reached in filled.items():  # from a week's first hour, or from the season's
            waiting = case.limits[at].holds & ~reached
            filled[at] = reached & ~steps.any(waiting)[week]
    regime = Regime(filled=filled, volume_mm3=volume_mm3 if curves else None)
    return Estimate(operation if river.has_head else None, volume_mm3, np.inf, (volume_mm3,), regime=regime)
