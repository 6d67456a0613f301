import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import DataOptions, Days
from rainlab.reading.accumulations import without_totals
from rainlab.reading.findings import Findings
from rainlab.reading.records import read_in_full
from rainlab.storage.serialisation import decode, encode


def daily(sites=1, years=6, seed=0):
    rng, days = np.random.default_rng(seed), pd.date_range("2001-01-01", periods=364 * years + 1)
    shape = len(days), sites
    values = np.round(rng.gamma(0.8, 9, shape) + 0.1, 1) * (rng.random(shape) < 0.35)
    return pd.DataFrame(values, days.rename("date")).add_prefix("g")


def piled_up(rain, weekend=np.nan):
    piled, weekday = rain.copy(), rain.index.dayofweek
    piled[weekday == 0] = rain.rolling(3, min_periods=1).sum()[weekday == 0].round(1)
    piled[weekday >= 5] = weekend
    return piled


def reading_of(rain, **options):
    rain.to_csv("rain.csv")
    return read_in_full(DataOptions(path="rain.csv", **options))


@pytest.mark.parametrize(("weekend", "after"), [(np.nan, "blank_weekends"), (0, "weekends")])
def test_piled_up_weekends_become_totals_and_no_rain_is_lost(weekend, after):
    rain = daily()
    reading = reading_of(piled_up(rain, weekend), unmarked_totals=after)
    record = reading.record
    assert len(record.totals) == 6 * 52
    first = record.totals[0]
    assert Days(np.array([first.first, first.last])).span() == "2001-01-06 to 2001-01-08"
    assert np.isnan(record.values[5:8]).all()
    kept = np.nansum(record.values) + sum(total.mm for total in record.totals)
    assert kept == pytest.approx(rain["g0"].sum())
    assert "312 total(s) over several days" in reading.warnings[-1]
    assert not reading_of(piled_up(rain, weekend), unmarked_totals="never").record.totals


def test_weekends_written_as_zeros_are_only_pointed_out():
    reading = reading_of(piled_up(daily(), 0))
    assert not reading.record.totals
    assert "data.unmarked_totals=weekends" in reading.warnings[0]


def test_sound_gauges_and_weekends_that_are_simply_missing_have_no_totals():
    rain = daily(sites=400, years=3)
    rain.iloc[rain.index.dayofweek >= 5, :200] = np.nan
    array = rain.rename_axis(index="time", columns="site").stack(future_stack=True).to_xarray()
    findings = Findings()
    assert without_totals(array, DataOptions(), findings)[1] == ()
    assert findings.warnings == []


def test_the_user_can_say_that_every_value_after_a_gap_is_a_total():
    rain = daily(years=1)
    rain.iloc[10:13, 0] = np.nan, np.nan, 7.5
    (total,) = reading_of(rain, unmarked_totals="gaps").record.totals
    assert (total.last - total.first, total.mm) == (2, 7.5)


def test_totals_follow_selection_and_saving():
    record = reading_of(piled_up(daily(sites=2))).record
    before, after = record.split("2001-01-14")  # A Sunday, within the second total.
    assert (len(before.totals), len(after.totals)) == (2, len(record.totals) - 4)
    assert {total.site for total in record.select_sites(["g1"]).totals} == {"g1"}
    assert record.with_values(np.nan_to_num(record.values)).totals == ()
    arrays = []
    assert decode(encode(before, arrays), arrays).totals[1].site == "g1"


@pytest.mark.slow
def test_pile_ups_are_found_at_real_gauges_and_missing_weekends_are_not_blamed(real_data):
    rain = rainlab.read(real_data / "germany/dwd_273_stations_pr.nc", min_coverage=0.95).rain
    rain = rain.to_pandas().loc["2000":"2004"]
    rain = rain.loc[:, rain.notna().mean() > 0.95]

    def share_with_totals(table):
        totals = without_totals(xr.DataArray(table), DataOptions(), Findings())[1]
        return len({total.site for total in totals}) / table.shape[1]

    unread = rain.copy()
    unread[rain.index.dayofweek >= 5] = np.nan
    assert share_with_totals(unread) == 0
    assert share_with_totals(piled_up(rain)) > 0.98
