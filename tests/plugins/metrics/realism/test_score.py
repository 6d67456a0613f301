import itertools

import numpy as np
import pytest
import scipy
import scoringrules
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainlab
from rainlab_metrics.realism.detection import detection_scores
from rainlab_metrics.realism.months import Months, Trait
from rainlab_metrics.realism.neighbours import MOST_SITES, sites_and_neighbours
from rainlab_metrics.realism.score import SCORES, daily_scores
from tests.plugins.metrics.realism.chains import draw, labelled, record_of, years

WRONG = {
    "amounts": {"mean": 11.0},
    "persistence": {"memory": 0.2},
    "dependence": {"shared": 0.2},
}


def scores(rain, record):
    return {name: np.nanmean(daily) for name, daily in daily_scores(rain, record).items()}


@given(st.integers(0, 10**6))
def test_traits_equal_pandas_on_a_seasonal_record_with_gaps(seed):
    rng, days = np.random.default_rng(seed), years(5, [5, 6])
    rain = draw(rng, 1, days, sites=2, wet=0.4)
    record = record_of(np.where(rng.random(rain[0].shape) < 0.1, np.nan, rain[0]), days)
    traits = Months(record).traits(rain)
    for values in traits.values():
        # The member is the observed series without its gaps, so masking must make the two equal.
        np.testing.assert_array_equal(values[0], values[1])
    frame = record.rain.to_pandas().astype(float).asfreq("D")
    june, root = frame.loc["2002-06"], np.sqrt(frame.loc["2002-05-31":"2002-06-30"])
    variance = np.nanmean((root[1:] - root[1:].mean()) ** 2)
    gap, step = root["0"] - root["1"], root.diff()
    runs = [[len(list(g)) for k, g in itertools.groupby(june[site] == 0) if k] for site in june]
    expected = {
        Trait("amounts", "total"): np.sqrt(np.nanmean(june)),
        Trait("persistence", "amounts"): max(1 - np.nanmean(step**2) / (2 * variance), -1),
        Trait("dependence_near", "amounts"): max(1 - np.nanmean(gap[1:] ** 2) / (2 * variance), -1),
        Trait("extremes", "largest areal day"): np.sqrt(june.mean(axis=1).max()),
        Trait("spells", "longest dry spell"): np.sqrt(
            np.average([max(run) for run in runs], weights=june.count())
        ),
    }
    for trait, value in expected.items():
        assert traits[trait][0, 3, 0] == pytest.approx(value, abs=1e-4), trait
    largest = traits[Trait("extremes", "largest day", yearly=True, by_site=True)][0]
    np.testing.assert_allclose(largest, frame.groupby(frame.index.year).max(), rtol=1e-5)


def test_a_family_is_the_fair_crps_of_its_traits_over_their_spread():
    rng, days = np.random.default_rng(0), years(8, [6], "360_day")
    rain = draw(rng, 6, days, sites=1)
    traits = Months(record := record_of(rain[0], days)).traits(rain[1:])
    expected = [
        scoringrules.crps_ensemble(v[0, :, 0], v[1:, :, 0].T, estimator="fair", backend="numpy")
        / v[0].std(ddof=1)
        for trait, v in traits.items()
        if trait.family == "persistence"
    ]
    found = scores(rain[1:], record)
    assert found["realism_persistence"] == pytest.approx(np.mean(expected), rel=1e-5)
    assert found.pop("realism_score") == pytest.approx(np.mean(list(found.values())))


