"""The likelihood and the empirical copula of two sites whose dry days are censored.

A site is given by `tops` and `dry`: a wet day's top is its normal score, and a dry day's is the
ceiling that its score lies under. Nothing is filled in, since a filled value would look like the
copula that drew it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from rainlab_dependence import likelihood
from rainlab_dependence.families import FamilyName
from rainlab_dependence.pair import LARGEST_TAU, Pair

_TAUS = np.arange(0.01, LARGEST_TAU, 0.015).tolist()
_NORMAL = np.exp(-(likelihood.SCORES**2) / 2)


def censored_ranks(tops: np.ndarray, dry: np.ndarray) -> np.ndarray:
    """`tops` (..., day) as normal scores of their ranks, by Kaplan-Meier from the wettest down."""
    order = np.lexsort((~dry, tops))
    share = ~np.take_along_axis(dry, order, -1) / np.arange(1, tops.shape[-1] + 1)
    at_most = np.ones(tops.shape)
    at_most[..., :-1] = np.cumprod(1 - share[..., :0:-1], axis=-1)[..., ::-1]
    scores = np.empty(tops.shape)
    levels = (at_most * (1 - share / 2)).clip(1e-6, 1 - 1e-6)
    np.put_along_axis(scores, order, scipy.special.ndtri(levels), -1)
    return scores


def likely_ceilings(tops: np.ndarray, dry: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Each day's ceiling at one site. A wet day's is unknown, and is drawn from those below it."""
    known = np.sort(tops[dry])
    if not len(known):
        return np.full(len(tops), -np.inf)
    # A low ceiling is seldom seen, as its day is seldom dry.
    weights = np.r_[0, np.cumsum(1 / scipy.special.ndtr(known))]
    drawn = weights[1:].searchsorted(uniforms * weights[known.searchsorted(tops)])
    return np.where(dry, tops, np.where(tops > known[0], known[drawn], -np.inf))


def grid_weights(tops: np.ndarray, dry: np.ndarray) -> np.ndarray:
    """(4, node) from (2, day): the days with no site dry, the first, the second, and both."""
    return likelihood.censored_weights(tops[0], tops[1], np.where(dry, tops, np.nan))


@dataclass(frozen=True)
class Candidates:
    """Pair copulas to choose from."""

    pairs: list[Pair]
    #: (pair, 4 x node), to go with `grid_weights`.
    log_likelihoods: np.ndarray

    def fit(self, weights: np.ndarray, days: int) -> tuple[np.ndarray, np.ndarray]:
        """For each sample of `weights` (sample, 4, node): the best pair by AIC, and its merit."""
        flat = weights.reshape(len(weights), -1).astype(np.float32)
        costs = np.array([pair.parameter_count for pair in self.pairs])
        merits = days * (flat @ self.log_likelihoods.T) - costs
        return merits.argmax(axis=1), merits.max(axis=1)

    def misfit(self, weights: np.ndarray, chosen: int) -> float:
        """The Cramér-von Mises distance between a pair and the empirical copula.

        In the empirical one, a dry day is spread under its ceiling as the pair expects.
        """
        shape = (likelihood.NODES,) * 2
        density = np.exp(self.log_likelihoods[chosen, : weights.shape[1]], dtype=float)
        mass = density.reshape(shape) * np.outer(_NORMAL, _NORMAL) + 1e-30
        mass /= mass.sum()
        empirical = weights[0].reshape(shape).copy()
        for days, axes in zip(weights[1:], ([0], [1], [0, 1]), strict=True):
            share = days.reshape(shape) / _up_to(mass, axes)
            empirical += mass * np.flip(_up_to(np.flip(share), axes))
        return float((mass * _up_to(empirical - mass, [0, 1]) ** 2).sum())


@lru_cache(maxsize=1)
def of_families(families: tuple[FamilyName, ...]) -> Candidates:
    """The fit's own candidates, whose dependence is positive."""
    tables = [np.c_[likelihood.log_densities(f), likelihood.log_chances(f)] for f in families]
    return Candidates([p for f in families for p in likelihood.candidates(f)], np.vstack(tables))


def of_every_strength(pair: Pair) -> Candidates:
    """The pair with any tau, and of either sign where that needs no other rotation."""
    return _strengths(pair._replace(tau=0.0))


@lru_cache(maxsize=16)
def _strengths(kind: Pair) -> Candidates:
    pairs = [kind._replace(tau=tau) for tau in _TAUS]
    if kind.family not in ("clayton", "gumbel"):
        pairs += [pair._replace(second_sign=-pair.second_sign) for pair in pairs]
    tables = [np.r_[likelihood.density_table(p), likelihood.chance_table(p)] for p in pairs]
    return Candidates(pairs, np.array(tables, np.float32))


def _up_to(values: np.ndarray, axes: list[int]) -> np.ndarray:
    """Sums up to each node, which lies in the middle of its cell."""
    for axis in axes:
        values = values.cumsum(axis) - values / 2
    return values
