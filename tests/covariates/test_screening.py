import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainlab import Days, RainlabError
from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from tests.records import daily_index, random_record

RECORD = random_record(days=1900)
VALUES = np.random.default_rng(0).normal(size=1900)


def features(source, **options):
    predictors = Predictors.fit(open_covariates({"x": {"path": source} | options}), RECORD, False)
    predictors.check_cover(RECORD.days)
    return predictors.on(RECORD.days).values


def having(value, rows=500, values=VALUES):
    values = values.copy()
    values[rows] = value
    return daily_index(values)


@pytest.mark.parametrize("code", [9999, -99.9, -999, 8888, 99.99, -32767, 1e20, 9.96921e36])
def test_a_code_is_named_and_costs_its_day(code, caplog):
    np.testing.assert_array_equal(features(having(code)), features(having(np.nan)))
    assert f"{code:g} in 1 place" in caplog.text


def test_a_code_is_found_in_one_column_of_a_table_and_in_a_field(caplog):
    table = xr.concat([having(999), daily_index(1005 + 10 * VALUES)], "feature")
    assert np.abs(features(table.assign_coords(feature=["a", "b"]))).max() < 5
    assert "in the column a" in caplog.text
    field = daily_index(VALUES).expand_dims(lat=[0, 1], lon=[0, 1]).astype(np.float32).copy()
    field[0, 0, 7] = -999.9
    assert np.abs(features(field, method="mean")).max() < 5


def test_a_value_that_only_reads_like_a_code_is_kept_in_silence(caplog):
    pressure = np.clip(1010 + 3 * VALUES, 1000.5, None)
    assert features(having(999.9, values=pressure))[500] < -3
    assert not caplog.text


def test_the_user_may_list_the_codes_or_say_that_there_is_none():
    assert features(having(-1.5), missing=[-1.5])[500] == 0
    assert features(having(9999), missing=[])[500] > 10


def test_wild_and_stuck_values_are_named(caplog):
    features(having(512.5))
    features(having(0.25, slice(100, 130)))
    assert "512.5, far from its other values, on 2001-05-15" in caplog.text
    assert "0.25, 30 times from 2000-04-10" in caplog.text


def test_a_short_gap_costs_its_days_and_a_long_one_is_refused(caplog):
    found = features(having(np.nan, slice(100, 120)))[:, 0]
    assert np.flatnonzero(found == 0).tolist() == list(range(100, 120))
    assert caplog.text.count("no value for 20 of the days needed, between 2000-04-10") == 1
    with pytest.raises(RainlabError, match="no value for 300"):
        features(having(np.nan, slice(100, 400)))


@pytest.mark.parametrize(("calendar", "lost"), [("noleap", 2), ("360_day", 36)])
def test_another_calendar_costs_the_days_that_it_lacks(calendar, lost, caplog):
    time = Days.parse("2000", calendar).shifted(np.arange(1900)).time
    assert (features(xr.DataArray(VALUES, {"time": time}, "time")) == 0).sum() == lost
    assert f"no value for {lost} of the days" in caplog.text


def test_a_pandas_series_or_frame_is_a_covariate():
    series = pd.Series(VALUES, pd.date_range("2000", periods=1900))
    expected = features(daily_index(VALUES))
    for source in (series, series.tz_localize("Asia/Tokyo"), series.to_frame("a")[::-1]):
        np.testing.assert_allclose(features(source), expected)
    monthly = pd.Series(np.arange(70), pd.period_range("2000-01", periods=70, freq="M"))
    assert len(np.unique(features(monthly)[:60])) == 2
    with pytest.raises(RainlabError, match="dates as its index"):
        features(pd.Series(VALUES))
