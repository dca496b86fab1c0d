"""LSMC against exact dynamic programming, written here from the problem's statement alone."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from tests import tiny, uncertain
from xlhydro.river.network import EndRule, Pump
from xlhydro.river.rules import Kind
from xlhydro.river.uncertainty import PolicyOptions, Risk
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy import lsmc
from xlhydro.studies.policy.judge import by_policy
from xlhydro.studies.policy.lake import lake_of
from xlhydro.studies.policy.methods import method_for, trained

PER_MM3 = tiny.MM3_A_DAY / 7  # the m3/s that bring one Mm3 in a week
PRICES = [20, 45, 15, 30, 50, 25, 60, 35]
CHANCE = np.array([[0.6, 0.3, 0.1], [0.25, 0.5, 0.25], [0.1, 0.3, 0.6]])


def chain(count, seed):
    rng, states = np.random.default_rng(seed), [np.ones(count, int)]
    for _ in PRICES[1:]:
        states.append((rng.random(count)[:, None] > CHANCE.cumsum(axis=1)[states[-1]]).sum(axis=1))
    return np.array(states).T


def every_path():
    """The chain's paths from the middle state, and their chances."""
    states = np.indices((1, *[3] * (len(PRICES) - 1))).reshape(len(PRICES), -1).T
    states[:, 0] = 1
    return states, CHANCE[states[:, :-1], states[:, 1:]].prod(axis=1)


def gains(lake, inflow_m3s, volumes):
    outflow = inflow_m3s / PER_MM3 - np.diff(volumes, prepend=lake.start_mm3)
    return sum(
        week.outflow(outflow[:, at]) + week.level(volumes[:, at]) for at, week in enumerate(lake.weeks)
    )


@pytest.mark.parametrize(("most", "floor", "end_value"), [(12, 0, 0), (20, 0, 32_000), (12, 6, 20_000)])
def test_it_is_within_one_percent_of_the_exact_optimum_of_a_markov_chain(most, floor, end_value):
    """All amounts are whole Mm3, and so are the best decisions."""
    inflows, penalty = np.array([0, 3, 8]), 5000

    @cache
    def exact(week, volume, state):
        if week == len(PRICES):
            return end_value * volume
        water = volume + inflows[state]
        return max(
            1000 * PRICES[week] * min(water - end, 5)
            - 7 * penalty * max(floor - end, 0)
            + sum(CHANCE[state, after] * exact(week + 1, end, after) for after in range(3))
            for end in range(min(water, most) + 1)
        )

    parts = [
        tiny.lake(high=most, end_value_per_mm3=end_value),
        tiny.plant(most=5 / 7),
        tiny.rule("R", Kind.MIN_LEVEL, floor, penalty=penalty),
    ]
    lake = lake_of(uncertain.weekly(uncertain.weekly_case(parts, PRICES, start=7, inflow={"R": 0.5})))
    policy = lsmc.train(lake, inflows[chain(10_000, 0)] * PER_MM3, 11)
    states, chance = every_path()
    paths = inflows[states] * PER_MM3
    assert 0.998 <= chance @ gains(lake, paths, policy.volumes_mm3(paths)) / exact(0, 7, 1) <= 1 + 1e-9
    # It knows the worth of every volume, the limits included, to the last week.
    for week, volume in [(1, 0), (1, most), (4, 3), (7, 0), (7, most)]:
        expected = np.linalg.matrix_power(CHANCE, week)[1] @ [exact(week, volume, s) for s in range(3)]
        assert policy.worth[week](volume) == pytest.approx(expected, abs=0.01 * exact(0, 7, 1))


