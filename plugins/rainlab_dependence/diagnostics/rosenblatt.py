"""Tests that Rosenblatt-transformed (site, day) scores are independent standard normals."""

import numpy as np
import pandas as pd
import scipy

from rainlab.numerics.serial import days_apart, ljung_box

_LAGS = 5
_ENERGY_DAYS, _PERMUTATIONS = 400, 199


def site_tests(scores: np.ndarray, day_numbers: np.ndarray) -> pd.DataFrame:
    """Each site's p-values. A regime's days have gaps, so lags go by the calendar."""
    uniforms = scipy.special.ndtr(scores.astype(float))
    count = uniforms.shape[1]
    ordered = np.sort(uniforms, axis=1)
    largest = np.abs(ordered - (np.arange(count) + 0.5) / count).max(axis=1) + 0.5 / count
    # Stephens's correction makes the limiting distribution serve for any sample size.
    scaled = largest * (np.sqrt(count) + 0.12 + 0.11 / np.sqrt(count))
    return pd.DataFrame(
        {
            "Kolmogorov-Smirnov": scipy.special.kolmogorov(scaled),
            "Cramér-von Mises": [scipy.stats.cramervonmises(u, "uniform").pvalue for u in uniforms],
            "runs": _runs(scores, day_numbers),
            "Ljung-Box": ljung_box(scores, day_numbers, _LAGS),
        }
    )


def energy_test(scores: np.ndarray, rng: np.random.Generator) -> float:
    """The permutation p-value of the energy distance to independent uniforms."""
    days = min(scores.shape[1], _ENERGY_DAYS)
    observed = scipy.special.ndtr(rng.choice(scores.T, days, replace=False))
    pooled = np.concatenate([observed, rng.random(observed.shape)])
    distances = scipy.spatial.distance.cdist(pooled, pooled)
    signs = np.tile(np.repeat([1.0, -1.0], days), (_PERMUTATIONS + 1, 1))
    signs[1:] = rng.permuted(signs[1:], axis=1)
    energy = -np.vecdot(signs @ distances, signs)
    return float(np.mean(energy >= energy[0]))


def _runs(scores: np.ndarray, day_numbers: np.ndarray) -> np.ndarray:
    """A run above or below the median ends each day with chance one half."""
    earlier, later = days_apart(day_numbers, 1)
    if not len(earlier):
        return np.full(len(scores), np.nan)
    above = scores > np.median(scores, axis=1, keepdims=True)
    ends = (above[:, earlier] != above[:, later]).sum(axis=1)
    rarer = np.minimum(ends, len(earlier) - ends)
    return np.minimum(1, 2 * scipy.special.bdtr(rarer, len(earlier), 0.5))
