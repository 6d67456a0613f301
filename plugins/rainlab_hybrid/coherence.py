"""How closely the sites move together, through the year.

A state has one copula. Each day's normal scores from it are split into the network's mean, what a
site shares with its nearest neighbours beyond that, and the site's own rest. The first two are
stretched by gains that follow the season, and the sum is scaled back to a variance of one. The
gains are part of the `tuning`.
"""

from typing import NamedTuple

import numpy as np
import scipy

from rainlab import DependenceModel
from rainlab.numerics import parallel_map
from rainlab_hybrid.lags import Lags

LARGEST_SCORE = 7.0
_NEIGHBOURS, _OWN_WEIGHT = 3, 0.25
# Values sampled, over all states, and the bounds on the rows of one state.
_VALUES, _LEAST_ROWS, _MOST_COPIES = 400_000, 1000, 4
# In standard errors: a correlation below this is taken for independence.
_SIGNIFICANT = 5.0


class Coherence(NamedTuple):
    #: (site,): the part of the network that each site is tied to.
    parts: np.ndarray
    #: (site, rank): a site and its neighbours, and their weights.
    neighbours: np.ndarray
    weights: np.ndarray
    #: (state, 5, site). With z a site's score, m its part's mean and n its neighbours' mean, the
    #: means of z m, z n, m m, m n and n n.
    moments: np.ndarray

    @classmethod
    def separate(cls, states: int, sites: int) -> "Coherence":
        own, moments = np.arange(sites), np.ones((states, 5, sites), np.float32)
        return cls(own, own.reshape(-1, 1), np.ones((sites, 1), np.float32), moments)

    def means(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(day, site) twice: the means over each site's part, and over its neighbours."""
        members = np.eye(self.parts.max() + 1, dtype=np.float32)[self.parts]
        part = (scores @ (members / members.sum(axis=0)))[:, self.parts]
        ranks = zip(self.neighbours.T, self.weights.T, strict=True)
        return part, np.sum([scores[:, sites] * weight for sites, weight in ranks], axis=0)


def normal_scores(copula: DependenceModel, size: int, rng: np.random.Generator) -> np.ndarray:
    """(row, site)."""
    scores = copula.sample_scores(size, rng).transpose("time", "site").values
    return scores.astype(np.float32, order="C")


def sample_scores(
    copulas: list[DependenceModel], states: np.ndarray, sites: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """(row, site) from each state's copula, with each column made exactly normal by its ranks."""
    streams = rng.spawn(len(copulas))

    def sample(state: int) -> np.ndarray:
        share = np.mean(states == state)
        size = max(_LEAST_ROWS, int(share * min(_VALUES / sites, _MOST_COPIES * len(states))))
        scores = np.ascontiguousarray(normal_scores(copulas[state], size, streams[state]).T)
        exact = scipy.special.ndtri((np.arange(size) + 0.5) / size)
        np.put_along_axis(scores, np.argsort(scores, axis=1), exact / exact.std(), axis=1)
        return np.ascontiguousarray(scores.T)

    return parallel_map(sample, range(len(copulas)))


def fit_coherence(samples: list[np.ndarray], zones: np.ndarray, lags: Lags) -> Coherence:
    """From each state's sample. Sites that the copulas leave independent get separate parts."""
    separate = Coherence.separate(len(samples), len(zones))
    scores, sites = np.concatenate(samples), np.arange(len(zones))
    neighbours, weights = (array[:, :_NEIGHBOURS] for array in lags.neighbour_lists())
    parts = np.unique(zones, return_inverse=True)[1]
    sums = scores @ np.eye(parts.max() + 1, dtype=np.float32)[parts]
    if not neighbours.size or not _correlated(scores, scores[:, neighbours[:, 0]]):
        return separate
    if _correlated(sums, sums.sum(axis=1, keepdims=True) - sums):
        parts = 0 * parts
    weights = weights * (parts[neighbours] == parts[:, None])
    weights *= (1 - _OWN_WEIGHT) / (weights.sum(axis=1, keepdims=True) + 1e-9)
    layout = separate._replace(
        parts=parts,
        neighbours=np.column_stack([sites, neighbours]),
        weights=np.column_stack([1 - weights.sum(axis=1), weights]),
    )
    for moments, z in zip(layout.moments, samples, strict=True):
        m, n = layout.means(z)
        moments[:] = [(a * b).mean(axis=0) for a, b in ((z, m), (z, n), (m, m), (m, n), (n, n))]
    return layout


def _correlated(first: np.ndarray, second: np.ndarray) -> bool:
    products = (first * second).sum(axis=1, dtype=float)
    return bool(abs(products.sum()) > _SIGNIFICANT * np.sqrt((products**2).sum()))
