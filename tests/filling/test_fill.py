from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainlab
from rainlab import gap_blocks
from rainlab.data.synthetic import synthetic_record
from rainlab.data.totals import Total
from rainlab.testing import awkward_record
from tests.commands import rainlab as command
from tests.commands import write_rain
from tests.records import random_record, record_of

TRUTH = synthetic_record(6, 12)
LATE, OUTAGE = slice(0, 1200), slice(2000, 2400)


def gappy():
    """Two gauges open late, and for a time there is no gauge at all."""
    rain = TRUTH.values.copy()
    rain[LATE, 2:4] = rain[OUTAGE] = np.nan
    return TRUTH.with_values(rain)


@pytest.fixture(scope="module")
def model():
    return rainlab.fit(gappy(), task="fill")


@pytest.fixture(scope="module")
def filled(model):
    return rainlab.fill(gappy(), model, members=20)


def correlation(one, other):
    return pd.Series(np.sqrt(one).ravel()).corr(pd.Series(np.sqrt(other).ravel()))


def test_observed_values_are_untouched_and_no_gap_is_left(filled):
    rain, seen = gappy().values, ~np.isnan(gappy().values)
    assert filled["pr"].dims == ("member", "time", "site")
    assert (filled["pr"].values >= 0).all()
    for name in ("pr", "estimate", "low", "high"):
        assert (filled[name].values[..., seen] == rain[seen]).all()
    np.testing.assert_array_equal(filled["flag"] == 1, ~seen)
    assert "too smooth for extremes" in filled["estimate"].attrs["comment"]


def test_an_extension_follows_the_neighbours_and_is_honest_about_it(filled):
    truth, part = TRUTH.values[LATE, 2:4], filled.isel(time=LATE, site=[2, 3])
    seen, rain = ~np.isnan(truth), part["pr"].values
    assert correlation(part["estimate"].values, truth) > 0.7
    assert rain.mean() == pytest.approx(np.nanmean(truth), rel=0.12)
    assert (rain > 0).mean() == pytest.approx((truth[seen] > 0).mean(), abs=0.03)
    assert (truth > part["high"].values)[seen].mean() == pytest.approx(0.045, abs=0.02)
    together = correlation(truth[:, 0], truth[:, 1])
    assert correlation(rain[..., 0], rain[..., 1]) == pytest.approx(together, abs=0.07)


def test_days_with_no_gauge_hang_together_in_space_and_time(filled):
    rain, truth = filled["pr"].values[:, OUTAGE], TRUTH.values
    assert rain.mean() == pytest.approx(np.nanmean(truth), rel=0.25)
    in_space = correlation(truth[:, 0], truth[:, 1])
    assert correlation(rain[..., 0], rain[..., 1]) == pytest.approx(in_space, abs=0.12)
    in_time = correlation(truth[1:], truth[:-1])
    assert correlation(rain[:, 1:], rain[:, :-1]) == pytest.approx(in_time, abs=0.1)


def test_a_block_continues_the_one_before(model, monkeypatch):
    monkeypatch.setattr(gap_blocks, "BLOCK_VALUES", 1)
    rain = gap_blocks.filled_ensemble(model, gappy().select_days(slice(2100, 2200)), 50, 0).values
    assert correlation(rain[:, 1:], rain[:, :-1]) > 0.12


@pytest.mark.parametrize("name", [None, "normal_ratio"])
def test_a_total_keeps_its_sum_and_goes_to_the_wet_day(name, model, monkeypatch):
    monkeypatch.setattr(gap_blocks, "BLOCK_VALUES", 1)
    model = rainlab.fit(gappy(), name, task="fill") if name else model
    rain = np.zeros((12, 6))
    rain[4], rain[3:6, 2], rain[7:9, 2], rain[9:, 2] = 20, np.nan, np.nan, np.nan
    record = TRUTH.select_days(slice(150, 162)).with_values(rain)
    spans = [(3, 5, 25.0), (7, 8, 0.0), (9, 11, 0.2)]
    totals = [Total("S03", *record.days.number[[a, b]].tolist(), mm) for a, b, mm in spans]
    result = rainlab.fill(replace(record, totals=tuple(totals)), model)
    shares = result["pr"].values[..., 2]
    for first, last, mm in spans:
        np.testing.assert_allclose(shares[:, first : last + 1].sum(axis=1), mm, rtol=1e-5)
    assert shares[:, 4].mean() > 20
    assert not ((shares > 0) & (shares < 0.0999)).any()
    assert (result["flag"].values[3:6, 2] == 2).all()