@pytest.mark.parametrize("family", WRONG)
def test_a_wrong_model_scores_worse_and_is_detected_by_its_fault(family):
    rng, days = np.random.default_rng(1), years(20)
    true, wrong = draw(rng, 21, days, sites=4), draw(rng, 20, days, sites=4, **WRONG[family])
    record = record_of(true[0], days, rng)
    good, bad = daily_scores(true[1:], record), daily_scores(wrong, record)
    gaps = {
        name: np.bincount(days.year - 2001, np.nan_to_num(bad[name] - good[name])) for name in bad
    }
    overall = scipy.stats.ttest_1samp(gaps.pop("realism_score"), 0, alternative="greater")
    assert overall.pvalue < 0.001
    expected = {"amounts": ("amounts", "extremes")}.get(family, family)
    assert (
        max(gaps, key=lambda name: gaps[name].sum()).removeprefix("realism_").startswith(expected)
    )
    found = detection_scores(wrong, record)
    assert found.pop("detection_auc") > 0.65
    assert max(found, key=found.get).removeprefix("detection_auc_").startswith(expected)


def test_the_score_is_fair_to_few_members_and_does_not_reward_a_narrow_ensemble():
    rng, days = np.random.default_rng(2), years(40)
    rain = draw(rng, 41, days)
    record = record_of(rain[0], days)
    many = scores(rain[1:], record)["realism_score"]
    # The CRPS of a normal variable under its own distribution is 1 / sqrt(pi) deviations.
    assert many == pytest.approx(np.pi**-0.5, abs=0.025)
    few = np.mean([scores(part, record)["realism_score"] for part in np.split(rain[1:], 10)])
    assert few == pytest.approx(many, abs=0.005)
    assert scores(rain[[1] * 10], record)["realism_score"] > 1.5 * many


def test_a_true_model_is_not_detected():
    rng, days = np.random.default_rng(3), years(30)
    rain = draw(rng, 16, days)
    found = [
        detection_scores(np.delete(rain, row, 0), record_of(rain[row], days, rng))["detection_auc"]
        for row in range(8)
    ]
    assert np.mean(found) == pytest.approx(0.5, abs=0.025)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", ["one site", "occurrence", "two years", "grid", "no overlap"])
def test_score_gives_the_families_that_the_record_can_show(case):
    rng, days = np.random.default_rng(4), years(2 if case == "two years" else 6, [12, 1, 2, 3])
    rain = draw(rng, 4, days, sites={"one site": 1, "grid": 120}.get(case, 2))
    rain = np.sign(rain) if case == "occurrence" else rain
    if case == "no overlap":
        rain[0, days.year < 2004, 0] = rain[0, days.year >= 2004, 1] = np.nan
    record = record_of(rain[0], days, occurrence_only=case == "occurrence")
    if case == "grid":
        coords = {"time": days.time, "lat": np.arange(10.0), "lon": np.arange(12.0)}
        record = rainlab.Record.from_array(xr.DataArray(rain[0].reshape(-1, 10, 12), coords))
    found = rainlab.score(labelled(rain[1:], record), record, metrics=["realism"])
    absent = {"occurrence": ["extremes"], "two years": ["variance"], "grid": []}.get(
        case, ["dependence_near", "dependence_far"]
    )
    assert [name.removeprefix("realism_") for name in SCORES if name not in found] == absent
    assert ("detection_auc" in found) == (case != "two years")
    assert "dry_spell_ratio" in found
    known = rainlab.create("metrics", "realism")
    assert found.keys() <= known.better.keys() | known.ideal.keys()


@pytest.mark.parametrize("located", [True, False])
def test_a_large_network_is_sampled_in_pairs_of_neighbours(located):
    rng, days = np.random.default_rng(5), years(1)
    twin = rng.permutation(300) // 2
    coords = {"time": days.time, "lat": ("site", twin / 10), "lon": ("site", twin % 2)}
    rain = draw(rng, 1, days, sites=150)[0][:, twin]
    array = xr.DataArray(rain, coords if located else {"time": days.time}, ("time", "site"))
    sites, neighbour = sites_and_neighbours(rainlab.Record.from_array(array))
    assert MOST_SITES / 2 < len(sites) <= MOST_SITES
    assert (twin[sites] == twin[sites[neighbour]]).all()
    assert (neighbour != np.arange(len(sites))).all()
