import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainlab import Days, RainlabError
from rainlab_deep.anomalies import Anomalies
from rainlab_deep.windows import cut, split_origins
from tests.records import random_record, record_of


@given(st.lists(st.integers(1, 3), min_size=1, max_size=20), st.integers(1, 6), st.integers(0, 4))
def test_a_window_holds_only_days_of_its_own_sequence(steps, past, ahead):
    days = Days(np.cumsum(steps) + 730_000)
    rows, sequence = np.arange(len(days)), days.starts.cumsum()
    windows = cut(rows[:, None] * 1.0, days, rows, past, ahead)[..., 0]
    for origin in rows:
        own = rows[sequence == sequence[origin]]
        wanted = range(origin - past + 1, origin + ahead + 1)
        np.testing.assert_equal(windows[origin], [r if r in own else np.nan for r in wanted])


def test_validation_starts_on_the_given_day():
    record = random_record(100)
    training, validation, first = split_origins(record.values, record.days, "2000-03-01")
    assert (training[-1] + 1, validation[0] + 1, first) == (59, 60, 60)


@pytest.mark.parametrize(("date", "lacking"), [("1990-01-01", "train"), ("2010", "validate")])
def test_a_validation_period_outside_the_record_is_refused(date, lacking):
    record = random_record(100)
    with pytest.raises(RainlabError, match=f"days to {lacking} on"):
        split_origins(record.values, record.days, date)


@pytest.mark.parametrize("transform", ["none", "sqrt", "log"])
def test_anomalies_have_unit_variance_and_invert(transform):
    record = random_record(400)
    anomalies, day = Anomalies.fit(record, transform), record.days.calendar_day
    values = anomalies.of(record.values, day)
    assert values.std() == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(anomalies.rain(values, day), record.values, atol=1e-3)


def test_the_climatology_is_as_sharp_as_the_annual_cycle():
    flat = random_record(3650, 10)
    monsoon = record_of(flat.values * (flat.days.month == 7)[:, None])
    assert Anomalies.fit(monsoon, "sqrt").half_width == 15
    assert Anomalies.fit(flat, "sqrt").half_width == 182
