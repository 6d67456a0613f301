"""No zoning."""

import numpy as np
import xarray as xr

from rainlab import Record, Zoner


class Single(Zoner):
    """All sites in one zone."""

    name = "single"

    def fit(self, record: Record, rng: np.random.Generator) -> None:
        self.zone = xr.DataArray(np.zeros(len(record.sites), int), {"site": record.sites}, "site")

    def labels(self) -> xr.DataArray:
        return self.zone
