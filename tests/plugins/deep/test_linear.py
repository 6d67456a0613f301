import numpy as np
import pytest
import scipy
from sklearn.linear_model import Ridge

from rainlab import Days
from rainlab_deep import eofs
from rainlab_deep.eof_dmd.linear import LinearDmd, held_out_forecasts
from rainlab_deep.eofs import leading_patterns
from rainlab_deep.modes.spectrum import frequency, growth
from tests.plugins.deep.made_up import wave


def consecutive(count):
    return Days(np.arange(count) + 730_000)


def test_a_travelling_wave_gives_its_frequency_decay_and_future():
    field = wave(90, 0.11, 0.02).reshape(90, -1)
    model, _ = LinearDmd.fit(field[:80], consecutive(80), delays=1)
    eigenvalues = np.linalg.eigvals(model.operator)
    np.testing.assert_allclose(frequency(eigenvalues), [0.11, 0.11], atol=1e-5)
    np.testing.assert_allclose(growth(eigenvalues), [-0.02, -0.02], atol=1e-5)
    np.testing.assert_allclose(model.forecast(field[None, 79:80], 10)[0], field[80:], atol=1e-4)


def test_with_all_eofs_it_is_ridge_regression_on_pairs_of_days_within_sequences():
    values = np.random.default_rng(0).normal(size=(60, 4))
    days = Days(np.r_[0:30, 50:80] + 730_000)
    model, _ = LinearDmd.fit(values, days, delays=1, ridge=2.0)
    origins = np.r_[0:29, 30:59]
    peer = Ridge(2 * (values**2).sum(axis=1).mean(), fit_intercept=False)
    expected = peer.fit(values[origins], values[origins + 1]).predict(values)
    np.testing.assert_allclose(model.forecast(values[:, None], 1)[:, 0], expected, atol=1e-6)


def test_held_out_forecasts_of_noise_have_no_skill_though_fitted_ones_do():
    values, days = np.random.default_rng(0).normal(size=(200, 40)), consecutive(200)
    model, others = LinearDmd.fit(values, days, delays=1, ridge=0.1)

    def skill(forecast):
        return np.corrcoef(forecast.ravel(), values[1:].ravel())[0, 1]

    assert skill(model.forecast(values[:-1, None], 1)) > 0.4
    assert abs(skill(held_out_forecasts(others, values, days, np.arange(199), 1))) < 0.05


@pytest.mark.parametrize("absent", [1, 9])
def test_a_gap_takes_its_gaussian_conditional_mean(absent):
    rng = np.random.default_rng(0)
    patterns = scipy.linalg.orth(rng.normal(size=(12, 3)))
    variances, noise = np.array([9.0, 4.0, 2.0]), 0.5
    model = LinearDmd(patterns, 1 - noise / variances, np.empty(0), 0.0)
    covariance = patterns * (variances - noise) @ patterns.T + noise * np.eye(12)
    known = rng.normal(size=12 - absent)
    filled = covariance[:absent, absent:] @ np.linalg.solve(covariance[absent:, absent:], known)
    states = model.states(np.r_[[np.nan] * absent, known][None])
    np.testing.assert_allclose(states[0], np.r_[filled, known] @ patterns)


@pytest.mark.parametrize("kind", ["constant", "noise", "growing"])
def test_rolled_far_ahead_it_stays_bounded(kind):
    values = {
        "constant": np.zeros((40, 6)),
        "noise": np.random.default_rng(0).normal(size=(40, 30)),
        "growing": wave(40, 0.1, -0.1).reshape(40, -1),
    }[kind]
    model, _ = LinearDmd.fit(values, consecutive(40), ridge=1e-6)
    assert model.patterns.shape[1] >= 1
    assert np.abs(model.forecast(values[None, -3:], 2000)).max() <= 10 * np.abs(values).max()


def test_a_large_grid_gets_the_same_leading_eofs(monkeypatch):
    values = np.random.default_rng(0).normal(size=(200, 30)) * 0.7 ** np.arange(30)
    exact, variances = leading_patterns(values, 3)
    monkeypatch.setattr(eofs, "_MOST_SITES_FOR_EXACT_EOFS", 10)
    quick, theirs = leading_patterns(values, 3)
    np.testing.assert_allclose(np.abs(exact.T @ quick), np.eye(3), atol=1e-5)
    np.testing.assert_allclose(theirs, variances, rtol=1e-5)
