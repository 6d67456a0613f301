import cftime
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainlab import Days, RainlabError

CALENDARS = ["proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]


@given(st.sampled_from(CALENDARS), st.integers(-200_000, 3_000_000))
def test_date_arithmetic_equals_cftime(calendar, offset):
    day = Days.parse("2000-01-01", calendar).shifted(offset)
    expected = cftime.num2date(offset, "days since 2000-01-01", calendar)
    assert (day.year[0], day.month[0], day.day[0]) == (expected.year, expected.month, expected.day)
    assert Days.of(day.time).number == day.number


def test_a_century_without_leap_days_does_not_drift():
    days = Days.between("2001-01-01", "2100-12-31", "noleap")
    assert len(days) == 36500
    assert (days.calendar_day.reshape(100, 365) == np.arange(365)).all()


def test_a_jump_in_time_starts_a_sequence():
    days = Days(np.array([10, 11, 12, 20, 21, 23]))
    assert days.sequences == [slice(0, 3), slice(3, 5), slice(5, 6)]
    assert days.position.tolist() == [0, 1, 2, 0, 1, 0]


def test_a_season_belongs_to_the_year_it_began_in():
    days = Days.from_dates([2000, 2000, 2001, 2001], [11, 12, 2, 12], 1)
    assert days.season(12).tolist() == [1999, 2000, 2000, 2001]


@pytest.mark.parametrize("text", ["2001-02-29", "2001-13-01", "01/02/2001", ""])
def test_a_day_that_does_not_exist_is_refused(text):
    with pytest.raises(RainlabError, match="not a date"):
        Days.parse(text)
