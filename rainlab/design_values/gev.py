"""The generalised extreme value distribution, fitted by L-moments (Hosking et al. 1985)."""

from collections.abc import Sequence

import numpy as np
import scipy

LEAST_YEARS = 15
_RESAMPLES = 500


def gev_levels(
    maxima: np.ndarray, periods: Sequence[float], level: float, rng: np.random.Generator
) -> np.ndarray:
    """(3, period): one site's return levels, and the two ends of their intervals.

    The intervals are a parametric bootstrap's, reflected about the estimate on a log scale.
    """
    maxima = maxima[np.isfinite(maxima)]
    if len(maxima) < LEAST_YEARS or len(np.unique(maxima)) < 4:
        return np.full((3, len(periods)), np.nan)
    chances = 1 - 1 / np.asarray(periods)
    fitted = fit_gev(maxima)
    estimate = np.maximum(gev_quantile(chances, *fitted), 0)
    again = fit_gev(gev_quantile(rng.random((_RESAMPLES, len(maxima))), *fitted))
    resampled = np.log1p(np.maximum(gev_quantile(chances[:, None], *again), 0))
    ends = np.quantile(resampled, [(1 + level) / 2, (1 - level) / 2], axis=1)
    return np.vstack([estimate, np.maximum(np.expm1(2 * np.log1p(estimate) - ends), 0)])


def fit_gev(maxima: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Location, scale and Hosking's shape k, along the last axis. k < 0 is a heavy tail."""
    ordered, count = np.sort(maxima), maxima.shape[-1]
    rank = np.arange(count)
    b0 = ordered.mean(axis=-1)
    b1 = ordered @ (rank / (count - 1)) / count
    b2 = ordered @ (rank * (rank - 1) / (count - 1) / (count - 2)) / count
    c = (2 * b1 - b0) / (3 * b2 - b0) - np.log(2) / np.log(3)
    shape = 7.859 * c + 2.9554 * c**2
    shape = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
    gamma = scipy.special.gamma(1 + shape)
    scale = (2 * b1 - b0) * shape / (gamma * (1 - 2.0**-shape))
    return b0 + scale * (gamma - 1) / shape, scale, shape


def gev_quantile(
    chance: np.ndarray, location: np.ndarray, scale: np.ndarray, shape: np.ndarray
) -> np.ndarray:
    return location + scale * (1 - (-np.log(chance)) ** shape) / shape
