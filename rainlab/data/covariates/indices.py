"""Climate indices and other plain time series as covariates."""

import xarray as xr

from rainlab.data.covariates.reduction import Reduction
from rainlab.data.covariates.series import Series
from rainlab.data.record import Record


class IndexReduction(Reduction):
    def fit(self, source: xr.DataArray, train: Record, as_known: bool) -> None:
        pass

    def reduce(self, source: xr.DataArray, baseline: xr.DataArray | None = None) -> Series:
        table = source if "feature" in source.dims else source.expand_dims(feature=[""])
        return Series.from_array(table, source.attrs.get("months", 0))
