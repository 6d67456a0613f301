"""Quantile look-ups, which every simulated value goes through."""

import numpy as np
from numba import njit

from rainlab.numerics.quantile_kernel import log_quantile

# A level that `cdf` gave for an amount must come back as that amount, whatever its rounding.
_ROUNDING = 1e-14


def interpolated_quantiles(
    probability: np.ndarray,
    state: np.ndarray,
    wet_probability: np.ndarray,
    cubics: np.ndarray,
    start: float,
    origin: float,
    least: float,
) -> np.ndarray:
    """(time, site), from the table of `QuantileTable`."""
    rain, sites = np.empty_like(probability), probability.shape[1]
    work = np.empty(sites + 1, np.int64), np.empty(sites)
    _interpolate(probability, state, wet_probability, cubics, start, origin, least, rain, *work)
    return rain


@njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
def _interpolate(
    probability: np.ndarray,
    state: np.ndarray,
    wet_probability: np.ndarray,
    cubics: np.ndarray,
    start: float,
    origin: float,
    least: float,
    rain: np.ndarray,
    wet_sites: np.ndarray,
    values: np.ndarray,
) -> None:
    days, sites = probability.shape
    for day in range(days):
        levels, chance = probability[day], wet_probability[state[day]]
        # Listing the wet sites first spares a branch that the processor cannot predict, and
        # short separate loops let it overlap the slow logs, loads and exponentials.
        count = 0
        for site in range(sites):
            rain[day, site] = 0 * levels[site]
            wet_sites[count] = site
            count += (levels[site] > 1 - chance[site]) & (chance[site] > 0)
        for k in range(count):
            level = np.float64(levels[wet_sites[k]])
            values[k] = np.log((level - (1 - chance[wet_sites[k]])) / max(1 - level, 1e-300))
        for k in range(count):
            values[k] = log_quantile(cubics, start, state[day] * sites + wet_sites[k], values[k])
        for k in range(count):
            rain[day, wet_sites[k]] = max(least, origin + np.exp(values[k]))


@njit(cache=True, nogil=True, error_model="numpy")
def observed_quantiles(
    probability: np.ndarray,
    state: np.ndarray,
    wet_probability: np.ndarray,
    amounts: np.ndarray,
    levels: np.ndarray,
    starts: np.ndarray,
) -> np.ndarray:
    """(time, site), from the fitted state of `Empirical`."""
    days, sites = probability.shape
    rain = np.empty_like(probability)
    for day in range(days):
        reached = levels[state[day]]
        for site in range(sites):
            level, chance = probability[day, site], wet_probability[state[day], site]
            rain[day, site] = 0 * level
            if level > 1 - chance and chance > 0:
                target = (level - _ROUNDING - (1 - chance)) / chance
                first, count = starts[site], starts[site + 1] - starts[site]
                while count > 1:
                    half = count >> 1
                    first += half * (reached[np.uint64(first + half - 1)] < target)
                    count -= half
                rain[day, site] = amounts[first]
    return rain
