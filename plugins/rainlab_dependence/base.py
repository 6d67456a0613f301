"""What `gaussian` and `rvine` share: a censored Gaussian copula, which vines may then refine."""

import logging
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import DependenceModel, option
from rainlab_dependence.censored import Censored
from rainlab_dependence.factors import Factors, slices
from rainlab_dependence.imputation import fit_censored
from rainlab_dependence.sampler import Sampler
from rainlab_dependence.vine import Vine

log = logging.getLogger(__name__)

_LEAST_DAYS = 3


class ZonedCopula(DependenceModel):
    couple_zones: bool = option(True, "Correlate the zones; false leaves them independent")
    diagnostics: Literal["none", "quick", "full"] = option(
        "quick", "The checks in the report; full adds the resampling tests and rival vines"
    )

    def fit(
        self,
        lower: xr.DataArray,
        upper: xr.DataArray,
        zones: xr.DataArray,
        rng: np.random.Generator,
    ) -> None:
        #: The sites sorted by zone, which is their order in all that follows.
        self.order = np.argsort(zones.values, kind="stable")
        sizes = np.unique(zones.values, return_counts=True)[1].tolist()
        observed = self._censored(lower, upper)
        sites, days = observed.seen.shape
        self.vines: list[dict[str, Any] | None] = [None] * len(sizes)
        if days < _LEAST_DAYS or sites == 1:
            model = Factors(np.zeros((sites, 1)), [np.eye(size) for size in sizes])
            if sites > 1:
                log.info("A copula has only %d day(s) to go by: its sites are independent.", days)
        else:
            model, completed = fit_censored(observed, slices(sizes), rng)
            vines = self._fit_vines([completed[zone] for zone in model.zones], days)
            self.vines = [vine.to_state() if vine else None for vine in vines]
        self.loadings, self.residuals = model.loadings, model.residuals
        vars(self).pop("_sampler", None)

    def sample(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        return xr.DataArray(self._sampler(size, rng), dims=("time", "site"))

    def _fit_vines(self, zones: list[np.ndarray], days: int) -> list[Vine | None]:
        """From each zone's (site, row) completed scores. A zone with no vine stays Gaussian."""
        return [None] * len(zones)

    def _censored(self, lower: xr.DataArray, upper: xr.DataArray) -> Censored:
        bounds = (bound.transpose("time", "site").values for bound in (lower, upper))
        return Censored.of(*bounds, self.order)

    def _vines(self) -> list[Vine | None]:
        return [Vine.from_state(state) if state else None for state in self.vines]

    @cached_property
    def _sampler(self) -> Sampler:
        model = Factors(self.loadings, self.residuals)
        return Sampler(model, self._vines(), self.order, self.couple_zones)
