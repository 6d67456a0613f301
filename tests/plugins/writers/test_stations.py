import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rainlab
from rainlab import RainlabError
from rainlab.testing.writer import made_up_weather
from tests.plugins.writers.exported import export


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


@pytest.mark.parametrize("format", ["dssat", "apsim", "swat"])
@given(sites=st.lists(st.text("aA1/é .", max_size=6), min_size=1, max_size=60, unique=True))
def test_every_site_gets_a_safe_code_of_its_own(format, sites):
    codes = rainlab.create("writer", format).codes(sites)
    assert len({code.lower() for code in codes}) == len(sites)
    form = "[A-Z0-9]{4}" if format == "dssat" else r"[\w-]{1,21}"
    assert all(re.fullmatch(form, code, re.ASCII) for code in codes)


def test_dssat_keeps_its_columns_and_its_rules():
    weather = made_up_weather(["87374"], members=1)
    for name, value in {"pr": 1234.4, "tasmax": -12.31, "tasmin": -12.34, "rsds": 0.01}.items():
        weather[name][0, 0] = value
    weather["sfcWind"][0, 0], weather["hurs"][0, 0] = 20, 100
    lines = (export(weather, "dssat") / "73740302.WTH").read_text().splitlines()
    assert lines[6] == "@  DATE  SRAD  TMAX  TMIN  RAIN  WIND  RHUM"
    assert lines[7] == "2003001   0.1 -12.2 -12.3  1234  1728 100.0"
    assert {len(line) for line in lines[7:]} == {len(lines[6])}
    assert lines[-1].startswith("2004366")
    months = ((weather["tasmax"] + weather["tasmin"]) / 2).groupby("time.month").mean().values
    assert lines[5].split()[4:6] == [f"{months.mean():.1f}", f"{np.ptp(months):.1f}"]


def test_apsim_gets_vapour_pressure_and_wind_at_two_metres():
    weather = made_up_weather(["a"], members=1)
    # Examples 5 and 14 of Allen et al. (1998): 1.78 kPa, and 2.4 m/s.
    for name, value in {"tasmax": 25, "tasmin": 18, "hurs": 68, "sfcWind": 3.2}.items():
        weather[name][0, 0] = value
    table = pd.read_csv(export(weather, "apsim") / "a.met", sep=r"\s+", skiprows=[*range(7), 8])
    assert table.loc[0, ["vp", "wind"]].tolist() == pytest.approx([17.8, 2.4], abs=0.02)


def test_swat_lists_only_the_files_that_a_site_has():
    weather = made_up_weather(["b", "a"], members=1)[["pr", "hurs"]]
    weather["hurs"][..., 1] = np.nan
    out = export(weather, "swat")
    assert names(out) == ["a.pcp", "b.hmd", "b.pcp", "hmd.cli", "pcp.cli", "swat.json"]
    assert (out / "pcp.cli").read_text().split()[-2:] == ["a.pcp", "b.pcp"]
    humidity = np.loadtxt(out / "b.hmd", skiprows=3)[:, 2]
    np.testing.assert_allclose(100 * humidity, weather["hurs"][0, :, 0], atol=0.051)


def test_all_that_is_missing_is_said_at_once_and_nothing_is_written(tmp_path):
    weather = made_up_weather(["a", "b"]).drop_vars(["hurs", "sfcWind"])
    weather = weather.assign_coords(elevation=("site", [1, np.nan]))
    with pytest.raises(RainlabError, match=r"hurs and sfcWind.*assume=true.*elevation of b"):
        export(weather, "pcse")
    weather["rsds"][..., 1] = np.nan
    with pytest.raises(RainlabError, match="needs rsds at b"):
        export(weather, "dssat")
    with pytest.raises(RainlabError, match=r"every day of the year.*begins in May"):
        export(weather.sel(time=weather["time.month"].isin([5, 6])), "apsim")
    assert not list(tmp_path.iterdir())


def test_pcse_is_warned_of_rain_that_it_refuses(caplog):
    weather = made_up_weather(["a'; b=1"], members=1).drop_vars(["hurs", "sfcWind"])
    weather["pr"][0, 5] = 300
    text = (export(weather, "pcse", assume=True) / "a_b_1.csv").read_text()
    assert "1 value(s) of pr lie outside 0 to 250" in caplog.text
    assert ",2.00,300.00,NaN" in text
    assert re.search(r"^Description = '[^';=]*Assumed: hurs, sfcWind'$", text, re.MULTILINE)


def test_overwriting_removes_the_earlier_output_and_nothing_of_the_users():
    out = export(made_up_weather(["a"], members=2), "apsim")
    (out / "notes.txt").write_text("mine")
    with pytest.raises(RainlabError, match="add --overwrite"):
        export(made_up_weather(["b"], members=1), "apsim")
    export(made_up_weather(["b c"], members=1), "apsim", overwrite=True)
    assert names(out) == ["apsim.json", "b_c.met", "notes.txt"]
    assert json.loads((out / "apsim.json").read_text())["stations"] == {"b c": "b_c"}


def test_a_users_file_of_the_same_name_is_not_replaced(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/pcp.cli").write_text("mine")
    with pytest.raises(RainlabError, match=r"pcp\.cli exists"):
        export(made_up_weather(["a"], members=1), "swat")
    assert names(tmp_path / "out") == ["pcp.cli"]


def test_csv_puts_other_weather_in_files_beside_the_rain(tmp_path):
    weather = made_up_weather(["a", "b"])[["pr", "tasmin"]]
    weather["tasmin"][..., 1] = np.nan
    export(weather, "csv", "w.csv")
    table = pd.read_csv("w.tasmin.csv")
    np.testing.assert_allclose(
        table[["a", "b"]], weather["tasmin"].values.reshape(-1, 2), atol=0.0051
    )
    assert json.loads((tmp_path / "w.csv.json").read_text())["tasmin"]["units"] == "degC"
