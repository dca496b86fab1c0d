"""SDDP against the whole scenario tree as one LP, written here from the problem's statement alone."""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from tests import tiny, uncertain
from tests.rivers import random_case
from xlhydro.river.curves import Curve
from xlhydro.river.network import Head, Pump
from xlhydro.river.rules import Kind
from xlhydro.river.uncertainty import PolicyOptions, Risk
from xlhydro.studies.inflow.lattice import Lattice, Openings
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.plan import best_plan
from xlhydro.studies.policy import sddp
from xlhydro.studies.policy.judge import by_mean_forecast, by_perfect_foresight, by_policy
from xlhydro.studies.policy.methods import method_for, trained

PER_MM3 = tiny.MM3_A_DAY / 7
PRICES = [30, 20, 55, 40]
INFLOW = np.array([[0.0, 0.0], [3.0, 1.0], [9.0, 4.0]])  # Mm3 to the upper and the lower lake
STATE = np.array([0, 0, 1])
CHANCE = np.array([[0.4, 0.4, 0.2], [0.1, 0.3, 0.6]])
PENALTY = 90_000


def river():
    """Upper's water takes a quarter of a week to Lower, which has a min flow of 2 Mm3 a week."""
    parts = [
        tiny.lake("Upper", high=10, end_value_per_mm3=40_000),
        tiny.lake("Lower", high=4, end_value_per_mm3=15_000),
        tiny.plant("A", "Upper", "Lower", most=5 / 7, delay_h=42, flow_before_m3s=0.0),
        tiny.plant("B", "Lower", most=6 / 7, kwh_m3=0.5),
        tiny.rule("B", Kind.MIN_FLOW, 2 * PER_MM3, penalty=PENALTY),
    ]
    return uncertain.weekly(uncertain.weekly_case(parts, PRICES, start=[4, 1]))


def lattice():
    weeks = (Openings(INFLOW * PER_MM3, STATE, CHANCE[: 2 if w else 1], np.array([8.0])) for w in range(4))
    return Lattice(tuple(weeks), np.ones(2))


def tree_optimum(risk):
    """Nested, with each CVaR as the most of level - mean(max(level - value, 0)) / tail."""
    column = defaultdict(itertools.count().__next__)
    equal, at_most, bounds = [], [], {}
    nodes = [node for depth in range(5) for node in itertools.product(range(3), repeat=depth)]
    for node in nodes:
        worth, before = [((node, "value"), 1)], node[:-1]
        bounds |= {(node, "value"): (None, None), (node, "level"): (None, None)}
        bounds |= {
            (node, "upper"): (0, 10),
            (node, "lower"): (0, 4),
            (node, "a"): (0, 5),
            (node, "b"): (0, 6),
        }
        released = [(node, "a"), (node, "spill a")]
        if node:
            leaving, (first, second) = [(node, "b"), (node, "spill b")], INFLOW[node[-1]]
            equal.append(
                ([((node, "upper"), 1), ((before, "upper"), -1), *((x, 1) for x in released)], first)
            )
            arriving = [*((x, -0.75) for x in released), ((before, "a"), -0.25), ((before, "spill a"), -0.25)]
            stored = [((node, "lower"), 1), ((before, "lower"), -1)]
            equal.append(([*stored, *((x, 1) for x in leaving), *arriving], second))
            at_most.append(([(x, -1) for x in (*leaving, (node, "short"))], -2))
            price = PRICES[len(node) - 1]
            worth += [((node, "a"), -1000 * price), ((node, "b"), -500 * price), ((node, "short"), PENALTY)]
        if len(node) == 4:
            worth += [((node, "upper"), -40_000), ((node, "lower"), -15_000), *((x, -3750) for x in released)]
        else:
            worth.append(((node, "level"), -risk.aversion))
            for opening, chance in enumerate(CHANCE[STATE[node[-1]] if node else 0]):
                value, below = ((*node, opening), "value"), ((*node, opening), "below")
                worth += [(value, -(1 - risk.aversion) * chance), (below, risk.aversion * chance / risk.tail)]
                at_most.append(([((node, "level"), 1), (value, -1), (below, -1)], 0))
        equal.append((worth, 0))
    bounds |= {((), "upper"): (4, 4), ((), "lower"): (1, 1), ((), "a"): (0, 0), ((), "spill a"): (0, 0)}
    entries = [(row, column[x], f) for row, (terms, _) in enumerate(at_most + equal) for x, f in terms]
    matrix, sides = np.zeros((len(at_most + equal), len(column))), [side for _, side in at_most + equal]
    for row, at, factor in entries:
        matrix[row, at] += factor
    cost, split = -1.0 * (np.arange(len(column)) == column[(), "value"]), len(at_most)
    limits = [bounds.get(name, (0, None)) for name in column]
    return -linprog(cost, matrix[:split], sides[:split], matrix[split:], sides[split:], limits).fun


@pytest.mark.parametrize("risk", [Risk(), Risk(0.5, 0.25), Risk(1.0, 0.5)], ids=str)
def test_the_bound_meets_the_whole_tree(risk):
    found = sddp.no_cuts(river(), lattice(), risk)
    check = sddp.train(found, np.random.default_rng(0), gap=-1, most_iterations=120)[-1]
    # What is left is the tiny charge that puts spill late.
    assert check.bound == pytest.approx(tree_optimum(risk), rel=1e-5)
    assert check.value == pytest.approx(check.bound, rel=1e-6)


