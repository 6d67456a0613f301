import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import rainlab
import rainlab.model
from rainlab_generators import amounts, wilks
from tests.plugins.generators.weather import chain_rain
from tests.records import monthly_index, random_record, record_of


def mean_correlation(rain):
    return np.corrcoef(rain.T)[np.triu_indices(rain.shape[1], 1)].mean()


def test_a_calendar_day_has_the_maximum_likelihood_fit_of_its_window():
    values = random_record(days=6 * 365, sites=1).values[:, 0].copy()
    values[np.random.default_rng(1).random(len(values)) < 0.1] = np.nan
    record = record_of(values, calendar="noleap", months=[1, 2, 3, 12])
    rain, day = record.values[:, 0], record.days.calendar_day
    rows = [t for t in range(len(rain)) if min(abs(day[t] - 350), day[t] + 15) <= 30]
    pairs = np.array([rain[t - 1 : t + 1] for t in rows if t and day[t] != 334])
    chain = [
        (pairs[was & (pairs[:, 1] >= 0), 1] > 0).mean()
        for was in (pairs[:, 0] == 0, pairs[:, 0] > 0)
    ]
    shape, _, scale = stats.gamma.fit([float(rain[t]) for t in rows if rain[t] > 0], floc=0)
    fitted = rainlab.fit(record, "markov_gamma").forecaster.cycle[350, 0]
    np.testing.assert_allclose(fitted, [*chain, shape, scale], rtol=2e-4)


@given(st.floats(0.15, 19), st.floats(-2, 5))
def test_tabled_gamma_quantiles_match_scipy(shape, normal):
    found = amounts.gamma_amounts(np.array([normal]), np.array([[shape, 7.0]]))
    exact = stats.gamma.ppf(special.ndtr(normal), shape, scale=7)
    assert found[0] == pytest.approx(exact, rel=1e-3, abs=1e-3)


@given(st.floats(0.001, 0.999), st.floats(0.01, 1), st.floats(-3, 5))
def test_mixture_quantiles_invert_the_distribution(weight, small, normal):
    (x,) = amounts.mixture_amounts(np.array([normal]), np.array([[weight, 20 * small, 20]]))
    survival = weight * np.exp(-x / (20 * small)) + (1 - weight) * np.exp(-x / 20)
    assert survival == pytest.approx(special.ndtr(-normal), rel=2e-3)


def test_the_mixture_reaches_the_likelihood_of_a_general_optimiser():
    rng = np.random.default_rng(0)
    x = rng.exponential(np.where(rng.random(4000) < 0.6, 2, 15))

    def cost(p):
        return -np.log(
            p[0] * stats.expon.pdf(x, 0, p[1]) + (1 - p[0]) * stats.expon.pdf(x, 0, p[2])
        ).sum()

    fitted = amounts.mixture_estimate(x, rng.integers(365, size=len(x)), 182, 10)[0]
    best = optimize.minimize(cost, [0.6, 2, 15], bounds=[(0.1, 0.9), (1, 5), (5, 30)])
    assert cost(fitted) < best.fun + 0.05
    np.testing.assert_allclose(fitted, [0.6, 2, 15], rtol=0.12)


