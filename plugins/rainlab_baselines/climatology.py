"""Climatology: training days from the same time of year."""

from functools import cached_property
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
    caveat = "It draws observed days independently, so no day exceeds the record."
    window: int = option(15, "Half-width of the calendar window, in days", minimum=0, maximum=182)

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        observed = ~np.isnan(record.values).all(axis=1)
        self.rain = record.values[observed]
        self.calendar_day = record.days.calendar_day[observed]
        vars(self).pop("_windows", None)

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

    def fill_gaps(
        self,
        record: Record,
        covariates: xr.DataArray,
        rows: slice,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        return self.simulate(covariates[rows], members, rng, carry)

    def _draw(
        self, calendar_days: np.ndarray, members: int, rng: np.random.Generator
    ) -> np.ndarray:
        """(day, member, site)."""
        whole_days, by_site = self._windows
        days = calendar_days.repeat(members)
        rain = self.rain[whole_days.draw(days, np.zeros_like(days), rng)]
        cases, sites = np.nonzero(np.isnan(rain))
        rain[cases, sites] = self.rain[by_site.draw(days[cases], sites, rng), sites]
        return rain.reshape(len(calendar_days), members, -1)

    @cached_property
    def _windows(self) -> tuple["_Windows", "_Windows"]:
        valid = np.ones((len(self.rain), 1), bool), ~np.isnan(self.rain)
        whole_days, by_site = (_Windows(self.calendar_day, v, self.window) for v in valid)
        return whole_days, by_site


class _Windows:
    """For each column of (day, column) `valid`, its valid rows around each calendar day."""

    def __init__(self, calendar_day: np.ndarray, valid: np.ndarray, window: int) -> None:
        order, year = np.argsort(calendar_day, kind="stable"), np.arange(_YEAR)
        # In calendar order, so that a window is one stretch, which may wrap around.
        rows = [order[column[order]] for column in valid.T]
        self.rows, self.sizes = np.concatenate(rows), valid.sum(axis=0)
        self.offsets = self.sizes.cumsum() - self.sizes
        self.first, self.count = np.empty((2, _YEAR, len(rows)), int)
        for column, own in enumerate(rows):
            days = np.concatenate([calendar_day[own] + shift for shift in (-_YEAR, 0, _YEAR)])
            following = np.searchsorted(days, year)
            nearest = np.minimum(days[following] - year, year - days[following - 1])
            reach = np.minimum(np.where(nearest > window, nearest + window, window), _YEAR // 2)
            self.first[:, column] = first = np.searchsorted(days, year - reach)
            self.count[:, column] = np.searchsorted(days, year + reach, side="right") - first

    def draw(self, days: np.ndarray, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        places = self.first[days, columns] + rng.integers(self.count[days, columns])
        return self.rows[self.offsets[columns] + places % self.sizes[columns]]
