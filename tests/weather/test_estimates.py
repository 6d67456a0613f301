"""Against the worked examples of FAO-56."""

import numpy as np
import pytest

from rainlab import Days
from rainlab.numerics.solar import top_of_atmosphere
from rainlab.weather.estimates import INLAND, Estimator
from tests.weather.made_up import record_of


def estimated(lat, date, **given):
    measured = {name: np.array([True]) for name in given}
    estimator = Estimator(record_of(1, 1, lat=lat), measured, INLAND, 10)
    values = {name: np.array([[value]], np.float32) for name, value in given.items()}
    found = estimator.completed(values, Days.parse(date))
    return {name: own.item() for name, own in found.items()}, estimator.methods()


def test_the_sun_of_example_8_and_of_the_polar_night():
    top = top_of_atmosphere(np.array([-20.0, 80.0]))
    assert top[245, 0] == pytest.approx(32.2, abs=0.05)
    assert top[0, 1] == 0


def test_lyon_in_july_has_the_radiation_of_example_15_and_the_evaporation_of_example_20():
    found, methods = estimated(45.72, "2001-07-15", tasmax=26.6, tasmin=14.8)
    assert (found["rsds"], found["pet"]) == pytest.approx((22.3, 5.0), abs=0.06)
    assert methods["pet"] == "Hargreaves"


def test_uccle_has_the_penman_monteith_evaporation_of_example_18():
    weather = {"tasmax": 21.5, "tasmin": 12.3, "rsds": 22.07, "sfcWind": 2.78}
    found, methods = estimated(50.8, "2001-07-06", hurs=100 * 1.409 / 1.997, **weather)
    assert found["pet"] == pytest.approx(3.88, abs=0.02)
    assert methods == {"pet": "FAO-56 Penman-Monteith"}


def test_a_wide_range_gives_no_more_than_the_clear_sky():
    found, _ = estimated(-20.0, "2001-09-03", tasmax=40, tasmin=0)
    assert found["rsds"] == pytest.approx(0.752 * 32.2, abs=0.05)
