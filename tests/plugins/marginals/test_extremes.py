import numpy as np
import pytest
import scipy
import xarray as xr

import rainlab
from rainlab import Evidence
from rainlab.report import Table
from rainlab_marginals.extremes import (
    Climate,
    fitted_mean_excess,
    matched_quantiles,
    observed_mean_excess,
)
from rainlab_marginals.pareto import shape_interval
from tests.plugins.marginals.fitting import fitted, two_state_rain
from tests.plugins.zoning.records import record_of


def inputs(rain, states):
    return record_of(rain), xr.DataArray(np.eye(2)[states], dims=("time", "state"))


def report(name, rain, states, unadjusted=None):
    unused = dict.fromkeys(
        ["train_covariates", "test_covariates", "covariates", "ensemble", "test", "record"]
    )
    train = record_of(rain if unadjusted is None else unadjusted)
    evidence = Evidence(task="simulate", train=train, inputs=inputs(rain, states), **unused)
    (section,) = fitted(name, rain, states, count=2).report(evidence)
    return {item.name: item.frame if isinstance(item, Table) else item for item in section.items}


def test_return_levels_are_those_of_the_true_mixture_of_states():
    rain, states = two_state_rain(60_000)
    climate = Climate.of(fitted("gamma_gpd", rain, states), *inputs(rain, states))

    def days_a_year_above(amount):
        survival = scipy.stats.gamma.sf(amount, 0.7, scale=[3, 12])
        return 365 * survival @ [0.5 * 0.2, 0.5 * 0.8]

    truth = [
        scipy.optimize.brentq(lambda x, t=t: days_a_year_above(x) - 1 / t, 1, 500) for t in (2, 50)
    ]
    np.testing.assert_allclose(climate.return_levels([2, 50], 3)[:, 1], truth, rtol=0.05)


def test_mean_excess_of_a_pareto_tail_is_a_straight_line():
    tail, amount = scipy.stats.genpareto(0.2, scale=4), 2000 * np.linspace(0, 1, 400) ** 3
    line = (4 + 0.2 * amount) / (1 - 0.2)
    np.testing.assert_allclose(
        fitted_mean_excess(amount, tail.sf(amount))[:100], line[:100], rtol=0.005
    )
    mean, error = observed_mean_excess(tail.rvs(20_000, random_state=0), amount[[0, 70]])
    assert (np.abs(mean - line[[0, 70]]) < 3 * error).all()


def test_the_report_has_tails_thresholds_and_return_levels():
    rain, states = two_state_rain()
    rain[:, 0] = 0
    items = report("gamma_gpd", rain, states)
    assert {"marginal_quantiles", "marginal_tails"} < set(items)
    sensitivity, shapes = items["tail_sensitivity"], items["tail_shapes"]
    assert sensitivity["tail_quantile"].tolist() == [0.85, 0.9, 0.95]
    assert (np.diff(sensitivity["threshold"]) > 0).all()
    assert sensitivity["largest_change_%"].between(0, 15).all()
    assert shapes["days_above"].sum() == pytest.approx(0.1 * (rain > 0).sum(), rel=0.08)
    assert shapes.eval("shape_low <= shape <= shape_high").all()
    assert items["return_levels"]["level_100"][0] == 0


@pytest.mark.parametrize("name", ["gamma_gpd", "empirical"])
def test_the_report_of_a_record_with_no_rain(name):
    items = report(name, np.zeros((20, 1)), np.zeros(20, int))
    assert list(items) == ["return_levels"]


def test_pooled_quantiles_of_a_right_model_match_in_the_far_tail():
    rain = np.random.default_rng(0).exponential(10, (100, 400))
    marginal = fitted("gamma", rain, wet_threshold=0, pooling=1000)
    observed, expected = matched_quantiles(marginal, rain, 0)
    assert expected[-30:].mean() == pytest.approx(observed[-30:].mean(), rel=0.08)


def test_return_levels_are_of_the_observed_rain_when_a_forecaster_adjusted_it():
    rain, states = two_state_rain(800)
    adjusted = report("gamma", np.sqrt(rain), states, unadjusted=rain)["return_levels"]
    assert adjusted.equals(report("gamma", rain, states)["return_levels"])


def test_with_many_days_a_shapes_interval_is_that_of_the_likelihood():
    excesses = scipy.stats.genpareto.rvs(0.25, size=20_000, random_state=0)
    point, step = np.array([0.25, 1.0]), 1e-5 * np.eye(2)

    def log_density(shape, scale):
        return scipy.stats.genpareto.logpdf(excesses, shape, scale=scale)

    scores = np.array([log_density(*point + h) - log_density(*point - h) for h in step]) / 2e-5
    error = np.linalg.inv(scores @ scores.T)[0, 0] ** 0.5
    low, high = shape_interval(np.array([0.25]), np.array([20_000]))
    assert high - low == pytest.approx(2 * 1.96 * error, rel=0.1)


def test_moving_the_tail_equals_fitting_with_it_there():
    record, rng = rainlab.read(years=[1991, 1996]), np.random.default_rng(0)
    weights = xr.DataArray(
        np.eye(2)[rng.integers(2, size=len(record.days))], dims=("time", "state")
    )
    usual, other = (
        rainlab.create("marginal", {"name": "gamma_gpd", "tail_quantile": level})
        for level in (0.9, 0.8)
    )
    for marginal in (usual, other):
        marginal.fit(record, weights, rng)
    (moved,) = usual.with_tails_at([0.8], record.values, weights.values)
    states = weights.argmax("state")
    np.testing.assert_allclose(moved.cdf(record.rain, states), other.cdf(record.rain, states))
    assert not np.allclose(usual.cdf(record.rain, states), other.cdf(record.rain, states))
