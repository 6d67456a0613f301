import numpy as np
import pytest
import scipy

import rainlab
from rainlab_deep.hurdle import UsualRain, weibull_scale
from rainlab_deep.latent.calibration import Calibration
from rainlab_deep.latent.noise import Noise
from tests.plugins.deep.made_up import fronts


def test_calibration_recovers_a_known_distribution():
    rng = np.random.default_rng(0)
    climate = UsualRain(0.1, np.zeros((365, 20)), np.full((365, 20), 2.0), np.ones(20, bool))
    signal, day = rng.uniform(-1, 1, (2000, 1, 20)), np.zeros((2000, 1), int)
    wet, mean = scipy.special.expit(2 * signal - 0.5), np.exp(2 + 0.7 * signal)
    amounts = 0.1 + weibull_scale(mean, 1.3) * rng.weibull(1.3, signal.shape)
    rain = amounts * (rng.random(signal.shape) < wet)
    fitted = Calibration.fit(climate, signal, rain, day, rng).distribution(climate, signal, day)
    np.testing.assert_allclose(fitted[0], wet, atol=0.02)
    np.testing.assert_allclose(fitted[1], mean, rtol=0.08)
    np.testing.assert_allclose(fitted[2], 1.3, rtol=0.08)


def test_noise_recovers_its_correlations_from_mostly_dry_days_with_gaps():
    rng = np.random.default_rng(0)
    truth = Noise(np.full((1, 1, 8), 0.8**0.5, np.float32), 0.4)
    scores = np.stack(list(truth.leads(3, 2000, rng)), axis=1)
    scores[scores < 0.3] = -np.inf
    scores[rng.random(scores.shape) < 0.1] = np.nan
    fitted = Noise.fit(scores, np.full(scores.shape, 0.3), rng)
    first, second = fitted.leads(2, 20_000, rng)
    assert np.corrcoef(first.T)[np.triu_indices(8, 1)].mean() == pytest.approx(0.8, abs=0.03)
    assert (first * second).mean() == pytest.approx(0.4, abs=0.05)
    np.testing.assert_allclose(second.std(axis=0), 1, atol=0.02)


@pytest.fixture(scope="module")
def periods():
    return fronts(1200).split("2002-03-01")


def test_members_are_calibrated_at_cells_and_for_heavy_areal_rain(periods):
    train, test = periods
    model = rainlab.fit(train, "eof_dmd", task="forecast", horizon=2)
    rain = model.forecast(test, origins=range(len(test.days) - 2), members=60).values[:, 1]
    observed = test.values[2:]
    assert (rain > 0).mean() == pytest.approx((observed > 0).mean(), abs=0.04)
    assert rain[rain > 0].min() >= np.float32(0.1)
    assert (observed > np.quantile(rain, 0.9, axis=0)).mean() == pytest.approx(0.1, abs=0.03)

    def areal_exceedance(rain):
        return np.mean(observed.mean(axis=-1) > np.quantile(rain.mean(axis=-1), 0.9, axis=0))

    assert areal_exceedance(rain) == pytest.approx(0.1, abs=0.03)
    assert areal_exceedance(np.random.default_rng(0).permuted(rain, axis=0)) > 0.15


def test_output_mean_is_the_mean_of_the_members(periods):
    train, test = periods
    ensemble, mean = (
        rainlab.fit(train, "eof_dmd", task="forecast", horizon=2, output=output).forecast(
            test, origins=[5, 50], members=20_000
        )
        for output in ("ensemble", "mean")
    )
    assert mean.sizes["member"] == 1
    np.testing.assert_allclose(ensemble.mean("member"), mean[0], rtol=0.08, atol=0.03)
