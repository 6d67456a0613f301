import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

from rainlab.weather.warming import fit_trends, trend_of, warmed
from tests.weather.made_up import record_of

RECORD = record_of(years=30, sites=2)
YEARS = (RECORD.days.year + RECORD.days.year_fraction)[:, None] - 1996


def yearly_noise(rng, lag):
    """Years that differ by half a degree, and a tenth of the days missing."""
    years = scipy.signal.lfilter([0.5 * np.sqrt(1 - lag**2)], [1, -lag], rng.normal(size=50))[20:]
    series = years[RECORD.days.year - 1981, None] + rng.normal(size=RECORD.values.shape)
    return np.where(rng.random(series.shape) < 0.1, np.nan, series)


def test_the_trends_of_the_mean_and_the_range_are_recovered():
    half = 5 * np.exp(-0.004 * YEARS) + np.random.default_rng(0).normal(0, 0.3, RECORD.values.shape)
    mean = 0.03 * YEARS + 10 * RECORD.days.harmonics(1)[:, :1]
    found = fit_trends({"tasmax": mean + half, "tasmin": mean - half}, RECORD, "auto")
    assert found == pytest.approx((0.03, -0.004), rel=0.05)


def test_a_warm_gauge_that_replaces_a_cold_one_is_no_trend():
    series = np.random.default_rng(0).normal(size=RECORD.values.shape) + np.array([0, 8])
    series[YEARS[:, 0] > 0, 0] = series[YEARS[:, 0] < 0, 1] = np.nan
    assert abs(trend_of(series, RECORD)[0]) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slope", "lag", "low", "high"), [(0, 0, 0.01, 0.07), (0, 0.4, 0.01, 0.09), (0.04, 0, 0.7, 1)]
)
def test_the_test_of_a_trend_holds_its_level_and_has_power(slope, lag, low, high):
    rng = np.random.default_rng(1)
    found = [trend_of(yearly_noise(rng, lag) + slope * YEARS, RECORD)[1] < 0.05 for _ in range(400)]
    assert low <= np.mean(found) <= high


@given(st.floats(-15, 15), st.floats(-1, 1))
def test_warming_can_be_undone_and_keeps_the_minimum_under_the_maximum(degrees, widening):
    values = {"tasmax": [[20, -3]], "tasmin": [[8, -3.2]], "pet": [[4, 0.1]]}
    values = {name: np.array(own, np.float32) for name, own in values.items()}
    there = warmed(values, np.array([degrees]), np.array([widening]))
    assert (there["tasmin"] < there["tasmax"]).all()
    assert (there["pet"][0, 0] - 4) * degrees >= -1e-5
    for name, back in warmed(there, np.array([-degrees]), np.array([-widening])).items():
        np.testing.assert_allclose(back, values[name], atol=1e-4)
