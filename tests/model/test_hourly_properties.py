"""Seeded random rivers with ponds, delays and rules, planned in tied hours."""

from dataclasses import replace

import numpy as np
import pytest

from tests.rivers import random_hourly_case
from xlhydro.model.equations.build import build
from xlhydro.model.solvers.highs import Highs
from xlhydro.model.solvers.program import Linear
from xlhydro.model.ties import blocks
from xlhydro.model.ties.solver import Tied
from xlhydro.river.limits import CAPACITY_CURVE, OVERFLOW
from xlhydro.studies.plan import best_plan


def in_blocks(case, monkeypatch, **more):
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "_FEW_HOURS", 0)
        return best_plan(case, explain=True, **more)


def volumes_by_hand(played):
    """Each hour's releases, put where they arrive one at a time."""
    case, run = played.case, played.operation
    river, hours = case.river, len(case.horizon)
    gained = np.zeros((len(river.nodes), hours + 200))
    gained[:, :hours] = case.inflow_m3s + run.missing_mm3 / 0.0036
    for at, plant in enumerate(river.plants):
        flows = run.discharge_m3s[at, 0], run.spill_m3s[at], run.bypass_m3s[at]
        for flow, (node, delay_h) in zip(flows, plant.routes, strict=True):
            gained[river.nodes[plant.intake], :hours] -= flow
            whole, part = int(delay_h), delay_h % 1
            if node:
                gained[river.nodes[node], whole : whole + hours] += flow * (1 - part)
                gained[river.nodes[node], whole + 1 : whole + 1 + hours] += flow * part
    return gained[:, :hours].cumsum(axis=1) * 0.0036


@pytest.mark.parametrize("seed", range(40))
def test_a_plan_in_blocks_is_lawful_and_near_the_hourly_one_but_never_above(seed, monkeypatch):
    case = random_hourly_case(seed, ("day", "week")[seed % 2])
    case = replace(case, start=replace(case.start, in_transit=()))
    tied = in_blocks(case, monkeypatch)
    played, free = tied.replay, best_plan(case).replay
    assert tied.is_clean, tied.residuals
    assert not played.breaches or free.breaches
    money = abs(free.revenue) + abs(free.end_value) + free.penalty + 1
    assert -0.01 * money <= played.objective - free.objective <= 1e-6 * money
    if tied.gap is not None:
        assert played.objective + tied.gap * abs(played.objective) >= free.objective - 1e-6 * money
    expected = np.zeros((len(case.river.nodes), len(case.horizon)))
    expected[: len(played.volume_mm3)] = played.volume_mm3 - np.reshape(case.start.volume_mm3, (-1, 1))
    assert volumes_by_hand(played) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "seed",
    [229, 255, 471, 491],
    ids=["blocks leave no lawful way", "a breach is unavoidable", "a late checkpoint", "steady turbines"],
)
def test_where_limits_are_broken_blocks_break_the_same_and_earn_as_much(seed, monkeypatch):
    case = random_hourly_case(seed, "week")
    tied = in_blocks(case, monkeypatch)
    monkeypatch.setattr(blocks, "_FEW_HOURS", 10**9)
    free = best_plan(case).replay
    assert {each.rule for each in tied.replay.breaches} == {each.rule for each in free.breaches}
    assert tied.replay.objective == pytest.approx(free.objective, rel=5e-4)


@pytest.mark.parametrize("seed", range(6))
def test_no_plan_beats_the_one_at_hourly_steps(seed):
    case = random_hourly_case(seed, "day")
    by_hour = best_plan(replace(case, settings=replace(case.settings, chosen_by="hour"))).replay
    money = abs(by_hour.revenue) + abs(by_hour.end_value) + by_hour.penalty + 1
    assert best_plan(case).replay.objective <= by_hour.objective + 1e-6 * money


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_no_waterway_passes_what_it_cannot(seed, monkeypatch):
    found = in_blocks(random_hourly_case(seed, "day", of_state=True), monkeypatch)
    assert found.is_clean, found.residuals
    assert not [each for each in found.replay.breaches if each.rule in (OVERFLOW, CAPACITY_CURVE)]


@pytest.mark.parametrize("seed", range(4))
def test_a_start_from_another_plan_changes_nothing(seed, monkeypatch):
    case = random_hourly_case(seed)
    other = in_blocks(replace(case, inflow_m3s=case.inflow_m3s / 2), monkeypatch)
    first, again = in_blocks(case, monkeypatch), in_blocks(case, monkeypatch, start=other.basis)
    assert np.array_equal(first.replay.discharge_m3s, again.replay.discharge_m3s)


@pytest.mark.parametrize("seed", (1, 3, 5))  # rivers with a lake
def test_a_sum_over_volumes_is_the_same_without_those_between_checkpoints(seed, monkeypatch):
    monkeypatch.setattr(blocks, "_FEW_HOURS", 0)
    case, random = random_hourly_case(seed, ("day", "week")[seed // 4]), np.random.default_rng(seed)
    lp, solver = build(case).arrays, Tied(case, Highs())
    values, tying = solver.solve(lp).values, solver.tying(lp)
    columns = random.choice(np.r_[tuple(volumes for volumes, _ in tying.lakes)], 90)
    sums = Linear(30, np.arange(90) % 30, columns, random.normal(size=90))
    short, known = tying.without_inner(lp, sums)
    assert tying.inner[columns].any() and not tying.inner[short.columns].any()
    assert short.at(values) + known == pytest.approx(sums.at(values), abs=1e-6)
