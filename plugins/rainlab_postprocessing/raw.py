"""The weather model's own members."""

import numpy as np
import xarray as xr

from rainlab import Origins
from rainlab_postprocessing.base import FromArchive


class RawEnsemble(FromArchive):
    """The archive's rain at each site, as it is: the forecast that post-processing must beat."""

    name = "raw_ensemble"
    own_members = True

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        raw = origins.archives[self.source].values[:, : origins.horizon]
        if (absent := np.isnan(raw)).any():
            # The members that a run lacks are drawn from those that it has. Sorting puts NaN last.
            picks = (rng.random(raw.shape) * (~absent).sum(axis=0)).astype(int)
            raw = np.where(absent, np.take_along_axis(np.sort(raw, axis=0), picks, 0), raw)
        if self.occurrence_only:
            raw = np.where(np.isnan(raw), np.nan, raw >= self.wet_threshold)
        return self.completed(raw, origins, rng)
