"""Weather from the files to the run folder, the saved model and `generate`."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab import RainlabError
from rainlab.choosing.api import choose
from rainlab.testing.weather import weather_for
from tests import commands
from tests.weather.made_up import record_of, temperatures, write_files

QUICK = "forecaster=climatology", "metrics=errors", "objective=null", "members=5"
QUICK += "tracking.enabled=false", "baselines=[]"
RECORD = record_of(years=5, sites=2)


def succeeds(*arguments):
    result = commands.rainlab(*arguments)
    assert result.code == 0, result.err
    return result.out


@pytest.fixture(scope="module")
def warming():
    """Half a degree a decade. The second gauge has no thermometer."""
    record = record_of(years=16, sites=2)
    weather = temperatures(record) + 0.05 * (record.days.year[:, None] - 1989)
    weather = weather.isel(site=[0])
    return rainlab.fit(record, "climatology", weather={**weather, "trend": "always"})


def test_a_run_scores_and_saves_weather_and_leaves_the_rain_as_it_was():
    rain, weather = write_files(RECORD, temperatures(RECORD))
    succeeds("run", *QUICK, *rain, "hydra.run.dir=dry", "output.report=false")
    succeeds("run", *QUICK, *rain, *weather, "hydra.run.dir=whole")
    assert "checks are close to the record" in Path("whole/report.html").read_text()
    scores = [commands.read(f"{run}/metrics.json") for run in ("dry", "whole")]
    assert scores[0] == {k: v for k, v in scores[1].items() if not k.startswith("weather_score")}
    assert 0 < scores[1]["weather_score"] < 3
    assert Path("whole/figures/weather_months.png").is_file()
    assert list(xr.load_dataset("whole/ensemble.nc")) == ["pr", "tasmax", "tasmin", "rsds", "pet"]
    versions = [
        commands.read(f"{run}/model/model.json")["format_version"] for run in ("dry", "whole")
    ]
    assert versions == [1, 2]
    assert "weather" not in json.loads(Path("dry/model/state.json").read_text())
    assert not [key for key in commands.read("dry/run.json")["parameters"] if "weather" in key]
    for run in ("dry", "whole"):
        succeeds("generate", run, "--years", 2, "--members", 2, "--refit", "--out", f"{run}.nc")
    dry, whole = xr.load_dataset("dry.nc"), xr.load_dataset("whole.nc")
    np.testing.assert_array_equal(dry["pr"], whole["pr"])
    assert [name for name in whole if "estimated" in whole[name].attrs] == ["rsds", "pet"]
    succeeds("generate", "whole", "--years", 1, "--format", "dssat", "--out", "dssat")
    assert len(list(Path("dssat").glob("*.WTH"))) == 2


def test_the_test_years_do_not_reach_the_fit():
    weather = temperatures(RECORD)
    late = (RECORD.days.year == 1985)[:, None]
    for name, own in {"one": weather, "other": weather + 5 * late}.items():
        rain, keys = write_files(RECORD, own)
        succeeds("run", *QUICK, *rain, *keys, f"hydra.run.dir={name}", "output.report=false")
    one, other = (xr.load_dataset(f"{name}/ensemble.nc")["tasmax"] for name in ("one", "other"))
    np.testing.assert_array_equal(one, other)
    scores = [
        commands.read(f"{name}/metrics.json")["weather_score/mean"] for name in ("one", "other")
    ]
    assert scores[1] > scores[0] + 5


@pytest.mark.slow
def test_a_sweep_over_weather_models_is_ranked_by_their_score():
    rain, keys = write_files(RECORD, temperatures(RECORD))
    succeeds(
        "run", "-m", *QUICK, *rain, *keys, "weather=richardson,analogue", "output.report=false"
    )
    assert "weather_score" in succeeds("compare", commands.latest_sweep()).splitlines()[0]


@pytest.mark.slow
def test_the_best_of_a_study_has_weather_that_only_one_fold_saw():
    weather = temperatures(RECORD).isel(time=RECORD.days.year == 1985)
    choose(RECORD, ["climatology"], weather=weather, members=3, out="study")
    assert "weather_score" not in commands.read("study/best/metrics.json")
    assert "tasmin" in rainlab.generate("study/best", years=1)


def test_the_climate_is_the_records_middle_or_a_year_or_warmer(warming):
    def mean(**options):
        drawn = rainlab.generate(warming, years=2, **options).isel(site=0)
        return float(drawn["tasmax"].mean() + drawn["tasmin"].mean()) / 2

    assert warming.weather.trend == pytest.approx(0.05, abs=0.04)
    assert mean(warming=2) - mean() == pytest.approx(2, abs=1e-3)
    assert mean(climate_year=2009) - mean() == pytest.approx(20.5 * warming.weather.trend, abs=1e-3)
    with pytest.raises(RainlabError, match="says nothing of the climate of 2300"):
        mean(climate_year=2300)


def test_a_saved_model_gives_the_same_weather_and_none_where_it_saw_none(warming):
    warming.save("model")
    rain = warming.simulate(("2001-01-01", "2001-03-01"), members=2)
    weather = warming.simulate_weather(rain, seed=3)
    xr.testing.assert_identical(rainlab.load("model").simulate_weather(rain, seed=3), weather)
    assert weather["pet"].isnull().all(["member", "time"]).values.tolist() == [False, True]
    assert not weather.equals(warming.simulate_weather(rain, seed=4))


def test_radiation_is_estimated_only_where_it_is_lacking_and_fitted_to_where_it_is_not():
    weather = weather_for(RECORD)
    given = {
        "tasmax": weather["tasmax"],
        "tasmin": weather["tasmin"],
        "rsds": weather["rsds"][:, :1],
    }
    drawn = rainlab.fit(RECORD, "climatology", weather=given).simulate_weather(RECORD)["rsds"]
    assert drawn.attrs["estimated"].endswith(" at g1")
    assert float(drawn[..., 1].mean()) == pytest.approx(float(weather["rsds"].mean()), rel=0.03)


def test_a_climate_that_the_model_cannot_give_is_refused():
    with pytest.raises(RainlabError, match="has only rain"):
        rainlab.generate(rainlab.fit(RECORD, "climatology"), warming=1)
    steady = rainlab.fit(RECORD, "climatology", weather=temperatures(RECORD))
    with pytest.raises(RainlabError, match="No warming trend"):
        rainlab.generate(steady, climate_year=1990)


def test_weather_saved_by_a_release_opens_and_has_its_climate():
    for path in sorted(Path(commands.CHECKOUT, "tests/fixtures/format_2").iterdir()):
        drawn = rainlab.generate(rainlab.load(path), years=20)
        for name, mean in commands.read(path / "means.json").items():
            assert float(drawn[name].mean()) == pytest.approx(mean, rel=0.05), (path.name, name)
