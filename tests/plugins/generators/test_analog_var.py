import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rainlab
from rainlab import Days, RainlabError
from rainlab_generators import autoregression
from rainlab_generators.analogs import Analogs, _analog_weights
from rainlab_generators.kernels import autoregress
from rainlab_generators.normal_scores import NormalScores
from tests.plugins.generators.weather import enso_record
from tests.records import record_of


@pytest.fixture(scope="module")
def enso():
    return enso_record()


def yearly_totals(rain, days=slice(0, 120)):
    """(..., year) at the first site."""
    return rain[..., 0].reshape(*rain.shape[:-2], -1, 365)[..., days].sum(axis=-1)


@pytest.mark.parametrize(
    ("rank", "analogs"), [(0, range(5)), (1, range(5)), (9, range(7, 12)), (19, range(15, 20))]
)
def test_analogs_are_the_quarter_of_years_nearest_in_rank(rank, analogs):
    record, _, yearly = enso_record(years=20, sites=1)
    order = np.argsort(yearly)
    rain = record.values.reshape(20, 365)[order[analogs]]
    before, today = rain[:, 69:130] > 0, rain[:, 70:131]
    shape, _, scale = stats.gamma.fit(today[today > 0].astype(float), floc=0)
    expected = (today[~before] > 0).mean(), (today[before] > 0).mean(), shape, scale
    found = Analogs.of(record, yearly.repeat(365), 30, 0.25)
    np.testing.assert_allclose(found.parameters(100, yearly[order[rank]])[0], expected, rtol=2e-4)


@given(st.lists(st.integers(0, 60), min_size=1, max_size=12), st.floats(0.01, 1))
def test_the_analogs_are_always_their_share_of_the_days(days, share):
    days = np.array([days], float)
    weights = _analog_weights(days, share)[0]
    assert weights.max() <= 1 + 1e-9
    np.testing.assert_allclose(weights @ days[0], share * days.sum(), atol=1e-9)


def test_normal_scores_are_normal_and_invert():
    day = np.tile(np.arange(365), 30)
    series = np.random.default_rng(0).gamma(2, 1 + day / 100)[:, None]
    transform = NormalScores.of(series, day, 7)
    scores = transform.scores(series, day)
    assert stats.kstest(scores[:, 0], "norm").statistic < 0.01
    inside = np.abs(scores) < 2.9
    back = transform.anomalies(scores[None, :, None].copy(), day[None])[0, :, 0]
    np.testing.assert_allclose((back + transform.mean[day])[inside], series[inside], atol=1e-3)


def test_the_var_is_recovered_and_a_prescribed_index_conditions_the_innovations():
    a, b = np.array([[0.7, 0.2], [0.0, 0.8]]), np.array([[0.5, 0.25], [0.25, 0.5]])
    rng, series = np.random.default_rng(1), np.zeros((60 * 365, 2))
    for t, noise in enumerate(rng.standard_normal(series.shape) @ b):
        series[t] = a @ series[t - 1] + noise
    days = Days(np.arange(len(series)), "noleap")
    sums = autoregression.lagged_moments(series[:, None, :1], series[:, 1], days)
    moments = autoregression.seasonal_moments(*sums, 182)
    found = autoregression.regression(moments[0, 0], [0, 1], [2, 3])
    np.testing.assert_allclose(found, [a, b], atol=0.015)

    made = rng.standard_normal((1, len(series), 1, 1, 1), np.float32)
    forcing = np.column_stack([np.roll(series[:, 1], 1), series[:, 1]]).astype(np.float32)
    state, weights = np.zeros((1, 1, 1, 1), np.float32), autoregression.forced_weights(moments)
    autoregress(made, state, days.calendar_day[None], forcing[None, :, None].copy(), weights)
    # Innovations drawn apart from the index's own would lose half of this covariance.
    np.testing.assert_allclose(np.cov(made.ravel(), series[:, 1]), np.cov(series.T), rtol=0.06)


@pytest.mark.parametrize("mode", ["prescribed", "analog"])
def test_rain_follows_the_index_in_the_months_when_it_matters(enso, mode):
    record, index, yearly = enso
    model = rainlab.fit(record, "analog_var", covariates={"enso": index}, mode=mode)
    made = model.simulate(record, members=20).values
    observed, wet_season = yearly_totals(record.values), yearly_totals(made)
    slope = np.polyfit(yearly, observed, 1)[0]
    assert np.polyfit(yearly, wet_season.mean(axis=0), 1)[0] == pytest.approx(slope, rel=0.35)
    later = yearly_totals(made, slice(180, 300)).mean(axis=0)
    assert abs(np.polyfit(yearly, later, 1)[0]) < 0.3 * slope
    assert made.mean() == pytest.approx(record.values.mean(), rel=0.03)
    steady = yearly_totals(rainlab.fit(record, "markov_gamma").simulate(record, members=20).values)
    assert wet_season.var() > 2 * steady.var()


def test_the_free_mode_ignores_the_given_index_and_keeps_the_variance(enso):
    record, index, yearly = enso
    totals = {}
    for mode in ("prescribed", "free"):
        model = rainlab.fit(record, "analog_var", covariates={"enso": index}, mode=mode)
        totals[mode] = yearly_totals(model.simulate(record, members=20).values)
    assert abs(np.corrcoef(yearly, totals["free"].mean(axis=0))[0, 1]) < 0.45
    assert totals["free"].var() == pytest.approx(totals["prescribed"].var(), rel=0.3)


def test_occurrence_alone_follows_the_index_too(enso):
    record, index, yearly = enso
    record = record_of(record.values, calendar="noleap", occurrence_only=True)
    made = rainlab.fit(record, "analog_var", covariates={"enso": index}).simulate(record, members=9)
    assert set(np.unique(made)) == {0, 1}
    assert np.corrcoef(yearly, yearly_totals(made.values).mean(axis=0))[0, 1] > 0.8


def test_the_index_is_chosen_by_name(enso):
    record, index, yearly = enso
    covariates = {"noise": index.copy(data=index.values[::-1]), "enso": index}
    model = rainlab.fit(record, "analog_var", covariates=covariates, index="enso")
    totals = yearly_totals(model.simulate(record, members=9).values).mean(axis=0)
    assert np.corrcoef(yearly, totals)[0, 1] > 0.8
    with pytest.raises(RainlabError, match="Valid: noise, enso"):
        rainlab.fit(record, "analog_var", covariates=covariates, index="oni")
    with pytest.raises(RainlabError, match="needs a covariate"):
        rainlab.fit(record, "analog_var")
    with pytest.raises(RainlabError, match="needs a covariate"):
        rainlab.fit(record, "analog_var", covariates={"enso": {"path": index, "drives": False}})
