"""The loops that NumPy cannot vectorise."""

import math

import numpy as np
from numba import njit

# Normal scores stay within this, so that a poorly estimated VAR cannot run away.
_LARGEST_SCORE = 5.0


@njit(cache=True, nogil=True)
def wet_days(normals: np.ndarray, parameters: np.ndarray, before: np.ndarray) -> np.ndarray:
    """(path, time, member, site), like `normals`: the chains, from `before` (path, member, site).

    `parameters` is (path, time, member or 1, site, parameter), and starts with p01 and p11.
    """
    paths, days, members, sites = normals.shape
    wet = np.empty(normals.shape, np.bool_)
    for path in range(paths):
        for day in range(days):
            for member in range(members):
                own = member if parameters.shape[2] > 1 else 0
                for site in range(sites):
                    was = wet[path, day - 1, member, site] if day else before[path, member, site]
                    uniform = 0.5 * math.erfc(-normals[path, day, member, site] / math.sqrt(2))
                    chance = parameters[path, day, own, site, int(was)]
                    wet[path, day, member, site] = uniform < chance or chance >= 1
    return wet


@njit(cache=True, nogil=True)
def mixed_exponential_em(counts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """(row, 3): the small component's weight and both means, from histograms (row, bin).

    Neighbouring rows are alike, so each starts from the one before it.
    """
    fitted = np.empty((len(counts), 3))
    weight, small, large = 0.5, 0.3, 1.7
    for row in range(len(counts)):
        count, mean = counts[row].sum(), totals[row].sum() / counts[row].sum()
        # Means are relative to the row's own. Equal components would never part again.
        weight, small, large = min(max(weight, 0.05), 0.95), min(small, 0.7), max(large, 1.05)
        for _ in range(500):
            share, rain = 1e-9, 1e-9
            prior = (1 - weight) * small / (weight * large)
            for k in range(counts.shape[1]):
                if counts[row, k] > 0:
                    amount = totals[row, k] / (counts[row, k] * mean)
                    odds = prior * math.exp(min(amount * (1 / small - 1 / large), 50.0))
                    part = counts[row, k] / (count * (1 + odds))
                    share += part
                    rain += part * amount
            change = abs(share - weight) + abs(rain / share - small)
            weight = min(share, 1 - 1e-6)
            small, large = rain / share, max(1 - rain, 1e-6) / (1 - weight)
            if change < 1e-5:
                break
        fitted[row, 0], fitted[row, 1], fitted[row, 2] = weight, small * mean, large * mean
    return fitted


@njit(cache=True, nogil=True)
def autoregress(
    noise: np.ndarray,
    state: np.ndarray,
    step: np.ndarray,
    forcing: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Turn `noise` (path, time, member, site, variable) into a VAR(1), in place.

    `state` (path, member, site, variable) is the day before, and ends as the last day. Day
    (path, time) uses `weights[step]`, (site, variable, column), whose columns multiply the
    state, then the noise, then that day's `forcing` (path, time, member or 1, 2).
    """
    paths, days, members, sites, size = noise.shape
    inputs = np.empty(2 * size + 2, np.float32)
    for path in range(paths):
        for day in range(days):
            matrix = weights[step[path, day]]
            for member in range(members):
                for k in range(2):
                    inputs[2 * size + k] = forcing[path, day, member % forcing.shape[2], k]
                for site in range(sites):
                    for k in range(size):
                        inputs[k] = state[path, member, site, k]
                        inputs[size + k] = noise[path, day, member, site, k]
                    for k in range(size):
                        total = np.float32(0)
                        for column in range(2 * size + 2):
                            total += matrix[site, k, column] * inputs[column]
                        score = min(max(total, -_LARGEST_SCORE), _LARGEST_SCORE)
                        state[path, member, site, k] = noise[path, day, member, site, k] = score


@njit(cache=True, nogil=True)
def look_up(scores: np.ndarray, table: np.ndarray, reach: float) -> None:
    """Replace `scores` (row, column) by `table` (column, node), whose nodes span ±`reach`."""
    last = table.shape[1] - 1
    for row in range(scores.shape[0]):
        for column in range(scores.shape[1]):
            place = min(max((scores[row, column] + reach) * (last / (2 * reach)), 0), last)
            node = min(int(place), last - 1)
            low = table[column, node]
            scores[row, column] = low + (place - node) * (table[column, node + 1] - low)
