from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import RainlabError
from rainlab.forecasting import api
from rainlab.testing.samples import made_up_archive
from tests import commands
from tests.records import daily_index, random_record

RECORD = random_record(days=1500)
TRAIN, RECENT = RECORD.select_days(slice(1400)), RECORD.select_days(slice(-10, None))
ARCHIVE = made_up_archive(RECORD)


def fit(name="persistence", **options):
    return rainlab.fit(TRAIN, name, task="forecast", horizon=3, **options)


@pytest.fixture
def few_members(monkeypatch):
    monkeypatch.setattr(api, "_MEMBERS", 1000)


def test_the_table_holds_the_statistics_of_the_members(few_members):
    issued = rainlab.forecast(
        fit("climatology"), RECENT, thresholds=[5], weights={"s0": 3, "s2": 1}
    )
    table, rain = issued.table.set_index(["site", "lead"]), issued.members.values
    cases = {
        ("s1", "2"): rain[:, 1, 1],
        ("s2", "total"): rain[:, :, 2].sum(axis=1),
        ("catchment", "total"): rain.sum(axis=1) @ [0.75, 0, 0.25],
    }
    for row, values in cases.items():
        chances = [(values > 0.0999).mean(), (values > 4.9999).mean()]
        expected = [*chances, values.mean(), *np.quantile(values, [0.1, 0.5, 0.9])]
        np.testing.assert_allclose(table.loc[row, "chance_wet":"q90"].astype(float), expected, 1e-4)
    assert table.loc[("s0", "1"), "date"] == RECORD.days.shifted(1).iso(-1)


def test_climatology_is_of_the_training_days_at_that_time_of_year_and_the_seed_hardly_matters():
    one, other = (rainlab.forecast(fit("climatology"), RECENT, seed=n).table for n in (0, 1))
    chances = one.filter(regex="^chance")
    assert 0 < (chances - other[chances.columns]).abs().max(axis=None) < 0.01
    first = one[one["lead"] == "1"]
    np.testing.assert_allclose(first["chance_wet"], first["climatology_chance_wet"], atol=0.01)
    near = np.abs(TRAIN.days.calendar_day - RECORD.days.shifted(1).calendar_day[-1]) <= 15
    totals = TRAIN.rain.to_pandas().rolling(3).sum().shift(-2)[near].mean()
    np.testing.assert_allclose(one[one["lead"] == "total"]["climatology_mean"][1:], totals, 1e-5)


def test_the_command_survives_an_absent_gauge_and_a_blank_last_day_and_writes_every_form():
    fit().save("model")
    table = RECENT.rain.to_pandas().drop(columns="s1")
    table.iloc[-1] = np.nan
    table.to_csv("today.csv")
    outs = "--out", "a.csv", "--out", "a.nc", "--out", "a.html"
    done = commands.rainlab("forecast", "model", "--data", "today.csv", *outs)
    assert done.code == 0
    assert done.out.startswith("The chance of rain over the catchment on 2004-02-09")
    assert "no rain for 2004-02-08 at any gauge" in done.err
    expected = [table["s0"].iloc[-2], TRAIN.values[:, 1].mean(), table["s2"].iloc[-2]]
    written = pd.read_csv("a.csv").query("lead == '3'")
    np.testing.assert_allclose(written["mean"][1:], expected, atol=1e-3)
    with xr.open_dataset("a.nc") as members:
        np.testing.assert_allclose(members["pr"].sel(time="2004-02-10")[0], expected, atol=1e-3)
    assert "data:image/png" in Path("a.html").read_text()
    assert "--overwrite" in commands.rainlab("forecast", "model", "--data", "today.csv", *outs).err
    assert not Path("figures").exists()


def test_todays_run_is_needed_and_sets_the_origin(caplog):
    model, today = fit("raw_ensemble", covariates={"nwp": ARCHIVE[:1400]}), ARCHIVE[-5]
    history = RECORD.select_days(slice(-20, -6))
    with pytest.raises(RainlabError, match="--driver nwp=FILE"):
        rainlab.forecast(model, history)
    issued = rainlab.forecast(model, history, driver=today)
    np.testing.assert_allclose(issued.members, today.transpose("member", ...), rtol=1e-5)
    rainlab.forecast(model, RECORD.select_days(slice(-20, -4)), driver=today)
    assert "before the origin" in caplog.text
    assert "lead(s) [3] are forecast without" in caplog.text


def test_a_covariate_is_needed_for_the_last_days_only():
    model = fit(covariates={"x": daily_index(np.arange(1400))})
    with pytest.raises(RainlabError, match="--driver x=FILE"):
        rainlab.forecast(model, RECORD)
    newest = pd.Series([1.0, 2.0], RECORD.time[-2:])
    assert (rainlab.forecast(model, RECORD, driver=newest).members == RECORD.values[-1]).all()


def test_rain_after_the_origin_is_not_used():
    issued = rainlab.forecast(fit(), RECORD, origin="2003-01-31")
    assert (issued.members == RECORD.rain.sel(time="2003-01-31").values).all()


def test_a_run_that_is_told_the_future_is_labelled_and_ranked_apart():
    RECORD.rain.to_pandas().to_csv("rain.csv")
    daily_index(np.random.default_rng(0).normal(size=1600)).to_pandas().to_csv("x.csv")
    words = (
        "data.path=rain.csv",
        "task=forecast",
        "forecaster=persistence",
        "+covariates.x.path=x.csv",
    )
    quick = "members=5", "task.horizon=1", "output.report=false", "tracking.enabled=false"
    for ahead in ("true", "false"):
        own = f"+covariates.x.known_ahead={ahead}", f"hydra.run.dir=runs/{ahead}"
        done = commands.rainlab("run", *words, *quick, *own)
        assert ("PERFECT PROGNOSIS" in done.out) == (ahead == "true")
    assert "brier_wet" in commands.read("runs/false/metrics.json")
    assert "no forecast could know" in commands.rainlab("compare", "runs/true", "runs/false").out
    assert "PERFECT PROGNOSIS" in commands.rainlab("forecast", "runs/true").out


def test_an_origin_long_after_the_record_is_said_to_be_so(few_members, caplog):
    rainlab.forecast(fit(), RECENT, origin="2005-02-08")
    assert "ends on 2004-02-08, 366 days before the origin" in caplog.text


def test_a_forecast_without_climatology_speaks_of_none(few_members):
    issued = rainlab.forecast(rainlab.fit(TRAIN, "markov_gamma"), RECENT, horizon=2)
    assert "In brackets" not in str(issued)
    legends = [text.get_text() for ax in issued.plot().axes for text in ax.get_legend().texts]
    assert "Mean" in legends
    assert not any("Climatology" in text for text in legends)


def test_a_study_names_its_best_folder():
    fit().save("study/best/model")
    with pytest.raises(RainlabError, match=r"chosen model is in study.best"):
        rainlab.forecast("study", RECENT)


def test_the_runs_record_is_found_from_another_folder(few_members, monkeypatch):
    RECORD.rain.to_pandas().to_csv("rain.csv")
    light = "split=none", "members=2", "output.report=false", "tracking.enabled=false"
    run = "data.path=rain.csv", "forecaster=markov_gamma", "hydra.run.dir=runs/one"
    assert commands.rainlab("run", *run, *light, "metrics=crps", "objective=crps_fair").code == 0
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert rainlab.forecast("../runs/one", RECENT).table["climatology_mean"].notna().all()
