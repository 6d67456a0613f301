import numpy as np

from rainlab_hybrid.lags import Lags
from tests.records import random_record


def test_no_lag_reaches_into_the_season_before():
    record = random_record(days=500, sites=5, months=[1, 2])
    lags = Lags.fit(record, 3, slow=True)
    together = lags.before_each_day(record)
    second = record.days.sequences[1]
    for name, alone in vars(lags.before_each_day(record.select_days(second))).items():
        np.testing.assert_allclose(getattr(together, name)[second], alone, atol=1e-5)


def test_a_gap_is_filled_from_the_gauge_that_resembles_it():
    record = random_record(days=600, sites=3)
    values = record.values.copy()
    values[:, 0] = values[:, 1]
    truth = np.log1p(values[::5, 0])
    values[::5, 0] = np.nan
    memory = Lags.fit(record.with_values(values), 2, slow=False).after_each_day(values, record.days)
    assert np.abs(memory.amount[::5, 0] - truth).mean() < 0.15 * truth.std()


def test_taming_drops_the_memory_of_wet_months_and_then_all_long_memory():
    record = random_record(days=600)
    lags = Lags.fit(record, 2, slow=False)
    memory = lags.before_each_day(record)
    for remembers_dry_months in (True, False):
        lags, memory = lags.tamed(memory)
        month = lags.local(memory)[4]
        assert month.max() == 0
        assert (month.min() < 0) == remembers_dry_months
        np.testing.assert_allclose(memory.wetness, lags.before_each_day(record).wetness)
