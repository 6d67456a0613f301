import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainlab_zoning.distances import site_distances, warping_costs
from tests.plugins.zoning.records import record_of


def textbook_dtw(a, b, band, power):
    cost = np.full((len(a) + 1, len(b) + 1), np.inf)
    cost[0, 0] = 0
    for i in range(len(a)):
        for j in range(max(0, i - band), min(len(b), i + band + 1)):
            best = min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
            cost[i + 1, j + 1] = abs(a[i] - b[j]) ** power + best
    return cost[-1, -1]


@given(
    st.integers(1, 80), st.integers(0, 6), st.booleans(), st.floats(0, 0.6), st.integers(0, 1000)
)
def test_cost_is_the_sum_over_runs_of_common_days(days, band, squared, missing, seed):
    rng = np.random.default_rng(seed)
    series = rng.normal(size=(days, 2))
    series[rng.random(series.shape) < missing] = np.nan
    runs = np.ma.clump_unmasked(np.ma.masked_invalid(series.sum(axis=1)))
    expected = sum(textbook_dtw(*series[run].T, band, 1 + squared) for run in runs)
    assert warping_costs(series, band, squared)[0, 1] == pytest.approx(expected, rel=1e-5, abs=1e-5)


def test_nothing_is_warped_across_seasons():
    rain = np.zeros((200, 2))
    rain[99, 0] = rain[100, 1] = 10
    two_seasons = np.r_[0:100, 365:465]
    assert site_distances(record_of(rain), 3, False)[0, 1] == pytest.approx(0, abs=1e-6)
    assert site_distances(record_of(rain, two_seasons), 3, False)[0, 1] > 0.1
