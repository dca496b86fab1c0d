"""Years of the record, run in several ways by planners who have never seen them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from xlhydro.model.replay.breaches import Breach
from xlhydro.model.replay.playing import Replay, replay
from xlhydro.model.tariff import given_penalty
from xlhydro.river import units
from xlhydro.river.arrays import Floats, Ints
from xlhydro.river.limits import END_LEVEL
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy.methods import Policy
from xlhydro.studies.policy.stage import Stage
from xlhydro.studies.policy.weekly import Weekly

# A week's LP keeps its rows to 1e-7 of its unit, and the replay adds that up over the weeks.
_ROUNDING = 1e-5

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


def by_exact_forecast(weekly: Weekly, policy: Policy, paths: Paths, weeks: int) -> Tally:
    """Each week, so many weeks are planned with their inflow known, and ended on the policy's cuts."""
    solutions, wetness = weekly.blank_solutions(len(paths)), policy.states_of(paths)
    for week in range(len(weekly)):
        known, prices = range(week, min(week + weeks, len(weekly))), _prices_ahead(weekly, paths, week)
        if paths.price is not None:  # which the forecast does not reveal
            guessed = np.hstack([paths.price[:, :week], prices])
            wetness = policy.states_of(replace(paths, price=guessed))
        futures, states = policy.futures(known[-1]), wetness[:, known[-1]]
        for state in np.unique(states):
            stage = Stage(weekly, known, futures[state])
            for path in np.flatnonzero(states == state):
                inflow = paths.inflow_m3s[path, known.start : known.stop]
                stage.carry_on(solutions[path], inflow, prices[path, : len(known)])
    return _tally(weekly, solutions, paths)


def by_mean_forecast(weekly: Weekly, paths: Paths) -> Tally:
    """Each week is planned with its own inflow and price known, and for later weeks what is expected."""
    solutions = weekly.blank_solutions(len(paths))
    for week in range(len(weekly)):
        rest, forecast = Stage(weekly, range(week, len(weekly))), weekly.mean_m3s[week:].copy()
        prices = _prices_ahead(weekly, paths, week)
        for solution, inflow, price in zip(solutions, paths.inflow_m3s[:, week], prices, strict=True):
            forecast[0] = inflow
            rest.carry_on(solution, forecast, price if weekly.chain else 1.0)
    return _tally(weekly, solutions, paths)


def _prices_ahead(weekly: Weekly, paths: Paths, week: int) -> Floats:
    if weekly.chain is None or paths.price is None:
        return np.ones((len(paths), len(weekly) - week))
    return weekly.chain.expected(week, paths.price)


def by_perfect_foresight(weekly: Weekly, paths: Paths) -> Tally:
    basis, years = None, []
    for path, inflow in enumerate(paths.inflow_m3s):
        case = weekly.case_with(inflow, paths.price_of(path))
        plan = best_plan(case, basis)
        basis, played = plan.basis, replay(case, plan.replay.operation, weekly.model.tariff)
        year = year_of(weekly, played)
        if any(each.limit and given_penalty(each.limit, case) is not None for each in played.breaches):
            firm = tuple(each if each.is_advice else replace(each, penalty=None) for each in case.limits)
            case = replace(case, own_limits=firm, settings=replace(case.settings, breach_penalty=None))
            played = best_plan(case, basis).replay
        years.append(replace(year, forced=frozenset(year_of(weekly, played).breaches)))
    return Tally(tuple(years))


def standard_error(by_year: Floats, groups: Ints | None = None) -> float:
    """Of a mean over years. Years of one group share their luck, and count as one."""
    groups = np.unique(np.arange(len(by_year)) if groups is None else groups, return_inverse=True)[1]
    sums, count = np.bincount(groups, by_year - by_year.mean()), groups.max() + 1
    return float(np.sqrt(sums @ sums * count / max(count - 1, 1)) / len(by_year))
