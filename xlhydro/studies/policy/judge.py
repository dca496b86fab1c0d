"""Years of the record, run in several ways by planners who have never seen them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.tariff import given_penalty
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.limits import END_LEVEL
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.methods import Policy, by_stored_energy
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly, weekly_of

# A week's LP keeps its rows to 1e-7 of its unit, and the replay adds that up over the weeks.
_ROUNDING = 1e-5
_WEEKS_AHEAD = 12
_WEIGHT_OF_CUTS = 0.2  # beside those weeks, which see no risk. It is enough for a penalty that forbids

Broken = tuple[str, str]  # an object and its rule


@dataclass(frozen=True, eq=False)
class Year:
    """What one way of planning gave in one year."""

    money: float  # revenue + end value
    penalty: float
    spill_mm3: float
    short_gwh: float  # of the end levels
    breaches: dict[Broken, Breach]  # the worst of each limit
    forced: frozenset[Broken] = frozenset()  # with foresight: what is broken even if no breach pays

    def had_to_break(self, limit: Broken, foreseen: "Year") -> bool:
        """Whether it is broken, and foresight must break it too, or a rule that is kept here in its place."""
        instead = any(rule != END_LEVEL for _, rule in foreseen.forced - self.breaches.keys())
        return limit in self.breaches and (limit in foreseen.forced or instead)


@dataclass(frozen=True, eq=False)
class Tally:
    """Its figures are by year."""

    years: tuple[Year, ...]

    @staticmethod
    def joined(tallies: Iterable["Tally"]) -> "Tally":
        return Tally(tuple(year for tally in tallies for year in tally.years))

    @property
    def money(self) -> Floats:
        return np.array([year.money for year in self.years])

    @property
    def penalty(self) -> Floats:
        return np.array([year.penalty for year in self.years])

    @property
    def value(self) -> Floats:
        return self.money - self.penalty

    @property
    def spill_mm3(self) -> Floats:
        return np.array([year.spill_mm3 for year in self.years])

    @property
    def short_gwh(self) -> Floats:
        return np.array([year.short_gwh for year in self.years])

    @property
    def breaches(self) -> Floats:
        """How many limits were broken, the end levels apart."""
        return np.array([sum(rule != END_LEVEL for _, rule in year.breaches) for year in self.years], float)


def real_breaches(weekly: Weekly, played: Replay) -> list[Breach]:
    rounding = _ROUNDING * weekly.lp.amount_unit
    return [each for each in played.breaches if each.unit != "Mm3" or each.worst > rounding]


def year_of(weekly: Weekly, played: Replay) -> Year:
    case, ordered = played.case, sorted(real_breaches(weekly, played), key=lambda each: each.worst)
    short = (each for each in ordered if each.rule == END_LEVEL and not each.above)
    return Year(
        played.revenue + played.end_value,
        played.penalty,
        float(played.operation.spill_m3s.sum(axis=0) @ case.horizon.hours) * units.MM3_PER_M3S_HOUR,
        sum(each.worst * case.river.energy_to_sea_kwh_m3(each.object) for each in short),
        {(each.object, each.rule): replace(each, limit=None) for each in ordered},
    )


def replays(weekly: Weekly, solutions: Floats, paths: Paths) -> Iterable[Replay]:
    return (
        weekly.replay(each, paths.inflow_m3s[at], paths.price_of(at)) for at, each in enumerate(solutions)
    )


def _tally(weekly: Weekly, solutions: Floats, paths: Paths) -> Tally:
    return Tally(tuple(year_of(weekly, played) for played in replays(weekly, solutions, paths)))


def by_policy(weekly: Weekly, policy: Policy, paths: Paths) -> Tally:
    return _tally(weekly, policy.follow(paths), paths)


def by_weekly_runs(weekly: Weekly, policy: Policy, paths: Paths, exact_weeks: int = 1) -> Tally:
    """As a planner who runs Policy every week, and knows the inflow of so many weeks exactly.

    Those weeks are planned, and ended on the cuts. A new run would also make cuts around the volumes at hand,
    which matters where there are many lakes. There, some more weeks on expected inflow stand in for them.
    """
    more = _WEEKS_AHEAD * policy.has_thin_cuts
    if exact_weeks == 1 and not more:
        return by_policy(weekly, policy, paths)
    solutions, known_states = weekly.blank_solutions(len(paths)), policy.states_of(paths)
    for week in range(len(weekly)):
        known, prices = min(week + exact_weeks, len(weekly)), _prices_ahead(weekly, paths, week)
        if paths.price is not None:  # which a forecast of inflow does not reveal
            known_states = policy.states_of(replace(paths, price=np.hstack([paths.price[:, :week], prices])))
        weeks, states = range(week, min(known + more, len(weekly))), known_states[:, known - 1]
        futures = policy.futures(weeks[-1])
        for state in np.unique(states):
            expected, last = policy.ahead(known - 1, state, weeks.stop - known)
            stage = Stage(weekly, weeks, futures[last])
            if len(expected):
                stage.blend(known - 1, policy.futures(known - 1)[state], _WEIGHT_OF_CUTS)
            for path in np.flatnonzero(states == state):
                inflow = np.vstack([paths.inflow_m3s[path, week:known], *expected])
                stage.carry_on(solutions[path], inflow, prices[path, : len(weeks)])
    return _tally(weekly, solutions, paths)


def by_mean_forecast(weekly: Weekly, paths: Paths) -> Tally:
    """Each week is planned with its own inflow and price known, and for later weeks what is expected."""
    solutions = weekly.blank_solutions(len(paths))
    for week, rest in enumerate(_rests(weekly)):
        forecast, prices = weekly.mean_m3s[week:].copy(), _prices_ahead(weekly, paths, week)
        for path in by_stored_energy(weekly, week, solutions):
            forecast[0] = paths.inflow_m3s[path, week]
            rest.carry_on(solutions[path], forecast, prices[path])
    return _tally(weekly, solutions, paths)


def _rests(weekly: Weekly) -> Iterator[Stage]:
    """The weeks from each on. Solve one before taking the next, which starts from its basis."""
    before = None
    for week in range(len(weekly)):
        rest = Stage(weekly, range(week, len(weekly)))
        if before:
            rest.start_like(before)
        yield (before := rest)


def _prices_ahead(weekly: Weekly, paths: Paths, week: int) -> Floats:
    if weekly.chain is None or paths.price is None:
        return np.ones((len(paths), len(weekly) - week))
    return weekly.chain.expected(week, paths.price)


def by_perfect_foresight(weekly: Weekly, paths: Paths) -> Tally:
    found, case = [year_of(weekly, played) for played in _foreseen(weekly, paths)], weekly.model.case
    priced = {
        (e.object, e.rule) for e in case.limits if not e.is_advice and given_penalty(e, case) is not None
    }
    forced = [frozenset(year.breaches) for year in found]
    if len(doubtful := np.flatnonzero([bool(priced & broken) for broken in forced])):
        firm = _with_no_breach_paying(weekly)
        for path, played in zip(doubtful, _foreseen(firm, paths.only(doubtful)), strict=True):
            forced[path] = frozenset(year_of(firm, played).breaches)
    return Tally(tuple(replace(year, forced=own) for year, own in zip(found, forced, strict=True)))


def _foreseen(weekly: Weekly, paths: Paths) -> Iterator[Replay]:
    """By the hour, the best plan in the same blocks and with the same checkpoints as the policy has."""
    if weekly.checkpoints is not None:
        solutions = weekly.blank_solutions(len(paths))
        prices = np.ones(paths.inflow_m3s.shape[:2]) if paths.price is None else paths.price
        # Limits in metres and `fill first` are exact only in the week being decided.
        by_week = weekly.unfilled or any(limit.in_metres for limit in weekly.case.limits)
        for week, rest in enumerate(islice(_rests(weekly), None if by_week else 1)):
            for path in np.argsort(paths.inflow_m3s.sum(axis=(1, 2))):  # each starts from one like it
                rest.carry_on(solutions[path], paths.inflow_m3s[path, week:], prices[path, week:])
        yield from replays(weekly, solutions, paths)
        return
    basis = None
    for path, inflow in enumerate(paths.inflow_m3s):
        plan = best_plan(weekly.case_with(inflow, paths.price_of(path)), basis)
        basis = plan.basis
        yield replay(plan.case, plan.replay.operation, weekly.tariff)


def _with_no_breach_paying(weekly: Weekly) -> Weekly:
    case, missing = weekly.model.case, weekly.model.water.missing
    firm = tuple(each if each.is_advice else replace(each, penalty=None) for each in case.limits)
    case = replace(case, own_limits=firm, settings=replace(case.settings, breach_penalty=None))
    return weekly_of(case, weekly.mean_m3s, np.isin([*case.river.nodes], [*missing]), weekly.chain)


def standard_error(by_year: Floats, groups: Ints | None = None) -> float:
    """Of a mean over years. Years of one group share their luck, and count as one."""
    groups = np.unique(np.arange(len(by_year)) if groups is None else groups, return_inverse=True)[1]
    sums, count = np.bincount(groups, by_year - by_year.mean()), groups.max() + 1
    return float(np.sqrt(sums @ sums * count / max(count - 1, 1)) / len(by_year))
