"""The kept basis saves work, and whatever has become of it, the optimum is the same."""

import zlib
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests import books
from xlhydro.jobs import last_basis
from xlhydro.studies.plan import best_plan

DAYS = 1100  # three rows a day: enough to be kept


@pytest.fixture(scope="module")
def case():
    prices = np.random.default_rng(1).uniform(10, 90, DAYS).tolist()
    return books.river(DAYS, Prices=books.series({"Price [EUR/MWh]": prices})).case()


@pytest.fixture(scope="module")
def plan(case):
    return best_plan(case)


@pytest.fixture
def file(tmp_path, monkeypatch, case, plan):
    monkeypatch.setenv("XLHYDRO_CACHE", str(tmp_path))
    last_basis.keep("plan.xlsx", case.horizon, plan.basis)
    [kept] = tmp_path.iterdir()
    return kept


def test_it_comes_back_for_its_own_workbook_and_follows_a_roll(file, case, plan):
    def later(days):
        horizon = case.horizon
        return replace(
            horizon,
            first_day=horizon.first_day + timedelta(days),
            last_day=horizon.last_day + timedelta(days),
        )

    recalled = last_basis.recall("plan.xlsx", later(7))
    assert recalled.passed == 7
    assert (recalled.columns == plan.basis.columns).all() and (recalled.rows == plan.basis.rows).all()
    assert last_basis.recall("plan.xlsx", later(DAYS // 2)) is None
    assert last_basis.recall("other.xlsx", case.horizon) is None


@pytest.mark.parametrize("seed", range(6))
def test_damage_never_changes_the_optimum(file, case, plan, seed):
    random, packed = np.random.default_rng(seed), file.read_bytes()
    data = bytearray(zlib.decompress(packed))
    for at in random.integers(0 if seed % 2 else 1000, len(data), 3 if seed % 2 else 3000):
        data[at] = random.integers(3 if seed < 4 else 256)
    file.write_bytes(packed[:99] if seed == 1 else zlib.compress(data))
    again = best_plan(case, last_basis.recall("plan.xlsx", case.horizon))
    assert again.replay.objective == pytest.approx(plan.replay.objective, rel=1e-9)


def test_a_cache_that_cannot_be_written_is_done_without(file, monkeypatch, case, plan):
    monkeypatch.setenv("XLHYDRO_CACHE", str(file / "under a file"))
    last_basis.keep("plan.xlsx", case.horizon, plan.basis)
    assert last_basis.recall("plan.xlsx", case.horizon) is None
