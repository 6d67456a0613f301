"""The extended generalised Pareto distribution (Naveau et al. 2016)."""

import numpy as np
import scipy

from rainlab_marginals.parametric import Parametric
from rainlab_marginals.pareto import (
    CELL_SPREAD,
    NETWORK_SHAPE,
    NETWORK_SPREAD,
    SHAPE_LIMITS,
    log_survival,
)
from rainlab_marginals.pooling import EDGES, Histogram

# Drizzle counts only as being under this share of the mean. Gauges record it badly, and there is
# so much of it that its detail would otherwise set the tail.
_CENSORED_RATIO = 0.25
# Of the log power, the log scale and the shape.
_LOWEST = np.array([np.log(0.1), -10, SHAPE_LIMITS[0]])
_HIGHEST = np.array([np.log(20), 10, SHAPE_LIMITS[1]])
_LONGEST_STEP = np.array([0.5, 0.5, 0.05])
_MOST_ITERATIONS = 60


class Egpd(Parametric):
    """A dry mass and a power of the generalised Pareto cdf, which needs no tail threshold."""

    name = "egpd"

    def _fit_ratios(self, histogram: Histogram) -> np.ndarray:
        start = np.array([[0, 0, NETWORK_SHAPE]])
        network = _fit(histogram.merged().days, start, NETWORK_SPREAD)
        log_power, log_scale, shape = _fit(histogram.days, network, CELL_SPREAD).T
        #: Each (cell,).
        self.power, self.tail_scale, self.tail_shape = np.exp(log_power), np.exp(log_scale), shape
        log_gamma = scipy.special.gammaln
        growth = (
            log_gamma(self.power + 1) + log_gamma(1 - shape) - log_gamma(self.power + 1 - shape)
        )
        return self.tail_scale * np.expm1(growth) / shape

    def _ratio_cdf(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        log_above = log_survival(ratio / self.tail_scale[cell], self.tail_shape[cell])
        return (-np.expm1(log_above)) ** self.power[cell]

    def _ratio_density(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        power, scale, shape = self.power[cell], self.tail_scale[cell], self.tail_shape[cell]
        log_above = log_survival(ratio / scale, shape)
        pareto = np.exp((1 + shape) * log_above) / scale
        return power * (-np.expm1(log_above)) ** (power - 1) * pareto


def _fit(days: np.ndarray, start: np.ndarray, spread: float) -> np.ndarray:
    """(cell, 3) by Fisher scoring on `days` (cell, bin). The prior is centred on `start`."""
    first = int(np.searchsorted(EDGES, _CENSORED_RATIO))
    days = np.column_stack([days[:, :first].sum(axis=1), days[:, first:]])
    # The power and the scale get only enough of a prior to settle a cell with a single value.
    precision = np.array([0.1, 0.1, spread**-2])
    parameters, cells = start.repeat(len(days), axis=0), np.arange(len(days))
    for iteration in range(_MOST_ITERATIONS):
        here, counts = parameters[cells], days[cells]
        chance, slopes = _bin_chances(here, EDGES[first:-1])
        score = np.einsum("cb,cbp->cp", counts / chance, slopes) - precision * (here - start)
        # Observed counts where they exceed the expected: a wild value then shortens the step.
        weight = np.maximum(counts, counts.sum(axis=1, keepdims=True) * chance) / chance**2
        information = (slopes * weight[..., None]).swapaxes(1, 2) @ slopes + np.diag(precision)
        held = ((here <= _LOWEST) & (score < 0)) | ((here >= _HIGHEST) & (score > 0))
        information += 1e18 * held[..., None] * np.eye(3)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        length = np.abs(step / _LONGEST_STEP).max(axis=1)
        step /= np.maximum(length, 1)[:, None] * (1 + iteration // 20)
        parameters[cells] = np.clip(here + step, _LOWEST, _HIGHEST)
        if not (cells := cells[length > 1e-3]).size:
            break
    return parameters


def _bin_chances(parameters: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(cell, bin) with an open bin at each end, and their derivatives (cell, bin, parameter)."""
    log_power, log_scale, shape = parameters.T[..., None]
    power, z = np.exp(log_power), edges / np.exp(log_scale)
    log_above = log_survival(z, shape)
    above = np.minimum(np.exp(log_above), 1 - 1e-15)
    log_cdf = power * np.log1p(-above)
    by_log_above = -np.exp(log_cdf) * power * above / (1 - above)
    damped = z / (1 + shape * z)
    by_shape = -by_log_above * (log_above + damped) / shape
    slopes = np.stack([np.exp(log_cdf) * log_cdf, by_log_above * damped, by_shape], axis=-1)
    chance = np.diff(np.expm1(log_cdf), prepend=-1, append=0)
    return np.maximum(chance, 1e-100), np.diff(slopes, axis=1, prepend=0, append=0)
