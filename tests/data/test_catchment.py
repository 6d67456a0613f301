import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from rainlab import RainlabError
from rainlab.data.catchment import catchment_mean, catchment_weights
from tests.records import random_record


def network(lon, lat):
    record = random_record(days=30, sites=len(lon))
    ids = [f"{number:03d}" for number in range(len(lon))]
    places = {"lon": ("site", np.array(lon, float)), "lat": ("site", np.array(lat, float))}
    return dataclasses.replace(record, rain=record.rain.assign_coords(site=ids, **places))


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def boundary(*rings):
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": rings}}
    Path("basin.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return "basin.json"


@pytest.mark.parametrize("west", [0, 178.5, 300])
def test_thiessen_weights_are_the_areas_between_the_bisectors(west):
    # Bisectors at 1 and 2.5 cut the strip from 0 to 4 into 1, 1.5 and 1.5. The last site is remote.
    lon = (np.array([0.5, 1.5, 3.5, 20]) + west + 180) % 360 - 180
    outline = box(west, 0, west + 4, 1)
    weights = catchment_weights(network(lon, [0.5] * 4), "thiessen", boundary(outline))
    np.testing.assert_allclose(weights, [0.25, 0.375, 0.375, 0], atol=0.003)


def test_a_hole_has_no_area_and_gauges_at_one_place_share_theirs():
    outline = boundary(box(0, 0, 2, 1), box(0.25, 0, 0.75, 1))
    weights = catchment_weights(network([0.5, 1.5, 1.5], [0.5] * 3), "thiessen", outline)
    np.testing.assert_allclose(weights, [1 / 3] * 3, atol=0.003)


def test_areas_shrink_towards_the_pole():
    weights = catchment_weights(network([0, 0], [30, 70]), "thiessen", boundary(box(-1, 30, 1, 70)))
    bands = np.diff(np.sin(np.radians([30, 50, 70])))
    np.testing.assert_allclose(weights, bands / bands.sum(), atol=0.003)


def test_without_a_boundary_a_cluster_counts_for_less():
    weights = catchment_weights(network([0, 1, 1.01, 2], [0] * 4), "thiessen")
    assert weights[1] + weights[2] == pytest.approx(1.01 / 2.5, abs=0.02)
    np.testing.assert_allclose(weights, weights[::-1], atol=0.01)


def test_equal_weights_go_to_the_sites_inside_a_boundary():
    record = network([0.5, 1.5, 3.5], [0.5] * 3)
    assert catchment_weights(record, "equal", boundary(box(0, 0, 2, 1))).tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize("text", ["site,km2\n000,1.5\n002,4.5\n", "\ufeff000;1,5\r\n002;4,5\r\n"])
def test_given_weights_keep_their_ids_as_text(text):
    Path("areas.csv").write_text(text, encoding="utf-8")
    assert catchment_weights(network([0, 1, 2], [0] * 3), "areas.csv").tolist() == [0.25, 0, 0.75]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"7": 1}, "Unknown site"),
        ({"000": -1}, "zero or more"),
        ({"000": 0}, "above zero"),
        ("theissen", "equal, thiessen or a file"),
        ("thiessen", "latitude and longitude"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(RainlabError, match=message):
        catchment_weights(network([0, np.nan], [0, 0]), weights)


def test_a_projected_boundary_is_refused():
    with pytest.raises(RainlabError, match="not in degrees"):
        catchment_weights(network([0, 1], [0, 0]), "thiessen", boundary(box(0, 0, 5e5, 4e6)))


def test_the_mean_survives_a_small_gap_only():
    rain = np.array([[1, 2, 11], [1, 2, np.nan], [np.nan, 2, 11]])
    mean = catchment_mean(rain, np.array([0.45, 0.45, 0.1]))
    np.testing.assert_allclose(mean, [2.45, 1.5, np.nan])