@pytest.mark.parametrize("angle", [3, 20, 36])
def test_the_joint_wet_probability_is_that_of_the_four_state_chain(angle):
    first, second, rho = [0.05, 0.4], [0.3, 0.7], np.sin(wilks._ANGLES[angle])
    normal, steps = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]), []
    for p in first:
        for q in second:
            both = normal.cdf(special.ndtri([p, q]))
            steps.append([1 - p - q + both, q - both, p - both, both])
    expected = np.linalg.matrix_power(steps, 200)[0, 3]
    found = wilks.both_wet(np.array([first]), np.array([second]))[0, angle]
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("family", ["gamma", "mixed_exponential"])
def test_simulation_has_the_records_statistics_and_correlations(family):
    rng = np.random.default_rng(2)
    rain = chain_rain(rng, 25 * 365, 0.2, 0.6, sites=4, occurrence=0.8, amounts=0.5)
    record = record_of(np.where(rng.random(rain.shape) < 0.1, np.nan, rain))
    model = rainlab.fit(record, "markov_gamma", amounts=family)
    made = model.simulate(record, members=6).values.reshape(-1, 4)
    assert made.mean() == pytest.approx(rain.mean(), rel=0.03)
    assert (made[1:][made[:-1] > 0] > 0).mean() == pytest.approx(0.6, abs=0.015)
    assert mean_correlation(made > 0) == pytest.approx(mean_correlation(rain > 0), abs=0.02)
    assert mean_correlation(made) == pytest.approx(mean_correlation(rain), abs=0.03)
    alone = rainlab.fit(record, "markov_gamma", multisite=False).simulate(record, members=1)
    assert abs(mean_correlation(alone.values[0])) < 0.03


def test_a_high_wet_threshold_keeps_the_wet_days_and_the_mean():
    record = record_of(chain_rain(np.random.default_rng(3), 9000, 0.4, 0.6), wet_threshold=5)
    made = rainlab.fit(record, "markov_gamma").simulate(record, members=20).values
    assert made[made > 0].min() >= 5
    assert (made > 0).mean() == pytest.approx((record.values > 0).mean(), rel=0.02)
    assert made.mean() == pytest.approx(record.values.mean(), rel=0.02)


def test_spells_run_on_across_blocks(monkeypatch):
    record = record_of(chain_rain(np.random.default_rng(4), 4000, 0.1, 0.9))
    model = rainlab.fit(record, "markov_gamma", window=182)
    monkeypatch.setattr(rainlab.model, "BLOCK_VALUES", 500)
    wet = model.simulate(("2001-01-01", "2001-01-10"), members=500).values[..., 0] > 0
    assert wet[:, 1:][wet[:, :-1]].mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("name", ["markov_gamma", "analog_var"])
def test_a_forecast_starts_from_the_last_observed_state(name):
    rng = np.random.default_rng(5)
    rain = chain_rain(rng, 12 * 365, 0.1, 0.8, sites=3)
    rain[-2:] = [[0, 0, 4], [4, 0, np.nan]]
    record, index = record_of(rain), monthly_index(rng.standard_normal(200))
    model = rainlab.fit(record, name, covariates={"i": index}, task="forecast", window=182)
    chance = (model.forecast(record, horizon=2, members=3000) > 0).mean("member").values[:, 0]
    expected = np.array([0.8, 0.1, 0.1 + 0.7 * 0.8])
    np.testing.assert_allclose(chance, [expected, 0.1 + 0.7 * expected], atol=0.06)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"name": "markov_gamma"},
        {"name": "markov_gamma", "amounts": "mixed_exponential", "window": 0},
        {"name": "analog_var"},
        {"name": "analog_var", "mode": "free"},
        {"name": "analog_var", "mode": "analog"},
    ],
    ids=str,
)
@pytest.mark.parametrize("days", [1, 10, 1100])
def test_dry_wet_copied_and_sparse_gauges(options, days, tmp_path):
    rain = random_record(days, sites=5).values.copy()
    rain[:, 0], rain[:, 1], rain[:, 2], rain[1:, 4] = 0, 5, rain[:, 3], np.nan
    record, index = record_of(rain), monthly_index(np.sin(np.arange(70)))
    model = rainlab.fit(record, options, covariates={"i": index})
    made = model.simulate(("2000-01-01", "2000-12-31"), members=5).values
    assert not made[..., 0].any()
    assert made[..., 1].all()
    assert made.max() < 300
    if days > 1000 and options["name"] == "markov_gamma":
        assert mean_correlation(made[0, :, 2:4] > 0) > 0.9
    model.save(tmp_path / "model")
    again = rainlab.load(tmp_path / "model").simulate(("2000-01-01", "2000-12-31"), members=5)
    np.testing.assert_array_equal(again, made)
