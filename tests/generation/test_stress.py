import numpy as np
import pytest

import rainlab
from rainlab import RainlabError
from rainlab.generation.request import Request
from rainlab.generation.stream import Generation
from tests.plugins.generators.weather import chain_rain
from tests.records import record_of


@pytest.fixture(scope="module")
def record():
    p01 = 0.2 + 0.1 * np.cos(2 * np.pi * np.arange(15 * 365) / 365)
    values = chain_rain(np.random.default_rng(0), len(p01), p01, 0.55, sites=3, occurrence=0.8)
    return record_of(values, calendar="noleap")


def rain(model, **request):
    return np.concatenate(
        [p.rain for p in Generation(model, Request(years=300, **request)).pieces()]
    )


def statistics(rain):
    """Per site: the mean, the share of wet days and the 99th percentile of their amounts."""
    heavy = [np.quantile(site[site > 0], 0.99) for site in rain.T]
    return np.array([rain.mean(axis=0), (rain > 0).mean(axis=0), heavy])


@pytest.mark.parametrize(
    ("forecaster", "factors", "expected"),
    [
        ("markov_gamma", {"mean": 0.7}, [0.7, 1, 0.7]),
        ("markov_gamma", {"wet_days": 0.75}, [1, 0.75, 1 / 0.75]),
        ("markov_gamma", {"wet_days": 1.3, "mean": 1.3}, [1.3, 1.3, 1]),
        ("markov_gamma", {"extremes": 1.4}, [1, 1, 1.4]),
        ("climatology", {"mean": 1.1, "wet_days": 0.9, "extremes": 0.85}, [1.1, 0.9, 0.85]),
    ],
    ids=str,
)
def test_each_factor_moves_its_statistic_and_no_other(record, forecaster, factors, expected):
    model = rainlab.fit(record, forecaster)
    ratios = statistics(rain(model, **factors)) / statistics(rain(model))
    np.testing.assert_allclose(ratios.T, [expected] * 3, rtol=0.03)


def test_yearly_maxima_follow_the_extremes(record):
    model = rainlab.fit(record, "markov_gamma")
    before, after = (rain(model, extremes=e).reshape(300, 365, 3).max(axis=1) for e in (None, 1.3))
    assert after.mean() / before.mean() == pytest.approx(1.3, rel=0.01)


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_wet_days_change_in_every_season_and_stay_in_spells_and_storms(record, factor):
    model = rainlab.fit(record, "markov_gamma")
    before, after = (rain(model, wet_days=f) > 0 for f in (1, factor))
    by_season = [wet.reshape(300, 5, -1).mean(axis=(0, 2)) for wet in (before, after)]
    np.testing.assert_allclose(by_season[1] / by_season[0], factor, rtol=0.03)
    for pair in (lambda w: (w[:, 0], w[:, 1]), lambda w: (w[1:, 0], w[:-1, 0])):
        kept = np.corrcoef(*pair(after))[0, 1]
        assert kept == pytest.approx(np.corrcoef(*pair(before))[0, 1], abs=0.08)


def test_occurrence_takes_only_a_factor_on_wet_days(record):
    model = rainlab.fit(record_of(record.values, occurrence_only=True), "markov_gamma")
    fewer = rain(model, wet_days=0.6)
    assert set(np.unique(fewer)) == {0, 1}
    assert fewer.mean() / rain(model).mean() == pytest.approx(0.6, rel=0.02)
    with pytest.raises(RainlabError, match="wet and dry days only"):
        rain(model, mean=2)


def test_impossible_factors_are_named(record, caplog):
    model = rainlab.fit(record_of(record.values * [0, 1, 1]), "markov_gamma")
    with pytest.raises(RainlabError, match="At 2 of 2 sites no rain has both"):
        rain(model, extremes=8)
    assert not rain(model, wet_days=4)[:, 0].any()
    assert "more wet days than some months have" in caplog.text
