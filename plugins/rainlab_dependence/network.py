"""The wetness of the whole network, as a factor that need not be normal.

A regime is chosen largely by how wet the network is, so within the wettest regime that wetness is
cut off below and long-tailed above. Pair copulas cannot show this, and understate areal extremes.
Here a site's value is `loading * factor + spread * score`, with the vines' scores independent of
the factor. The factor is a normal mixture, so each site's cdf is known and its margin is uniform.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab.numerics.censored import Factors

_COMPONENTS = 12
# With fewer sites the factor is poorly known, and the vines reach across the network anyway.
_LEAST_SITES, _LEAST_DAYS = 20, 100
# The cdfs of more sites are interpolated between those of so many loadings.
_EXACT_SITES = 80


@dataclass(frozen=True)
class Mixture:
    """Normal components of equal weight, with mean 0 and variance 1 in all."""

    means: np.ndarray
    spreads: np.ndarray

    @classmethod
    def fit(cls, factor: np.ndarray) -> "Mixture":
        """One component for each equal share of the sorted values."""
        shares = np.array_split(np.sort(factor.astype(float)), _COMPONENTS)
        means, spreads = np.array([(share.mean(), share.std()) for share in shares]).T
        means = means - means.mean()
        scale = np.sqrt(np.mean(means**2 + spreads**2))
        return cls(means / scale, spreads / scale)

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        chosen = rng.integers(len(self.means), size=size)
        return self.means[chosen] + self.spreads[chosen] * rng.standard_normal(size)

    def site_cdfs(self, loadings: np.ndarray, values: np.ndarray) -> np.ndarray:
        """(site, value), for sites of variance 1 with these loadings."""
        if len(loadings) > _EXACT_SITES and np.ptp(loadings) > 1e-6:
            nodes = np.linspace(loadings.min(), loadings.max(), _EXACT_SITES)
            shares = np.maximum(1 - np.abs(loadings[:, None] - nodes) / (nodes[1] - nodes[0]), 0)
            return shares / shares.sum(axis=1, keepdims=True) @ self.site_cdfs(nodes, values)
        loadings = loadings[:, None]
        total = np.zeros((len(loadings), len(values)))
        for mean, spread in zip(self.means, self.spreads, strict=True):
            scale = np.sqrt(1 + loadings**2 * (spread**2 - 1))
            total += scipy.special.ndtr((values - loadings * mean) / scale)
        return total / len(self.means)


def split(model: Factors) -> tuple[np.ndarray, Factors]:
    """The sites' loadings on the network factor, and the correlations that it leaves."""
    direction = _direction(model)
    loadings = model.loadings @ direction
    others = model.loadings - np.outer(loadings, direction)
    return loadings, Factors(others, model.residuals).standardised()


def draw_factor(model: Factors, scores: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(row,): the network factor, given complete (site, row) scores."""
    direction, (_, regression, covariance) = _direction(model), model.posterior()
    noise = np.sqrt(direction @ covariance @ direction) * rng.standard_normal(scores.shape[1])
    return ((direction @ regression).astype(np.float32) @ scores + noise).astype(np.float32)


def without_factor(model: Factors, scores: np.ndarray, factor: np.ndarray) -> np.ndarray:
    loadings = split(model)[0].astype(np.float32)[:, None]
    return (scores - loadings * factor) / np.sqrt(1 - loadings**2)


def needs_mixture(factor: np.ndarray, sites: int, days: int) -> bool:
    """Whether skewness and kurtosis (the Jarque-Bera statistic) are worth two parameters by AIC."""
    if sites < _LEAST_SITES or days < _LEAST_DAYS or factor.std() < 0.1:
        return False
    standard = (factor - factor.mean()) / factor.std()
    return bool(days * (np.mean(standard**3) ** 2 / 6 + (np.mean(standard**4) - 3) ** 2 / 24) > 4)


def _direction(model: Factors) -> np.ndarray:
    """The combination of the factors that moves the mean of the sites."""
    total = model.loadings.sum(axis=0)
    return total / (np.linalg.norm(total) + 1e-30)
