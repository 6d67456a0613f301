"""Keeping the season effect from changing how often, and how much, it rains on average.

The regressions match the record without the effect. A zero-mean effect on top of them would add
rain: the chance of rain is convex in it at a dry site, wet days gather in the seasons of heavy
amounts, and the lags feed both back. The last has no closed form, so offsets are found by
simulating with and without the effect, from the same random numbers.
"""

import numpy as np
import scipy

from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.season_effect import season_effect

_DAYS = 90
_VALUES = 4_000_000
_STEPS = 3
_PROBE = -0.2


def season_offsets(
    recursion: Recursion, outside: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(2, site): what to add to the effect on the log-odds, and to that on the log mean."""
    sites, spread = recursion.quantiles.shape[1], recursion.season_spread
    offsets = np.zeros((2, sites))
    if not spread.any():
        return offsets
    cases = int(np.clip(_VALUES // (_DAYS * sites), 20, 2000))
    rows = np.arange(_DAYS)[:, None] + np.arange(cases) * len(outside) // cases
    trial = recursion.trial(outside[rows % len(outside)], rng)
    normals = _stratified_normals(cases, 1 + sites, rng)

    def levels(spread: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """(2, site): the log-odds of a wet day, and the log of its mean amount."""
        rain = trial(season_effect(normals, spread, offsets, recursion.has_amounts))
        wet, total = np.count_nonzero(rain, axis=(0, 1)), rain.sum(axis=(0, 1), dtype=float)
        return np.log([(wet + 0.5) / (_DAYS * cases - wet + 0.5), (total + 0.5) / (wet + 0.5)])

    target = levels(0 * spread, offsets)
    share = scipy.special.expit(target[0])
    weight = share * (1 - share)
    probed = levels(0 * spread, offsets + np.array([[_PROBE], [0]]))
    gain = max(np.average(probed[0] - target[0], weights=weight) / _PROBE, 0.1)
    # Both biases are nearly linear in a site's share of wet days, and a line averages out noise.
    line = np.column_stack([np.ones(sites), share - share.mean()])
    smoother = np.linalg.pinv(line * np.sqrt(weight)[:, None]) * np.sqrt(weight)
    for _ in range(_STEPS):
        step = (target - levels(spread, offsets)) / np.array([[gain], [1]])
        offsets += (line @ (smoother @ step.T)).T
    return offsets


def _stratified_normals(rows: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """Each column has exactly the mean 0 and the variance 1."""
    values = scipy.special.ndtri((np.arange(rows) + 0.5) / rows)
    return rng.permuted(np.tile(values[:, None] / values.std(), columns), axis=0)
