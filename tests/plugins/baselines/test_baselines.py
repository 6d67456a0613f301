import numpy as np

import rainlab
from rainlab import Days
from tests.records import record_of


def test_climatology_draws_from_a_window_that_wraps_around_new_year():
    days = Days.between("2001-01-01", "2003-12-31")
    model = rainlab.fit(record_of(days.calendar_day + 1, "2001-01-01"), "climatology", window=2)
    drawn = model.simulate(("2010-01-01", "2010-01-01"), members=200)
    assert set(drawn.values.ravel()) == {364, 365, 1, 2, 3}


def test_climatology_fills_a_gap_from_the_sites_own_days():
    values = np.tile([5.0, 7.0], (730, 1))
    values[::2, 0] = np.nan
    values[20:, 1] = np.nan
    record = record_of(values)
    assert (rainlab.fit(record, "climatology").simulate(record, members=3) == [5, 7]).all()


def test_persistence_repeats_the_last_value_that_was_observed():
    record = record_of([[1, np.nan], [4, np.nan], [np.nan, np.nan], [9, 6]])
    model = rainlab.fit(record, "persistence", task="forecast", horizon=2)
    forecast = model.forecast(record, origins=[2])
    assert forecast.values[0, :, 0].tolist() == [[4, 6], [4, 6]]
