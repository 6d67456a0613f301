"""Events, tails and the PIT."""

import numpy as np
import pytest
import scoringrules
from sklearn.metrics import roc_auc_score

import rainlab
from tests.plugins.metrics.ensembles import calibrated, scored
from tests.records import record_of


@pytest.mark.parametrize(("label", "threshold"), [("wet", 0.1), ("10mm", 10)])
def test_brier_scores_equal_the_scores_package(label, threshold):
    import xarray as xr
    from scores.probability import brier_score_for_ensemble

    ensemble, observed = calibrated(300)
    ours = scored("events", ensemble, observed, ensemble[::-1])

    def theirs(members, fair):
        members = xr.DataArray(members, dims=("time", "site", "member"))
        truth = xr.DataArray(observed, dims=("time", "site"))
        return brier_score_for_ensemble(
            members, truth, "member", threshold, fair_correction=fair
        ).item()

    assert ours[f"brier_{label}"] == pytest.approx(theirs(ensemble, False))
    assert ours[f"brier_fair_{label}"] == pytest.approx(theirs(ensemble, True))
    skill = 1 - theirs(ensemble, True) / theirs(ensemble[::-1], True)
    assert ours[f"brier_skill_{label}"] == pytest.approx(skill)


@pytest.mark.parametrize(("members", "tolerance"), [(10, 1e-9), (200, 0.004)])
def test_roc_auc_equals_scikit_learn_up_to_the_classes_of_chance(members, tolerance):
    ensemble, observed = calibrated(1000, members=members)
    scores = scored("events", ensemble, observed)
    for label, threshold in (("wet", 0.1), ("10mm", 10), ("25mm", 25)):
        chance = (ensemble >= threshold).mean(axis=-1)
        expected = roc_auc_score((observed >= threshold).ravel(), chance.ravel())
        assert scores[f"roc_auc_{label}"] == pytest.approx(expected, abs=tolerance)


def test_reliability_of_a_case_worked_on_paper():
    # A chance of 1/2 comes true on one day of four, and a chance of 0 on neither of two.
    scores = scored("events", [[[0, 5]]] * 4 + [[[0, 0]]] * 2, [3, 0, 0, 0, 0, 0])
    assert scores["reliability_wet"] == pytest.approx(4 / 6 * (1 / 2 - 1 / 4) ** 2)


def test_an_event_that_never_happens_has_no_auc_and_no_skill():
    dry = np.zeros((5, 2, 4))
    scores = scored("events", dry, dry[..., 0], dry)
    assert scores["brier_wet"] == scores["reliability_25mm"] == 0
    assert not [name for name in scores if name.startswith(("roc_auc", "brier_skill"))]


def test_a_record_of_wet_and_dry_days_has_only_the_wet_event():
    ensemble, observed = calibrated()
    scores = scored("events", ensemble > 0, record_of(observed, occurrence_only=True))
    amounts = scored("events", ensemble, observed)
    assert scores == {name: value for name, value in amounts.items() if name.endswith("_wet")}


def test_pinball_loss_equals_scoringrules():
    ensemble, observed = calibrated()
    scores = scored("pinball", ensemble, observed, percent=[50, 99.5])
    for name, level in (("pinball_50", 0.5), ("pinball_99.5", 0.995)):
        quantile = np.quantile(ensemble, level, axis=-1)
        expected = scoringrules.quantile_score(observed, quantile, level, backend="numpy")
        assert scores[name] == pytest.approx(expected.mean(), rel=1e-5)


def test_threshold_weighted_crps_equals_scoringrules():
    ensemble, observed = calibrated()
    scores = scored("twcrps", ensemble, observed, thresholds=[0, 7.5])
    for name, estimator in (("twcrps_7.5mm", "nrg"), ("twcrps_fair_7.5mm", "fair")):
        expected = scoringrules.twcrps_ensemble(
            observed, ensemble, a=7.5, estimator=estimator, backend="numpy"
        )
        assert scores[name] == pytest.approx(expected.mean())
    assert scores["twcrps_0mm"] == pytest.approx(scored("crps", ensemble, observed)["crps"])


@pytest.mark.parametrize("members", [1, 7, 40])
@pytest.mark.parametrize("wetness", [0, 1])
def test_pit_of_a_calibrated_model_is_flat_even_if_it_never_rains(members, wetness):
    ensemble, observed = calibrated(4000, members=members, shared=0)
    scores = scored("pit", wetness * ensemble, wetness * observed)
    assert scores["pit_distance"] < 0.012
    assert scores["pit_mean"] == pytest.approx(1 / 2, abs=0.01)
    assert scores["pit_variance"] == pytest.approx(1 / 12, abs=0.002)


def test_pit_shows_a_model_that_is_too_dry():
    scores = scored("pit", np.zeros((50, 2, 19)), np.ones((50, 2)))
    assert scores["pit_mean"] > 19 / 20
    assert scores["pit_distance"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("metric", "options"),
    [("events", {"thresholds": [2.5]}), ("twcrps", {"thresholds": [5]}), ("pinball", {})],
)
def test_every_score_says_which_way_is_better(metric, options):
    ensemble, observed = calibrated()
    scores = scored(metric, ensemble, observed, ensemble[::-1], **options)
    assert set(rainlab.create("metrics", metric, **options).better) == set(scores)
