import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab.errors import PluginError
from tests.records import random_record

RECORD = random_record(days=60)


class Spoiled(rainlab.Forecaster):
    name = "spoiled"

    def fit(self, record, covariates, context):
        pass

    def simulate(self, covariates, members, rng, carry):
        ones = np.ones((members, len(covariates), 3))
        return self.spoil(xr.DataArray(ones, dims=("member", "time", "site")))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rain: rain * np.nan, "NaN"),
        (lambda rain: -rain, "negative rain"),
        (lambda rain: rain[0], "the dimensions"),
        (lambda rain: rain.rename(site="station"), "the dimensions"),
        (lambda rain: rain[:, :, :1], "the sizes"),
        (lambda rain: rain.values, "a ndarray"),
    ],
)
def test_a_malformed_ensemble_is_an_error_that_names_the_plugin(spoil, message):
    forecaster = Spoiled()
    forecaster.spoil = spoil
    with pytest.raises(PluginError, match=f"forecaster 'spoiled' returned {message}"):
        rainlab.fit(RECORD, forecaster).simulate(RECORD, members=2)


def test_a_task_that_the_model_cannot_serve_is_refused_before_the_fit():
    with pytest.raises(rainlab.RainlabError, match=r"cannot serve task=simulate.*forecast"):
        rainlab.fit(RECORD, "persistence")


def test_a_site_with_no_value_is_left_out_with_a_warning(caplog):
    values = RECORD.values.copy()
    values[:, 1] = np.nan
    model = rainlab.fit(RECORD.with_values(values), "climatology")
    assert model.simulate(RECORD, members=2)["site"].values.tolist() == ["s0", "s2"]
    assert "s1" in caplog.text


def test_an_ensemble_too_large_for_memory_is_refused_at_once():
    with pytest.raises(rainlab.RainlabError, match="Lower members"):
        rainlab.fit(RECORD, "climatology").simulate(RECORD, members=10**8)
