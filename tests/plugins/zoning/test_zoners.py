import numpy as np
import pandas as pd
import pytest

import rainlab
from rainlab import RainlabError
from rainlab_zoning.distances import site_distances
from rainlab_zoning.dtw import ward
from rainlab_zoning.sampling import spread_days
from tests.plugins.zoning.records import grouped_rain, record_of

QUICK = {"dtw": {}, "kmeans": {}, "dtw_kmeans": {"days": 90, "iterations": 2}}


def zoned(name, rain, **options):
    zoner = rainlab.create("zoner", name, **QUICK.get(name, {}) | options)
    zoner.fit(record_of(rain) if isinstance(rain, np.ndarray) else rain, np.random.default_rng(0))
    return zoner


def same_groups(labels, groups):
    return np.array_equal(pd.factorize(np.asarray(labels))[0], pd.factorize(groups)[0])


@pytest.mark.parametrize("name", QUICK)
def test_auto_finds_the_true_groups_despite_gaps(name):
    rain, groups = grouped_rain([6, 9, 10])
    rain[np.random.default_rng(0).random(rain.shape) < 0.1] = np.nan
    rain[7] = np.nan
    assert same_groups(zoned(name, rain).labels(), groups)


def test_only_warping_joins_gauges_that_date_their_rain_differently():
    rain, groups = grouped_rain([6, 6, 6], days=1000)
    for site in range(18):
        rain[:, site] = np.roll(rain[:, site], site % 3)
    assert same_groups(zoned("dtw", rain, zones=3).labels(), groups)
    assert not same_groups(zoned("kmeans", rain, zones=3).labels(), groups)


def test_gauges_that_never_ran_together_are_joined_through_their_neighbours():
    rain, groups = grouped_rain([9, 9], days=1200)
    rain[:600, 0::3] = rain[600:, 1::3] = np.nan
    assert same_groups(zoned("dtw", rain, zones=2).labels(), groups)


@pytest.mark.parametrize("squares", [False, True])
def test_ward_follows_the_lance_williams_update(squares):
    points = np.random.default_rng(3).gamma(1, size=(25, 3))
    distances = np.abs(points[:, None] - points).sum(axis=-1)
    divide = ward(distances, squares=squares)
    cost, size, labels = distances ** (1 + squares), np.ones(25), np.arange(25)
    np.fill_diagonal(cost, np.inf)
    for count in range(24, 1, -1):
        a, b = np.unravel_index(cost.argmin(), cost.shape)
        joined = (size[a] + size) * cost[a] + (size[b] + size) * cost[b] - size * cost[a, b]
        cost[a] = cost[:, a] = joined / (size[a] + size[b] + size)
        cost[b] = cost[:, b] = np.inf
        size[a] += size[b]
        labels[labels == b] = a
        assert same_groups(divide(np.arange(25), count), labels)


def test_candidates_come_from_a_list_and_from_both_linkages():
    rain, groups = grouped_rain([4, 4, 4, 4])
    zoner = zoned("dtw", rain, zones=[2, 4, 7], linkage="auto")
    assert set(zoner.validity["zones"]) == {2, 4, 7}
    assert same_groups(zoner.labels(), groups)


@pytest.mark.parametrize("name", ["dtw", "kmeans"])
def test_no_zone_exceeds_the_cap(name):
    rain, groups = grouped_rain([40, 5])
    labels = zoned(name, rain, max_sites=12).labels().values
    assert np.bincount(labels).max() <= 12
    assert set(labels[groups == 0]).isdisjoint(labels[groups == 1])


@pytest.mark.parametrize("name", QUICK)
def test_the_cap_holds_for_gauges_that_cannot_be_told_apart(name):
    sizes = np.bincount(zoned(name, np.zeros((60, 11)), max_sites=4).labels())
    assert 1 <= sizes.min() <= sizes.max() <= 4


@pytest.mark.parametrize("name", [*QUICK, "single"])
@pytest.mark.parametrize("sites", [1, 3])
def test_a_few_sites_are_one_zone(name, sites):
    assert zoned(name, grouped_rain([sites])[0]).labels().values.tolist() == [0] * sites


@pytest.mark.parametrize("name", QUICK)
def test_dry_missing_and_copied_gauges(name):
    rain, groups = grouped_rain([6, 6])
    dry = np.zeros(len(rain))
    labels = zoned(name, np.column_stack([rain, rain[:, 0], dry, dry + np.nan])).labels().values
    assert labels[12] == labels[0]
    assert same_groups(labels[:12], groups)


def test_zones_run_from_north_to_south_and_have_their_medoids():
    rain, groups = grouped_rain([5, 5, 5])
    record = record_of(rain, lat=-10.0 * groups, lon=np.zeros(15))
    zoner, distances = zoned("dtw", record, zones=3), site_distances(record, 3, True)
    np.testing.assert_array_equal(zoner.labels(), groups)
    for zone, medoid in enumerate(zoner.medoids):
        assert medoid == min(
            np.flatnonzero(groups == zone), key=lambda site: distances[site, groups == zone].sum()
        )


def test_kmeans_by_location_ignores_the_rain_and_crosses_the_date_line():
    rain, _ = grouped_rain([3, 3])
    lon = np.array([179.5, -179.5, 179, 170, 170.5, 171])
    labels = zoned("kmeans", record_of(rain, lat=0 * lon, lon=lon), by="location", zones=2).labels()
    assert same_groups(labels, np.arange(6) // 3)


def test_a_sample_of_days_covers_every_month_and_the_whole_record():
    record = record_of(np.zeros((30 * 365, 1)))
    sample = spread_days(record, 1000).days
    assert 1000 <= len(sample) < 1030
    assert len(set(sample.month)) == 12
    assert len(set(sample.year)) > 20


def test_a_sample_of_days_is_all_that_is_compared():
    rain, groups = grouped_rain([5, 5], days=900)
    record = record_of(rain)
    unused = ~np.isin(record.days.number, spread_days(record, 120).days.number)
    rain[unused] = rain[unused, ::-1]
    assert same_groups(zoned("dtw", rain, days=120, zones=2).labels(), groups)
    assert not same_groups(zoned("dtw", rain, days="all", zones=2).labels(), groups)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dtw", {"zones": 5}, "more zones than the 4 site"),
        ("dtw", {"zones": [1, 2]}, "from 2 up"),
        ("dtw", {"zones": []}, "from 2 up"),
        ("kmeans", {"by": "location"}, "needs coordinates"),
    ],
)
def test_impossible_requests_are_refused(name, options, message):
    with pytest.raises(RainlabError, match=message):
        zoned(name, grouped_rain([4])[0], **options)
