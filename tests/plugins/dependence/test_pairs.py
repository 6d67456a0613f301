import numpy as np
import pytest
import pyvinecopulib as pv
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from rainlab_dependence import likelihood
from rainlab_dependence.families import FAMILIES
from rainlab_dependence.pair import LARGEST_TAU, Pair
from rainlab_dependence.pair_selection import ExactSelection, GridSelection
from tests.plugins.dependence.copulas import library_pair

SIGNS = [(1, 1), (-1, 1), (-1, -1), (1, -1)]


def pair_of(family, tau, signs=(1, 1)):
    return Pair(family, tau, 4.0 if family == "student" else 0.0, *signs)


def draw(pair, days):
    return ndtri(library_pair(pair).sample(days, seeds=[1])).T[:, None]


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize("tau", [0.01, 0.4, 0.8])
@pytest.mark.parametrize("family", FAMILIES)
def test_formulas_equal_the_library(family, tau, signs):
    pair = pair_of(family, tau, signs)
    peer = library_pair(pair)
    u = peer.sample(200, seeds=[1])
    x, y = ndtri(u).T
    assert peer.tau == pytest.approx(pair.signed_tau, abs=1e-5)
    np.testing.assert_allclose(pair.log_density(x, y), np.log(peer.pdf(u)), atol=2e-4)
    first, second = ndtr(pair.conditionals(x, y))
    np.testing.assert_allclose(first, peer.hfunc2(u), atol=1e-4)
    np.testing.assert_allclose(second, peer.hfunc1(u), atol=1e-4)
    np.testing.assert_allclose(ndtr(pair.inverse(x, y)), peer.hinv2(u), atol=1e-4)


@given(st.sampled_from(list(FAMILIES)), st.floats(0.001, LARGEST_TAU), st.sampled_from(SIGNS))
def test_inverse_undoes_conditioning_far_into_the_tails(family, tau, signs):
    pair = pair_of(family, tau, signs)
    score, known = np.meshgrid(*[np.linspace(-4, 4, 17)] * 2)
    np.testing.assert_allclose(pair.given(pair.inverse(score, known), known), score, atol=2e-3)


@given(st.sampled_from(list(FAMILIES)), st.floats(1e-5, LARGEST_TAU))
def test_any_scores_give_finite_results(family, tau):
    pair, (x, y) = pair_of(family, tau), np.meshgrid(*[[-np.inf, -6, -1, 0, 6, np.inf]] * 2)
    with np.errstate(all="raise", under="ignore"):
        assert np.isfinite([pair.log_density(x, y), pair.given(x, y), pair.inverse(x, y)]).all()


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_grid_recovers_family_rotation_and_strength(family, signs):
    true = pair_of(family, 0.555, signs)
    (found,) = GridSelection(tuple(FAMILIES), "bic", 8000)(*draw(true, 8000))
    assert found.label == true.label
    assert found.signed_tau == pytest.approx(true.signed_tau, abs=0.025)
    assert found.df == true.df


@pytest.mark.parametrize("tau", [0.15, -0.5, 0.8])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_grid_comes_close_to_the_exact_maximum(family, tau):
    x, y = draw(pair_of(family, abs(tau), (1, int(np.sign(tau)))), 500)
    (grid,) = GridSelection((family,), "aic", 500)(x, y)
    (exact,) = ExactSelection((family,), "aic")(x, y)
    controls = pv.FitControlsBicop(family_set=[getattr(pv.BicopFamily, family)])
    best = pv.Bicop.from_data(ndtr(np.vstack([x, y]).T), controls=controls).loglik()
    assert exact.log_density(x, y).sum() == pytest.approx(best, abs=0.05)
    assert grid.log_density(x, y).sum() > best - 1


@pytest.mark.parametrize("family", FAMILIES)
def test_censored_likelihood_equals_the_librarys_discrete_one(family):
    pair = pair_of(family, 0.6, (-1, -1))
    u = library_pair(pair).sample(500, seeds=[1])
    bounds = np.random.default_rng(0).uniform(0.2, 0.8, u.shape)
    dry = u < bounds
    peer = library_pair(pair)
    peer.var_types = ["d", "d"]
    intervals = np.hstack([np.where(dry, bounds, u), np.where(dry, 0, u - 1e-5)])
    weights = likelihood.censored_weights(*ndtri(u).T, np.where(dry, ndtri(bounds), np.nan).T)
    symmetric = family not in ("clayton", "gumbel")
    row = likelihood.candidates(family).index(pair_of(family, 0.6) if symmetric else pair)
    tables = np.hstack([likelihood.log_densities(family)[row], likelihood.log_chances(family)[row]])
    # The library divides by the widths of the intervals.
    found = weights.ravel() @ tables - np.log(bounds[dry]).sum() / 500
    assert found == pytest.approx(np.log(peer.pdf(intervals)).mean(), abs=0.003)


def test_bic_asks_more_than_aic_of_a_second_parameter():
    rng = np.random.default_rng(0)
    score, y = rng.standard_normal((2, 60, 500))
    x = Pair("student", 0.4, 12.0).inverse(score, y)
    students = {
        criterion: sum(
            pair.family == "student"
            for pair in GridSelection(("gaussian", "student"), criterion, 500)(x, y)
        )
        for criterion in ("aic", "bic")
    }
    assert students["bic"] < students["aic"] - 10
