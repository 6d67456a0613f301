import numpy as np
import pytest

from rainlab.numerics.gaps import completed

DAYS = 12_000
MONTH = np.arange(DAYS) // 30 % 12 + 1


def network():
    """Four gauges with a latent correlation of 0.8. The last has a wet half of the year."""
    rng = np.random.default_rng(0)
    scores = 0.8**0.5 * rng.standard_normal((DAYS, 1)) + 0.2**0.5 * rng.standard_normal((DAYS, 4))
    scores[:, 3] += np.where(MONTH > 6, 0.6, -0.6)
    return (np.maximum(scores - 0.2, 0) ** 1.5 * [4, 8, 12, 16]).round(1).astype(np.float32)


def test_filled_days_have_the_gauges_own_seasons_and_its_ties_to_the_others():
    truth = network()
    rain = truth.copy()
    rain[::2, 3] = rain[5] = np.nan
    filled = completed(rain, MONTH, np.random.default_rng(1))
    np.testing.assert_array_equal(filled[~np.isnan(rain)], rain[~np.isnan(rain)])
    assert np.flatnonzero(np.isnan(filled).any(axis=1)).tolist() == [5]
    for half in (MONTH[::2] > 6, MONTH[::2] <= 6):
        made, real = filled[::2][half], truth[::2][half]
        assert made[:, 3].mean() == pytest.approx(real[:, 3].mean(), rel=0.15)
        assert np.corrcoef(made.T)[0, 3] == pytest.approx(np.corrcoef(real.T)[0, 3], abs=0.1)


def test_gauges_that_never_overlap_keep_their_means_and_rain_together():
    rain = network()
    rain[: DAYS // 2, :2] = rain[DAYS // 2 :, 2:] = np.nan
    filled = completed(rain, MONTH, np.random.default_rng(1))
    np.testing.assert_allclose(filled.mean(axis=0), np.nanmean(rain, axis=0), rtol=0.05)
    assert np.corrcoef(filled.T)[0, 2] > 0.4
