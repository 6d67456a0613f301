import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import rainlab
from rainlab_regimes.criteria import observed_moments
from rainlab_regimes.em import EmRun
from rainlab_regimes.emissions import EmissionPrior
from rainlab_regimes.hmm import HMM, NHMM
from rainlab_regimes.observations import Observations
from tests.plugins.regimes.made_up import (
    SLOPES,
    TRANSITIONS,
    draw,
    features,
    fitted,
    record_of,
    seasonal_days,
)


def joint_log_probabilities(model, rain, x, starts):
    """Every path, and its log-probability with the rain, straight from the model's definition."""
    paths = list(itertools.product(range(model.wet_probability.shape[1]), repeat=len(rain)))
    emission = np.zeros((len(rain), model.wet_probability.shape[1]))
    for (day, site), value in np.ndenumerate(rain.astype(float)):
        wet = model.wet_probability[site]
        if value == 0:
            emission[day] += np.log(1 - wet)
        elif value > 0:
            parts = stats.gamma.pdf(value, model.gamma_shape[site], 0, 1 / model.gamma_rate[site])
            density = (model.gamma_weight[site] * parts).sum(axis=1) if parts.size else 1
            emission[day] += np.log(wet * density)
    step = special.log_softmax(model.transition_logits + (x @ model.slopes)[:, None], axis=-1)
    return paths, [
        sum(
            step[day, -1 if starts[day] else path[day - 1], state] + emission[day, state]
            for day, state in enumerate(path)
        )
        for path in paths
    ]


@pytest.fixture(scope="module", params=["bernoulli", "gamma"])
def small_model(request):
    record, x, _ = draw(600, sites=3)
    return fitted(NHMM(states=3, emissions=request.param, harmonics=0, restarts=1), record, x)


@given(st.integers(0, 1000))
def test_inference_equals_enumeration_of_paths(small_model, seed):
    rng = np.random.default_rng(seed)
    rain = rng.gamma(0.7, 8, (5, 3)).round(1) * (rng.random((5, 3)) < 0.6)
    rain[rng.random(rain.shape) < 0.2] = np.nan
    record = record_of(rain, np.array([0, 1, 2, 9, 10]))
    x = features(record, rng.standard_normal((5, 1)))
    paths, joint = joint_log_probabilities(small_model, record.values, x.values, [1, 0, 0, 1, 0])

    assert small_model.log_likelihood(record, x) == pytest.approx(special.logsumexp(joint))
    assert tuple(small_model.decode(record, x).values) == paths[np.argmax(joint)]
    smoothed = np.tensordot(special.softmax(joint), np.eye(3)[np.array(paths)], 1)
    np.testing.assert_allclose(small_model.smooth(record, x), smoothed, atol=1e-9)


def test_fit_recovers_known_parameters():
    record, x, truth = draw(8000, sites=8)

    def errors(model):
        average_day = features(record, np.zeros((8000, 1)))
        amount = model.distributions().mean / model.wet_probability
        return [
            np.abs(model.transitions(average_day).values[0] - TRANSITIONS).max() / 0.04,
            np.abs(model.slopes[0] - model.slopes[0].mean() - SLOPES).max() / 0.08,
            np.abs(model.wet_probability - truth["wet"]).max() / 0.04,
            np.abs(amount / truth["mean"] - 1).max() / 0.2,
        ]

    options = {"states": 3, "gamma_components": 1, "harmonics": 0, "restarts": 2}
    assert min(errors(fitted(NHMM(max_iterations=1, **options), record, x))) > 1
    assert max(errors(fitted(NHMM(**options), record, x))) < 1


@pytest.mark.parametrize("kind", [HMM, NHMM])
def test_objective_never_falls_and_ends_at_the_models_likelihood(kind):
    record, x, _ = draw(700, sites=4)
    model = fitted(kind(states=4, restarts=1, tolerance=0, max_iterations=60), record, x)
    assert np.diff(model.objective).min() > -1e-7
    assert model.runs["log_likelihood"][0] == pytest.approx(model.log_likelihood(record, x))


def test_amounts_cannot_be_fitted_to_an_occurrence_record():
    record = record_of(np.eye(6), occurrence_only=True)
    with pytest.raises(rainlab.RainlabError, match="emissions=bernoulli"):
        fitted(HMM(emissions="gamma"), record)


