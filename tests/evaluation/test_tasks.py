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


def check_for_leaks(script, **covariate):
    forecaster = Scripted()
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
    ],
    ids=["tomorrow's rain", "a mean over the whole sequence", "a later covariate"],
)
def test_a_cheating_forecaster_is_caught_and_an_honest_one_is_not(cheat):
    check_for_leaks(today)
    check_for_leaks(later_covariate)
    check_for_leaks(later_covariate, known_ahead=True)
    with pytest.raises(LeakError, match="forecaster 'scripted'"):
        check_for_leaks(cheat)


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
