import numpy as np
import pytest
import scipy

import rainlab
from tests.plugins.deep.made_up import TINY
from tests.records import random_record, record_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:gluonts")
pytest.importorskip("gluonts")

import torch  # noqa: E402

from rainlab_deep.deepar.distributions import HurdleOutput, StudentOutput  # noqa: E402
from rainlab_deep.deepar.site_series import SiteSeries, build  # noqa: E402
from rainlab_deep.hurdle import UsualRain  # noqa: E402


def test_the_hurdle_likelihood_is_that_of_scipy():
    output, rain = HurdleOutput(0.1, 2.0), np.array([0, 0.5, 30.0])
    parameters = tuple(torch.full((3,), value) for value in (0.4, np.log(5), 0.8))
    wet = scipy.special.expit(0.4)
    density = np.r_[1 - wet, wet * scipy.stats.weibull_min.pdf(rain[1:], 0.8, 0.1, 5)]
    loss = output.loss(torch.tensor(output.series(rain)), parameters)
    np.testing.assert_allclose(loss, -np.log(density), rtol=1e-5)


def test_draws_follow_their_distributions():
    uniforms, node = np.random.default_rng(0).random((2, 20_000)), np.zeros(20_000, int)
    rain = HurdleOutput(0.1, 2.0).draw(np.c_[[0.4, np.log(5), 0.8]], node, np.ones(1), uniforms)
    assert (rain > 0).mean() == pytest.approx(scipy.special.expit(0.4), abs=0.01)
    assert scipy.stats.kstest(rain[rain > 0], "weibull_min", (0.8, 0.1, 5)).pvalue > 0.01
    student = StudentOutput().draw(np.c_[[3.0, 1.0, 2.0]], node, np.full(1, 4.0), uniforms)
    assert scipy.stats.kstest(student, "t", (3, 4, 8)).pvalue > 0.01


@pytest.mark.parametrize("distribution", ["hurdle", "student_t"])
def test_each_path_gets_the_parameters_that_gluonts_gives_it(distribution, monkeypatch):
    record, options = random_record(40), {"lags": [7, 1, 3], "layers": 2, "context": 5}
    options = rainlab.create("forecaster", "deepar", **options, distribution=distribution).options
    torch.manual_seed(0)
    network = build(options, 5, 0.1, 2.0).eval()
    output, used = network.distr_output, []
    draw = output.draw

    def spy(parameters, node, *rest):
        used.append(np.array(parameters)[:, node])
        return draw(parameters, node, *rest)

    monkeypatch.setattr(output, "draw", spy)
    series = SiteSeries(network, record, UsualRain.fit(record, 15))
    paths = series.sample(np.array([2, 30]), 5, 8, np.random.default_rng(0)).reshape(5, -1).T
    inputs = series._inputs(np.repeat([6, 7, 8, 90, 91, 92], 8), 5, future=False)[0]
    with torch.no_grad():
        future = torch.tensor(output.series(paths))
        forced = network.unroll_lagged_rnn(**inputs, future_target=future)[0]
    np.testing.assert_allclose(np.stack(used, -1), torch.stack(forced)[..., -5:], atol=1e-5)


def test_it_learns_a_markov_chain():
    rng, wet = np.random.default_rng(0), np.zeros((1500, 4), bool)
    for day in range(1, len(wet)):
        wet[day] = rng.random(4) < np.where(wet[day - 1], 0.8, 0.1)
    record = record_of(wet * (0.1 + rng.exponential(6, wet.shape)))
    options = {"epochs": 4, "batches": 30, "context": 4, "hidden_size": 8, "learning_rate": 0.03}
    model = rainlab.fit(record, "deepar", task="forecast", horizon=2, **options)
    rain = model.forecast(record, origins=range(300), members=50).values
    after_wet, after_dry = rain[:, :, wet[:300]] > 0, rain[:, :, ~wet[:300]] > 0
    assert after_wet.mean(axis=(0, 2)) == pytest.approx([0.8, 0.8**2 + 0.2 * 0.1], abs=0.06)
    assert after_dry.mean(axis=(0, 2)) == pytest.approx([0.1, 0.1 * 0.8 + 0.9 * 0.1], abs=0.04)
    assert rain[rain > 0].mean() == pytest.approx(6.1, rel=0.1)


@pytest.mark.parametrize("preset", ["compact", "thesis"])
def test_a_desert_gauge_and_a_history_shorter_than_the_context(preset):
    rng = np.random.default_rng(0)
    rain = 5.0 * (rng.random((800, 2)) < 12 / 365)
    record = record_of(rain, months=[1, 2])
    options = TINY["deepar"] | {"context": 90, "layers": 2, "batch_size": 16, "preset": preset}
    model = rainlab.fit(record, "deepar", task="forecast", **options)
    assert max(model.forecaster.curves()["validation_loss"]) < 20
    ensemble = model.forecast(record.select_days(slice(1)), members=200).values
    assert 0 <= ensemble.min() < ensemble.max() < 500
