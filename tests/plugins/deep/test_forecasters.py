import importlib.util
import subprocess
import sys

import numpy as np
import pytest

import rainlab
from rainlab import RainlabError
from rainlab.testing import check
from tests.plugins.deep.made_up import TINY, fronts, grid_record
from tests.records import random_record, record_of


def created(name, **options):
    forecaster = rainlab.create("forecaster", name, **TINY[name] | options)
    if reason := forecaster.needs.missing_packages():
        pytest.skip(reason)
    return forecaster


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("eof_dmd", {}),
        ("ae3d_dmd", {}),
        pytest.param("ae3d_dmd", {"operator": "shared", "blend": True}, marks=pytest.mark.slow),
        ("ae3d_dmd", {"preset": "thesis", "window": 10, "batch_size": 64}),
        ("deepar", {}),
        ("deepar", {"preset": "thesis", "layers": 2, "lags": [1, 7]}),
    ],
)
def test_it_conforms_and_passes_the_leak_check(name, options):
    assert any("leak" in passed for passed in check(created(name, **options)))


@pytest.mark.parametrize("name", TINY)
def test_an_origin_ignores_the_later_origins_of_its_batch(name):
    record = fronts(80)
    model = rainlab.fit(record, created(name), task="forecast")
    other = record.with_values(record.values + 20 * (np.arange(80) > 40)[:, None])
    first, second = (model.forecast(r, origins=[40, 41, 60], members=9) for r in (record, other))
    np.testing.assert_allclose(first[:, :, 0], second[:, :, 0], rtol=1e-4)
    assert not np.allclose(first[:, :, 2], second[:, :, 2])


@pytest.mark.parametrize("name", TINY)
@pytest.mark.parametrize("value", [0.0, 3.0])
def test_constant_rain_gives_bounded_forecasts_far_past_the_fitted_horizon(name, value):
    record = grid_record(np.full((60, 2, 3), value))
    model = rainlab.fit(record, created(name), task="forecast", horizon=2)
    assert model.forecast(record, horizon=200, members=5).mean() <= 2 * value


def test_one_gauge_with_sequences_shorter_than_the_horizon():
    record = random_record(400, sites=1)
    record = record.select_days(np.arange(400) % 5 < 3)
    rain = rainlab.fit(record, "eof_dmd", task="forecast").forecast(record, members=4000)
    np.testing.assert_allclose(rain.mean("member")[-1], record.values.mean(), rtol=0.3)


def test_a_record_without_consecutive_days_is_refused():
    record = record_of(np.ones(20)).select_days(slice(None, None, 2))
    with pytest.raises(RainlabError, match="too few consecutive days"):
        rainlab.fit(record, "eof_dmd", task="forecast")


def test_a_preset_fills_only_what_is_left_null():
    forecaster = rainlab.create("forecaster", "ae3d_dmd", preset="thesis", transform="sqrt")
    assert (forecaster.window, forecaster.filters, forecaster.transform) == (64, [32, 64], "sqrt")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"filters": [8]}, "two numbers"),
        ({"operator": "window"}, "forecaster.window to 8 or more"),
        ({"validation": 2016}, "YYYY-MM-DD"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(RainlabError, match=message):
        rainlab.create("forecaster", "ae3d_dmd", **options)


@pytest.mark.parametrize("name", ["ae3d_dmd", "deepar"])
def test_without_torch_the_error_gives_the_install_command(name, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "torch" else find(n))
    with pytest.raises(RainlabError, match=r"pip install 'rainlab\[deep\]'"):
        rainlab.fit(fronts(40), name, task="forecast")


def test_the_linear_model_never_imports_torch():
    script = (
        "import sys, rainlab; record = rainlab.read().select_days(slice(200));"
        "rainlab.fit(record, 'eof_dmd', task='forecast').forecast(record);"
        "print({'torch', 'lightning', 'gluonts'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_linear_model_keeps_its_skill_on_iberian_training_winters(real_data):
    record = rainlab.read(real_data / "iberia/EOBS_Iberia_pr.nc").split("1998-12-01")[0]
    train, test = record.split("1994-12-01")
    origins = np.flatnonzero(~test.days.starts[1:])
    errors = [
        rainlab.score(model.forecast(test, origins=origins), test, metrics="errors")["rmse"]
        for model in (
            rainlab.fit(train, "eof_dmd", task="forecast", horizon=1, output="mean"),
            rainlab.fit(train, "persistence", task="forecast", horizon=1),
        )
    ]
    assert errors[0] < 0.79 * errors[1]