@given(st.integers(0, 1000), st.sampled_from([1, 2, 7]), st.floats(0, 0.9))
def test_the_m_step_sees_the_same_counts_as_plain_sums(seed, components, gaps):
    rng = np.random.default_rng(seed)
    rain = rng.gamma(0.7, 8, (40, 3)).round() * (rng.random((40, 3)) < 0.5)
    rain[rng.random(rain.shape) < gaps] = np.nan
    posterior = rng.dirichlet([0.3, 0.3], 40)
    observed = Observations.of(rain, amounts=True)
    prior = EmissionPrior.of(observed, components)
    model = prior.update(prior.start(2), observed, posterior)

    wet, seen = (rain > 0).T @ posterior, np.isfinite(rain).T @ posterior
    np.testing.assert_allclose(
        model.wet_probability, (wet + prior.wet_probability / 2) / (seen + 0.5)
    )
    total = np.nan_to_num(rain).T @ posterior + prior.sums[..., 2].sum(axis=-1)
    np.testing.assert_allclose(model.mean / model.wet_probability, total / (wet + 1))
    parts = stats.gamma.pdf(rain[..., None, None] + 1e-300, model.shape, 0, 1 / model.rate)
    density = model.wet_probability * (model.weight * parts).sum(axis=-1)
    each = np.where(rain[..., None] == 0, 1 - model.wet_probability, density)
    np.testing.assert_allclose(
        model.log_probability(observed), np.nansum(np.log(each), 1), atol=1e-7
    )


def test_an_all_year_record_gets_its_annual_cycle_by_default():
    days = record_of(np.zeros((3650, 1))).days
    rng = np.random.default_rng(0)
    stormy = rng.random(3650) < 0.4 - 0.3 * np.cos(2 * np.pi * days.year_fraction)
    record = record_of(5.0 * (rng.random((3650, 6)) < 0.1 + 0.7 * stormy[:, None]))

    def july_less_january(kind):
        model = fitted(kind(states=2, emissions="bernoulli", restarts=1), record)
        wet = model.sample(features(record), 20, rng).values.mean(axis=0)
        return wet[days.month == 7].mean() - wet[days.month == 1].mean()

    assert july_less_january(NHMM) == pytest.approx(0.57, abs=0.06)
    assert abs(july_less_january(HMM)) < 0.05


def test_sixty_covariates_single_out_the_one_that_matters():
    record, x, _ = draw(1500, sites=8)
    noise = np.random.default_rng(1).standard_normal((1500, 59))
    many = xr.DataArray(np.hstack([noise, x]), {"time": record.time}, ("time", "feature"))
    model = fitted(NHMM(states=3, harmonics=0, restarts=1), record, many)
    spread = np.ptp(model.slopes, axis=1)
    assert model.converged
    assert spread[-1] > 2 * spread[:-1].max()


def test_the_fit_does_not_depend_on_the_number_of_threads(monkeypatch):
    record, x, _ = draw(500, sites=4)
    models = []
    for threads in (1, 3):
        monkeypatch.setattr("rainlab.numerics.parallel.thread_count", lambda count=threads: count)
        models.append(fitted(NHMM(states=3, restarts=4), record, x))
    np.testing.assert_array_equal(models[0].gamma_rate, models[1].gamma_rate)
    assert models[0].runs["iterations"].min() == 8 < models[0].runs["iterations"].max()


def test_exact_moments_equal_those_of_a_long_simulation():
    record, x, _ = draw(1200, sites=3)
    record = record_of(record.values, seasonal_days(120, 10))
    x = features(record, x.values)
    model = fitted(NHMM(states=3, emissions="bernoulli", restarts=1), record, x)
    rng = np.random.default_rng(0)
    states = model.sample(x, 100, rng).values.ravel()
    wet = rng.random((len(states), 3)) < model.wet_probability.T[states]
    simulated = record_of(1.0 * wet, np.arange(len(wet)) + np.arange(len(wet)) // 10)
    for exact, sampled in zip(
        model.occurrence_moments(x), observed_moments(simulated), strict=True
    ):
        np.testing.assert_allclose(exact, sampled, atol=0.01)


def test_leaps_reach_the_likelihood_of_plain_em_in_far_fewer_iterations(monkeypatch):
    record, x, _ = draw(2000, sites=4)
    options = {"states": 4, "restarts": 1, "tolerance": 1e-7, "max_iterations": 2000}
    quick = fitted(NHMM(**options), record, x)
    monkeypatch.setattr(EmRun, "_leap", EmRun.iterate)
    plain = fitted(NHMM(**options), record, x)
    assert quick.objective[-1] > plain.objective[-1] - 1
    assert len(quick.objective) < 0.6 * len(plain.objective)


def test_merging_days_of_one_kind_changes_no_estimate():
    record, x, _ = draw(900, sites=4)
    options = {"states": 3, "restarts": 1, "harmonics": 0, "max_iterations": 8}
    apart = x.round() + 1e-12 * np.arange(900)[:, None]
    few, all_days = (fitted(NHMM(**options), record, own) for own in (x.round(), apart))
    np.testing.assert_allclose(few.slopes, all_days.slopes, atol=1e-6)
