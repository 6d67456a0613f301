"""Persistence: tomorrow is like today."""

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import FitContext, Forecaster, Origins, Record


class Persistence(Forecaster):
    """The last observed value, at every lead.

    A site that has no value yet in its sequence gets its training mean.
    """

    name = "persistence"

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        self.mean = np.nanmean(record.values, axis=0)

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        past = origins.history.values[: origins.positions[-1] + 1]
        latest = pd.DataFrame(past).ffill().to_numpy()[origins.positions]
        rain = xr.DataArray(np.where(np.isnan(latest), self.mean, latest), dims=("origin", "site"))
        return rain.expand_dims(member=1, lead=origins.horizon)
