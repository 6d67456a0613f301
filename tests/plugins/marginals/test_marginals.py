"""What must hold for every marginal."""

import numpy as np
import pytest

from tests.plugins.marginals.fitting import at, fitted, two_state_rain

NAMES = ["gamma", "gamma_mixture", "gamma_gpd"]
SMOOTH = [name for name in NAMES if name != "empirical"]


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
    level = np.tile((np.arange(50_000)[:, None] + 0.5) / 50_000, rain.shape[1])
    for state in range(2):
        simulated, observed = at(marginal.quantile, level, state), rain[states == state]
        frequency = np.nanmean(np.sign(observed), axis=0)
        np.testing.assert_allclose((simulated > 0).mean(axis=0), frequency, atol=0.001)
        np.testing.assert_allclose(simulated.mean(axis=0), np.nanmean(observed, axis=0), rtol=0.02)