def test_bad_values_are_listed_and_their_neighbours_are_not(model):
    rain = gappy().values.copy()
    storms = np.flatnonzero((rain > 10).all(axis=1))
    rain[storms[0], 1] *= 10
    rain[wettest := storms[rain[storms].min(axis=1).argmax()], 3] = 0
    found = rainlab.improbable(TRUTH.with_values(rain), model, level=1e-3)
    doubts = found.set_index(["date", "site"])["doubt"]
    assert list(doubts[TRUTH.days.iso(storms[0])].index) == ["S02"]
    assert doubts[TRUTH.days.iso(wettest)].to_dict() == {"S04": "dry among wet neighbours"}
    assert len(rainlab.improbable(gappy(), model)) < 1e-3 * np.isfinite(rain).sum()


@pytest.mark.parametrize(
    "rain",
    [[1, np.nan, 0], [[0, np.nan], [0, 0], [np.nan, 0]], [[2, 3], [0, 1]], [[4, np.nan]] * 2],
    ids=["one gauge", "never wet", "no gap", "an empty gauge"],
)
def test_tiny_records_are_filled(rain):
    assert np.isfinite(rainlab.fill(record_of(rain), members=2, steps=20)["pr"]).all()


def test_wet_and_dry_days_stay_wet_and_dry_days():
    rain = np.where(np.arange(400)[:, None] % 9 == np.arange(3), np.nan, random_record(400).values)
    result = rainlab.fill(record_of(rain, occurrence_only=True, calendar="360_day"), steps=50)
    assert set(np.unique(result["pr"])) == {0, 1}


def test_the_command_writes_what_its_twin_returns():
    gappy().select_days(slice(1000, 2100)).rain.to_pandas().to_csv("rain.csv")
    done = command("fill", "rain.csv", "forecaster.steps=50", "--members", 3, "--seed", 4)
    assert done.code == 0, done.err
    assert "too smooth" in done.out
    twin = rainlab.fill(rainlab.read("rain.csv"), steps=50, members=3, seed=4)
    with xr.open_dataset("filled.nc") as file:
        for name in twin.data_vars:
            np.testing.assert_array_equal(file[name], twin[name])
    assert len(pd.read_csv("filled.improbable.csv")) == (twin["flag"] == 3).sum()


def test_tables_hold_the_members_the_estimate_and_each_gap():
    record = awkward_record()
    twin = rainlab.fill(record, "neighbour_regression", members=2)
    rainlab.fill(record, "neighbour_regression", members=2, out="full.csv")
    members = pd.read_csv("full.csv").iloc[:, 2:].to_numpy()
    np.testing.assert_allclose(members, twin["pr"].values.reshape(-1, 6), atol=0.006)
    np.testing.assert_allclose(rainlab.read("full.estimate.csv").values, twin["estimate"], atol=0.1)
    gaps = pd.read_csv("full.gaps.csv")
    np.testing.assert_allclose(gaps["high"], twin["high"].values[twin["flag"] == 1], atol=0.006)


def test_a_grid_keeps_its_shape_and_mask():
    rainlab.fill(awkward_record(grid=True).select_days(slice(90)), "normal_ratio", out="grid.nc")
    with xr.open_dataset("grid.nc") as file:
        assert file["estimate"].dims == ("time", "lat", "lon")
        for name in ("pr", "estimate", "flag"):
            assert file[name].isnull().mean() == 4 / 64


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--out", "rain.csv", "--overwrite"], "is the record itself"),
        (["--out", "mine.nc"], "mine.improbable.csv exists"),
        (["--out", "rain.txt"], "must end in .nc or .csv"),
        (["forecaster=persistence"], "cannot serve task=fill"),
        (["split=blocked"], "rainlab run task=fill"),
        (["--members", "0"], "at least 1"),
        (["--level", "2"], "must be a probability"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(arguments, complaint):
    write_rain()
    Path("mine.improbable.csv").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = command("fill", "rain.csv", *arguments)
    assert done.code == 1
    assert complaint in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
