"""What must hold for every marginal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.plugins.marginals.fitting import at, even_levels, fitted, two_state_rain

NAMES = ["gamma", "gamma_mixture", "gamma_gpd", "egpd", "empirical"]


@pytest.fixture(scope="module", params=NAMES)
def case(request):
    rain, states = two_state_rain()
    return fitted(request.param, rain, states), rain, states


def test_quantile_inverts_the_cdf_on_the_record(case):
    marginal, rain, states = case
    back = at(marginal.quantile, at(marginal.cdf, rain, states), states)
    np.testing.assert_allclose(back, rain, rtol=2e-4)


def test_a_level_lies_between_the_cdfs_of_its_quantile(case):
    marginal, rain, states = case
    level = np.random.default_rng(0).random(rain.shape)
    amount = at(marginal.quantile, level, states)
    assert (at(marginal.cdf_left, amount, states) <= level + 2e-5).all()
    assert (at(marginal.cdf, amount, states) >= level - 2e-5).all()
    assert ((amount == 0) | (amount >= 0.1)).all()


def test_wet_frequency_and_mean_are_the_records(case):
    marginal, rain, states = case
    level = even_levels(rain.shape[1])
    for state in range(2):
        simulated, observed = at(marginal.quantile, level, state), rain[states == state]
        frequency = np.nanmean(np.sign(observed), axis=0)
        np.testing.assert_allclose((simulated > 0).mean(axis=0), frequency, atol=0.001)
        np.testing.assert_allclose(simulated.mean(axis=0), np.nanmean(observed, axis=0), rtol=0.02)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_quantiles_rise_from_zero_to_a_finite_amount(case, precision):
    level = np.r_[0, even_levels()[:, 0], 1 - 1e-7, 1].astype(precision)
    rain = at(case[0].quantile, np.tile(level[:, None], 3), 1)
    assert (rain[0] == 0).all()
    assert (np.diff(rain, axis=0) >= 0).all()
    assert rain.max() < 5000


def test_a_dry_day_is_the_interval_from_zero_to_the_dry_probability(case):
    marginal, dry = case[0], np.zeros((1, 3))
    assert (at(marginal.cdf_left, dry) == 0).all()
    np.testing.assert_allclose(at(marginal.cdf, dry), 0.8, atol=0.04)
    np.testing.assert_array_equal(at(marginal.density, dry), at(marginal.cdf, dry))


@pytest.mark.parametrize("method", ["cdf", "cdf_left", "quantile", "density"])
def test_nan_gives_nan(case, method):
    result = at(getattr(case[0], method), np.array([[np.nan, 0, 0.95]]))
    np.testing.assert_array_equal(np.isnan(result), [[True, False, False]])


def test_the_density_sums_to_the_cdf(case):
    amount = np.tile(np.linspace(1, 60, 60_001)[:, None], 3)
    area = np.trapezoid(at(case[0].density, amount, 1), amount, axis=0)
    np.testing.assert_allclose(
        area, np.diff(at(case[0].cdf, amount[[0, -1]], 1).T)[:, 0], atol=5e-4
    )


def test_a_state_that_was_not_fitted_is_refused(case):
    with pytest.raises(ValueError, match="from 0 to 1"):
        at(case[0].quantile, np.zeros((1, 3)), 2)


@pytest.mark.parametrize("name", NAMES)
def test_results_do_not_depend_on_the_unit(name):
    rain, states = two_state_rain(1000)
    level = even_levels(3, 500)
    in_mm = at(fitted(name, rain, states).quantile, level, 1)
    scaled = at(fitted(name, rain / 1024, states, wet_threshold=0.1 / 1024).quantile, level, 1)
    np.testing.assert_allclose(1024 * scaled, in_mm, rtol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_two_half_weights_count_as_one_day(name):
    rain, states = two_state_rain(600)
    whole = fitted(name, rain, states)
    halves = fitted(name, np.r_[rain, rain], weights=np.eye(2)[np.r_[states, states]] / 2)
    level = even_levels(3, 500)
    np.testing.assert_allclose(at(halves.quantile, level), at(whole.quantile, level), rtol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_hard_gauges_and_an_empty_state(name):
    rain, states = two_state_rain(1000)
    dry, desert, stuck = np.zeros((3, len(rain)))
    desert[5], stuck[::3] = 2.0, 0.1
    rain = np.column_stack([dry, dry + np.nan, desert, stuck, rain[:, 0], rain[:, 0]])
    marginal = fitted(name, rain, states, count=3)
    for state in range(3):
        simulated = at(marginal.quantile, np.r_[even_levels(6), np.ones((1, 6))], state)
        assert np.isfinite(simulated).all()
        assert not simulated[:, :2].any()
        assert (simulated[:, 2] > 0).mean() < 0.003
        assert simulated[:-1, 2].max() < 50
        assert simulated[:-1, 3].mean() < 0.05
        np.testing.assert_allclose(simulated[:, 4], simulated[:, 5])
    assert simulated[:-1, 4].mean() == pytest.approx(np.nanmean(rain[:, 4]), rel=0.1)


@pytest.mark.parametrize("name", NAMES)
def test_a_record_with_no_rain_stays_dry(name):
    assert not at(fitted(name, np.zeros((50, 2))).quantile, np.ones((1, 2))).any()


@given(
    st.sampled_from(NAMES),
    st.lists(st.sampled_from([0, np.nan, 0.1, 0.2, 1, 7, 300, 9999]), min_size=1, max_size=30),
    st.sampled_from([0, 0.1]),
    st.sampled_from([0, 20]),
)
def test_any_short_record_gives_a_distribution(name, rain, wet_threshold, pooling):
    rain = np.array(rain, float)[:, None]
    marginal = fitted(name, rain, wet_threshold=wet_threshold, pooling=pooling)
    level = even_levels(1, 200)
    amount = at(marginal.quantile, level)
    assert np.isfinite(amount).all()
    assert (np.diff(amount, axis=0) >= 0).all()
    assert (at(marginal.cdf_left, amount) <= level + 0.01).all()
    assert (at(marginal.cdf, amount) >= level - 0.01).all()
