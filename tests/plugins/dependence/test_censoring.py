import numpy as np
import pytest
from scipy import stats

from rainlab.numerics.censored import Censored, Factors, complete
from rainlab.numerics.censored.kernel import move_sites
from tests.plugins.dependence.copulas import (
    censor,
    drawn,
    fitted,
    gaussian_uniforms,
    score_correlations,
)


def moved(values, mean, spread, low, high, rng):
    """One step of 4000 days of one site."""
    arrays = (np.full((1, 4000), own, np.float32) for own in (values, low, high, mean))
    values, alone = next(arrays), np.zeros((1, 1), np.float32)
    move_sites(values, *arrays, alone, np.array([spread]), rng.random((1, 4000), np.float32))
    return values[0]


@pytest.mark.parametrize(("low", "high"), [(-5, -1), (-0.2, 0.3), (4.5, 5), (-5, -3.7), (0.1, 0.9)])
def test_draws_with_no_room_have_the_right_distribution_at_once(low, high):
    draws = moved(low, 0.5, 0.4, low, high, np.random.default_rng(0))
    true = stats.truncnorm((low - 0.5) / 0.4, (high - 0.5) / 0.4, 0.5, 0.4)
    assert stats.kstest(draws, true.cdf).pvalue > 0.01


@pytest.mark.parametrize(("low", "high"), [(-5, 0.6), (-5, 1.05), (-0.05, 5), (-5, 5)])
def test_relaxed_steps_keep_the_truncated_normal(low, high):
    rng, true = np.random.default_rng(0), stats.truncnorm((low - 0.5) / 0.4, (high - 0.5) / 0.4)
    values = 0.5
    for _ in range(40):
        values = moved(values, 0.5, 0.4, low, high, rng)
    assert stats.kstest((values - 0.5) / 0.4, true.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("mean", "low", "high", "end"), [(-4, 4, 5, 4), (4, -5, -4, -4), (0, 2, 2, 2)]
)
def test_a_draw_too_unlikely_to_compute_stays_in_its_interval(mean, low, high, end):
    assert (moved(low, mean, 0.03, low, high, np.random.default_rng(0)) == end).all()


def test_completed_values_match_rejection_sampling():
    loadings = np.array([[0.7], [0.6], [0.8], [0.5]])
    residuals = [np.array([[0.51, 0.3], [0.3, 0.64]]), np.array([[0.36, -0.2], [-0.2, 0.75]])]
    covariance = loadings @ loadings.T
    covariance[:2, :2] += residuals[0]
    covariance[2:, 2:] += residuals[1]
    lower, upper = np.array([0, 0, 0.5, 0]), np.array([0.4, 1, 1, 0.7])
    rng = np.random.default_rng(0)
    free = rng.multivariate_normal(np.zeros(4), covariance, 300_000)
    kept = free[((free > stats.norm.ppf(lower)) & (free < stats.norm.ppf(upper))).all(axis=1)]
    observed = Censored.of(np.tile(lower, (8000, 1)), np.tile(upper, (8000, 1)), np.arange(4))
    scores = complete(observed, Factors(loadings, residuals), rng)
    np.testing.assert_allclose(scores.mean(axis=1), kept.mean(axis=0), atol=0.03)
    np.testing.assert_allclose(np.cov(scores), np.cov(kept.T), atol=0.03)


def intervals_of(case, uniforms):
    rng, (days, sites) = np.random.default_rng(3), uniforms.shape
    if case == "occurrence only":
        return np.where(uniforms < 0.6, 0, 0.6), np.where(uniforms < 0.6, 0.6, 1)
    if case == "short records":
        since = np.arange(days)[:, None] - rng.integers(days, size=sites)
        return censor(uniforms, 0.6, since % days > 0.4 * days)
    if case == "changing dry share":
        return censor(uniforms, rng.uniform(0.2, 0.95, uniforms.shape))
    return censor(uniforms, {"half dry": 0.5, "arid": 0.9}[case])


@pytest.mark.parametrize("name", ["gaussian", "rvine"])
@pytest.mark.parametrize(
    "case", ["half dry", "arid", "changing dry share", "short records", "occurrence only"]
)
def test_correlations_are_recovered_through_censoring(name, case):
    lower, upper = intervals_of(case, gaussian_uniforms(3000, 45))
    true = score_correlations(gaussian_uniforms(3000, 45))
    assert np.abs(score_correlations((lower + upper) / 2) - true).mean() > 0.05
    errors = score_correlations(drawn(fitted(name, lower, upper, zones=3))) - true
    assert abs(errors.mean()) < 0.025
    assert np.abs(errors).mean() < 0.035


def test_an_intervals_moments_are_those_of_the_truncated_normal():
    lower, upper = np.array([0, 0.3, 0.8]), np.array([0.6, 0.5, 1])
    first, second = Censored.of(lower[None], upper[None], np.arange(3)).moments()
    true = stats.truncnorm(stats.norm.ppf(lower), stats.norm.ppf(upper))
    np.testing.assert_allclose(first[:, 0], true.mean(), atol=1e-4)
    np.testing.assert_allclose(second[:, 0], true.var() + true.mean() ** 2 - 1, atol=1e-3)
