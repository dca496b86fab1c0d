"""End levels, breaches that could not be avoided, exact forecasts, and the weeks ahead of many lakes."""

import numpy as np
import pytest

from tests import tiny, uncertain
from xlhydro.river.limits import END_LEVEL
from xlhydro.river.network import EndRule
from xlhydro.river.rules import Kind
from xlhydro.river.uncertainty import PolicyOptions
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy import judge
from xlhydro.studies.policy.advice import advice_of
from xlhydro.studies.policy.end_levels import with_end_penalties
from xlhydro.studies.policy.methods import method_for, trained, typical_solution

PER_MM3 = tiny.MM3_A_DAY / 7


def years(*mm3):
    return np.array(mm3, float)[:, :, None] * PER_MM3


def policy_of(weekly, paths, **options):
    options = PolicyOptions(**options)
    return trained(weekly, paths, options, method_for(weekly, options))


@pytest.mark.parametrize(("given", "per_mwh"), [(None, 1.2 * 90), (200.0, 200)])
def test_an_end_level_costs_a_little_more_than_in_the_driest_year_that_can_reach_it(given, per_mwh):
    """A wet year gives up the week at 20 for it, a dry one that at 90. The driest cannot reach it at all."""
    lake = tiny.lake(high=50, end_mm3=10, end_rule=EndRule.AT_LEAST)
    case = uncertain.weekly_case([lake, tiny.plant()], [90, 20], start=8, inflow={"R": 0.5})
    priced = with_end_penalties(case, uncertain.weekly(case), years([9, 3], [3, 3], [0, 1]), given)
    assert [e.penalty for e in priced.limits if e.rule == END_LEVEL] == tiny.near([1000 * per_mwh], 1e-4)


def test_a_breach_that_pays_is_not_called_unavoidable():
    """The min flow takes 2 Mm3 a week, at a price so low that water is better kept for the week at 90."""
    rule = tiny.rule("P", Kind.MIN_FLOW, 2 * PER_MM3, penalty=5000)
    weekly = uncertain.weekly(uncertain.weekly_case([tiny.lake(), tiny.plant(), rule], [20, 90], start=0))
    enough, dry = judge.by_perfect_foresight(weekly, Paths(years([5, 0], [1, 0]))).years
    assert set(enough.breaches) == set(dry.breaches) == {("P", "min flow")}
    assert (enough.forced, dry.forced) == (set(), {("P", "min flow")})
    assert (enough.money, enough.penalty) == tiny.near([5 * 90_000, 2 * 5000])


def test_an_exact_forecast_sees_the_drought_that_the_record_does_not():
    """Week 2 has always brought what week 3 can use, so the policy sells at 20. Now it brings none."""
    case = uncertain.weekly_case([tiny.lake(), tiny.plant()], [20, 10, 50], start=5, inflow={"R": 0.5})
    weekly, dry = uncertain.weekly(case), Paths(years([0, 0, 0]))
    policy = policy_of(weekly, Paths(years([0, 7, 0])))
    assert judge.by_weekly_runs(weekly, policy, dry).value == tiny.near([5 * 20_000])
    assert judge.by_weekly_runs(weekly, policy, dry, 2).value == tiny.near([5 * 50_000])


def test_many_lakes_with_few_cuts_still_make_the_plan_when_inflow_is_certain():
    rng, names = np.random.default_rng(0), "ABCDEF"
    parts = [tiny.lake(name, high=rng.uniform(3, 12), end_value_per_mm3=20_000) for name in names]
    parts += (
        tiny.plant(name.lower(), name, to, most=0.4 * at + 0.5, kwh_m3=0.2, delay_h=30)
        for at, (name, to) in enumerate(zip(names, [*names[1:], None], strict=True))
    )
    inflow = {name: rng.uniform(0, 0.5, 10) for name in names}
    case = uncertain.weekly_case(parts, rng.uniform(10, 90, 10), start=[2] * 6, inflow=inflow)
    weekly, paths = uncertain.weekly(case), Paths(case.inflow_m3s.T[None])
    policy, best = policy_of(weekly, paths, most_iterations=1, gap=0), best_plan(case).replay.objective
    lost = [best - way(weekly, policy, paths).value[0] for way in (judge.by_policy, judge.by_weekly_runs)]
    assert -1e-6 * best < lost[1] < lost[0] / 5


@pytest.mark.parametrize(("price", "span"), [(30, (0, 0)), (39, (0, 1)), (41, (0, 1)), (50, (1, 1))])
def test_the_advice_has_a_range_only_where_the_price_is_near_the_water_value(price, span):
    lake = tiny.lake(high=100, end_value_per_mm3=40_000)
    case = uncertain.weekly_case([lake, tiny.plant()], [price, 10], start=50)
    weekly, paths = uncertain.weekly(case), Paths(years([0, 0]))
    future = policy_of(weekly, paths).futures(0)[0]
    advice = advice_of(case, weekly, future, typical_solution(weekly, paths), np.zeros(1))
    assert advice.played.discharge_m3s[0] == tiny.near([tiny.MM3_A_DAY * (price > 40)])
    assert [*advice.least_m3s, *advice.most_m3s] == tiny.near(np.multiply(span, tiny.MM3_A_DAY))


def test_the_manuals_example():
    case = uncertain.weekly_case(
        [tiny.lake(high=1), tiny.plant(most=1 / 7)], [30, 50], start=1, inflow={"R": [0, 1 / 14]}
    )
    weekly, paths = uncertain.weekly(case), Paths(years([0, 0], [0, 1]))
    assert judge.by_mean_forecast(weekly, paths).value == tiny.near([40_000, 65_000])
    assert judge.by_policy(weekly, policy_of(weekly, paths), paths).value == tiny.near([30_000, 80_000])
    assert judge.by_perfect_foresight(weekly, paths).value == tiny.near([50_000, 80_000])
