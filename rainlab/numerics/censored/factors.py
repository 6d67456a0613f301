"""A correlation matrix whose cost is linear in the sites: shared factors and a block per zone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

# The least variance that a site keeps to itself, so that a copy of a gauge is not singular.
_NUGGET = 1e-3
# The weight, in days for each site of a zone, of the belief that the factors explain everything.
_PRIOR_DAYS_PER_SITE = 0.25


@dataclass(frozen=True)
class Factors:
    """Scores are `loadings @ factors + residual`, and the residuals of two zones are independent.

    Sites are sorted by zone, so that a zone is a slice.
    """

    #: (site, factor)
    loadings: np.ndarray
    #: The covariance of each zone's residuals.
    residuals: list[np.ndarray]

    @property
    def zones(self) -> list[slice]:
        return slices([len(block) for block in self.residuals])

    def standardised(self) -> "Factors":
        own = np.concatenate([block.diagonal() for block in self.residuals])
        spread = np.sqrt((self.loadings**2).sum(axis=1) + own)
        blocks = zip(self.zones, self.residuals, strict=True)
        residuals = [block / np.outer(spread[zone], spread[zone]) for zone, block in blocks]
        return Factors(self.loadings / spread[:, None], residuals)

    def posterior(self) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        """The residuals' precisions; the factors' regression on the scores, and its covariance."""
        return self._posterior

    @cached_property
    def _posterior(self) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        precisions = [np.linalg.inv(block) for block in self.residuals]
        blocks = zip(self.zones, precisions, strict=True)
        weighted = np.concatenate([precision @ self.loadings[zone] for zone, precision in blocks])
        covariance = np.linalg.inv(np.eye(weighted.shape[1]) + self.loadings.T @ weighted)
        return precisions, (covariance @ weighted.T).astype(np.float32), covariance

    def improved(self, scores: np.ndarray, days: int) -> "Factors":
        """One step of parameter-expanded EM on complete scores that stand for `days` days."""
        _, regression, covariance = self.posterior()
        centred = scores - scores.mean(axis=1, keepdims=True)
        factors, size = regression @ centred, scores.shape[1]
        root = np.linalg.cholesky(factors @ factors.T / size + covariance)
        loadings = scipy.linalg.solve_triangular(root, factors @ centred.T / size, lower=True).T
        residuals = []
        for zone in self.zones:
            block = centred[zone] @ centred[zone].T / size - loadings[zone] @ loadings[zone].T
            own = block.diagonal() + _NUGGET
            block *= days / (days + 1 + _PRIOR_DAYS_PER_SITE * len(block))
            np.fill_diagonal(block, own)
            residuals.append(block)
        return Factors(loadings, residuals).standardised()


def slices(sizes: list[int]) -> list[slice]:
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
