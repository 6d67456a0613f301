import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import rainlab
from rainlab import model as model_module
from rainlab_resampling.kernels import _ranked
from tests.records import daily_index, random_record, record_of


def persistent(years=12, push=0.0):
    """Three gauges that share an AR(1) and a wet half of the year."""
    rng, days = np.random.default_rng(0), 365 * years
    shared = scipy.signal.lfilter([0.8], [1, -0.6], rng.standard_normal(days))
    shared += 0.5 * np.cos(2 * np.pi * np.arange(days) / 365.25) + push
    scores = shared[:, None] + 0.5 * rng.standard_normal((days, 3))
    return record_of(np.maximum(scores - 0.4, 0) * 8)


def wet_after_wet(rain):
    wet = np.asarray(rain) > 0
    return wet[..., 1:, :][wet[..., :-1, :]].mean()


@settings(deadline=None)
@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.data())
def test_the_search_finds_what_sorting_finds(values, data):
    rank, values = data.draw(st.integers(0, len(values) - 1)), np.array(values, np.float32)
    assert values[_ranked(values, rank)] == np.sort(values)[rank]


def test_it_replays_whole_days_with_their_persistence_and_their_season():
    record = persistent()
    rain = rainlab.fit(record, "knn").simulate(record, members=10).values
    assert set(map(bytes, rain[0])) <= set(map(bytes, record.values))
    assert wet_after_wet(rain) == pytest.approx(wet_after_wet(record.values), abs=0.02)
    for months in ([12, 1, 2], [6, 7, 8]):
        days = np.isin(record.days.month, months)
        assert rain[:, days].mean() == pytest.approx(record.values[days].mean(), rel=0.12)


def test_persistence_carries_across_blocks(monkeypatch):
    record = persistent()
    model = rainlab.fit(record, "knn")
    whole = wet_after_wet(model.simulate(record.days[:30], members=400))
    monkeypatch.setattr(model_module, "BLOCK_VALUES", 1)
    cut = wet_after_wet(model.simulate(record.days[:30], members=400))
    assert cut == pytest.approx(whole, abs=0.025)


def test_the_jth_neighbour_is_drawn_in_proportion_to_one_over_j():
    record = record_of(np.arange(1.0, 41) ** 2)
    model = rainlab.fit(record, "knn", neighbours=3, window=182, task="forecast")
    drawn = model.forecast(record, origins=[0], horizon=1, members=6000).values.ravel()
    values, counts = np.unique(drawn, return_counts=True)
    assert values.tolist() == [4, 9, 16]
    np.testing.assert_allclose(counts / 6000, np.array([6, 3, 2]) / 11, atol=0.02)


def test_rain_follows_a_covariate_that_drives_it_among_others_that_do_not():
    indices = np.random.default_rng(1).standard_normal((6, 365 * 12))
    record = persistent(push=indices[0])
    covariates = {f"x{number}": daily_index(index) for number, index in enumerate(indices)}
    rain = rainlab.fit(record, "knn", covariates=covariates).simulate(record, members=3).values
    made, seen = (np.corrcoef(r[:, 0], indices[0])[0, 1] for r in (rain[0], record.values))
    assert made == pytest.approx(seen, abs=0.08)


def test_noise_exceeds_the_record_and_keeps_the_wet_days_and_the_mean():
    record = random_record(wet_threshold=1.0)
    plain, noisy = (
        rainlab.fit(record, "knn", amount_noise=noise).simulate(record, members=30).values
        for noise in (0, 0.3)
    )
    assert plain.max() <= record.values.max() < noisy.max()
    np.testing.assert_array_equal(noisy >= 1, plain > 0)
    assert noisy.mean() == pytest.approx(plain.mean(), rel=0.01)


def test_gauges_that_never_overlap_keep_their_means():
    values = persistent(20).values * [1, 2, 3]
    values[:3650, :2] = values[3650:, 2] = np.nan
    record = record_of(values)
    rain = rainlab.fit(record, "knn").simulate(record, members=5).values
    np.testing.assert_allclose(rain.mean(axis=(0, 1)), np.nanmean(values, axis=0), rtol=0.1)
