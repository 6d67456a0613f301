"""Loops over pairs of sites, with the members in the vector lanes."""

import numpy as np
from numba import njit


def variogram_scores(
    ensemble: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray,
    order: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The plain and fair scores (day,) of `ensemble` (day, site, member). NaN with no pair."""
    plain, fair = np.empty((2, len(ensemble)))
    _score(ensemble, observed, first, second, weights, float(order), plain, fair)
    return plain, fair


@njit(
    cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "nsz", "contract"}, _nrt=False
)
def _score(
    ensemble: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    weights: np.ndarray,
    order: float,
    plain: np.ndarray,
    fair: np.ndarray,
) -> None:
    days, _, members = ensemble.shape
    power = np.float32(order)
    for day in range(days):
        score = noise = weight = 0.0
        for pair in range(len(first)):
            one, other = np.uint64(first[pair]), np.uint64(second[pair])
            gap = abs(observed[day, one] - observed[day, other])
            if np.isnan(gap):
                continue
            total = squares = np.float32(0)
            if order == 0.5:
                gap = np.sqrt(gap)
                for member in range(members):
                    step = abs(ensemble[day, one, member] - ensemble[day, other, member])
                    total += np.sqrt(step)
                    squares += step
            else:
                gap = gap**order
                for member in range(members):
                    step = abs(ensemble[day, one, member] - ensemble[day, other, member]) ** power
                    total += step
                    squares += step * step
            mean = total / members
            score += weights[pair] * (gap - mean) ** 2
            noise += weights[pair] * (squares / members - mean * mean)
            weight += weights[pair]
        plain[day] = score / weight
        fair[day] = (score - noise / (members - 1)) / weight if members > 1 else plain[day]
