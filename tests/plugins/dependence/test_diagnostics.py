from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri
from statsmodels.duration.survfunc import SurvfuncRight

from rainlab.report import Figure, Table
from rainlab_dependence.diagnostics.censored_pair import censored_ranks, likely_ceilings
from rainlab_dependence.diagnostics.edges import goodness_of_fit, stability
from rainlab_dependence.diagnostics.pairwise import binned_tau, chosen_pairs, pair_statistics
from rainlab_dependence.diagnostics.rivals import compare, pair_log_score, rain_classes
from rainlab_dependence.diagnostics.serial import site_tests
from rainlab_dependence.pair import Pair
from tests.plugins.dependence.copulas import (
    censor,
    fitted,
    gaussian_uniforms,
    inputs,
    library_pair,
    mixed_scores,
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_site_tests_keep_their_level_with_gaps_and_see_faults(rng):
    days, scores = np.flatnonzero(rng.random(1000) < 0.4), rng.standard_normal((300, 1001))
    rejected = (site_tests(scores[:, days], days) < 0.05).mean()
    assert ((rejected > 0.015) & (rejected < 0.09)).all()
    persistent = (scores[:20, 1:] + scores[:20, :-1]) / np.sqrt(2)
    assert (site_tests(persistent[:, days], days)[["runs", "Ljung-Box"]].median() < 0.01).all()


def test_days_that_are_never_close_have_no_serial_test(rng):
    found = site_tests(rng.standard_normal((2, 50)), 10 * np.arange(50))
    assert found[["runs", "Ljung-Box"]].isna().all(axis=None)


def mostly_dry(scores):
    ceiling = ndtri(0.6)
    return np.maximum(scores, ceiling), scores < ceiling


def test_censored_ranks_are_those_of_kaplan_and_meier(rng):
    scores, ceilings = rng.standard_normal((2, 200))
    tops, dry = np.maximum(scores, ceilings), scores < ceilings
    curve = SurvfuncRight(-tops, ~dry)
    below = np.r_[1, curve.surv_prob]
    found = ndtr(censored_ranks(tops, dry))[~dry]
    np.testing.assert_allclose(np.sort(found)[::-1], (below[:-1] + below[1:]) / 2)


def test_the_ceilings_drawn_for_wet_days_have_the_true_distribution(rng):
    scores, ceilings = rng.standard_normal(5000), ndtri(rng.uniform(0.2, 0.9, 5000))
    tops, dry = np.maximum(scores, ceilings), scores < ceilings
    found = likely_ceilings(tops, dry, rng.random(5000))
    assert stats.ks_2samp(found, ceilings).pvalue > 0.01
    np.testing.assert_array_equal(scores < found, dry)


def edge_p_values(true, family, count, rng):
    samples = (ndtri(library_pair(true).sample(1000, seeds=[seed])).T for seed in range(count))
    return np.array([goodness_of_fit((family,), *mostly_dry(s), rng)[1] for s in samples])


def test_the_edge_test_rejects_the_wrong_family_and_not_the_right_one_on_censored_days(rng):
    assert 0.25 < edge_p_values(Pair("clayton", 0.5), "clayton", 8, rng).mean() < 0.75
    assert np.median(edge_p_values(Pair("gumbel", 0.5), "gaussian", 5, rng)) <= 0.05


@pytest.mark.slow
def test_the_edge_test_holds_its_level_on_censored_days(rng):
    assert 0.02 <= (edge_p_values(Pair("clayton", 0.5), "clayton", 150, rng) <= 0.05).mean() <= 0.08


def test_a_tau_that_follows_the_condition_is_seen_on_censored_days(rng):
    parent = Pair("gumbel", 0.5)

    def tested(slope):
        hub, a, b = rng.standard_normal((3, 1500))
        angle = 0.3 + slope * (ndtr(hub) - 0.8)
        b = np.sin(angle) * a + np.cos(angle) * b
        scores = np.array([parent.inverse(a, hub), parent.inverse(b, hub), hub])
        return stability(Pair("gaussian", 0.2), [parent, parent], *mostly_dry(scores))

    taus, p_value = tested(3)
    assert p_value < 1e-4
    np.testing.assert_allclose(taus, 2 / np.pi * np.array([-0.1, 0.3, 0.7]), atol=0.12)
    assert stats.kstest([tested(0)[1] for _ in range(100)], "uniform").pvalue > 0.01


def test_the_pair_score_is_the_censored_log_likelihood(rng):
    pair = library_pair(Pair("frank", 0.3))
    innovations, known = rng.standard_normal((2, 200_000))
    classes = rain_classes(ndtr([Pair("frank", 0.3).inverse(innovations, known), known]).T)
    days = np.array([[0.1, 0.2], [0.3, 0.75], [0.65, 0.75], [0.9, 0.9]])
    missing = np.arange(8).reshape(4, 2) == 7
    found = pair_log_score(classes, *censor(days, 0.6, missing), np.array([[0, 1]]))
    both_dry = pair.cdf(np.array([[0.6, 0.6]])) / 0.36
    one_dry = pair.hfunc2(np.array([[0.6, 0.75]])) / 0.6
    expected = np.log(np.r_[both_dry, one_dry, pair.pdf(days[2:3]), 1])
    np.testing.assert_allclose(found, expected, atol=0.04)


def test_rivals_are_fitted_on_other_days_and_lose_if_they_lack_real_structure(rng):
    intervals = censor(ndtr(mixed_scores(5, 1600)).T, 0.3)
    rivals = fitted("rvine", *intervals, structure="c")._rivals()
    table = compare(rivals, inputs(*intervals), np.arange(1600), rng).set_index("vine")
    assert list(table.index[:4]) == ["as configured", "Gaussian pairs only", "R-vine", "D-vine"]
    assert (table.loc[["Gaussian pairs only", "truncated after tree 1"], "p-value"] < 0.01).all()
    # A model that had seen the second half would know that its sites are independent there.
    shuffled = [bound.copy() for bound in intervals]
    order = rng.permuted(np.arange(800, 1600)[:, None].repeat(5, 1), axis=0)
    for bound in shuffled:
        bound[800:] = np.take_along_axis(bound, order, 0)
    own = {"own": rivals["as configured"]}
    assert compare(own, inputs(*shuffled), np.arange(1600), rng)["held-out score"][0] < -0.05


def test_pair_statistics_of_known_copulas(rng):
    x, y = rng.standard_normal((2, 4000))
    same, apart = pair_statistics(np.array([x, x, y]), np.array([[0, 1], [0, 2]])).to_numpy()
    np.testing.assert_allclose(same, [1, 1, 0])
    np.testing.assert_allclose(apart, [0, 0.05, 8 / 15], atol=0.03)


def test_a_small_network_has_each_pair_once(rng):
    pairs = chosen_pairs(np.array([0, 0, 1, 2, 2, 2]), rng)
    assert sorted(map(tuple, pairs)) == list(zip(*np.triu_indices(6, 1), strict=True))


def reported(name, days=150, sites=6, zones=(0, 0, 0, 1, 1, 2), amounts=True, **options):
    intervals = censor(gaussian_uniforms(days, sites), 0.3)
    if not amounts:
        intervals = np.where(intervals[0] > 0, 0.3, 0), np.where(intervals[0] > 0, 1, 0.3)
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
    assert reported("rvine", amounts=False, diagnostics="full").keys() - quick == {"vine_rivals"}


def test_the_report_shows_what_independent_zones_miss():
    table = reported("rvine", days=600, couple_zones=False)["dependence_pairs"]
    within, across = table["mean absolute difference"][:2]
    assert within < 0.05 < 0.2 < across


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.6, 0.99])
def test_the_binned_tau_is_near_scipys(correlation):
    x, y = np.random.default_rng(0).standard_normal((2, 1500))
    u, v = stats.norm.cdf([x, correlation * x + (1 - correlation**2) ** 0.5 * y])
    assert binned_tau(u, v) == pytest.approx(stats.kendalltau(u, v).statistic, abs=0.01)
