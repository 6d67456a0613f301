"""CRPS, point errors and intervals."""

import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st

from tests.plugins.metrics.ensembles import calibrated, scored


def test_crps_of_a_case_worked_on_paper():
    # The mean error is (1 + 1 + 3) / 3, and the three distinct pairs are 2, 2 and 4 apart.
    scores = scored("crps", [[[0, 2, 4]]], [[1]])
    assert scores == pytest.approx({"crps": 5 / 3 - 16 / 18, "crps_fair": 5 / 3 - 16 / 12})


@given(st.integers(2, 30), st.integers(0, 1000))
def test_crps_equals_scoringrules_on_the_observed_cases(members, seed):
    ensemble, observed = calibrated(12, 3, members, seed)
    observed[2], observed[5, 1] = np.nan, np.nan
    seen = ~np.isnan(observed)
    scores = scored("crps", ensemble, observed)
    for name, estimator in (("crps", "nrg"), ("crps_fair", "fair")):
        expected = scoringrules.crps_ensemble(
            observed[seen], ensemble[seen], estimator=estimator, backend="numpy"
        )
        assert scores[name] == pytest.approx(expected.mean(), abs=1e-6)


def test_crps_of_one_member_is_the_absolute_error():
    ensemble, observed = calibrated(members=1)
    error = np.abs(ensemble[..., 0] - observed).mean()
    assert scored("crps", ensemble, observed) == pytest.approx({"crps": error, "crps_fair": error})


def test_only_the_fair_crps_is_the_same_at_10_and_100_members():
    ensemble, observed = calibrated(4000, 5, 100)
    few, many = scored("crps", ensemble[..., :10], observed), scored("crps", ensemble, observed)
    assert few["crps_fair"] == pytest.approx(many["crps_fair"], rel=0.015)
    assert few["crps"] > 1.07 * many["crps"]


def test_skill_is_a_ratio_of_mean_fair_scores():
    ensemble, observed = calibrated()
    own, theirs = (scored("crps", e, observed)["crps_fair"] for e in (ensemble, ensemble[::-1]))
    assert scored("crps", ensemble, observed, ensemble[::-1])["crpss"] == pytest.approx(
        1 - own / theirs
    )


def test_no_skill_is_reported_against_a_perfect_reference():
    dry = np.zeros((3, 1, 4))
    assert "crpss" not in scored("crps", dry + 1, dry[..., 0], dry)


def test_point_errors_are_those_of_the_ensemble_mean():
    # The means are 2, 1 and 9, so the errors are +1 and -3, and the last day is missing.
    scores = scored("errors", [[[0, 4]], [[1, 1]], [[9, 9]]], [1, 4, np.nan])
    assert scores == pytest.approx({"mae": 2, "rmse": 5**0.5, "bias": -1})


def test_interval_of_cases_worked_on_paper():
    # Members 0 to 100 give the interval 5 to 95. Its end is inside, and 104 is 0.1 widths out.
    members = np.tile(np.arange(101), (4, 1, 1))
    scores = scored("interval", members, [5, 50, 104, 0.5])
    assert scores == pytest.approx({"coverage_90": 0.5, "width_90": 90, "aad_90": (0.1 + 0.05) / 4})


def test_interval_ends_are_numpys_quantiles():
    ensemble, observed = calibrated(members=17)
    low, high = np.quantile(ensemble, [0.25, 0.75], axis=-1)
    scores = scored("interval", ensemble, observed, percent=[50, 80])
    assert scores["width_50"] == pytest.approx((high - low).mean(), rel=1e-6)
    assert scores["coverage_50"] == pytest.approx(((low <= observed) & (observed <= high)).mean())
    assert scores["width_80"] > scores["width_50"]


def test_a_miss_by_an_interval_of_no_width_counts_in_coverage_but_not_in_aad():
    scores = scored("interval", np.zeros((2, 1, 10)), [0, 3])
    assert scores == {"coverage_90": 0.5, "width_90": 0, "aad_90": 0}


def test_an_interval_that_holds_no_wet_amount_has_no_aad_either():
    # One member in 20 is wet, so the interval ends at 0.005 mm, and 3 mm is 599 widths out.
    members = np.tile([0] * 19 + [0.1], (2, 1, 1))
    assert scored("interval", members, [0, 3])["aad_90"] == 0


@pytest.mark.parametrize("members", [1, 2, 25])
def test_crps_equals_properscorings(members):
    import properscoring

    from rainlab_metrics.crps import crps_and_fair

    rain = np.random.default_rng(0).gamma(0.3, 9, (40, 3, members + 1)).round()
    ordered, observed = np.sort(rain[..., 1:]), rain[..., 0]
    observed[0] = np.nan
    expected = properscoring.crps_ensemble(observed, ordered)
    np.testing.assert_allclose(crps_and_fair(ordered, observed)[0], expected, atol=1e-12)
