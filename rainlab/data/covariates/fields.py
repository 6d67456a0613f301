"""Gridded fields as covariates."""

import xarray as xr

from rainlab.data.covariates.reduction import Reduction
from rainlab.data.covariates.series import Series
from rainlab.data.record import Record


class FieldReduction(Reduction):
    def fit(self, source: xr.DataArray, train: Record, as_known: bool) -> None:
        pass

    def reduce(self, source: xr.DataArray, baseline: xr.DataArray | None = None) -> Series:
        areal_mean = source.mean([dim for dim in source.dims if dim != "time"])
        return Series.from_array(
            areal_mean.expand_dims(feature=[""]), source.attrs.get("months", 0)
        )
