"""No dependence: the baseline that a copula has to beat."""

import numpy as np
import xarray as xr

from rainlab import DependenceModel


class Independent(DependenceModel):
    """Sites are independent, given the regime."""

    name = "independent"

    def fit(
        self,
        lower: xr.DataArray,
        upper: xr.DataArray,
        zones: xr.DataArray,
        rng: np.random.Generator,
    ) -> None:
        self.sites = lower.sizes["site"]

    def sample(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        return xr.DataArray(rng.random((size, self.sites)), dims=("time", "site"))

    def sample_given(
        self, lower: xr.DataArray, upper: xr.DataArray, rng: np.random.Generator
    ) -> xr.DataArray:
        return lower.copy(data=rng.uniform(lower.values, np.maximum(lower.values, upper.values)))
