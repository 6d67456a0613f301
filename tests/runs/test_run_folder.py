"""What a run leaves behind, as a user finds it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab.runs.experiment import run_experiment
from tests.commands import read
from tests.configs import config
from tests.fixtures.write import grid_record
from tests.records import random_record

QUICK = "forecaster=climatology", "members=5", "output.report=false", "metrics=[crps,errors]"


def run(*overrides):
    run_experiment(config(*overrides), Path("run"))
    return Path("run")


def test_the_scores_are_those_of_the_ensemble_file_and_the_saved_model_repeats_it():
    folder = run(*QUICK, "data.months=[6]", "seed=7")
    ensemble, observed = xr.load_dataarray(folder / "ensemble.nc"), rainlab.read(months=[6])
    assert ensemble.dims == ("member", "time", "site")
    assert ensemble.attrs["units"] == "mm/day"
    error = ensemble.mean("member") - observed.rain.sel(time=ensemble["time"]).values
    assert read(folder / "metrics.json")["mae"] == pytest.approx(float(abs(error).mean()), 1e-5)
    again = rainlab.load(folder).simulate(ensemble["time"], members=5, seed=7)
    np.testing.assert_array_equal(again, ensemble)


def test_a_forecast_on_a_grid_keeps_the_grid_and_adds_the_lead():
    record = grid_record()
    record.grid.unstack(record.rain).assign_attrs(units="mm/day").to_netcdf("grid.nc")
    folder = run(*QUICK, "data.path=grid.nc", "task=forecast", "task.horizon=2", "split=blocked")
    assert xr.load_dataarray(folder / "ensemble.nc").dims == (
        "member",
        "lead",
        "time",
        "lat",
        "lon",
    )
    scores = pd.read_csv(folder / "scores.csv")
    assert scores["fold"].dropna().unique().tolist() == [1, 2, 3, 4]
    assert "rmse/lead_2" in read(folder / "metrics.json")


def test_an_ensemble_above_the_size_limit_is_scored_but_not_written():
    folder = run(*QUICK, "data.months=[6]", "output.max_ensemble_mb=0.001")
    assert not (folder / "ensemble.nc").exists()
    assert "ensemble.nc is left out" in (folder / "run.log").read_text()
    assert read(folder / "metrics.json")["crps"] > 0


def test_nothing_in_the_saved_model_depends_on_the_test_period():
    rain = random_record(days=1826, sites=4, months=[1, 2]).rain.to_pandas().rename_axis("date")
    index = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(rain))}, rain.index)
    options = "data.path=rain.csv", "+covariates.x.path=x.csv", "regime.states=2", "members=2"
    ensembles = []
    for factor in (1, 3):
        rain.loc["2004":] *= factor
        index.loc["2004":] *= factor
        rain.to_csv("rain.csv")
        index.to_csv("x.csv")
        folder = run(*options, "output.report=false", "output.overwrite=true", "metrics=errors")
        ensembles.append(rainlab.load(folder).simulate(rain.index[:100].values, members=3))
    np.testing.assert_array_equal(*ensembles)


def test_the_report_is_labelled_self_contained_and_keeps_a_sites_name_as_text():
    rain = random_record(days=1826, sites=3, months=[1, 2]).rain.to_pandas().rename_axis("date")
    rain.columns = ["<script>alert(1)</script>", "=1+1", r"$\broken{$"]
    rain.to_csv("rain.csv")
    folder = run("data.path=rain.csv", "task=reconstruct", "regime.states=2", "members=5")
    page = (folder / "report.html").read_text()
    assert "DIAGNOSTIC" in page
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert page.count("src=") == page.count('src="data:image/png') > 3
    assert "could not add to the report" not in (folder / "run.log").read_text()
    assert "'=1+1" in pd.read_csv(folder / "scores.csv")["site"].tolist()
