"""Climatology: training days from the same time of year."""

from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, FitContext, Forecaster, Origins, Record, option

_YEAR = 365


class Climatology(Forecaster):
    """Whole training days, drawn from a window around the calendar day.

    A day keeps its spatial pattern. Where it lacks a site, that site draws from its own valid
    days in the window, which widens until it holds some.
    """

    name = "climatology"
    window: int = option(15, "Half-width of the calendar window, in days", minimum=0, maximum=182)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        observed = ~np.isnan(record.values).all(axis=1)
        self.rain = record.values[observed]
        self.calendar_day = record.days.calendar_day[observed]

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        rain = self._draw(Days.of(covariates).calendar_day, members, rng)
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        # The forecast of a day is the same from every origin.
        targets = np.array([Days.of(lead).calendar_day for lead in origins.ahead])
        days, lookup = np.unique(targets, return_inverse=True)
        rain = self._draw(days, members, rng)[lookup.reshape(targets.shape)]
        return xr.DataArray(rain, dims=("lead", "origin", "member", "site"))

    def reconstruct(
        self, record: Record, covariates: xr.DataArray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        return self.simulate(covariates, members, rng, {})

    def _draw(
        self, calendar_days: np.ndarray, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        """(day, member, site)."""
        rain = np.empty((len(calendar_days), members, self.rain.shape[1]), np.float32)
        for day in np.unique(calendar_days):
            rows = calendar_days == day
            distance = np.abs((self.calendar_day - day + _YEAR // 2) % _YEAR - _YEAR // 2)
            pool = self.rain[distance <= max(self.window, distance.min())]
            drawn = pool[rng.integers(len(pool), size=rows.sum() * members)]
            self._fill_gaps(drawn, pool, distance, rng)
            rain[rows] = drawn.reshape(-1, *rain.shape[1:])
        return rain

    def _fill_gaps(
        self, drawn: np.ndarray, pool: np.ndarray, distance: np.ndarray, rng: np.random.Generator
    ) -> None:
        rows, sites = np.nonzero(np.isnan(drawn))
        if not rows.size:
            return
        # Sorting puts each site's valid values first.
        ordered, valid = np.sort(pool, axis=0), (~np.isnan(pool)).sum(axis=0)
        drawn[rows, sites] = ordered[(rng.random(rows.size) * valid[sites]).astype(int), sites]
        for site in np.flatnonzero(valid == 0):
            seen = ~np.isnan(self.rain[:, site])
            nearest = seen & (distance <= distance[seen].min() + self.window)
            drawn[:, site] = rng.choice(self.rain[nearest, site], len(drawn))
