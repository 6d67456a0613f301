import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import rainlab
from rainlab_regimes.hmm import HMM, NHMM
from tests.plugins.regimes.made_up import SLOPES, TRANSITIONS, draw, features, fitted, record_of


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
