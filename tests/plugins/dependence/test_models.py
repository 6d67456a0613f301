import logging

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import rainlab
from rainlab.storage.serialisation import read_state, write_state
from rainlab_dependence.pair import Pair
from tests.plugins.dependence.copulas import (
    censor,
    correlations,
    drawn,
    fitted,
    gaussian_uniforms,
    inputs,
    library_pair,
    score_correlations,
)

both = pytest.mark.parametrize("name", ["gaussian", "rvine"])


def skewed_network(days, sites=40):
    rng = np.random.default_rng(0)
    values = 0.6 * rng.exponential(size=(days, 1)) + ndtri(gaussian_uniforms(days, sites)) * 0.3
    return stats.rankdata(values + rng.standard_normal((days, sites)), axis=0) / (days + 1)


@both
def test_zones_are_coupled_unless_asked_not_to_be(name):
    zones = np.array([2, 0, 0, 1, 2, 1, 0, 2, 1, 3])
    intervals = censor(gaussian_uniforms(2000, 10), 0.4)
    coupled = score_correlations(drawn(fitted(name, *intervals, zones)))
    apart = score_correlations(drawn(fitted(name, *intervals, zones, couple_zones=False)))
    np.testing.assert_allclose(coupled, correlations(10), atol=0.07)
    np.testing.assert_allclose(apart, coupled * (zones[:, None] == zones), atol=0.03)


def test_a_vine_keeps_the_joint_extremes_that_a_gaussian_loses():
    peer = library_pair(Pair("gumbel", 0.4))
    intervals = censor(peer.sample(4000, seeds=[1]), 0.6)
    true = 1 - 2 * 0.99 + peer.cdf(np.array([[0.99, 0.99]]))[0]
    joint = {
        name: (drawn(fitted(name, *intervals), 300_000) > 0.99).all(axis=1).mean() / true
        for name in ("rvine", "gaussian")
    }
    assert joint["rvine"] == pytest.approx(1, abs=0.12)
    assert joint["gaussian"] < 0.8


def test_the_network_factor_keeps_areal_extremes_and_uniform_margins():
    uniforms = skewed_network(3000)
    intervals = censor(uniforms, 0.2)
    with_factor = drawn(fitted("rvine", *intervals, zones=4), 100_000)
    without = drawn(fitted("rvine", *intervals, zones=4, network_factor=False))
    observed, better, worse = (
        np.quantile(ndtri(u).mean(axis=1), 0.99) for u in (uniforms, with_factor, without)
    )
    assert better / observed == pytest.approx(1, abs=0.1)
    assert worse / observed < 0.85
    for level in (0.002, 0.1, 0.5):
        assert (with_factor < level).mean() == pytest.approx(level, rel=0.05)
        assert (with_factor > 1 - level).mean() == pytest.approx(level, rel=0.05)


def test_a_gaussian_network_gets_no_factor():
    assert fitted("rvine", *censor(gaussian_uniforms(500, 24), 0.3), zones=3).mixture is None


@pytest.mark.parametrize("name", ["independent", "gaussian", "rvine"])
def test_a_saved_copula_draws_the_same_days(name, tmp_path):
    model = fitted(name, *censor(skewed_network(300, 20), 0.3), zones=2)
    first = drawn(model, 50)
    write_state(model, tmp_path)
    np.testing.assert_array_equal(drawn(read_state(tmp_path), 50), first)
    assert drawn(model, 0).shape == (0, 20)


def test_threads_change_nothing(monkeypatch):
    results = []
    for threads in (1, 3):
        monkeypatch.setattr("rainlab.numerics.parallel.thread_count", lambda count=threads: count)
        results.append(drawn(fitted("rvine", *censor(skewed_network(300, 20), 0.3), zones=4)))
    np.testing.assert_array_equal(*results)
    assert len(np.unique(results[0], axis=0)) == len(results[0])


def test_a_refit_forgets_the_first_fit():
    model = fitted("rvine", *censor(gaussian_uniforms(100, 3)))
    drawn(model, 1)
    model.fit(*inputs(*censor(gaussian_uniforms(100, 5))), np.random.default_rng(0))
    assert drawn(model, 1).shape == (1, 5)


