"""The Gaussian copula."""

import numpy as np
import scipy
import xarray as xr

from rainlab.numerics.censored import Factors, complete
from rainlab_dependence.base import ZonedCopula


class GaussianCopula(ZonedCopula):
    """A Gaussian copula over the whole network, with dry and missing days censored."""

    name = "gaussian"

    def sample_given(
        self, lower: xr.DataArray, upper: xr.DataArray, rng: np.random.Generator
    ) -> xr.DataArray:
        model, observed = Factors(self.loadings, self.residuals), self._censored(lower, upper)
        if not self.couple_zones:
            shared = [self.loadings[zone] @ self.loadings[zone].T for zone in model.zones]
            model = Factors(0 * self.loadings, list(map(np.add, shared, self.residuals)))
        # These stand on the days that say nothing.
        uniforms = np.array(self.sample(lower.sizes["time"], rng).values, float)
        if len(observed.days):
            scores = complete(observed, model, rng)
            uniforms[np.ix_(observed.days, self.order)] = scipy.special.ndtr(scores.T)
        return lower.copy(data=np.clip(uniforms, lower.values, upper.values))
