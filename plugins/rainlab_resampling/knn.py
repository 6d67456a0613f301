"""Nearest-neighbour resampling (Lall and Sharma 1996; Buishand and Brandsma 2001)."""

from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from rainlab import Days, FitContext, Forecaster, Origins, Record, option
from rainlab.numerics.cycles import YEAR
from rainlab.numerics.gaps import completed
from rainlab_resampling.summary import Summary

# The key of a day that follows no observed day, which makes it the last choice.
_FAR = 100.0
# Far under any real distance. Without it, the same few of all the dry days would be drawn.
_TIE_BREAK, _TIE_OFFSETS = 1e-6, 2**14


class _Library(NamedTuple):
    """The training days in calendar order, twice over, so that every window is one stretch."""

    rows: np.ndarray
    keys: np.ndarray
    summaries: np.ndarray
    #: (calendar day, 2): the first column of its window, and their count.
    windows: np.ndarray


class NearestNeighbours(Forecaster):
    """Observed days, each drawn from those that followed a day like the last one.

    Of the k nearest, the j-th is drawn with a chance in proportion to 1 / j.
    """

    name = "knn"
    caveat = "It replays observed days, so it cannot tell how far rain may exceed the record."
    neighbours: int | Literal["auto"] = option(
        "auto", "Days to draw from; auto is the square root of those in the window", minimum=1
    )
    window: int = option(15, "Half-width of the calendar window, in days", minimum=0, maximum=182)
    amount_noise: float = option(
        0.0,
        "Spread of a random factor on each day's amounts, which lets them exceed the record",
        minimum=0,
        maximum=1,
    )

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        observed = ~np.isnan(record.values).all(axis=1)
        days, features = record.days[observed], covariates.values[observed]
        self.rain = completed(record.values[observed], days.month, context.rng("gaps"))
        summary = Summary.fit(self.rain, days, features)
        self.day_summary, self.covariate_keys = vars(summary), summary.of_covariates(features)
        self.calendar_day, self.starts = days.calendar_day, days.starts
        self.wet_threshold, self.occurrence_only = record.wet_threshold, record.occurrence_only
        vars(self).pop("_library", None)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        blank = np.full((members, self._library.summaries.shape[1]), np.nan, np.float32)
        wanted = Summary(**self.day_summary).of_covariates(covariates.values)[:, None]
        calendar_day = Days.of(covariates).calendar_day[:, None]
        rain = self._walk(carry.setdefault("last", blank), wanted, calendar_day, rng)
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        summary = Summary(**self.day_summary)
        last = summary.of_rain(origins.history.values[origins.positions]).repeat(members, axis=0)
        wanted = np.array([summary.of_covariates(lead.values) for lead in origins.ahead])
        calendar_day = np.array([Days.of(lead).calendar_day for lead in origins.ahead])
        rain = self._walk(last, wanted, calendar_day, rng).reshape(*calendar_day.shape, members, -1)
        return xr.DataArray(rain, dims=("lead", "origin", "member", "site"))

    def _walk(
        self,
        last: np.ndarray,
        wanted: np.ndarray,
        calendar_day: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """(day, case, site). The arguments are as for `kernels.walk`."""
        from rainlab_resampling.kernels import walk

        library = self._library
        windows = library.windows[calendar_day]
        candidates = windows[..., 1].repeat(len(last) // windows.shape[1], axis=1)
        ranks = self._ranks(candidates, rng)
        tie_breaks = _TIE_BREAK * rng.random(_TIE_OFFSETS + len(self.rain), np.float32)
        offsets = rng.integers(_TIE_OFFSETS, size=ranks.shape)
        drawn = walk(
            last, wanted, windows, ranks, library.keys, library.summaries, tie_breaks, offsets
        )
        rain = self.rain[library.rows[drawn]]
        if self.amount_noise and not self.occurrence_only:
            # One factor of mean 1 for the whole day keeps its pattern, and the mean rain.
            factor = rng.lognormal(-(self.amount_noise**2) / 2, self.amount_noise, ranks.shape)
            excess = np.maximum(rain - self.wet_threshold, 0)
            rain += excess * (factor[..., None] - 1).astype(np.float32)
            np.maximum(rain, self.wet_threshold, out=rain, where=excess > 0)
        return rain

    def _ranks(self, candidates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        wanted = np.sqrt(candidates).round() if self.neighbours == "auto" else self.neighbours
        nearest = np.minimum(wanted, candidates).astype(int)
        reached = np.cumsum(1 / np.arange(1, nearest.max() + 1))
        return np.searchsorted(reached, rng.random(nearest.shape) * reached[nearest - 1])

    @cached_property
    def _library(self) -> _Library:
        summaries = Summary(**self.day_summary).of_rain(self.rain)
        before = np.where(self.starts[:, None], _FAR, np.roll(summaries, 1, axis=0))
        rows = np.tile(np.argsort(self.calendar_day, kind="stable"), 2)
        keys = np.ascontiguousarray(np.hstack([before, self.covariate_keys])[rows].T, np.float32)
        windows = _windows(np.sort(self.calendar_day), self.window)
        return _Library(rows, keys, summaries[rows], windows)


def _windows(calendar_day: np.ndarray, half_width: int) -> np.ndarray:
    """(365, 2), for sorted `calendar_day`. A window that would be empty reaches further."""
    year = np.arange(YEAR)
    days = np.concatenate([calendar_day + shift for shift in (-YEAR, 0, YEAR)])
    following = np.searchsorted(days, year)
    nearest = np.minimum(days[following] - year, year - days[following - 1])
    reach = np.minimum(np.where(nearest > half_width, nearest + half_width, half_width), YEAR // 2)
    first = np.searchsorted(days, year - reach)
    count = np.searchsorted(days, year + reach, side="right") - first
    return np.column_stack([first % len(calendar_day), count])
