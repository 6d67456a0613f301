"""A VAR(1) of normal scores, with the index as last variable and matrices for each calendar day."""

import numpy as np

from rainlab import Days
from rainlab.numerics.cycles import YEAR, window_sums

# A window with fewer pairs of days is topped up from the whole year.
_LEAST_PAIRS = 50
# An index that holds for a whole year equals its own past, which leaves two equal regressors.
_RIDGE = 1e-4


def lagged_moments(scores: np.ndarray, index: np.ndarray, days: Days) -> tuple[np.ndarray, ...]:
    """Per calendar day: the (site, 2n, 2n) summed products of two days' n variables, and a count.

    Yesterday's variables come first. `scores` is (time, site, n - 1).
    """
    state = np.dstack([scores, np.broadcast_to(index[:, None], scores.shape[:2])])
    state = np.moveaxis(state, 0, -1)
    day, size = np.where(days.starts, -1, days.calendar_day), 2 * state.shape[1]
    sums = np.zeros((YEAR, len(state), size, size))
    for number in range(YEAR):
        rows = np.flatnonzero(day == number)
        pairs = np.concatenate([state[..., rows - 1], state[..., rows]], axis=1, dtype=float)
        sums[number] = pairs @ pairs.mT
    return sums, np.bincount(day[day >= 0], minlength=YEAR)


def seasonal_moments(sums: np.ndarray, counts: np.ndarray, window: int) -> np.ndarray:
    """(365, site, 2n, 2n): the mean products within `window` days."""
    whole = sums.sum(axis=0) / max(counts.sum(), 1)
    sums, counts = (window_sums(v, np.arange(YEAR), window) for v in (sums, counts))
    lacking = np.maximum(_LEAST_PAIRS - counts, 0)[:, None, None, None]
    return (sums + lacking * whole) / (counts[:, None, None, None] + lacking)


def regression(moments: np.ndarray, on: list[int], of: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """A and a symmetric B with `of` = A `on` + B noise, so that the covariance is kept."""
    known, cross = moments[..., on, :][..., on], moments[..., on, :][..., of]
    slopes = np.linalg.solve(known + _RIDGE * np.eye(len(on)), cross).mT
    values, vectors = np.linalg.eigh(moments[..., of, :][..., of] - slopes @ cross)
    return slopes, (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ vectors.mT


def forced_weights(moments: np.ndarray) -> np.ndarray:
    """(2 * 365, site, n - 1, 2n) for `kernels.autoregress`: the steps, then the first days.

    Drawing the other innovations given the index's own is the same as regressing on the index
    of both days. A first day has no yesterday, and is drawn given its index alone.
    """
    size = moments.shape[-1] // 2
    today, index = list(range(size, 2 * size - 1)), 2 * size - 1
    slopes, noise = regression(moments, [*range(size), index], today)
    steps = np.concatenate([slopes[..., :-2], noise, slopes[..., -2:]], axis=-1)
    slope, noise = regression(moments, [index], today)
    firsts = np.concatenate([0 * noise, noise, 0 * slope, slope], axis=-1)
    return np.concatenate([steps, firsts]).astype(np.float32)


def index_weights(moments: np.ndarray) -> np.ndarray:
    """Like `forced_weights`, for the index left to itself. All sites share it, so none moves it."""
    size = moments.shape[-1] // 2
    slope, noise = regression(moments[:, :1], [size - 1], [2 * size - 1])
    steps = np.concatenate([slope, noise, 0 * slope, 0 * slope], axis=-1)
    firsts = np.zeros_like(steps)
    firsts[..., 1] = 1
    return np.concatenate([steps, firsts]).astype(np.float32)
