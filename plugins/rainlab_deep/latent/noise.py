"""What makes a member coherent: a Gaussian copula of forecast errors across sites and leads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

_MOST_FACTORS = 64
_SWEEPS = 25
_LEAST_OWN_VARIANCE = 0.005


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard normal fields: common factors, and each site's own part. Leads form an AR(1)."""

    #: (lead, factor, site). Errors grow more alike with the lead. The last serves later leads.
    loadings: np.ndarray
    #: The correlation of one lead with the next.
    persistence: float

    @classmethod
    def fit(cls, scores: np.ndarray, dry_below: np.ndarray, rng: np.random.Generator) -> Self:
        """From normal scores (origin, lead, site): NaN if missing, and -inf if dry.

        A dry day is only known to lie under `dry_below`. Spreading it there at random would
        erase most of the dependence, so it is imputed from the other sites (stochastic EM).
        """
        origins, horizon, sites = scores.shape
        count = min(_MOST_FACTORS, sites // 2, origins // 4)
        leads = sorted({0, min(1, horizon - 1), min(3, horizon - 1)})
        fits: list[np.ndarray] = []
        for lead in leads:
            loadings = _fit_loadings(scores[:, lead], dry_below[:, lead], count, rng)
            if fits and count:
                # Rotated onto the lead before, so that a factor means the same at both.
                left, _, right = np.linalg.svd(fits[-1] @ loadings.T)
                loadings = left @ right @ loadings
            fits.append(loadings)
        return cls(np.stack(fits).astype(np.float32), _persistence(scores, dry_below))

    def leads(self, horizon: int, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Fields (count, site) for each lead in turn."""
        shocks = [rng.standard_normal((count, n), np.float32) for n in self.loadings.shape[1:]]
        for lead in range(horizon):
            loadings = self.loadings[min(lead, len(self.loadings) - 1)]
            yield shocks[0] @ loadings + shocks[1] * np.sqrt(1 - (loadings**2).sum(axis=0))
            for shock in shocks if lead + 1 < horizon else []:
                shock *= self.persistence
                fresh = rng.standard_normal(shock.shape, np.float32)
                shock += (1 - self.persistence**2) ** 0.5 * fresh


def _fit_loadings(
    scores: np.ndarray, dry_below: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    rows = ~np.isnan(scores).all(axis=1)
    scores, dry_below = scores[rows], dry_below[rows]
    if not count or len(scores) <= count:
        return np.zeros((count, scores.shape[1]))
    hidden = ~np.isfinite(scores)
    upper = np.where(np.isnan(scores), np.inf, dry_below)[hidden]
    fields = scores.astype(float)
    fields[hidden] = -_density(upper) / scipy.special.ndtr(upper)
    basis = rng.standard_normal((scores.shape[1], count))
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
    return _factors(fields, basis)[0]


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
