import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rainlab_zoning.distances import site_distances, warping_costs
from tests.plugins.zoning.records import grouped_rain, record_of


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


def test_costs_equal_tslearn_across_several_blocks_of_lanes():
    from tslearn.metrics import dtw

    series = np.random.default_rng(0).normal(size=(100, 70))
    costs = warping_costs(series, 3, True)
    for a, b in [(1, 0), (63, 5), (64, 63), (69, 64), (2, 69)]:
        expected = dtw(series[:, a], series[:, b], "sakoe_chiba", sakoe_chiba_radius=3)
        assert costs[a, b] ** 0.5 == pytest.approx(expected, rel=1e-5)


def test_with_no_warping_the_distance_follows_from_the_correlation():
    rain, _ = grouped_rain([3, 3])
    record = record_of(rain)
    expected = np.sqrt(np.maximum(2 - 2 * np.corrcoef(record.values.T), 0))
    np.testing.assert_allclose(site_distances(record, 0, True), expected, atol=1e-4)


def test_threads_do_not_change_the_costs(monkeypatch):
    series = np.random.default_rng(0).normal(size=(50, 9))
    costs = []
    for threads in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        costs.append(warping_costs(series, 2, False))
    np.testing.assert_array_equal(*costs)


@pytest.mark.parametrize("band", [0, 3])
def test_a_dry_common_period_does_not_make_strangers_alike(band):
    rain, _ = grouped_rain([1, 1, 1], days=3000)
    rain[1000:2000] *= 0.3
    rain[2000:, 0] = rain[:1000, 1] = np.nan
    distances = site_distances(record_of(rain), band, True)
    assert distances[0, 1] > 0.6 * distances[0, 2]


def test_memory_is_linear_in_the_record():
    rain, _ = grouped_rain([2, 2], days=20_000)
    rain[:9000, 0] = np.nan
    record = record_of(rain)
    site_distances(record, 3, True)
    tracemalloc.start()
    site_distances(record, 3, True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500 * len(rain)