def test_the_simulated_value_of_an_unfinished_policy_is_its_true_value():
    weekly, rng = river(), np.random.default_rng(0)
    found = sddp.no_cuts(weekly, lattice(), Risk())
    check, true = sddp.train(found, rng, gap=0, most_iterations=1)[-1], 0
    for path in itertools.product(range(3), repeat=4):
        solution = weekly.blank_solutions(1)[0]
        for week, opening in enumerate(path):
            found.stage_for(week, opening).carry_on(solution, INFLOW[opening] * PER_MM3)
        chance = CHANCE[[0, *STATE[list(path[:-1])]], path].prod()
        true += chance * weekly.replay(solution, INFLOW[list(path)] * PER_MM3).objective
    assert true < tree_optimum(Risk()) < check.bound
    assert check.gap > 0.01
    shortfalls = [found.shortfall(rng) for _ in range(300)]
    assert check.bound - np.mean(shortfalls) == pytest.approx(true, abs=3 * np.std(shortfalls) / 300**0.5)


def certain(case):
    """The values of the policy, the weekly plans and foresight, when inflow is certain."""
    weekly, paths = uncertain.weekly(case), Paths(case.inflow_m3s.T[None])
    options = PolicyOptions(gap=1e-7, risk=Risk(0.5))
    policy = trained(weekly, paths, options, method_for(weekly, options))
    return (
        by_policy(weekly, policy, paths),
        by_mean_forecast(weekly, paths),
        by_perfect_foresight(weekly, paths),
    )


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_with_certain_inflow_every_way_makes_the_plan_of_a_random_river(seed):
    case = next(
        c for more in itertools.count() if (c := random_case(seed + 100 * more, step="week")).river.reservoirs
    )
    # A plan never lets a breach pay, even to avoid one that the planner has priced higher.
    rules = tuple(
        replace(r, penalty=None) for r in case.river.rules if r.kind is not Kind.MAX_DISCHARGE_CHANGE
    )
    case = replace(case, river=replace(case.river, rules=rules), inflow_m3s=abs(case.inflow_m3s))
    plan = best_plan(case).replay
    size = abs(plan.plant_revenue).sum() + abs(plan.end_value) + plan.penalty
    assert [tally.value[0] for tally in certain(case)] == pytest.approx([plan.objective] * 3, abs=1e-4 * size)


LEVELS = Curve((0, 2, 6, 12), (100, 104, 108, 110))


@pytest.mark.parametrize(
    ("parts", "more"),
    [
        ([tiny.plant(head=Head(20, 85))], {}),
        ([tiny.plant(peaking=True)], {"pumps": [Pump("U", None, "R", 8.0, 1.3)], "night": [8] * 4}),
        ([tiny.plant(flow_before_m3s=2.0), tiny.rule("P", Kind.MAX_DISCHARGE_CHANGE, 0.3)], {}),
        ([tiny.plant(), tiny.rule("R", Kind.MAX_CHANGE, 0.3)], {}),
        ([tiny.plant(to="Q", delay_h=300), tiny.plant("Q", None)], {}),
        ([tiny.plant(), tiny.rule("P", Kind.MIN_FLOW, 8.5)], {"safety_margin": 0.4}),
    ],
    ids=["head", "pump", "ramp", "level change", "long delay", "margin"],
)
def test_it_honours_all_that_a_plan_does(parts, more):
    lake = tiny.lake(high=12, end_value_per_mm3=28_000, level_curve=LEVELS)
    case = uncertain.weekly_case([lake, *parts], PRICES, start=7, inflow={"R": [0.2, 0.9, 0.6, 0.9]}, **more)
    policy, _, perfect = certain(case)
    assert policy.value == pytest.approx(perfect.value, rel=0.005)
    assert policy.breaches == perfect.breaches == 0


def test_a_limit_in_metres_is_kept_far_from_the_level_at_which_it_was_made_linear():
    parts = [
        tiny.lake(high=12, level_curve=LEVELS),
        tiny.plant(),
        tiny.rule("R", Kind.MAX_FALL, 0.3, in_metres=True),
    ]
    weekly = uncertain.weekly(uncertain.weekly_case(parts, PRICES, start=9, inflow={"R": 1.0}))
    assert by_mean_forecast(weekly, Paths(np.zeros((1, 4, 1)))).breaches == 0


def test_the_mean_forecast_is_planned_anew_each_week():
    """Expecting 7 Mm3 in the dear week, it sells its 5 Mm3 at 20. Then 2 come, and fetch 50."""
    weekly = uncertain.weekly(
        uncertain.weekly_case([tiny.lake(), tiny.plant()], [20, 50], start=5, inflow={"R": [0, 1]})
    )
    inflow = Paths(np.array([[[0], [2 * PER_MM3]]]))
    assert by_mean_forecast(weekly, inflow).value == tiny.near([5 * 20_000 + 2 * 50_000])
    assert by_perfect_foresight(weekly, inflow).value == tiny.near([7 * 50_000])


def test_a_rough_cut_is_exact_at_the_solved_inflows_and_never_below_the_truth():
    found, rng = sddp.no_cuts(river(), lattice(), Risk()), np.random.default_rng(0)
    sddp.train(found, rng, gap=-1, most_iterations=5)
    above = []
    for _ in range(10):
        for week, (state,) in enumerate(found.visit(found.weekly.start_state, rng)[:-1]):
            above.append(found.rough_outcomes(week, state, rng)[0] - found.outcomes(week, state)[0])
            assert all(above[-1][own].min() == tiny.near(0, 1e-3) for own in lattice().weeks[week].of_states)
    assert np.min(above) > -1e-3
