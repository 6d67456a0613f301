import numpy as np
import pytest
from scipy import special, stats

from rainlab_regimes.analysis import correlation, proportions, trends
from rainlab_regimes.analysis.decoded import Decoded
from rainlab_regimes.hmm import HMM
from tests.plugins.regimes.made_up import (
    TRANSITIONS,
    features,
    fitted,
    paths,
    record_of,
    seasonal_days,
)

YEARS = np.arange(1981, 2021)


def test_a_planted_trend_is_found_from_the_rain_and_none_without_it():
    def found(drift):
        rng = np.random.default_rng(0)
        logits = np.tile(np.log(TRANSITIONS), (40, 1, 1))
        logits[:, 2, 2] += drift * np.linspace(-1, 1, 40)
        states = paths(special.softmax(logits, axis=2), rng)
        wet = rng.random((len(states), 30)) < np.array([0.1, 0.5, 0.9])[states, None]
        record = record_of(1.0 * wet, seasonal_days(40), occurrence_only=True)
        model = fitted(HMM(states=3, restarts=2), record)
        table, _ = trends.tested(Decoded.of(model, record, features(record)))
        return {
            (row["from"], row["to"]): row["trend"] for _, row in table.query("q < 0.05").iterrows()
        }

    planted = found(-0.6)
    assert planted[3, 3] == "falls"
    assert {origin for origin, _ in planted} == {3}
    assert not found(0)


@pytest.mark.parametrize(
    ("chance", "scatter", "method"),
    [(0.4, 0, "binomial"), (0.4, 0.6, "beta-binomial"), (0.02, 0, "Mann-Kendall")],
)
def test_false_alarms_are_near_nominal(chance, scatter, method):
    rng, results = np.random.default_rng(0), []
    for _ in range(200):
        trials = rng.poisson(30, 40)
        yearly = special.expit(special.logit(chance) + scatter * rng.standard_normal(40))
        results.append(proportions.trend(YEARS, rng.binomial(trials, yearly), trials))
    assert np.mean([result.method == method for result in results]) > 0.9
    assert 0.015 <= np.mean([result.p_value < 0.05 for result in results]) <= 0.085


def test_beta_binomial_regression_equals_scipys_likelihood_and_recovers_the_slope():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(2000), np.linspace(-2, 2, 2000)])
    mean = special.expit(design @ [-0.5, 0.4])
    truth = stats.betabinom(30, 10 * mean, 10 * (1 - mean))
    events = truth.rvs(random_state=rng)
    found, fit = proportions.beta_binomial(design, np.c_[events, 30 - events], np.zeros(2))
    np.testing.assert_allclose(found, [-0.5, 0.4], atol=0.05)
    assert 0 < fit + np.log(special.comb(30, events)).sum() - truth.logpmf(events).sum() < 6


def test_the_mixed_model_recovers_each_series_slope():
    rng, decades = np.random.default_rng(0), (YEARS - YEARS.mean()) / 10
    slopes, trials = np.linspace(-0.4, 0.4, 6), np.full((40, 6), 30)
    events = rng.binomial(trials, special.expit(rng.normal(size=6) + np.outer(decades, slopes)))
    fit = proportions.mixed_model(decades, events, trials)
    np.testing.assert_allclose(fit.slopes, slopes, atol=0.13)
    assert fit.spread == pytest.approx(slopes.std(ddof=1), rel=0.4)


@pytest.mark.slow
def test_the_mixed_models_intervals_cover_the_slopes_of_overdispersed_years():
    rng, decades, missed = np.random.default_rng(0), (YEARS - YEARS.mean()) / 10, []
    for _ in range(120):
        slopes, trials = rng.normal(0.05, 0.1, 12), rng.poisson(30, (40, 12))
        logits = np.outer(decades, slopes) + rng.normal(0, 0.4, trials.shape)
        fit = proportions.mixed_model(decades, rng.binomial(trials, special.expit(logits)), trials)
        missed.append((slopes < fit.low) | (slopes > fit.high))
    assert 0.02 <= np.mean(missed) <= 0.08


def test_no_step_is_counted_across_a_break_or_a_missing_day():
    record = record_of(np.ones((8, 1)), seasonal_days(2, 4))
    steps = Decoded(record, np.array([0, 0, 1, 1, 0, -1, 1, 0]), 2).steps
    np.testing.assert_array_equal(steps, [[[1, 1], [0, 1]], [[0, 0], [1, 0]]])


def test_the_effective_size_tames_false_alarms_between_persistent_series():
    rng = np.random.default_rng(0)
    series = rng.standard_normal((2, 600, 45))
    for year in range(1, 45):
        series[..., year] += 0.7 * series[..., year - 1]
    plain = stats.pearsonr(*series, axis=1)
    sizes = map(correlation.effective_size, *series)
    adjusted = np.array(list(map(correlation._p_value, plain.statistic, sizes)))
    assert correlation._p_value(plain.statistic[0], 45) == pytest.approx(plain.pvalue[0])
    assert (adjusted < 0.05).mean() < 0.09 < 0.18 < (plain.pvalue < 0.05).mean()


def test_the_interval_is_fishers_and_seldom_misses_a_true_zero_between_persistent_series():
    rng = np.random.default_rng(0)
    series = rng.standard_normal((2, 400, 30))
    for year in range(1, 30):
        series[..., year] += 0.4 * series[..., year - 1]
    found = list(map(correlation.association, *series))
    assert 0.02 <= np.mean([one["2.5%"] * one["97.5%"] > 0 for one in found]) <= 0.08
    plain = next(number for number, one in enumerate(found) if one["effective"] == 30)
    expected = stats.pearsonr(*series[:, plain]).confidence_interval()
    np.testing.assert_allclose([found[plain]["2.5%"], found[plain]["97.5%"]], expected)


def test_q_values_by_hand_where_nan_is_no_test():
    q_values = proportions.false_discovery(np.array([0.04, np.nan, 0.01, 0.3]))
    np.testing.assert_allclose(q_values, [0.04 * 3 / 2, np.nan, 0.01 * 3, 0.3])
