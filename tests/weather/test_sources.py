import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import DataOptions, RainlabError
from rainlab.testing.weather import weather_for
from rainlab.weather.screening import with_every_month
from rainlab.weather.sources import read_weather
from rainlab.weather.spec import WeatherSpec
from rainlab.weather.variables import values_of
from tests.weather.made_up import record_of

RECORD = record_of(years=3)


@pytest.fixture
def truth():
    return weather_for(RECORD)


def read(given, record=RECORD, data=None):
    return read_weather(WeatherSpec.of(given), record, data)


def test_a_file_is_matched_by_date_and_id_and_converted(truth):
    table = (truth["tasmax"] * 1.8 + 32).to_pandas()[["g2", "g0"]].iloc[40:]
    table.rename(columns=str.upper).rename_axis("date").to_csv("t.csv")
    found = read({"tasmax": {"path": "t.csv", "units": "degF"}})["tasmax"]
    np.testing.assert_allclose(found[40:, [0, 2]], truth["tasmax"][40:, [0, 2]], atol=1e-3)
    assert found[:40].isnull().all()
    assert found[:, 1].isnull().all()


def test_the_rains_own_file_is_read_with_its_layout_and_not_its_units(truth):
    columns = {"rain": 10 * RECORD.rain, "tmax": truth["tasmax"], "tmin": truth["tasmin"]}
    table = pd.DataFrame({name: own[:, 0].to_series() for name, own in columns.items()}).round(1)
    table.iloc[5, 1] = 44.4
    table.rename_axis("date").to_csv("station.csv")
    options = {"path": "station.csv", "units": "0.1mm", "missing": [44.4]}
    found = read("station.csv", rainlab.read(**options), DataOptions(**options))
    assert list(found) == ["tasmax", "tasmin"]
    np.testing.assert_allclose(found["tasmin"][:, 0], table["tmin"], atol=1e-4)
    assert np.isnan(found["tasmax"][5, 0])


def test_a_table_of_rain_is_never_taken_for_temperature():
    RECORD.rain.to_pandas().rename_axis("date").to_csv("rain.csv")
    for given in ("rain.csv", {"tasmax": "rain.csv"}):
        with pytest.raises(RainlabError, match="was recognised"):
            read(given, data=DataOptions(path="rain.csv"))


def test_gauges_take_the_nearest_cell_of_a_grid_in_kelvin(truth):
    axes = {"time": RECORD.time, "lat": [44.0, 45.0], "lon": [0.0, 0.19]}
    field = truth["tasmax"].values[:, 0, None, None] + [[270, 271], [273.15, 275.15]]
    found = read({"tasmax": xr.DataArray(field, axes, attrs={"units": "K"})})["tasmax"]
    np.testing.assert_allclose(
        (found - truth["tasmax"][:, 0].values[:, None])[9], [0, 2, 2], atol=1e-3
    )


def test_vapour_pressure_becomes_the_relative_humidity_of_fao_56():
    """Its example 3: at 24.5 and 15 degrees the mean saturation pressure is 2.39 kPa."""
    wobble = RECORD.rain * 0 + 1e-3 * (np.arange(len(RECORD.days)) % 2)[:, None]
    found = read({"tasmax": wobble + 24.5, "tasmin": wobble + 15, "vp": wobble * 0 + 1.195})
    np.testing.assert_allclose(found["hurs"], 50, atol=0.1)


def test_impossible_values_alone_become_missing(truth, caplog):
    bad = {"tasmax": [(3, 0), (9, 1), (200, 2)], "tasmin": [(9, 1)], "rsds": [(4, 0), (5, 0)]}
    given = truth.copy(deep=True)
    given["tasmax"][3, 0], given["tasmax"][200, 2], given["tasmin"][9, 1] = 99, -25, 19
    given["rsds"][4, 0], given["rsds"][5, 0], given["hurs"][6, 0] = 160.4, 20, 102
    given["sfcWind"][100:120, 1] = 0
    bad["sfcWind"] = [(row, 1) for row in range(100, 120)]
    found = read(given)
    for name in truth:
        assert list(map(tuple, np.argwhere(found[name].isnull().values))) == bad.get(name, [])
    assert found["hurs"][6, 0] == 100
    assert "160.4 at g0 on 1981-01-05" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w: {"tasmax": w["tasmax"].to_pandas() + 273}, r"\+weather.tasmax.units"),
        (lambda w: {"hurs": w["hurs"].to_pandas() / 100}, "no value above 1"),
        (lambda w: {"tasmax": w["tasmin"], "tasmin": w["tasmax"]}, "swapped"),
        (lambda w: {"tmax": w["tasmax"]}, "Did you mean 'tasmax'"),
        (lambda w: {"tasmax": {"file": "t.csv"}}, "option of weather.tasmax"),
        (lambda w: {"tasmax": w["tasmax"].assign_coords(site=list("abc"))}, "the same ids"),
        (lambda w: {"tasmax": w["tasmax"].to_pandas().shift(4000, "D")}, "no day is in both"),
        (lambda w: {"tasmax": w["tasmax"].assign_attrs(units="degF")}, "Give it in degC"),
        (lambda w: {"vp": w["pet"].to_pandas() / 2}, "needs tasmax and tasmin"),
    ],
)
def test_a_mistake_is_named(truth, change, message):
    with pytest.raises(RainlabError, match=message):
        read(change(truth))


def test_a_site_that_never_saw_a_month_is_left_out(truth, caplog):
    values = values_of(truth[["tasmax"]])
    values["tasmax"][RECORD.days.month == 2, 1] = np.nan
    kept = with_every_month(values, RECORD)["tasmax"]
    assert np.isnan(kept).all(axis=0).tolist() == [False, True, False]
    assert "too little tasmax" in caplog.text


def test_a_variable_that_is_too_short_everywhere_does_not_cost_the_others(truth):
    values = values_of(truth[["tasmax", "sfcWind"]])
    values["sfcWind"][100:] = np.nan
    assert list(with_every_month(values, RECORD)) == ["tasmax"]
    with pytest.raises(RainlabError, match="No site has sfcWind on 20 days of each month"):
        with_every_month({"sfcWind": values["sfcWind"]}, RECORD)
