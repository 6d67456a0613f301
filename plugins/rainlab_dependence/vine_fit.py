"""Growing a vine tree by tree, each as strong as it can be (the method of Dissmann)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from rainlab_dependence.families import FamilyName
from rainlab_dependence.next_tree import exact_scores, gaussian_scores, tabled_scores
from rainlab_dependence.pair import Pair
from rainlab_dependence.pair_selection import Criterion, ExactSelection, GridSelection, correlation
from rainlab_dependence.trees import Structure, spanning_tree
from rainlab_dependence.vine import Vine

Method = Literal["fast", "mle"]


@dataclass(frozen=True, kw_only=True)
class VineSettings:
    families: tuple[FamilyName, ...]
    criterion: Criterion
    structure: Structure
    method: Method
    truncation: int | None
    gaussian_after: int | None

    def fit(self, scores: np.ndarray, days: int, ceilings: np.ndarray | None = None) -> Vine:
        """`scores` is (site, row), of at least two sites, and its rows stand for `days` days.

        `ceilings` bound the scores that were drawn for dry days, and are NaN for the others.
        """
        size = len(scores)
        scores = scores.astype(float) if self.method == "mle" else scores
        select = (
            ExactSelection(self.families, self.criterion)
            if self.method == "mle"
            else GridSelection(self.families, self.criterion, days)
        )
        # Each row of `scores` is a value that a node of the next tree offers. Two nodes may be
        # joined through values that are conditional on the same sites: those of the same group.
        values, nodes, groups = np.arange(size), np.arange(size), np.zeros(size, int)
        pairs: list[Pair] = []
        trees, inputs = [], []
        for tree in range(min(size - 1, self.truncation or size)):
            linear = self.gaussian_after is not None and tree >= self.gaussian_after
            if linear and tree == self.gaussian_after:
                scores = _same_products(scores)
            rows = self._edges(scores, nodes, groups, self.method == "mle" and not linear)
            first, second = scores[rows.T]
            if linear:
                fitted, scores = _gaussian_tree(first, second)
            else:
                bounds = None if tree or ceilings is None else ceilings[rows.T]
                fitted = select(first, second, bounds)
                hand_on = exact_scores if self.method == "mle" else tabled_scores
                scores = hand_on(fitted, first, second)
            scores = scores.reshape(rows.size, -1)
            trees += [tree] * len(rows)
            inputs.append(values[rows])
            values = size + 2 * len(pairs) + np.arange(rows.size)
            groups, nodes = nodes[rows[:, ::-1]].ravel(), np.arange(rows.size) // 2
            pairs += fitted
        return Vine(size, np.array(trees, np.int32), np.concatenate(inputs, dtype=np.int32), pairs)

    def _edges(
        self, scores: np.ndarray, nodes: np.ndarray, groups: np.ndarray, by_tau: bool
    ) -> np.ndarray:
        """(edge, 2): the rows of `scores` that the next tree joins."""
        first, second = (groups[:, None] == groups).nonzero()
        first, second = first[first < second], second[first < second]
        if by_tau:
            import pyvinecopulib as pv

            both = zip(first, second, strict=True)
            weights = np.array([pv.utils.wdm(scores[a], scores[b], "kendall") for a, b in both])
        elif len(first) < 2 * len(scores):
            weights = correlation(scores[first], scores[second])
        else:
            products = scores @ scores.T
            norms = np.sqrt(products.diagonal(), dtype=float) + 1e-15
            weights = products[first, second] / (norms[first] * norms[second])
        weights = np.fmax(np.abs(weights), 0)
        count = nodes[-1] + 1
        strength, row = np.full((count, count), np.nan), np.zeros((count, count), int)
        for own, other in ((first, second), (second, first)):
            strength[nodes[own], nodes[other]] = weights
            row[nodes[own], nodes[other]] = own
        ends = spanning_tree(strength, self.structure)
        return row[ends, ends[:, ::-1]]


def rank_scores(values: np.ndarray) -> np.ndarray:
    """Each row's normal scores by rank, which keeps errors of the marginals out of the copula."""
    count = values.shape[1]
    normal = scipy.special.ndtri(np.arange(1, count + 1) / (count + 1)).astype(values.dtype)
    scores = np.empty_like(values)
    for own, order in zip(scores, values.argsort(axis=1), strict=True):
        own[order] = normal
    return scores


def rank_bounds(bounds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where `bounds` fall among the rank scores of `values`, row by row. NaN stays NaN."""
    count = values.shape[1]
    normal = scipy.special.ndtri((np.arange(count + 1) + 0.5) / (count + 1)).astype(values.dtype)
    ranked = np.full_like(bounds, np.nan)
    for result, own, row in zip(ranked, bounds, np.sort(values), strict=True):
        # Searching in order is several times faster.
        known = np.flatnonzero(~np.isnan(own))
        known = known[own[known].argsort()]
        result[known] = normal[row.searchsorted(own[known])]
    return ranked


def _same_products(scores: np.ndarray) -> np.ndarray:
    """A few columns whose rows have the same inner products, which is all that Gaussians need."""
    scores = scores.astype(float)
    variances, vectors = np.linalg.eigh(scores @ scores.T)
    return vectors * np.sqrt(np.maximum(variances, 0))


def _gaussian_tree(first: np.ndarray, second: np.ndarray) -> tuple[list[Pair], np.ndarray]:
    slopes = correlation(first, second)
    taus = (np.arcsin(slopes) * 2 / np.pi).tolist()
    return [Pair("gaussian", tau) for tau in taus], gaussian_scores(slopes, first, second)
