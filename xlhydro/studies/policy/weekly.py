"""The plan's own LP, laid out so that it can be solved a week at a time.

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
from xlhydro.model.solvers.program import Arrays, Family, Linear
from xlhydro.model.tariff import given_penalty, tariff_of
from xlhydro.river import units
from xlhydro.river.arrays import Flags, Floats, Ints
from xlhydro.river.case import Case
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.prices import PriceChain, scaled

_ANY_DEFICIT_M3S = -1e9
_A_LITTLE = 1e-6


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
    case: Case  # with the mean inflow; its `steps` are the weeks
    model: Model
    estimate: Estimate
    chain: PriceChain | None = None

    def __len__(self) -> int:
        return len(self.case.steps)

    @cached_property
    def lp(self) -> Arrays:
        """A breach is made dearer than the highest prices, and than to stay inside a margin all the weeks.

        A plan puts rules before margins by solving twice, which a policy cannot do.
        """
        gain = self.model.arrays.gain.copy()
        gain[self.firm_columns] *= 1 + len(self) / 2 * bool(self.case.settings.safety_margin)
        gain[self.firm_columns] *= self.chain.factor.max() if self.chain else 1
        return replace(self.model.arrays, gain=gain)

    @cached_property
    def firm_columns(self) -> Ints:
        """By how much the limits are broken whose breach must never pay."""
        softs = self.model.softs
        firm = [s.slack for s in softs if not s.limit.is_advice and given_penalty(s.limit, self.case) is None]
        return Linear.sum([Linear.zero(0), *firm, *self.model.water.missing.values()]).columns

    @cached_property
    def gain_per_price(self) -> Floats:
        """What each column would gain if the prices were twice the forecast."""
        built = self.model.case
        dearer = build(replace(built, prices=scaled(built.prices, 1 + _A_LITTLE)), self.estimate)
        change = (dearer.arrays.gain - self.model.arrays.gain) / _A_LITTLE
        change[Linear.sum([Linear.zero(0), *(soft.slack for soft in self.model.softs)]).columns] = 0
        change[self.firm_columns] = 0
        return change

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
    def column_week(self) -> Ints:
        """The start volumes belong to week -1."""
        weeks = self._weeks_of(self.lp.column_blocks)
        weeks[self.volume_columns[0]] = -1
        return weeks

    @cached_property
    def row_week(self) -> Ints:
        return self._weeks_of(self.lp.row_blocks)

    def _weeks_of(self, blocks: tuple[Family, ...]) -> Ints:
        last = len(self) - 1
        return np.concatenate([self.week_of_step[b.steps] if b.timed else last + 0 * b.steps for b in blocks])

    @cached_property
    def volume_columns(self) -> Ints:
        """As [week, reservoir]: the volume at each week's start, and at the last one's end."""
        ends = np.searchsorted(self.week_of_step, np.arange(len(self)), side="right") - 1
        return np.array(
            [
                np.append(lake.start.columns, lake.volume.columns[np.isin(lake.volume.steps, ends)])
                for lake in self.model.lakes
            ]
        ).T

    @cached_property
    def balances(self) -> Fed:
        rows = self.model.water.balance
        return self._fed({node: (b.first + np.arange(len(b.steps)), b.steps) for node, b in rows.items()})

    @cached_property
    def missing(self) -> Fed:
        """The columns of water that a negative inflow takes, but that is not there."""
        return self._fed({node: (m.columns, m.steps) for node, m in self.model.water.missing.items()})

    def _fed(self, places: dict[str, tuple[Ints, Ints]]) -> Fed:
        parts = [(np.empty(0, np.int64),) * 3 + (np.empty(0),)]
        for node, (at, steps) in places.items():
            week = self.week_of_step[steps]
            share = self.case.horizon.hours[steps] / self.case.steps.hours[week]
            parts.append((at, week, np.full(len(at), self.case.river.nodes[node]), share))
        return Fed(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def carried_rows(self) -> list[Ints]:
        """For each week, and for the end, the rows that earlier weeks reach into."""
        return [np.unique(self.lp.rows[entries]) for entries in self._carried_entries]

    @cached_property
    def _carried_entries(self) -> list[Ints]:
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
        lp, entries, rows = self.lp, self._carried_entries[week], self.carried_rows[week]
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
        return replace(self.case, inflow_m3s=inflow_m3s[self.week_of_step].T, prices=prices)

    def replay(self, solution: Floats, inflow_m3s: Floats, price: Floats | None = None) -> Replay:
        """What a solution really gives."""
        return replay(self.case_with(inflow_m3s, price), self.model.operation(solution), self.model.tariff)


def weekly_of(
    case: Case, mean_m3s: Floats, may_be_negative: Flags, chain: PriceChain | None = None
) -> Weekly:
    """What is not linear is made so around the plan for the mean inflow [week, node]."""
    start = replace(case.start, in_transit=in_transit_at_start(case))
    inflow_m3s = mean_m3s[case.steps.step_holding(case.horizon)].T
    case = replace(case, start=start, inflow_m3s=inflow_m3s, end_cuts=None, own_limits=case.limits)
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
    return Weekly(case, build(replace(case, inflow_m3s=deficit), estimate), estimate, chain)