def test_it_is_within_one_percent_of_grid_dynamic_programming_for_persistent_lognormal_inflow():
    rho, knots, volumes = 0.7, np.linspace(-4, 4, 41), np.linspace(0, 15, 151)
    edges = np.concatenate([[-np.inf], (knots[1:] + knots[:-1]) / 2, [np.inf]])
    chance = np.diff(stats.norm.cdf(edges, rho * knots[:, None], np.sqrt(1 - rho**2)))
    later = np.tile(25_000 * volumes, (len(knots), 1))
    for price in PRICES[::-1]:
        outflow = (3 * np.exp(0.6 * knots))[:, None, None] + volumes[:, None] - volumes
        gain = np.where(outflow < 0, -np.inf, 1000 * price * np.interp(outflow, [0, 3, 5], [0, 3.3, 5]))
        value = (gain + later[:, None]).max(axis=2)
        later = chance @ value
    parts = [
        tiny.lake(high=15, end_value_per_mm3=25_000),
        tiny.plant(points=[(3 / 7, 3.3 / 7), (5 / 7, 5 / 7)]),
    ]
    lake = lake_of(uncertain.weekly(uncertain.weekly_case(parts, PRICES, start=7, inflow={"R": 0.5})))
    score = np.random.default_rng(0).standard_normal((len(PRICES), 30_000))
    score[0] = 0
    for week in range(1, len(PRICES)):
        score[week] = rho * score[week - 1] + np.sqrt(1 - rho**2) * score[week]
    seen, unseen = np.split(3 * np.exp(0.6 * score.T) * PER_MM3, [10_000])
    found = gains(lake, unseen, lsmc.train(lake, seen, 11).volumes_mm3(unseen)).mean()
    assert found == pytest.approx(value[20, 70], rel=0.005)


def test_the_number_of_release_levels_sets_the_steps():
    lake = lake_of(uncertain.weekly(uncertain.weekly_case([tiny.lake(), tiny.plant()], [20, 30], start=5)))
    assert lsmc.train(lake, np.zeros((9, 2)), 3).choices[0].releases_mm3 == tiny.near([0, 3.5, 7])


RULES = {
    "min flow": [tiny.rule("P", Kind.MIN_FLOW, 2.0)],
    "bypass": [tiny.rule("P", Kind.MIN_BYPASS, 1.0)],
    "outage": [tiny.rule("P", Kind.MAX_DISCHARGE, 0.0, 8, 17)],
    "flood": [tiny.rule("P", Kind.MAX_SPILL, 0.5), tiny.rule("R", Kind.MAX_LEVEL, 4.0, 15, 30)],
    "target": [tiny.rule("R", Kind.TARGET_LEVEL, 9.0, 35)],
    "two plants": [tiny.plant("Q", most=0.2, kwh_m3=1.3)],
}


@pytest.mark.parametrize("extra", RULES.values(), ids=RULES)
def test_with_certain_inflow_it_makes_the_plan_whatever_the_rules(extra):
    lake = tiny.lake(high=12, end_mm3=6, end_rule=EndRule.AT_LEAST)
    plant = tiny.plant(points=[(0.4, 0.45), (0.7, 0.7)], peaking=True)
    inflow = {"R": [0.3, 0.2, 1.5, 1.2, 0.6, -0.1, 0.2, 0.3]}
    case = uncertain.weekly_case([lake, plant, *extra], PRICES, start=6, inflow=inflow, night=[18] * 8)
    weekly, options, paths = (
        uncertain.weekly(case),
        PolicyOptions(release_levels=41),
        Paths(case.inflow_m3s.T[None]),
    )
    method = method_for(weekly, options)
    found, plan = by_policy(weekly, trained(weekly, paths, options, method), paths), best_plan(case).replay
    assert method.name == "LSMC"
    assert found.value[0] == pytest.approx(plan.objective, abs=0.005 * plan.revenue)
    assert set(found.years[0].breaches) == {(each.object, each.rule) for each in plan.breaches}


@pytest.mark.parametrize(
    ("parts", "more", "reason"),
    [
        ([tiny.lake("S"), tiny.plant(), tiny.plant("Q", "S")], {"start": [5, 5]}, "several reservoirs"),
        ([tiny.plant(to="Q"), tiny.plant("Q", None)], {"inflow": {"Q": 1}}, "several places"),
        ([tiny.plant(to="Q", delay_h=5), tiny.plant("Q", None)], {}, "delayed"),
        ([tiny.plant(), tiny.rule("R", Kind.MAX_FALL, 0.1)], {}, "change"),
        ([tiny.plant(), tiny.rule("P", Kind.MAX_DISCHARGE_CHANGE, 0.1)], {}, "change"),
        ([tiny.plant()], {"pumps": [Pump("U", None, "R", 1.0, 1.4)]}, "pump"),
        ([tiny.plant()], {}, "risk aversion"),
    ],
)
def test_what_it_cannot_honour_goes_to_sddp(parts, more, reason):
    case = uncertain.weekly_case([tiny.lake(), *parts], PRICES, **{"start": 5} | more)
    method = method_for(uncertain.weekly(case), replace(PolicyOptions(), risk=Risk(0.5)))
    assert (method.name, reason in method.reason) == ("SDDP", True)
