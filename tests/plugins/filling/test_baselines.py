from dataclasses import replace

import numpy as np
import pytest

import rainlab
from tests.records import random_record, record_of

NAN = np.nan


def filled(record, name, **options):
    return rainlab.fill(record, name, members=1, **options)["pr"].values[0]


def test_inverse_distance_by_hand():
    record = record_of([[NAN, 10, 40], [NAN, NAN, 40], [3, 2, 1]])
    places = {"lat": ("site", [0, 0.1, 0.2]), "lon": ("site", [5.0, 5, 5])}
    rain = filled(replace(record, rain=record.rain.assign_coords(places)), "inverse_distance")
    assert rain[:2, 0] == pytest.approx([(10 + 40 / 4) / (1 + 1 / 4), 40], rel=1e-4)


def test_inverse_distance_asks_for_coordinates():
    with pytest.raises(rainlab.RainlabError, match=r"coordinates.*data\.sites"):
        filled(random_record(), "inverse_distance")


def test_normal_ratio_by_hand():
    rain = filled(record_of([[NAN, 6, 6], [2, 2, 10], [2, 4, 8]]), "normal_ratio")
    assert rain[0, 0] == pytest.approx((6 * 2 / 4 + 6 * 2 / 8) / 2)


def test_the_regression_recovers_a_linear_rule():
    rain = random_record().values.copy()
    rain[:, 0] = truth = 0.5 * rain[:, 1] + 2 * rain[:, 2] + 1
    rain[:200, 0] = NAN
    found = filled(record_of(rain), "neighbour_regression", analogs=0)
    np.testing.assert_allclose(found[:, 0], truth, atol=1e-3)
    drawn = filled(record_of(rain), "neighbour_regression", analogs=10)[:200, 0]
    assert np.isin(drawn, rain[200:, 0]).all()
    assert np.corrcoef(drawn, truth[:200])[0, 1] > 0.95


def test_a_copula_that_cannot_draw_given_intervals_is_refused():
    with pytest.raises(rainlab.RainlabError, match=r"'rvine' cannot fill gaps.*sample_given"):
        filled(random_record(), "copula_fill", dependence="rvine")
