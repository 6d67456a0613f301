"""Tests of single edges of a vine. `tops` and `dry` are (site, day), as in `censored_pair`."""

import numpy as np
import scipy

from rainlab_dependence.diagnostics.censored_pair import (
    censored_ranks,
    grid_weights,
    likely_ceilings,
    of_every_strength,
    of_families,
)
from rainlab_dependence.families import FamilyName
from rainlab_dependence.pair import Pair

_BOOTSTRAP_DAYS, _REPLICATES = 2000, 99
_LEAST_WET_DAYS = 20
_SLICES = 3


def goodness_of_fit(
    families: tuple[FamilyName, ...], tops: np.ndarray, dry: np.ndarray, rng: np.random.Generator
) -> tuple[str, float]:
    """The best of the families, and its bootstrap p-value (Genest, Rémillard and Beaudoin 2009).

    Each replicate is censored and ranked as the data were, and chooses its own family.
    """
    days = rng.permutation(tops.shape[1])[:_BOOTSTRAP_DAYS]
    tops, dry = tops[:, days], dry[:, days]
    if (~dry).sum(axis=1).min() < _LEAST_WET_DAYS:
        return "", np.nan
    candidates, tops = of_families(families), censored_ranks(tops, dry)

    def misfits(tops: np.ndarray, dry: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = np.array(list(map(grid_weights, tops, dry)))
        chosen = candidates.fit(weights, len(days))[0]
        return chosen, np.array(list(map(candidates.misfit, weights, chosen)))

    (best,), observed = misfits(tops[None], dry[None])
    pair, uniforms = candidates.pairs[best], rng.random(len(days))
    ceilings = np.array([likely_ceilings(*site, uniforms) for site in zip(tops, dry, strict=True)])
    scores = rng.standard_normal((_REPLICATES, 2, len(days)))
    scores[:, 0] = pair.inverse(scores[:, 0], scores[:, 1])
    dry = scores <= ceilings
    _, replicates = misfits(censored_ranks(np.maximum(scores, ceilings), dry), dry)
    return pair.label, float((1 + (replicates >= observed).sum()) / (1 + _REPLICATES))


def stability(
    pair: Pair, parents: list[Pair], tops: np.ndarray, dry: np.ndarray
) -> tuple[list[float], float]:
    """A second-tree pair's tau in each third of its condition's wet days, and if it is the same.

    The third site is the condition, and `parents` tie the first two to it. The p-value is of the
    likelihood ratio.
    """
    wet = np.flatnonzero(~dry[2])
    if (~dry[:, wet]).sum(axis=1).min() < _SLICES * _LEAST_WET_DAYS:
        return [np.nan] * _SLICES, np.nan
    tops = censored_ranks(tops, dry)
    given = np.array([parent.given(tops[side], tops[2]) for side, parent in enumerate(parents)])
    thirds = np.array_split(wet[tops[2, wet].argsort()], _SLICES)
    weights = np.array([grid_weights(given[:, days], dry[:2, days]) for days in thirds])
    candidates, days = of_every_strength(pair), len(wet) // _SLICES
    chosen, merits = candidates.fit(weights, days)
    _, (common,) = candidates.fit(weights.sum(axis=0, keepdims=True), days)
    # A merit is a log-likelihood less the number of parameters.
    gain = merits.sum() - common + (_SLICES - 1) * pair.parameter_count
    taus = [candidates.pairs[best].signed_tau for best in chosen]
    return taus, float(scipy.special.chdtrc(_SLICES - 1, 2 * max(gain, 0)))
