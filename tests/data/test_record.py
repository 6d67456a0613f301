import numpy as np
import pytest
import xarray as xr

from rainlab import Days, RainlabError, Record
from tests.records import random_record, record_of


def test_less_than_the_threshold_is_dry_and_missing_stays_missing():
    record = record_of([0.05, 0.09999999, 0.1, np.nan, 3])
    np.testing.assert_array_equal(record.values[:, 0], np.float32([0, 0.1, 0.1, np.nan, 3]))


def test_a_season_that_spans_new_year_is_one_sequence():
    record = random_record(days=800, months=[12, 1, 2])
    assert record.months == [12, 1, 2]
    assert [s.stop - s.start for s in record.days.sequences] == [60, 90, 90]
    assert np.unique(record.seasons).tolist() == [1999, 2000, 2001]


def test_unsorted_days_are_sorted_with_their_values():
    record = random_record(days=20)
    shuffled = Record.from_array(record.rain[np.random.default_rng(0).permutation(20)])
    xr.testing.assert_identical(shuffled.rain, record.rain)


def test_a_grid_keeps_its_layout_and_mask():
    field = np.arange(24.0).reshape(4, 2, 3)
    field[:, 0, 1] = np.nan
    time = Days.between("2000-01-01", "2000-01-04").time
    coords = {"time": time, "lat": [10.0, 11.0], "lon": [1.0, 2.0, 3.0]}
    record = Record.from_array(xr.DataArray(field, coords, ("time", "lat", "lon")))
    assert record.rain["lon"].values.tolist() == [1, 3, 1, 2, 3]
    np.testing.assert_array_equal(record.grid.unstack(record.rain), field)


def test_negative_rain_is_refused_with_its_place():
    with pytest.raises(RainlabError, match="-4 mm at site s1 on 2000-01-02"):
        record_of([[0, 0], [1, -4]])


def test_a_repeated_day_is_refused():
    with pytest.raises(RainlabError, match="more than one value for 2000-01-02"):
        Record.from_array(random_record(days=3).rain[[0, 1, 1, 2]])
