from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from statsmodels.stats.diagnostic import acorr_ljungbox

from rainlab.report import Figure, Table
from rainlab_dependence.diagnostics.edges import (
    distance_from_independence,
    goodness_of_fit,
    stability,
)
from rainlab_dependence.diagnostics.pairwise import chosen_pairs, pair_statistics
from rainlab_dependence.diagnostics.rivals import compare, vuong
from rainlab_dependence.diagnostics.rosenblatt import energy_test, site_tests
from rainlab_dependence.pair import Pair
from rainlab_dependence.pair_selection import GridSelection
from tests.plugins.dependence.copulas import (
    censor,
    fitted,
    gaussian_uniforms,
    inputs,
    library_pair,
    mixed_scores,
    settings,
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_site_tests_equal_scipy_and_statsmodels(rng):
    scores = rng.standard_normal((5, 400))
    found = site_tests(scores, np.arange(400))
    uniformity = stats.kstest(scores, "norm", axis=1).pvalue
    np.testing.assert_allclose(found["Kolmogorov-Smirnov"], uniformity, atol=0.01)
    serial = [acorr_ljungbox(site, [5])["lb_pvalue"].item() for site in scores]
    np.testing.assert_allclose(found["Ljung-Box"], serial)


def test_site_tests_keep_their_level_with_gaps_and_see_faults(rng):
    days, scores = np.flatnonzero(rng.random(1000) < 0.4), rng.standard_normal((300, 1001))
    rejected = (site_tests(scores[:, days], days) < 0.05).mean()
    assert ((rejected > 0.015) & (rejected < 0.09)).all()
    persistent = (scores[:20, 1:] + scores[:20, :-1]) / np.sqrt(2)
    assert (site_tests(persistent[:, days], days)[["runs", "Ljung-Box"]].median() < 0.01).all()
    narrow = site_tests(0.6 * scores[:20, days], days)
    assert (narrow[["Kolmogorov-Smirnov", "Cramér-von Mises"]].max() < 0.01).all()


def test_days_that_are_never_close_have_no_serial_test(rng):
    found = site_tests(rng.standard_normal((2, 50)), 10 * np.arange(50))
    assert found[["runs", "Ljung-Box"]].isna().all(axis=None)


def test_the_energy_test_sees_dependence_only_where_there_is_some(rng):
    assert energy_test(ndtri(gaussian_uniforms(300, 6)).T, rng) < 0.02
    null = [energy_test(rng.standard_normal((6, 60)), rng) for _ in range(40)]
    assert stats.kstest(null, "uniform").pvalue > 0.01


def test_the_cramer_von_mises_distance_equals_its_integral(rng):
    x, y = rng.standard_normal((2, 12))
    grid = (np.arange(1000) + 0.5) / 1000
    empirical = (ndtr(x) <= grid[:, None]) @ (ndtr(y)[:, None] <= grid).astype(float) / 12
    integral = 12 * np.mean((empirical - np.outer(grid, grid)) ** 2)
    assert distance_from_independence(x, y) == pytest.approx(integral, rel=0.01)


def test_the_bootstrap_rejects_the_wrong_family_and_not_the_right_one(rng):
    true = Pair("clayton", 0.5)
    samples = [ndtri(library_pair(true).sample(200, seeds=[seed])).T for seed in range(8)]
    assert 0.25 < np.mean([goodness_of_fit(true, x, y, rng) for x, y in samples]) < 0.75
    assert goodness_of_fit(Pair("gaussian", 0.5), *samples[0], rng) <= 0.05


def test_a_tau_that_follows_the_condition_is_seen(rng):
    select = GridSelection(("gaussian",), "aic", 600)
    noise, y, condition = rng.standard_normal((3, 600))
    thirds, p_value = stability(noise + y * condition, y, condition, select)
    assert p_value < 1e-6
    assert thirds[0].signed_tau < -0.3 < 0.3 < thirds[2].signed_tau
    null = [stability(a + b, b, c, select)[1] for a, b, c in rng.standard_normal((60, 3, 240))]
    assert stats.kstest(null, "uniform").pvalue > 0.01


def test_vuong_is_a_paired_test_of_log_densities(rng):
    first, second = rng.standard_normal((2, 500))
    assert vuong(first, second)[0] == pytest.approx(stats.ttest_rel(first, second).statistic)
    assert np.isnan(vuong(first, first)).all()


def test_rivals_that_lack_real_structure_lose():
    table = compare(settings(), [mixed_scores(6, 600)]).set_index("vine")
    assert list(table.index[:4]) == ["as configured", "Gaussian pairs only", "C-vine", "D-vine"]
    assert (table.loc[["Gaussian pairs only", "truncated after tree 1"], "Vuong"] > 2).all()
    assert table.loc["truncated after tree 1", "parameters"] <= 2 * 5


def test_pair_statistics_of_known_copulas(rng):
    x, y = rng.standard_normal((2, 4000))
    same, apart = pair_statistics(np.array([x, x, y]), np.array([[0, 1], [0, 2]])).to_numpy()
    np.testing.assert_allclose(same, [1, 1, 0])
    np.testing.assert_allclose(apart, [0, 0.05, 8 / 15], atol=0.03)


def test_a_small_network_has_each_pair_once(rng):
    pairs = chosen_pairs(np.array([0, 0, 1, 2, 2, 2]), rng)
    assert sorted(map(tuple, pairs)) == list(zip(*np.triu_indices(6, 1), strict=True))


def reported(name, days=150, sites=6, zones=(0, 0, 0, 1, 1, 2), **options):
    intervals = censor(gaussian_uniforms(days, sites), 0.3)
    evidence = SimpleNamespace(
        inputs=inputs(*intervals, zones), rng=lambda purpose: np.random.default_rng(0)
    )
    sections = fitted(name, *intervals, zones, **options).report(evidence)
    items = [item for section in sections for item in section.items]
    assert len(sections) == sum(isinstance(i, Figure) for i in items) // 2
    return {item.name: item.frame for item in items if isinstance(item, Table)}


def test_slow_checks_run_only_on_request():
    quick = {"dependence_pairs", "rosenblatt_tests", "vine_families"}
    assert reported("rvine", diagnostics="none") == reported("rvine", days=10) == {}
    assert reported("rvine").keys() == quick
    assert reported("gaussian", diagnostics="full").keys() == quick - {"vine_families"}
    full = reported("rvine", diagnostics="full")
    assert full.keys() - quick == {"vine_goodness_of_fit", "vine_rivals", "vine_simplifying"}
    assert len(full["vine_goodness_of_fit"]) == 3
    assert sorted(full["vine_simplifying"].iloc[0][["site", "other site", "given"]]) == [0, 1, 2]
    assert (full["rosenblatt_tests"]["energy p-value"] > 0.05).all()


def test_the_report_shows_what_independent_zones_miss():
    table = reported("rvine", days=600, couple_zones=False)["dependence_pairs"]
    within, across = table["mean absolute difference"][:2]
    assert within < 0.05 < 0.2 < across
