"""What makes a member coherent: a Gaussian copula of forecast errors across sites and leads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from rainlab.numerics.censored import Censored, fit_censored
from rainlab_deep.eofs import leading_patterns

_MOST_FACTORS = 64
# The EM keeps full correlations within a block, at a cost that grows with the square of this.
_BLOCK_SITES = 128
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
    """(factor, site): probabilistic PCA (Tipping and Bishop 1999) of the completed scores."""
    sites, dry = scores.shape[1], scores == -np.inf
    lower = scipy.special.ndtr(scores.astype(float))
    upper = np.where(dry, scipy.special.ndtr(dry_below.astype(float)), lower)
    observed = Censored.of(np.nan_to_num(lower), np.nan_to_num(upper, nan=1), np.arange(sites))
    loadings = np.zeros((count, sites))
    if not count or len(observed.days) <= count:
        return loadings
    blocks = [slice(s, min(s + _BLOCK_SITES, sites)) for s in range(0, sites, _BLOCK_SITES)]
    fields = fit_censored(observed, blocks, rng)[1].T
    patterns, variances = leading_patterns(fields / np.sqrt((fields**2).mean(axis=0)), count)
    rest = (sites - variances.sum()) / (sites - len(variances))
    loadings[: len(variances)] = (patterns * np.sqrt((variances - rest).clip(0))).T
    common = (loadings**2).sum(axis=0) / (1 - _LEAST_OWN_VARIANCE)
    return loadings / np.sqrt(common.clip(1))


def _density(value: np.ndarray) -> np.ndarray:
    return np.exp(-(value**2) / 2) / np.sqrt(2 * np.pi)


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
