import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rainlab_readers.notes import Notes
from rainlab_readers.periods import take_totals


@settings(max_examples=100)
@given(st.lists(st.tuples(st.sampled_from([np.nan, 0, 2, 7]), st.integers(0, 5)), min_size=1))
def test_totals_keep_all_rain_and_count_none_twice(readings):
    mm, covers = np.array(readings, float).T[:, :, None]
    days, daily, totals = take_totals(["a"], 10 + np.arange(len(mm)), mm, covers, Notes())
    assert np.nansum(daily) + sum(total[3] for total in totals) == np.nansum(mm)
    covered = [day for _, first, last, _ in totals for day in range(first, last + 1)]
    assert len(set(covered)) == len(covered)
    assert set(covered) <= set(days)
    assert not (daily[np.isin(days, covered)] > 0).any()
