"""What HiGHS calls an optimum is checked, and a failure is tried another way."""

from dataclasses import replace

import pytest

from tests.tiny import lake, near, plant, solve
from xlhydro.errors import SolverError
from xlhydro.model.solvers import highs

FAULTS = {
    "drifted": lambda found: replace(found, values=found.values * 1.001),
    "gave up": lambda found: replace(found, is_optimal=False, values=found.values * 0),
}


def spoil(monkeypatch, fault, times):
    honest, left = highs._vertex, iter(range(times))
    monkeypatch.setattr(
        highs, "_vertex", lambda *given: honest(*given) if next(left, None) is None else fault(honest(*given))
    )


@pytest.mark.parametrize(("fault", "times"), [("drifted", 1), ("drifted", 2), ("gave up", 1), ("gave up", 3)])
def test_a_bad_answer_is_not_passed_on(monkeypatch, fault, times):
    spoil(monkeypatch, FAULTS[fault], times)
    # One Mm3 goes on each of the two dear days.
    assert solve([lake(), plant()], [10, 30, 20], inflow={"R": [2, 0, 0]}, start=0).replay.revenue == near(
        50_000
    )


def test_when_every_way_fails_the_planner_is_told_what_to_try(monkeypatch):
    spoil(monkeypatch, FAULTS["gave up"], 99)
    with pytest.raises(SolverError, match="CBC"):
        solve([lake(), plant()], [10], start=1)
