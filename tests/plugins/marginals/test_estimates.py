"""Each marginal against SciPy's estimates or against known parameters."""

import numpy as np
import pytest
import scipy

from rainlab_marginals.pareto import shape_interval
from tests.plugins.marginals.fitting import at, even_levels, fitted, two_state_rain

LEVELS = np.array([0.1, 0.5, 0.9, 0.99, 0.999])[:, None]


def always_wet(name, rain, **options):
    return fitted(name, rain.reshape(len(rain), -1), wet_threshold=0, **options)


def spliced(rng, shape, size):
    """Exponential up to its 0.9 quantile, and generalised Pareto above."""
    level = rng.random(size)
    tail = scipy.stats.genpareto.isf(np.minimum((1 - level) / 0.1, 1), shape, scale=6)
    return -5 * np.log1p(-np.minimum(level, 0.9)) + tail


def test_gamma_is_the_maximum_likelihood_fit():
    rain = np.random.default_rng(0).gamma(0.6, 9, 500)
    shape, _, scale = scipy.stats.gamma.fit(rain, floc=0)
    expected = scipy.stats.gamma.ppf(LEVELS, shape, scale=scale)
    ours = at(always_wet("gamma", rain, pooling=0).quantile, LEVELS)
    np.testing.assert_allclose(ours, expected, rtol=3e-4)


def test_a_mixture_recovers_two_kinds_of_rain_and_one_gamma_does_not():
    rng = np.random.default_rng(0)
    rain = np.where(rng.random(20_000) < 0.7, rng.gamma(2, 0.5, 20_000), rng.gamma(3, 6, 20_000))
    amount = np.array([[0.5], [2], [5], [20], [50]])
    cdf = scipy.stats.gamma.cdf
    truth = 0.7 * cdf(amount, 2, scale=0.5) + 0.3 * cdf(amount, 3, scale=6)
    assert np.abs(at(always_wet("gamma_mixture", rain).cdf, amount) - truth).max() < 0.01
    assert np.abs(at(always_wet("gamma", rain).cdf, amount) - truth).max() > 0.1


def test_a_mixture_does_not_collapse_onto_rounded_values():
    rain = np.ceil(np.random.default_rng(0).gamma(0.5, 2, (3000, 1)))
    marginal = fitted("gamma_mixture", rain, gamma_components=6)
    assert at(marginal.density, np.array([[1.0]])) < 2


def test_the_tail_is_scipys_fit_to_the_excesses_when_they_are_many():
    rain = spliced(np.random.default_rng(0), 0.25, 100_000)
    start = np.quantile(rain, 0.9)
    shape, _, scale = scipy.stats.genpareto.fit(rain[rain > start] - start, floc=0)
    marginal = always_wet("gamma_gpd", rain)
    assert marginal.tail_shape[0] == pytest.approx(shape, abs=0.01)
    expected = start + scipy.stats.genpareto.isf((1 - LEVELS[2:]) / 0.1, shape, scale=scale)
    np.testing.assert_allclose(at(marginal.quantile, LEVELS[2:]), expected, rtol=0.015)


@pytest.mark.parametrize("level", [0.85, 0.95])
def test_the_splice_is_continuous_at_the_quantile_of_wet_days(level):
    rain, _ = two_state_rain()
    marginal = fitted("gamma_gpd", rain, tail_quantile=level)
    start = marginal.origin + marginal.scale * marginal.tail_start
    observed = np.nanquantile(np.where(rain > 0, rain, np.nan), level, axis=0)
    np.testing.assert_allclose(start, observed, rtol=0.03)
    below, above = at(marginal.cdf, np.outer([1 - 1e-9, 1 + 1e-9], start))
    np.testing.assert_allclose(below, above, atol=1e-8)


def test_shapes_from_twenty_excesses_stay_sensible_where_scipys_do_not():
    rain = spliced(np.random.default_rng(0), 0.1, (200, 40))
    excesses = np.sort(rain, axis=0)[-21:].T
    free = [scipy.stats.genpareto.fit(x[1:] - x[0], floc=0)[0] for x in excesses[:15]]
    assert np.abs(np.array(free) - 0.1).max() > 0.4
    assert np.abs(always_wet("gamma_gpd", rain).tail_shape - 0.1).max() < 0.12


def test_shape_intervals_cover_the_true_shapes():
    rng = np.random.default_rng(0)
    truth = np.clip(rng.normal(0.18, 0.07, 150), 0.01, 0.39)
    marginal = always_wet("gamma_gpd", spliced(rng, truth, (3000, 150)))
    low, high = shape_interval(marginal.tail_shape, np.full(150, 300))
    assert 0.89 < np.mean((low < truth) & (truth < high)) < 0.995


@pytest.mark.parametrize(("power", "shape"), [(0.6, 0.25), (2.5, 0.02)])
def test_egpd_recovers_its_parameters(power, shape):
    level = np.random.default_rng(0).random(100_000)
    marginal = always_wet("egpd", scipy.stats.genpareto.ppf(level ** (1 / power), shape, scale=7))
    assert marginal.power[0] == pytest.approx(power, rel=0.04)
    assert marginal.tail_shape[0] == pytest.approx(shape, abs=0.015)
    expected = scipy.stats.genpareto.ppf(LEVELS ** (1 / power), shape, scale=7)
    np.testing.assert_allclose(at(marginal.quantile, LEVELS), expected, rtol=0.05)


def test_empirical_is_numpys_weighted_quantile():
    rng = np.random.default_rng(0)
    rain, weights = np.round(rng.gamma(1, 5, (300, 2)) + 0.1, 1), rng.dirichlet([1, 1], 300)
    marginal, level = fitted("empirical", rain, weights=weights, pooling=0), even_levels(2, 97)
    expected = np.quantile(rain, level[:, 0], axis=0, weights=weights[:, 1], method="inverted_cdf")
    np.testing.assert_allclose(at(marginal.quantile, level, 1), expected, rtol=1e-6)


def test_empirical_has_a_step_at_each_observed_amount():
    marginal = fitted("empirical", np.array([[0], [2.3], [2.3], [5]]))
    amount = np.array([[1], [2.3], [5], [6]])
    np.testing.assert_allclose(at(marginal.cdf_left, amount)[:, 0], [0.25, 0.25, 0.75, 1])
    np.testing.assert_allclose(at(marginal.cdf, amount)[:, 0], [0.25, 0.75, 1, 1])


def test_pooling_brings_thin_cells_nearer_the_truth():
    rain = np.random.default_rng(0).gamma(0.7, 10, (30, 60))
    states, level = (np.arange(30) < 3).astype(int), np.full((1, 60), 0.95)

    def error(pooling):
        marginal = fitted("gamma", rain, states, wet_threshold=0, pooling=pooling)
        truth = scipy.stats.gamma.ppf(0.95, 0.7, scale=10)
        return np.abs(np.log(at(marginal.quantile, level, 1) / truth)).mean()

    assert error(20) < 0.6 * error(0)


def test_one_storm_does_not_set_a_sites_amounts_but_a_desert_keeps_its_light_rain():
    rain = np.random.default_rng(0).gamma(1, 10, (500, 6))
    rain[1:, 0], rain[0, 0] = np.nan, 150
    rain[40:, 1], rain[:40, 1] = np.nan, rain[:40, 1] / 20
    mean = at(always_wet("gamma_gpd", rain).quantile, even_levels(6)).mean(axis=0)
    assert 10 < mean[0] < 20
    assert mean[1] == pytest.approx(np.nanmean(rain[:, 1]), rel=0.02)
