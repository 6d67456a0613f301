import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.errors import LeakError, PluginError
from rainlab.evaluation.tasks import Forecast
from tests.records import daily_index, random_record, record_of

RECORD = random_record(days=400)
DIMS = ("member", "lead", "origin", "site")


class Scripted(rainlab.Forecaster):
    """Its forecast is whatever (origin, site) array its script returns."""

    name = "scripted"

    def fit(self, record, covariates, context):
        pass

    def forecast(self, origins, members, rng):
        rain = self.script(origins)
        return xr.DataArray(np.broadcast_to(rain, (1, origins.horizon, *rain.shape)), dims=DIMS)


def check_for_leaks(script, kind=Scripted, **covariate):
    forecaster = kind()
    forecaster.script = script
    index = {"path": daily_index(np.arange(-5, 500), "1999-12-27")} | covariate
    model = rainlab.fit(RECORD, forecaster, covariates={"x": index}, task="forecast")
    task = Forecast(horizon=3)
    task.check_leaks(model, RECORD, task.scored_days(RECORD, np.arange(400) >= 300))


def today(origins):
    return origins.history.values[origins.positions]


def later_covariate(origins):
    return today(origins) + np.abs(origins.ahead[-1].values)


@pytest.mark.parametrize(
    "cheat",
    [
        lambda o: o.history.values[o.positions + 1],
        lambda o: today(o) + o.history.values.mean(axis=0),
        lambda o: today(o) + np.abs(o.covariates.values[o.positions + 2]),
        lambda o: o.history.values[np.minimum(o.positions + 1, o.positions[-1])],
        lambda o: today(o) + np.abs(o.ahead[0].values.mean(axis=0)),
    ],
    ids=[
        "tomorrow's rain",
        "a mean over the whole sequence",
        "a later covariate",
        "the next origin's rain",
        "the next origin's covariate",
    ],
)
def test_a_cheating_forecaster_is_caught(cheat):
    with pytest.raises(LeakError, match="forecaster 'scripted'"):
        check_for_leaks(cheat)


def test_an_honest_forecaster_passes():
    check_for_leaks(later_covariate)
    check_for_leaks(later_covariate, known_ahead=True)


def test_each_origin_alone_has_no_future_to_see():
    check_for_leaks(lambda o: np.array([one.history.values.mean(axis=0) for one in o.each()]))


class Noisy(Scripted):
    """It draws only for wet cases, so that later origins shift the numbers of earlier ones."""

    def forecast(self, origins, members, rng):
        level = np.nan_to_num(self.script(origins))
        level = np.broadcast_to(level, (members, origins.horizon, *level.shape))
        rain = rng.gamma(0.7, 3, level.shape) * rng.gamma(2, 1)
        rain[level > 0] += rng.gamma(0.7, level[level > 0])
        return xr.DataArray(rain, dims=DIMS)


def test_inside_a_batch_a_leak_is_told_from_other_random_numbers():
    check_for_leaks(today, Noisy)
    with pytest.raises(LeakError):
        check_for_leaks(
            lambda o: o.history.values[np.minimum(o.positions + 1, o.positions[-1])], Noisy
        )


def test_a_small_leak_inside_a_batch_shows_through_the_noise():
    class Scaled(Scripted):
        def forecast(self, origins, members, rng):
            return super().forecast(origins, members, rng).isel(member=0) * xr.DataArray(
                rng.exponential(size=members), dims="member"
            )

    with pytest.raises(LeakError):
        check_for_leaks(
            lambda o: 5 + 0.002 * o.history.values[np.minimum(o.positions + 1, o.positions[-1])],
            Scaled,
        )


def test_what_a_class_remembers_hides_no_leak():
    class Shared(Scripted):
        kept = {}

        def forecast(self, origins, members, rng):
            days = origins.history.days
            rain = self.kept.setdefault((days.number[0], len(days)), origins.history.values)
            self.script = lambda o: rain[o.positions + 1]
            return super().forecast(origins, members, rng)

    with pytest.raises(LeakError):
        check_for_leaks(None, Shared)


def test_the_default_model_passes_and_fails_if_it_smooths_its_regimes(monkeypatch):
    record = rainlab.read(months=[6, 7, 8], years=[1991, 2000])
    model = rainlab.fit(record, task="forecast", horizon=2, regime={"name": "hmm", "restarts": 1})
    task = Forecast(horizon=2)
    scored = task.scored_days(record, record.seasons >= record.seasons[-1] - 1)
    task.check_leaks(model, record, scored)
    regime = type(model.forecaster.regime)
    monkeypatch.setattr(regime, "filter", regime.smooth)
    with pytest.raises(LeakError):
        task.check_leaks(model, record, scored)


def test_without_past_rain_a_model_sees_none():
    model = rainlab.fit(RECORD, "persistence", task="forecast", past_rain=False)
    np.testing.assert_allclose(model.forecast(RECORD)[0, 0, 0], RECORD.values.mean(axis=0), 1e-5)


def test_randomness_of_its_own_is_not_mistaken_for_a_leak():
    with pytest.raises(PluginError, match="same seed"):
        check_for_leaks(lambda o: today(o) + np.random.default_rng().random())


def test_a_forecast_is_filed_under_the_day_forecast_and_never_crosses_a_gap():
    record = record_of(np.arange(1.0, 800), months=[5])
    task = Forecast(horizon=3)
    scored = task.scored_days(record, np.ones(len(record.days), bool))
    model = rainlab.fit(record, "persistence", task="forecast")
    ensemble = task.predict(model, record, scored, 1, 0)
    assert scored.sum() == 2 * (31 - 3)
    for lead in (1, 2, 3):
        np.testing.assert_array_equal(ensemble.sel(lead=lead)[0], record.values[scored] - lead)
