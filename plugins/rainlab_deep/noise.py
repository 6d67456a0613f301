"""What makes a member coherent: a Gaussian copula of forecast errors across sites and leads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

_MOST_FACTORS = 64
_SWEEPS = 15
_LEAST_OWN_VARIANCE = 0.005


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard normal fields: common factors, and each site's own part. Leads form an AR(1)."""

    #: (factor, site).
    loadings: np.ndarray
    #: The correlation of one lead with the next.
    persistence: float

    @classmethod
    def fit(cls, scores: np.ndarray, dry_below: np.ndarray, rng: np.random.Generator) -> Self:
        """From normal scores (origin, lead, site): NaN if missing, and -inf if dry.

        A dry day is only known to lie under `dry_below`. Spreading it there at random would
        erase most of the dependence, so it is imputed from the other sites (stochastic EM).
        """
        persistence = _persistence(scores, dry_below)
        scores, dry_below = (x.reshape(-1, x.shape[-1]) for x in (scores, dry_below))
        rows = ~np.isnan(scores).all(axis=1)
        scores, dry_below = scores[rows], dry_below[rows]
        sites, hidden = scores.shape[1], ~np.isfinite(scores)
        count = min(_MOST_FACTORS, sites // 2, len(scores) // 4)
        if not count:
            return cls(np.zeros((0, sites), np.float32), persistence)
        upper = np.where(np.isnan(scores), np.inf, dry_below)[hidden]
        fields = scores.astype(float)
        fields[hidden] = -_density(upper) / scipy.special.ndtr(upper)
        basis = rng.standard_normal((sites, count))
        for _ in range(_SWEEPS):
            loadings, basis = _factors(fields, basis)
            own = 1 - (loadings**2).sum(axis=0)
            spread = np.linalg.inv(np.eye(count) + (loadings / own) @ loadings.T)
            factors = fields @ (loadings / own).T @ spread
            factors += rng.standard_normal(factors.shape) @ np.linalg.cholesky(spread).T
            mean = (factors @ loadings)[hidden]
            deviation = np.broadcast_to(np.sqrt(own), fields.shape)[hidden]
            below = scipy.special.ndtr((upper - mean) / deviation) * rng.random(len(mean))
            drawn = mean + deviation * scipy.special.ndtri(below.clip(1e-12, 1 - 1e-12))
            fields[hidden] = np.minimum(drawn, upper)
        return cls(_factors(fields, basis)[0].astype(np.float32), persistence)

    def leads(self, horizon: int, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Fields (count, site) for each lead in turn."""
        factors, sites = self.loadings.shape
        own = np.sqrt(1 - (self.loadings**2).sum(axis=0))

        def fresh() -> np.ndarray:
            common = rng.standard_normal((count, factors), np.float32) @ self.loadings
            return common + own * rng.standard_normal((count, sites), np.float32)

        fields = fresh()
        yield fields
        for _ in range(horizon - 1):
            fields = self.persistence * fields + (1 - self.persistence**2) ** 0.5 * fresh()
            yield fields


def _density(value: np.ndarray) -> np.ndarray:
    return np.exp(-(value**2) / 2) / np.sqrt(2 * np.pi)


def _factors(fields: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Probabilistic PCA of the correlations, by one step of subspace iteration from `basis`."""
    unit = fields / np.sqrt((fields**2).sum(axis=0)).clip(1e-9)
    basis = np.linalg.qr(unit.T @ (unit @ basis))[0]
    projected = unit @ basis
    variances, rotation = np.linalg.eigh(projected.T @ projected)
    rest = (len(basis) - variances.sum()) / (len(basis) - len(variances))
    loadings = (basis @ rotation * np.sqrt((variances - rest).clip(0))).T
    common = (loadings**2).sum(axis=0) / (1 - _LEAST_OWN_VARIANCE)
    return loadings / np.sqrt(common.clip(1)), basis


def _persistence(scores: np.ndarray, dry_below: np.ndarray) -> float:
    """The correlation that gives the wet days of successive leads their observed covariance.

    Pearson's tetrachoric series, to its third term.
    """
    surprise = np.where(np.isnan(scores), np.nan, scores > -np.inf) - scipy.special.ndtr(-dry_below)
    products = surprise[:, 1:] * surprise[:, :-1]
    seen = ~np.isnan(products)
    if not seen.any():
        return 0.0
    first, second = dry_below[:, 1:][seen], dry_below[:, :-1][seen]
    weight = _density(first) * _density(second)
    terms = weight, weight * first * second / 2, weight * (first**2 - 1) * (second**2 - 1) / 6
    candidates = np.linspace(0, 0.9, 91)
    expected = sum(term.sum() * candidates ** (power + 1) for power, term in enumerate(terms))
    return float(candidates[np.abs(expected - products[seen].sum()).argmin()])
