from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests import tiny, uncertain
from xlhydro.errors import InputError
from xlhydro.river.calendar import DAY, Horizon
from xlhydro.river.series import Prices, Series
from xlhydro.river.uncertainty import PolicyOptions
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.policy import judge
from xlhydro.studies.policy.methods import method_for, trained
from xlhydro.studies.policy.prices import PriceChain, PriceYears, chain_of, price_years, scaled

WEEKS = Horizon(date(2027, 1, 4), date(2027, 1, 24), "week")


def test_it_waits_to_see_the_price_where_a_plan_on_expected_prices_sells():
    """100 MWh, at 50; then at 20 or 70, evenly; then at 45."""
    case = uncertain.weekly_case([tiny.lake(), tiny.plant(most=0.1 / 7)], [50, 45, 45], start=0.1)
    chance = np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    chain = PriceChain(np.array([20, 45, 70]) / 45, np.array([0.7, 1.3]), chance, 1, 3)
    weekly, options = replace(uncertain.weekly(case), chain=chain), PolicyOptions(price_states=3, gap=0)
    paths = Paths(np.zeros((2, 3, 1)), price=np.array([[45, 20, 45], [45, 70, 45]]) / 45)
    policy = trained(weekly, paths, options, method_for(weekly, options))
    assert judge.by_mean_forecast(weekly, paths).value == tiny.near([5000, 5000])
    assert judge.by_policy(weekly, policy, paths).value == tiny.near([4500, 7000])
    assert judge.by_perfect_foresight(weekly, paths).value == tiny.near([5000, 7000])
    assert policy.checks[-1].bound == tiny.near(5750)
    assert [len(policy.futures(week)) for week in range(3)] == [1, 3, 3]


def test_the_chain_finds_the_records_persistence_and_its_mean_is_the_forecast():
    rng = np.random.default_rng(0)
    dear = (rng.random((400, 30)) < 0.1).cumsum(axis=1) % 2 ^ (np.arange(400) % 2)[:, None]
    ratio = np.where(dear, 3.0, 1.0)
    chain = chain_of(PriceYears(np.arange(400), ratio), 4)
    assert chain.level == pytest.approx([1, 3])
    assert chain.chance == pytest.approx(np.array([[0.9, 0.1], [0.1, 0.9]]), abs=0.015)
    assert chain.simulate(40_000, rng).mean(axis=0) == pytest.approx(np.ones(30), abs=0.02)


def test_a_year_is_measured_against_the_year_before_and_survives_gaps_and_negative_weeks():
    days = np.arange("2020-01-01", "2024-03-01", dtype="datetime64[D]")
    price = np.full(len(days), 40.0)
    price[(days >= np.datetime64("2024-01-11")) & (days < np.datetime64("2024-01-18"))] = 100
    price[days >= np.datetime64("2024-01-18")] = -5
    price[days == np.datetime64("2022-01-12")] = np.nan
    found = price_years(Series(np.append(days, days[-1] + DAY).astype("datetime64[s]"), price), WEEKS)
    assert found.years.tolist() == [2021, 2022, 2023, 2024]
    assert found.ratio == pytest.approx(np.array([[1, 1, 1]] * 3 + [[1, 2.5, 0.01]]))
    seen, unseen = found.fold(1, 2)
    assert (seen.years.tolist(), found.years[unseen].tolist()) == ([2021, 2022], [2023, 2024])


def test_a_dear_week_does_not_deepen_a_negative_price():
    assert scaled(Prices(np.array([[-10.0, 30.0]])), 2.0).per_mwh.tolist() == [[-10, 60]]


def test_with_no_recorded_prices_it_says_what_to_add():
    with pytest.raises(InputError, match='Add earlier prices, or clear "Price states"'):
        price_years(None, WEEKS)


def test_years_that_share_their_prices_count_as_one_in_the_standard_error():
    gain = np.array([1.0, 1, 3, 3])
    assert judge.standard_error(gain, np.array([7, 7, 9, 9])) == pytest.approx(
        np.std([1, 3], ddof=1) / 2**0.5
    )
    assert judge.standard_error(gain) == pytest.approx(gain.std(ddof=1) / 2)
