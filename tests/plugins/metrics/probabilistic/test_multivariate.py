import numpy as np
import pytest
import scoringrules

from rainlab import RainlabError, Record
from rainlab.numerics.pairs import distances_km
from rainlab_metrics.probabilistic.variogram import site_pairs
from tests.plugins.metrics.ensembles import calibrated, scored
from tests.records import record_of

METRICS = ["variogram_score", "energy_score", "areal_crps"]
ESTIMATORS = {"": "nrg", "_fair": "fair"}


def peer(rule, ensemble, observed, **options):
    return rule(observed, ensemble.swapaxes(1, 2), backend="numpy", **options).mean()


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_variogram_score_is_that_of_scoringrules_per_pair(order):
    ensemble, observed = calibrated(sites=6)
    scores = scored("variogram_score", ensemble, observed, order=order)
    for ending, estimator in ESTIMATORS.items():
        total = peer(scoringrules.vs_ensemble, ensemble, observed, p=order, estimator=estimator)
        assert scores[f"variogram_score{ending}"] == pytest.approx(total / (6 * 5), rel=1e-5)


def test_variogram_weights_fall_with_distance():
    ensemble, observed = calibrated(sites=3)
    lat, lon = np.array([0, 0.1, 2.0]), np.zeros(3)
    rain = record_of(observed).rain.assign_coords(lat=("site", lat), lon=("site", lon))
    weights = 1 / (distances_km(lat, lon) + np.diag([np.inf] * 3))
    expected = peer(scoringrules.vs_ensemble, ensemble, observed, w=np.tile(weights, (60, 1, 1)))
    scores = scored(
        "variogram_score", ensemble, Record.from_array(rain), weights="inverse_distance"
    )
    assert scores["variogram_score"] == pytest.approx(expected / weights.sum(), rel=1e-5)
    with pytest.raises(RainlabError, match="needs coordinates, and site s0"):
        scored("variogram_score", ensemble, observed, weights="inverse_distance")


@pytest.mark.parametrize(("sites", "partners"), [(33, 32), (34, 32), (100, 8)])
def test_each_site_has_as_many_distinct_partners(sites, partners):
    pairs = np.sort(site_pairs(sites, partners), axis=0)
    assert (pairs[0] < pairs[1]).all()
    assert np.unique(pairs, axis=1).shape == pairs.shape
    assert (np.bincount(pairs.ravel()) == partners).all()


def test_the_sample_of_pairs_stands_for_all_of_them():
    ensemble, observed = calibrated(sites=150)
    # Neighbours in the file are alike, as on a grid, so the first few pairs would not do.
    wetness = np.linspace(1, 9, 150)
    ensemble, observed = ensemble * wetness[:, None], observed * wetness
    exact = scored("variogram_score", ensemble, observed, partners="all")
    assert scored("variogram_score", ensemble, observed) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("members", [7, 300])
def test_energy_score_equals_scoringrules(members):
    ensemble, observed = calibrated(8, members=members)
    scores = scored("energy_score", ensemble, observed)
    for ending, estimator in ESTIMATORS.items():
        expected = peer(scoringrules.es_ensemble, ensemble, observed, estimator=estimator)
        assert scores[f"energy_score{ending}"] == pytest.approx(expected, rel=1e-6)


def test_areal_crps_equals_scoringrules_on_the_means():
    ensemble, observed = calibrated()
    scores = scored("areal_crps", ensemble, observed, ensemble)
    for ending, estimator in ESTIMATORS.items():
        expected = scoringrules.crps_ensemble(
            observed.mean(axis=1), ensemble.mean(axis=1), estimator=estimator, backend="numpy"
        )
        assert scores[f"areal_crps{ending}"] == pytest.approx(expected.mean())
    assert scores["areal_crpss"] == 0


@pytest.mark.parametrize("metric", METRICS)
def test_missing_sites_and_days_are_left_out(metric):
    ensemble, observed = calibrated()
    expected = scored(metric, ensemble[1:, 1:], observed[1:, 1:])
    observed[0], observed[:, 0] = np.nan, np.nan
    assert scored(metric, ensemble, observed) == pytest.approx(expected)


@pytest.mark.parametrize("metric", METRICS)
def test_the_right_dependence_beats_the_same_margins_without_it(metric):
    ensemble, observed = calibrated(1500, shared=0.9)
    shuffled = np.random.default_rng(0).permuted(ensemble, axis=-1)
    right, wrong = (scored(metric, e, observed)[f"{metric}_fair"] for e in (ensemble, shuffled))
    assert wrong > 1.03 * right


@pytest.mark.parametrize("metric", METRICS)
def test_fair_scores_do_not_favour_a_large_ensemble(metric):
    ensemble, observed = calibrated(3000, members=50)
    few, many = scored(metric, ensemble[..., :5], observed), scored(metric, ensemble, observed)
    assert few[f"{metric}_fair"] == pytest.approx(many[f"{metric}_fair"], rel=0.04)
    assert few[metric] > 1.12 * many[metric]


@pytest.mark.parametrize("metric", METRICS)
def test_a_perfect_single_member_scores_zero(metric):
    _, observed = calibrated()
    scores = scored(metric, observed[..., None], observed)
    assert scores == pytest.approx({metric: 0, f"{metric}_fair": 0}, abs=1e-9)
