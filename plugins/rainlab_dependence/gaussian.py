"""The Gaussian copula, with dry and missing days censored."""

import logging

import numpy as np
import scipy
import xarray as xr

from rainlab import DependenceModel
from rainlab_dependence.censored import Censored
from rainlab_dependence.factors import Factors, slices
from rainlab_dependence.imputation import fit_censored

log = logging.getLogger(__name__)

_LEAST_DAYS = 3


class Gaussian(DependenceModel):
    """A Gaussian copula over the whole network, with dry and missing days censored."""

    name = "gaussian"

    def fit(
        self,
        lower: xr.DataArray,
        upper: xr.DataArray,
        zones: xr.DataArray,
        rng: np.random.Generator,
    ) -> None:
        self.order = np.argsort(zones.values, kind="stable")
        sizes = np.unique(zones.values, return_counts=True)[1].tolist()
        bounds = (bound.transpose("time", "site").values[:, self.order] for bound in (lower, upper))
        observed = Censored.of(*bounds)
        sites, self.days = observed.seen.shape
        if self.days < _LEAST_DAYS:
            log.info("Only %d day(s) inform a copula, so its sites are independent.", self.days)
            model = Factors(np.zeros((sites, 1)), [np.eye(size) for size in sizes])
            completed = np.empty((sites, 0), np.float32)
        else:
            model, completed = fit_censored(observed, slices(sizes), rng)
        self.loadings, self.residuals = model.loadings, model.residuals
        self._refine(completed)

    def _refine(self, completed: np.ndarray) -> None:
        pass

    def sample(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        scores = self.loadings @ rng.standard_normal((self.loadings.shape[1], size))
        zones = Factors(self.loadings, self.residuals).zones
        uniforms = np.empty((size, len(self.order)))
        for number, (zone, block) in enumerate(zip(zones, self.residuals, strict=True)):
            own = np.linalg.cholesky(block) @ rng.standard_normal((len(block), size))
            uniforms[:, self.order[zone]] = self._uniforms(number, zone, scores[zone] + own)
        return xr.DataArray(uniforms, dims=("time", "site"))

    def _uniforms(self, number: int, zone: slice, scores: np.ndarray) -> np.ndarray:
        return scipy.special.ndtr(scores.T)
