"""Filling gaps from any marginal, and any copula that can draw given intervals."""

from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, FitContext, Forecaster, Marginal, Record, part

_MONTHS_A_SEASON = 2


class CopulaFill(Forecaster):
    """Fills gaps from a copula given the same day's gauges, with marginals for pairs of months.

    It ignores the days before and after, so its spells break too often where neighbours are few.
    """

    name = "copula_fill"
    part_defaults = {"dependence": {"name": "gaussian"}}
    marginal: Marginal = part("marginal")
    dependence: DependenceModel = part("dependence")

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        self.seasons = np.unique((record.days.month - 1) // _MONTHS_A_SEASON)
        weights = np.eye(len(self.seasons))[self._states(record.days)]
        weights = xr.DataArray(weights, {"time": record.time}, ("time", "state"))
        self.marginal = context.fit(self.marginal, record, weights)
        zones = xr.DataArray(np.zeros(len(record.sites), int), record.site_coords, "site")
        self.dependence = context.fit(self.dependence, *self._intervals(record), zones)

    def fill_gaps(
        self,
        record: Record,
        covariates: xr.DataArray,
        rows: slice,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        block = record.select_days(rows)
        filled = np.repeat(block.values[None], members, axis=0)
        if (days := np.flatnonzero(np.isnan(block.values).any(axis=1))).size:
            block = block.select_days(days)
            every = np.tile(np.arange(len(days)), members)
            lower, upper = (bound.isel(time=every) for bound in self._intervals(block))
            states = xr.DataArray(self._states(block.days)[every], dims="time")
            rain = self.marginal.quantile(self.dependence.sample_given(lower, upper, rng), states)
            filled[:, days] = rain.values.reshape(members, len(days), -1)
        return xr.DataArray(filled, dims=("member", "time", "site"))

    def _states(self, days: Days) -> np.ndarray:
        """The nearest of the seasons that were fitted."""
        count = 12 // _MONTHS_A_SEASON
        apart = ((days.month[:, None] - 1) // _MONTHS_A_SEASON - self.seasons) % count
        return np.minimum(apart, count - apart).argmin(axis=1)

    def _intervals(self, record: Record) -> tuple[xr.DataArray, xr.DataArray]:
        rain, states = record.rain, xr.DataArray(self._states(record.days), dims="time")
        lower, upper = self.marginal.cdf_left(rain, states), self.marginal.cdf(rain, states)
        return rain.copy(data=lower.fillna(0).values), rain.copy(data=upper.fillna(1).values)
