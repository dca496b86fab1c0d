import numpy as np
import pytest
from scipy import optimize, stats

from xlhydro.river.uncertainty import Distribution
from xlhydro.studies.inflow.lattice import lattice_of
from xlhydro.studies.inflow.model import fit, normal_scores
from xlhydro.studies.inflow.paths import Paths
from xlhydro.studies.inflow.record import InflowYears
from xlhydro.studies.inflow.statistics import statistics_of

WEEKS = 10
MEAN = np.linspace(50, 140, WEEKS)


def scores(years, rho, between, seed=0):
    """Two catchments whose weeks i and j correlate by rho^|i - j|, drawn whole from their covariance."""
    apart = abs(np.arange(WEEKS)[:, None] - np.arange(WEEKS))
    covariance = np.kron(rho**apart, [[1, between], [between, 1]])
    # The default method picks among equal eigenvectors, and so draws otherwise on another processor.
    random = np.random.default_rng(seed)
    drawn = random.multivariate_normal(np.zeros(2 * WEEKS), covariance, years, method="cholesky")
    return drawn.reshape(years, WEEKS, 2)


def record(inflow, snow=None):
    return InflowYears(np.arange(len(inflow)), inflow, snow)


def simulate(model, count=20_000, **known):
    return model.simulate(count, np.random.default_rng(1), **known)


def test_the_gaussian_model_finds_the_figures_that_made_the_record():
    model = fit(record(MEAN[:, None] * (1 + 0.2 * scores(1000, 0.7, 0.5))), Distribution.GAUSSIAN)
    found = statistics_of(simulate(model), 1000)
    assert found.weekly_mean_m3s[:, 0] == pytest.approx(MEAN, rel=0.03)
    assert found.weekly_deviation_m3s[:, 1] == pytest.approx(0.2 * MEAN, rel=0.08)
    assert found.persistence == pytest.approx([0.7, 0.7], abs=0.03)
    assert found.correlation[0, 1] == pytest.approx(0.5, abs=0.03)
    assert found.skew == pytest.approx([0, 0], abs=0.03)


def test_catchments_that_share_a_lasting_wetness_are_as_alike_as_in_the_record():
    """With 4 parts of variance in common and 1 of their own, they correlate by 0.8."""
    inflow = 100 + 10 * scores(1000, 0.9, 0)[:, :, :1] + 5 * scores(1000, 0, 0, seed=1)
    paths = simulate(fit(record(inflow), Distribution.SKEWED))
    assert statistics_of(paths, 1000).correlation[0, 1] == pytest.approx(0.8, abs=0.02)


def test_rho_is_that_of_greatest_likelihood():
    inflow = 100 + 10 * scores(25, 0.6, 0)[:, :, :1]
    standard, apart = stats.zscore(inflow[:, :, 0]), abs(np.arange(WEEKS)[:, None] - np.arange(WEEKS))
    best = optimize.minimize_scalar(
        lambda rho: -stats.multivariate_normal(cov=rho**apart).logpdf(standard).sum(), bounds=(0, 0.99)
    )
    assert fit(record(inflow), Distribution.GAUSSIAN).persistence[1, 0] == pytest.approx(best.x, abs=1e-3)


def test_the_skewed_model_has_the_skew_and_the_low_flows_of_a_lognormal_record():
    truth = stats.lognorm(0.5, scale=100)
    recorded = record(100 * np.exp(0.5 * scores(1000, 0.6, 0.8)))
    skewed, gaussian = (simulate(fit(recorded, each)) for each in Distribution)
    assert stats.skew(skewed.ravel()) == pytest.approx(truth.stats("s"), rel=0.15)
    assert np.quantile(skewed, 0.01) == pytest.approx(truth.ppf(0.01), rel=0.05)
    assert np.corrcoef(np.log(skewed).reshape(-1, 2).T)[0, 1] == pytest.approx(0.8, abs=0.02)
    assert np.quantile(gaussian, 0.01) == 0


@pytest.mark.parametrize("distribution", Distribution)
def test_dry_steady_negative_and_twin_catchments_give_finite_flows_and_none_below_zero(distribution):
    wild = 2 + 5 * scores(8, 0.5, 0)[:, :, 0]
    inflow = np.stack([0 * wild, 0 * wild + 0.1, wild, wild, wild - 10], axis=2)
    paths = simulate(fit(record(inflow, np.arange(8.0)), distribution, range(4)), 501)
    assert paths.shape == (501, WEEKS, 5)
    assert paths.min() >= 0
    assert paths[:, :, :2] == pytest.approx(np.broadcast_to([0, 0.1], (501, WEEKS, 2)))
    assert paths[:, :, 2] == pytest.approx(paths[:, :, 3], abs=1e-5)


def test_a_known_first_week_fades_by_rho_each_week():
    model = fit(record(100 + 10 * scores(2000, 0.7, 0)), Distribution.GAUSSIAN)
    paths = simulate(model, forecast_m3s=np.array([[[120.0, 100.0]]]))
    assert paths.mean(axis=0)[:, 0] == pytest.approx(100 + 20 * 0.7 ** np.arange(WEEKS), abs=1)


def test_snow_moves_the_melt_weeks_and_no_others():
    snow = np.random.default_rng(2).standard_normal(2000)
    inflow = 100 + 8 * scores(2000, 0.3, 0) + 6 * snow[:, None, None] * (np.arange(WEEKS) < 5)[:, None]
    paths = simulate(fit(record(inflow, snow), Distribution.GAUSSIAN, range(5)), snow_score=np.ones(20_000))
    assert paths.mean(axis=(0, 2)) == pytest.approx([106] * 5 + [100] * 5, abs=0.6)
    assert paths[:, 2].std() == pytest.approx(8, rel=0.05)


def test_tied_values_share_a_normal_score():
    expected = stats.norm.ppf([2 / 8, 7 / 8, 2 / 8, 5 / 8])
    assert normal_scores(np.array([0.0, 9, 0, 4])) == pytest.approx(expected)


def test_the_lattice_keeps_each_mean_and_most_of_the_spread_and_persistence():
    paths = 100 * np.exp(0.3 * scores(10_000, 0.7, 0.6))
    lattice = lattice_of(Paths(paths), np.array([1.0, 0.5]))
    for number, week in enumerate(lattice.weeks):
        assert lattice.state_chances(number) @ week.chance @ week.inflow_m3s == pytest.approx(
            paths[:, number].mean(0)
        )
    first, second = lattice.weeks[3:5]
    both = (lattice.state_chances(3) @ first.chance)[:, None] * second.chance[first.state]
    wetness = np.meshgrid(*(week.inflow_m3s @ lattice.weight for week in (first, second)), indexing="ij")
    covariance = np.cov([each.ravel() for each in wetness], aweights=both.ravel(), ddof=0)
    assert covariance[0, 0] ** 0.5 == pytest.approx((paths[:, 3] @ lattice.weight).std(), rel=0.05)
    assert covariance[0, 1] / covariance.diagonal().prod() ** 0.5 == pytest.approx(0.65, abs=0.05)
