"""Quantiles by cubic interpolation of the log amount against the logit of the level.

On those scales the quantile function of rain is nearly straight at both ends, so a hundred
intervals give about five digits, in a small part of the time that inverting a Gamma cdf takes.
Compiled loops read a table with `quantile_kernel.log_quantile`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]

STEP = 0.25
# Levels are held between these logits. The upper one is a wet day in nine million.
_LOWEST, _HIGHEST = -12.0, 16.0
_TOLERANCE = 1e-6
_INVERSE_POINTS = 8
#: The logits of a table that is given by its values. The last is a wet day in two million.
NODES = np.arange(_LOWEST, 14.6, STEP)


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
        below = int(np.ceil((anchor - _LOWEST) / STEP))
        logits = anchor + STEP * np.arange(-below, np.ceil((_HIGHEST - anchor) / STEP) + 1)
        cells = np.arange(len(scale))
        logs = np.empty((len(logits), len(cells)))
        guess = np.full(len(cells), _LOWEST)
        for node, logit in enumerate(logits):
            logs[node], slope = _solve(cdf, density, logit, guess)
            guess = logs[node] + np.minimum(STEP * slope, 2)

        def rise(node: int, side: float) -> np.ndarray:
            ratio, level = np.exp(logs[node] + side * 1e-5), scipy.special.expit(logits[node])
            return STEP * level * (1 - level) / np.maximum(ratio * density(ratio, cells), 1e-300)

        rises = np.array([rise(node, 0) for node in range(len(logits))])
        first, last = rises[:-1].copy(), rises[1:]
        first[below], last[below - 1] = rise(below, 1), rise(below, -1)
        return cls._hermite(float(logits[0]), logs + np.log(scale), first, last)

    @classmethod
    def through(cls, logs: np.ndarray) -> "QuantileTable":
        """From (cell, node) logs of the quantiles, at the levels whose logits are `NODES`."""
        rises = np.gradient(logs.T.astype(float), axis=0)
        return cls._hermite(float(NODES[0]), logs.T, rises[:-1], rises[1:])

    @classmethod
    def _hermite(
        cls, start: float, logs: np.ndarray, first: np.ndarray, last: np.ndarray
    ) -> "QuantileTable":
        """`logs` is (node, cell). `first` and `last` are the slopes at each interval's ends."""
        gain = np.maximum(np.diff(logs, axis=0), 0)
        # Within this bound a cubic cannot turn back (Fritsch and Carlson 1980).
        first, last = np.minimum(first, 3 * gain), np.minimum(last, 3 * gain)
        terms = logs[:-1], first, 3 * gain - 2 * first - last, first + last - 2 * gain
        return cls(start, np.ascontiguousarray(np.transpose(terms), np.float32))

    def logits(self, cell: int, log_amounts: np.ndarray) -> np.ndarray:
        """The inverse of the table, held within its ends."""
        within = np.linspace(0, 1, _INVERSE_POINTS, endpoint=False)
        logs = (self.cubics[cell] @ within ** np.arange(4)[:, None]).ravel()
        logits = self.start + STEP / _INVERSE_POINTS * np.arange(len(logs))
        return np.interp(log_amounts, logs, logits)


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