def test_thirty_gauges_and_ten_days_give_a_simpler_model_and_a_log_line(caplog):
    with caplog.at_level(logging.INFO):
        model = fitted("rvine", *censor(gaussian_uniforms(10, 30), 0.4))
    assert "10 days are too few for a vine" in caplog.text
    found = score_correlations(drawn(model))
    assert found.mean() == pytest.approx(correlations(30).mean(), abs=0.3)
    assert np.linalg.eigvalsh(found).min() > 0.01


@both
@pytest.mark.parametrize("days", [0, 2, 50])
def test_no_information_gives_independence_and_a_log_line(name, days, caplog):
    intervals = censor(gaussian_uniforms(days, 4), missing=days == 50)
    with caplog.at_level(logging.INFO):
        model = fitted(name, *intervals, zones=2)
    assert "sites are independent" in caplog.text
    np.testing.assert_allclose(score_correlations(drawn(model)), np.eye(4), atol=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "choice", [{"name": "gaussian"}, {"name": "rvine"}, {"name": "rvine", "method": "mle"}]
)
@pytest.mark.parametrize("dry", [0.0, 0.5])
def test_copied_dry_and_missing_gauges_and_cdfs_of_exactly_0_and_1(choice, dry):
    uniforms = gaussian_uniforms(200, 7)
    uniforms[:, 1] = uniforms[:, 0]
    lower, upper = censor(uniforms, dry)
    lower[:, 2], upper[:, 2] = 0, 1
    lower[:, 3], upper[:, 3] = 0, 1 - 1e-4
    lower[0, 4] = upper[0, 4] = 0
    lower[1, 5] = upper[1, 5] = 1
    samples = drawn(fitted(lower=lower, upper=upper, **choice))
    assert ((samples > 0) & (samples < 1)).all()
    assert max(stats.kstest(column, "uniform").statistic for column in samples.T) < 0.015
    found = score_correlations(samples)
    assert found[0, 1] > 0.95
    assert found[0, 6] == pytest.approx(correlations(7)[0, 6], abs=0.2)


@pytest.mark.filterwarnings("error")
@both
@pytest.mark.parametrize(("lower", "upper"), [(0, 0.99), (0.5, 0.5), (1, 1), (0, 0)])
@pytest.mark.parametrize("sites", [1, 2, 24])
def test_the_same_value_everywhere_still_gives_uniforms(name, lower, upper, sites):
    ones = np.ones((120, sites))
    samples = drawn(fitted(name, lower * ones, upper * ones), 4000)
    assert stats.kstest(samples[:, -1], "uniform").statistic < 0.04


def test_gauges_that_never_overlap_are_tied_through_a_third():
    uniforms, missing = gaussian_uniforms(2000, 3), np.zeros((2000, 3), bool)
    missing[:1000, 0] = missing[1000:, 2] = True
    found = score_correlations(drawn(fitted("rvine", *censor(uniforms, 0.3, missing))))
    np.testing.assert_allclose(found[1], correlations(3)[1], atol=0.06)
    # The data cannot say how strong that tie is.
    assert 0.1 < found[0, 2] < 0.8


def test_only_the_families_asked_for_are_used():
    model = fitted("rvine", *censor(gaussian_uniforms(200, 7)), families=["clayton", "frank"])
    assert {pair.family for pair in model._vines()[0].pairs} == {"clayton", "frank"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": []}, "dependence.families is empty"),
        ({"families": ["joe"]}, "gaussian or student or clayton"),
        ({"truncation": 0}, "dependence.truncation must be at least 1"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rainlab.RainlabError, match=message):
        rainlab.create("dependence", "rvine", **options)


def test_sites_in_a_sample_of_independent_are_uncorrelated():
    samples = drawn(fitted("independent", *censor(ndtr(np.zeros((5, 3))))))
    np.testing.assert_allclose(score_correlations(samples), np.eye(3), atol=0.03)
