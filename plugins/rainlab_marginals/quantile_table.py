"""Quantiles by cubic interpolation of the log amount against the logit of the level.

On those scales the quantile function of rain is nearly straight at both ends, so a hundred
intervals give about five digits, in a small part of the time that inverting a Gamma cdf takes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numba import njit

Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]

_STEP = 0.25
# Levels are held between these logits. The upper one is a wet day in nine million.
_LOWEST, _HIGHEST = -12.0, 16.0
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class QuantileTable:
    #: The logit at which the first interval starts.
    start: float
    #: (cell, interval, 4): polynomial coefficients in the position within the interval.
    cubics: np.ndarray

    @classmethod
    def build(cls, cdf: Curve, density: Curve, scale: np.ndarray, kink: float) -> "QuantileTable":
        """`cdf` and `density` take amounts over `scale`, and cells. A node falls on `kink`."""
        anchor = scipy.special.logit(kink)
        below = int(np.ceil((anchor - _LOWEST) / _STEP))
        logits = anchor + _STEP * np.arange(-below, np.ceil((_HIGHEST - anchor) / _STEP) + 1)
        cells = np.arange(len(scale))
        logs = np.empty((len(logits), len(cells)))
        guess = np.full(len(cells), _LOWEST)
        for node, logit in enumerate(logits):
            logs[node], slope = _solve(cdf, density, logit, guess)
            guess = logs[node] + np.minimum(_STEP * slope, 2)

        def rise(node: int, side: float) -> np.ndarray:
            ratio, level = np.exp(logs[node] + side * 1e-5), scipy.special.expit(logits[node])
            return _STEP * level * (1 - level) / np.maximum(ratio * density(ratio, cells), 1e-300)

        rises = np.array([rise(node, 0) for node in range(len(logits))])
        first, last, gain = rises[:-1].copy(), rises[1:], np.maximum(np.diff(logs, axis=0), 0)
        first[below], last[below - 1] = rise(below, 1), rise(below, -1)
        # Within this bound a cubic cannot turn back (Fritsch and Carlson 1980).
        first, last = np.minimum(first, 3 * gain), np.minimum(last, 3 * gain)
        terms = (
            logs[:-1] + np.log(scale),
            first,
            3 * gain - 2 * first - last,
            first + last - 2 * gain,
        )
        return cls(float(logits[0]), np.ascontiguousarray(np.transpose(terms), np.float32))

    def rain(
        self,
        probability: np.ndarray,
        state: np.ndarray,
        wet_probability: np.ndarray,
        origin: float,
        least: float,
    ) -> np.ndarray:
        """(time, site), in the precision of `probability`."""
        precision = np.float32 if probability.dtype == np.float32 else np.float64
        probability = np.ascontiguousarray(probability, precision)
        return _look_up(probability, state, wet_probability, self.cubics, self.start, origin, least)


def _solve(
    cdf: Curve, density: Curve, logit: float, guess: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's log quantile and its slope, by Newton steps that are kept inside a bracket."""
    root, slope = guess.copy(), np.ones(len(guess))
    low, high = np.full(len(guess), -300.0), np.full(len(guess), 30.0)
    cells = np.arange(len(guess))
    for _ in range(100):
        here = root[cells]
        ratio = np.exp(here)
        level = np.clip(cdf(ratio, cells), 0, 1)
        with np.errstate(all="ignore"):
            miss = scipy.special.logit(level) - logit
            slope[cells] = level * (1 - level) / (ratio * density(ratio, cells))
            newton = here - miss * slope[cells]
        low[cells[miss < 0]], high[cells[miss > 0]] = here[miss < 0], here[miss > 0]
        inside = (newton >= low[cells]) & (newton <= high[cells])
        root[cells] = np.where(inside, newton, (low[cells] + high[cells]) / 2)
        # The error after a Newton step is about the square of the one before it.
        cells = cells[~inside | (miss**2 > _TOLERANCE / 10)]
        if not cells.size:
            break
    return root, np.nan_to_num(slope)


@njit(cache=True, nogil=True, error_model="numpy")
def _look_up(
    probability: np.ndarray,
    state: np.ndarray,
    wet_probability: np.ndarray,
    cubics: np.ndarray,
    start: float,
    origin: float,
    least: float,
) -> np.ndarray:
    days, sites = probability.shape
    end = cubics.shape[1] - 1e-9
    rain = np.empty_like(probability)
    wet_sites, values = np.empty(sites + 1, np.int64), np.empty(sites)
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
            position = min(max((values[k] - start) / _STEP, 0.0), end)
            cell, interval = state[day] * sites + wet_sites[k], int(position)
            t = position - interval
            value = cubics[cell, interval, 2] + t * cubics[cell, interval, 3]
            values[k] = cubics[cell, interval, 0] + t * (cubics[cell, interval, 1] + t * value)
        for k in range(count):
            rain[day, wet_sites[k]] = max(least, origin + np.exp(values[k]))
    return rain
