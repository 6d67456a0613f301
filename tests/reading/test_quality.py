import numpy as np
import pandas as pd
import pytest

from rainlab import DataOptions, RainlabError
from rainlab.reading.records import read_in_full


def sound_rain():
    rng, days = np.random.default_rng(0), pd.date_range("2001-01-01", "2004-12-31", name="date")
    values = np.round(rng.gamma(0.8, 9, (len(days), 3)), 1) * (rng.random((len(days), 3)) < 0.3)
    return pd.DataFrame(values, days, list("abc"))


def reading_of(rain):
    rain.to_csv("rain.csv")
    return read_in_full(DataOptions(path="rain.csv"))


def test_sound_rain_and_a_desert_raise_no_warning():
    rain = sound_rain().assign(c=0.0)
    rain.loc["2002-07-01", "c"] = 0.4
    assert reading_of(rain).warnings == []


@pytest.mark.parametrize(
    ("days", "change", "message"),
    [
        ("2002-03-04", lambda r: -5, "1 value(s) are negative and count as missing"),
        ("2002-03-04", lambda r: 9999, "The first is 9999 at b on 2002-03-04"),
        ("2002-03-04", lambda r: 999.9, "data.missing): 999.9 at b on 1 day(s)"),
        ("2003", lambda r: 0, "written as 0: b in 2003."),
        (slice("2002-03-04", "2002-03-09"), lambda r: 7.5, "b (7.5 mm on 6 days from 2002-03-04)"),
        (slice("2003", None), lambda r: r["a"], "a and b in 2 years from 2003"),
        (slice(None), lambda r: r["b"] / 25.4, "too small for mm, as if in inches"),
        (slice(None), lambda r: r["b"] * 10, "tenths of a mm (see data.units): b."),
        (slice(None), lambda r: r["b"].replace(0, np.nan), "dry days were left blank: b."),
        (
            slice(None),
            lambda r: (
                (r["b"] + r["a"] / 9 + 0.01)
                .groupby(r.index.to_period("W"))
                .cumsum()
                .mask(r.index.dayofweek == 0, 0)
            ),
            "were a running total: b.",
        ),
        (slice(None), lambda r: r.index.day * 5 % 13, "too even for rain (see data.variable): b."),
        (slice(None), lambda r: np.nan, "no value: b."),
    ],
)
def test_each_fault_raises_its_own_warning_alone(days, change, message):
    rain = sound_rain()
    rain.loc[days, "b"] = change(rain)
    (warning,) = reading_of(rain).warnings
    assert message in warning


def test_impossible_values_become_missing_and_rounding_noise_becomes_zero():
    rain = sound_rain()
    rain.iloc[5] = -5, 9999, -1e-6
    np.testing.assert_array_equal(reading_of(rain).record.values[5], [np.nan, np.nan, 0])


@pytest.mark.parametrize("code", [9.99, 88.8, 99, 99.999, 888.88, 999.99])
def test_a_code_of_any_length_is_suspected_and_leaves_the_doubt_about_units(code):
    rain = sound_rain()
    rain["b"] = (rain["b"] / 25.4).round(2)
    rain.iloc[::30, 1] = code
    units, codes = reading_of(rain).warnings
    assert "too small for mm" in units
    assert f"{code:g} at b on 49 day(s)" in codes


def test_a_month_that_one_gauge_never_reads_is_pointed_out():
    rain = sound_rain()
    rain.loc[rain.index.month == 7, "b"] = np.nan
    (warning,) = reading_of(rain).warnings
    assert warning.endswith("can only guess: b.")


def test_months_that_were_never_observed_are_not_part_of_the_season():
    rain = sound_rain()
    rain[rain.index.month.isin(range(4, 11))] = np.nan
    record = reading_of(rain).record
    assert (record.months, record.season_start) == ([11, 12, 1, 2, 3], 11)
    rain.loc["2002-07-01"] = 1.0
    assert any(text.endswith("them out): July.") for text in reading_of(rain).warnings)


def test_a_mistyped_year_is_pointed_out():
    rain = sound_rain().rename({pd.Timestamp("2002-03-04"): pd.Timestamp("2020-03-04")})
    assert reading_of(rain).warnings[0].endswith("mistyped: 2020-03-04.")


def test_anomalies_are_not_rain():
    with pytest.raises(RainlabError, match="negative, so this is not daily rain"):
        reading_of(sound_rain() - 3)
