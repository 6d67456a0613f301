"""Gamma distributions and their mixtures."""

import numpy as np
import scipy

from rainlab import option
from rainlab.numerics import gamma_shape, parallel_map
from rainlab_marginals.parametric import Parametric
from rainlab_marginals.pooling import Histogram

# Without a low ceiling a component of a mixture collapses onto a rounded value such as 0.1 mm.
_LEAST_SHAPE, _MOST_SHAPE, _MOST_MIXED_SHAPE = 0.1, 200.0, 10.0
_MOST_ITERATIONS, _CELLS_AT_ONCE = 200, 600
#: EM stops in a cell when a step gains less than this log-likelihood, over all its days.
_TOLERANCE = 0.005


class Gamma(Parametric):
    """A dry mass and one Gamma distribution."""

    name = "gamma"

    def _components(self) -> int:
        return 1

    def _fit_ratios(self, histogram: Histogram) -> np.ndarray:
        #: Each (component, cell).
        self.weight, self.shape, self.rate = fit_mixture(histogram, self._components())
        return (self.weight * self.shape / self.rate).sum(axis=0)

    def _ratio_cdf(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        total = np.zeros(len(ratio))
        for weight, shape, rate in zip(self.weight, self.shape, self.rate, strict=True):
            total += weight[cell] * scipy.special.gammainc(shape[cell], rate[cell] * ratio)
        return total

    def _ratio_density(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray:
        constant = _log_constant(self.weight, self.shape, self.rate)[:, cell]
        logs = constant + (self.shape[:, cell] - 1) * np.log(ratio) - self.rate[:, cell] * ratio
        return np.exp(logs).sum(axis=0)


class GammaMixture(Gamma):
    """A dry mass and a mixture of Gamma distributions."""

    name = "gamma_mixture"
    gamma_components: int = option(2, "Gamma distributions in the mixture", minimum=1, maximum=8)

    def _components(self) -> int:
        return self.gamma_components


def fit_mixture(histogram: Histogram, components: int) -> np.ndarray:
    """(3, component, cell): weights, shapes and rates. Every cell starts from the network's fit."""
    if components == 1:
        return _maximise(histogram, histogram.days[None], _MOST_SHAPE)
    network = histogram.merged()
    level = (network.days.cumsum(axis=1) - network.days / 2) / network.days.sum()
    # Overlapping slices of the distribution, from light rain to heavy.
    order = np.arange(components)[:, None, None]
    level, others = np.clip(level, 0.01, 0.99), components - 1 - order
    shares = scipy.special.binom(components - 1, order) * level**order * (1 - level) ** others
    start = _em(network, _maximise(network, shares * network.days, _MOST_MIXED_SHAPE))
    cells = np.arange(len(histogram.days))
    parts = [histogram[own] for own in np.split(cells, cells[_CELLS_AT_ONCE::_CELLS_AT_ONCE])]
    fitted = parallel_map(lambda part: _em(part, start.repeat(len(part.days), axis=2)), parts)
    return np.concatenate(fitted, axis=2)


def _em(histogram: Histogram, parameters: np.ndarray) -> np.ndarray:
    cells, before = np.arange(len(histogram.days)), -np.inf
    for _ in range(_MOST_ITERATIONS):
        weight, shape, rate = parameters[:, :, cells, None]
        logs = (shape - 1) * histogram.log_ratio - rate * histogram.ratio
        logs += _log_constant(weight, shape, rate)
        top = logs.max(axis=0)
        shares = np.exp(logs - top)
        total = shares.sum(axis=0)
        shares *= histogram.days / total
        parameters[:, :, cells] = _maximise(histogram, shares, _MOST_MIXED_SHAPE)
        likelihood = (histogram.days * (top + np.log(total))).sum(axis=1)
        moving = likelihood - before > _TOLERANCE
        if not moving.any():
            break
        cells, histogram, before = cells[moving], histogram[moving], likelihood[moving]
    return parameters


def _maximise(histogram: Histogram, days: np.ndarray, most_shape: float) -> np.ndarray:
    """The most likely parameters when each component is given `days` (component, cell, bin)."""
    # A component that has lost all its days is left an exponential of no weight.
    count = days.sum(axis=2) + 1e-12
    mean = (np.einsum("kcb,cb->kc", days, histogram.ratio) + 1e-12) / count
    mean_log = (np.einsum("kcb,cb->kc", days, histogram.log_ratio) - 1e-12 * np.euler_gamma) / count
    shape = np.clip(gamma_shape(np.log(mean) - mean_log), _LEAST_SHAPE, most_shape)
    return np.array([count / count.sum(axis=0), shape, shape / mean])


def _log_constant(weight: np.ndarray, shape: np.ndarray, rate: np.ndarray) -> np.ndarray:
    return np.log(weight) + shape * np.log(rate) - scipy.special.gammaln(shape)
