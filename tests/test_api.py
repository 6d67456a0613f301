import numpy as np
import pytest
import xarray as xr

import rainlab
from rainlab import RainlabError, Record
from tests.records import monthly_index, random_record

RECORD = random_record(sites=6)


def grid(west=0.0):
    values = RECORD.values.reshape(-1, 2, 3).copy()
    values[:, 0, 1] = np.nan
    coords = {"time": RECORD.time, "lat": [0.0, 1.0], "lon": west + np.arange(3)}
    return Record.from_array(xr.DataArray(values, coords, ("time", "lat", "lon")))


def test_another_crop_of_a_grid_is_not_taken_for_the_same_cells():
    model = rainlab.fit(grid(), "climatology", task="forecast")
    with pytest.raises(RainlabError, match="same bbox"):
        model.forecast(grid(west=3))
    with pytest.raises(RainlabError, match="same bbox"):
        rainlab.score(model.simulate(grid(), members=2), grid(west=3))


def test_an_ensemble_with_two_grid_dimensions_scores_as_one_by_site():
    record = grid()
    ensemble = rainlab.fit(record, "climatology").simulate(record, members=3)
    assert rainlab.score(record.grid.unstack(ensemble), record) == rainlab.score(ensemble, record)


def test_a_drivers_columns_are_matched_by_name():
    values = np.random.default_rng(0).normal([1000, 15], 3, (len(RECORD.days), 2))
    table = xr.DataArray(values, {"time": RECORD.time, "feature": ["psl", "temp"]})
    model = rainlab.fit(RECORD, "climatology", covariates={"air": table})
    swapped = model.driven_by({"air": table[:, ::-1]})
    xr.testing.assert_equal(swapped.predictors.on(RECORD.days), model.predictors.on(RECORD.days))
    with pytest.raises(RainlabError, match="psl, temp"):
        model.driven_by({"air": table.assign_coords(feature=["a", "b"])})


def test_a_monthly_array_is_a_monthly_covariate():
    index = monthly_index(np.arange(60))
    stated, inferred = (
        rainlab.fit(RECORD, "climatology", covariates={"x": source}).predictors.on(RECORD.days)
        for source in (index, index.drop_attrs())
    )
    xr.testing.assert_equal(stated, inferred)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda model: rainlab.read(RECORD.rain.to_pandas()), "from_array"),
        (lambda model: Record.from_array(RECORD.rain.to_pandas().assign(note="x")), "Every column"),
        (lambda model: RECORD.select_sites(["nowhere"]), "Unknown site"),
        (lambda model: rainlab.fit(RECORD.rain), "must be a Record"),
        (lambda model: rainlab.fit(RECORD, covariates="oni.txt"), "needs a name"),
        (lambda model: model.forecast(RECORD, origins=["2000-02-01"]), "rows of the history"),
        (lambda model: model.simulate(RECORD, seed=-1), "zero or more"),
        (lambda model: rainlab.score(RECORD.rain, RECORD), "needs member, time and site"),
        (lambda model: Record.from_array(RECORD.rain.resample(time="MS").sum()), "monthly"),
        (lambda model: Record.from_array(RECORD.rain[:2].assign_coords(time=[1, 2])), "dates"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(RainlabError, match=message):
        mistake(rainlab.fit(RECORD, "climatology"))


def test_a_data_frame_or_one_series_makes_a_record():
    frame = RECORD.rain.to_pandas()
    xr.testing.assert_equal(Record.from_array(frame).rain, RECORD.rain)
    for one in (frame["s1"], RECORD.rain.sel(site="s1")):
        xr.testing.assert_equal(Record.from_array(one).rain, RECORD.select_sites(["s1"]).rain)


@pytest.mark.parametrize("period", [("2030", "2031"), [2030, 2031], ["2030-01", "2031-06"]])
def test_a_period_includes_its_last_year_or_month(period):
    model = rainlab.fit(random_record(months=[6]), "climatology")
    assert model.simulate(period, members=1).sizes["time"] == 60


def test_months_outside_the_season_bring_a_warning(caplog):
    model = rainlab.fit(random_record(months=[6]), "climatology")
    model.simulate(RECORD.time[150:160], members=1)
    assert "never saw the months [5]" in caplog.text
