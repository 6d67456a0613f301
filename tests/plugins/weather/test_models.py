import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from rainlab import Days
from rainlab.numerics.solar import top_of_atmosphere
from rainlab.testing.weather import weather_for
from rainlab.weather.ensemble import with_weather
from rainlab.weather.layer import ClimateChoice
from rainlab.weather.realism import WeatherRealism
from rainlab_weather.bounds import bounded, fit_bounds, unbounded
from tests.weather.made_up import layer_of, record_of, temperatures

RECORD = record_of(years=12)
WEATHER = weather_for(RECORD)
BOUNDS = fit_bounds(RECORD, WEATHER)


def drawn(layer, record=RECORD, members=5):
    return with_weather(layer, record.rain.expand_dims(member=members), 0, ClimateChoice())


def errors(ensemble, weather, record=RECORD):
    """By property, the mean error in tolerances."""
    observed = weather.assign(pr=record.rain)
    table = WeatherRealism.of(ensemble, observed, observed, True).table
    size = (table["model"] - table["observed"]).abs() / table["tolerance"]
    return size.groupby(table["property"]).mean()


def within_bounds(weather, days, lat):
    clear = 0.7521 * top_of_atmosphere(lat)[days.calendar_day]
    return (
        (weather["tasmin"] < weather["tasmax"]).all()
        and (weather["rsds"] <= clear).all()
        and (weather["hurs"] <= 100).all()
        and all((weather[name] >= 0).all() for name in ("rsds", "hurs", "sfcWind", "pet"))
    )


@given(st.lists(st.floats(-60, 60), min_size=6, max_size=6))
def test_no_number_maps_to_impossible_weather(numbers):
    latent = np.float32(numbers)[:, None, None] * np.ones((1, 3), np.float32)
    days = RECORD.days[:1]
    assert within_bounds(bounded(BOUNDS, latent, days), days, RECORD.rain["lat"].values)


def test_the_bounds_give_observed_weather_back():
    latent = np.moveaxis(unbounded(BOUNDS, WEATHER, RECORD.days), -1, 0)
    for name, back in bounded(BOUNDS, latent, RECORD.days).items():
        np.testing.assert_allclose(back, WEATHER[name], rtol=1e-3, atol=1e-3)


def test_a_sky_clearer_than_fao_56s_is_not_cut_off():
    bright = WEATHER[["rsds"]] * 1.25
    ceiling = fit_bounds(RECORD, bright)["scales"]["rsds"][RECORD.days.calendar_day]
    assert (bright["rsds"] > ceiling).mean() < 0.015


def test_richardson_recovers_made_up_weather():
    found = errors(drawn(layer_of(RECORD, WEATHER)), WEATHER)
    assert found.filter(regex="mean$|daily|contrast|correlation").max() < 0.6, found


def test_few_patterns_and_gauges_that_never_overlap_keep_spread_and_dependence():
    record = record_of(years=12, sites=8)
    whole = temperatures(record)
    gappy = whole.copy(deep=True)
    for name in gappy:
        gappy[name][:2200, :2] = gappy[name][2200:, 2:4] = np.nan
    ensemble = drawn(layer_of(record, gappy, patterns=4), record)
    assert errors(ensemble, whole, record).filter(regex="daily|correlation").max() < 0.6
    apart = [
        own["tasmax"].diff("time").values[..., [0, 2]].reshape(-1, 2) for own in (ensemble, whole)
    ]
    assert np.corrcoef(apart[0].T)[0, 1] == pytest.approx(np.corrcoef(apart[1].T)[0, 1], abs=0.05)


def test_years_differ_as_much_as_in_the_record():
    record = record_of(years=40, sites=1)
    steady = temperatures(record)
    offsets = np.random.default_rng(0).normal(0, 1, 40)[record.days.year - 1981, None]

    def spread(weather):
        return float(weather["tasmax"].groupby("time.year").mean().std("year").mean())

    varied = steady + offsets
    assert spread(steady) < 0.5 * spread(varied)
    found = spread(drawn(layer_of(record, varied, trend="never"), record))
    assert found == pytest.approx(spread(varied), rel=0.2)


def test_the_skew_of_wet_days_is_not_that_of_dry_days():
    shocks = np.random.default_rng(0).exponential(2, RECORD.values.shape)
    skewed = xr.Dataset(
        {"tasmax": RECORD.rain.copy(data=np.where(RECORD.values > 0, shocks, -shocks))}
    )
    found = drawn(layer_of(RECORD, skewed), members=1)["tasmax"][0].to_series()
    by_state = found.groupby(RECORD.values.ravel() > 0).skew()
    assert by_state.tolist() == pytest.approx([-2, 2], abs=0.45)


def test_analogue_keeps_means_spreads_and_the_ties_between_sites():
    found = errors(drawn(layer_of(RECORD, WEATHER, "analogue")), WEATHER)
    assert found[["mean", "daily spread", "correlation between sites"]].max() < 0.7, found


@pytest.mark.parametrize("name", ["richardson", "analogue"])
def test_two_years_in_the_polar_night_of_another_calendar_give_possible_weather(name):
    record = record_of(years=2, sites=2, lat=78, calendar="360_day")
    weather = weather_for(record)
    found = drawn(layer_of(record, weather, name), record, 2)
    assert within_bounds(found, Days.of(found), record.rain["lat"].values)
    assert float(abs(found["tasmax"].mean() - weather["tasmax"].mean())) < 1
    assert found["tasmax"].max() < weather["tasmax"].max() + 8
