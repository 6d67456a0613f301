import itertools

import numpy as np
import pytest
import pyvinecopulib as pv
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.special import ndtr

from rainlab_dependence.families import FAMILIES
from rainlab_dependence.network import Mixture
from rainlab_dependence.next_tree import exact_scores, tabled_scores
from rainlab_dependence.pair import Pair
from rainlab_dependence.program import Program, Tables
from rainlab_dependence.trees import spanning_tree
from rainlab_dependence.vine import Vine
from tests.plugins.dependence.copulas import library_vine, mixed_scores, settings


def invert(vine, innovations):
    tables = Tables()
    program = Program.of(vine, tables)
    values = np.zeros((program.slots, innovations.shape[1]), np.float32)
    values[: vine.size] = innovations
    return program.run(values, tables.stacked())


def exact_transform(vine, scores):
    """The Rosenblatt transform and the log density, edge by edge."""
    values, log_density = list(scores), 0
    for pair, (x, y) in zip(vine.pairs, vine.inputs, strict=True):
        log_density = log_density + pair.log_density(values[x], values[y])
        values += pair.conditionals(values[x], values[y])
    return np.array(values)[vine.innovations], log_density


@given(
    sites=st.integers(2, 9),
    structure=st.sampled_from("rcd"),
    truncation=st.none() | st.integers(1, 4),
    gaussian_after=st.none() | st.integers(0, 3),
    seed=st.integers(0, 99),
)
def test_density_transform_and_sampler_equal_the_library(sites, seed, **choices):
    scores = mixed_scores(sites, 200, seed)
    vine = Vine.from_state(settings(**choices).fit(scores, 200).to_state())
    peer, uniforms = library_vine(vine), ndtr(scores.T)
    transformed, log_density = exact_transform(vine, scores)
    assert np.abs(vine.transform(scores) - transformed).mean() < 0.01
    np.testing.assert_allclose(log_density, np.log(peer.pdf(uniforms)), atol=1e-2)
    np.testing.assert_allclose(ndtr(transformed.T), peer.rosenblatt(uniforms), atol=1e-3)
    innovations = np.random.default_rng(seed).standard_normal((sites, 200))
    errors = np.abs(
        ndtr(invert(vine, innovations).T) - peer.inverse_rosenblatt(ndtr(innovations.T))
    )
    assert errors.mean() < 1e-3
    assert errors.max() < 0.02


@pytest.mark.parametrize("tau", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("family", FAMILIES)
def test_tables_are_accurate_in_the_tails_too(family, tau):
    pair = Pair(family, tau, 2.5 if family == "student" else 0.0)
    vine = Vine(2, np.array([0]), np.array([[0, 1]]), [pair])
    score, ordinary, size = np.random.default_rng(0).standard_normal((3, 4000))
    extreme = np.copysign(2.3 + 0.4 * np.abs(size), size)
    for known, tolerance in ((ordinary, 0.003), (extreme, 0.015)):
        drawn = invert(vine, np.array([score, known]))[0]
        assert np.abs(drawn - pair.inverse(score, known)).mean() < tolerance


def test_exact_method_finds_the_librarys_own_vine():
    scores = mixed_scores(6, 250)
    controls = pv.FitControlsVinecop(family_set=[getattr(pv.BicopFamily, n) for n in FAMILIES])
    peer = pv.Vinecop.from_data(ndtr(scores.T), controls=controls)
    exact = settings(method="mle").fit(scores, 250)
    assert exact_transform(exact, scores)[1].sum() == pytest.approx(peer.loglik(), abs=0.05)
    assert exact.parameter_count == peer.npars
    assert exact_transform(settings().fit(scores, 250), scores)[1].sum() > 0.97 * peer.loglik()


@pytest.mark.parametrize("structure", "rcd")
def test_a_vine_of_gaussian_pairs_is_the_sample_correlation(structure):
    scores = mixed_scores(12, 300)
    vine = settings(structure=structure, gaussian_after=0).fit(scores, 300)
    root = invert(vine, np.eye(12))
    np.testing.assert_allclose(root @ root.T, np.corrcoef(scores), atol=1e-5)


def test_structures_have_their_shapes():
    scores = mixed_scores(8, 200)
    star, path = (settings(structure=kind).fit(scores, 200) for kind in "cd")
    for tree in range(7):
        assert np.bincount(star.sites[star.trees == tree].ravel()).max() == 7 - tree
    assert np.bincount(path.sites[path.trees == 0].ravel()).max() == 2


def test_later_trees_are_gaussian_or_absent_as_asked():
    vine = settings(families=("frank",), gaussian_after=2, truncation=3).fit(
        mixed_scores(6, 99), 99
    )
    assert [pair.family for pair in vine.pairs] == ["frank"] * (5 + 4) + ["gaussian"] * 3


@pytest.mark.parametrize("seed", range(5))
def test_the_path_of_a_d_vine_is_nearly_the_best(seed):
    points = np.random.default_rng(seed).random((7, 2))
    strength = np.exp(-np.linalg.norm(points[:, None] - points, axis=2))
    np.fill_diagonal(strength, np.nan)
    paths = np.array(list(itertools.permutations(range(7))))
    best = strength[paths[:, :-1], paths[:, 1:]].sum(axis=1).max()
    assert strength[tuple(spanning_tree(strength, "d").T)].sum() > 0.97 * best


@given(st.integers(2, 30), st.floats(0, 1), st.integers(0, 99))
def test_the_strongest_tree_is_scipys(nodes, barred, seed):
    rng = np.random.default_rng(seed)
    allowed = np.triu(rng.random((nodes, nodes)) > barred, 1) | np.eye(nodes, k=1, dtype=bool)
    upper = allowed * (0.1 + 0.9 * rng.random((nodes, nodes)))
    strength = np.where(allowed | allowed.T, upper + upper.T, np.nan)
    expected = np.argwhere(minimum_spanning_tree(allowed * (2 - upper)).toarray())
    np.testing.assert_array_equal(spanning_tree(strength, "r"), expected)


@pytest.mark.parametrize("tau", [0.1, 0.7, 0.9])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_next_trees_scores_from_tables_are_near_the_exact_ones(family, tau):
    pairs = [
        Pair(family, tau, 2.5 * (family == "student"), *s) for s in ((1, 1), (-1, -1), (1, -1))
    ]
    score, second = np.random.default_rng(0).standard_normal((2, 3, 3000), np.float32)
    first = np.float32([p.inverse(*own) for p, *own in zip(pairs, score, second, strict=True)])
    errors = np.abs(tabled_scores(pairs, first, second) - exact_scores(pairs, first, second))
    assert errors.mean() < 0.01
    assert np.quantile(errors, 0.99) < 0.06


def test_the_cdfs_of_many_sites_are_near_those_of_each_alone():
    mixture = Mixture.fit(np.random.default_rng(0).exponential(size=600))
    loadings, values = np.linspace(-0.2, 0.97, 200), np.linspace(-7, 7, 99)
    alone = np.vstack([mixture.site_cdfs(own[None], values) for own in loadings])
    np.testing.assert_allclose(mixture.site_cdfs(loadings, values), alone, atol=1e-3)
