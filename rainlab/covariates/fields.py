"""Gridded fields as covariates: a few patterns, on which any source of the field is projected."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.covariates import patterns
from rainlab.covariates.cells import Field
from rainlab.covariates.periods import Periods
from rainlab.covariates.reduction import Reduction
from rainlab.covariates.series import Series
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.options import option

_LEAST_SEASONS = {"pca": 3, "mean": 3, "sites": 3, "cca": 8}
#: A cell, or a gauge's season, needs this share of its values to be used.
_COMPLETE = 0.8


class FieldReduction(Reduction):
    """The features are `(field - mean) @ weights`, over the cells at `lat` and `lon`."""

    method: Literal["pca", "cca", "mean", "sites"] = option(
        "pca", "Principal components, canonical modes, the areal mean, or its value at each gauge"
    )
    at_sites: bool = option(False, "Add its value at each gauge to the features of `method`")
    variance: float = option(0.8, "Share of variance that pca keeps", minimum=0, maximum=1)
    components: int | None = option(None, "A fixed number of components or modes", minimum=1)
    standardise: bool = option(False, "Give all cells the same variance first; cca always does")
    seasonal: bool = option(False, "Repeat each season's mean on its days; cca always does")
    months: list[int] | None = option(
        None, "Take the seasonal mean over these months instead", minimum=1, maximum=12
    )
    statistic: Literal["wet_days", "mean"] = option("wet_days", "What cca follows at the gauges")
    bbox: list[float] | None = option(None, "[west, south, east, north] in degrees")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bbox is not None and len(self.bbox) != 4:
            raise RainlabError(f"{self.key('bbox')} must be [west, south, east, north].")
        if self.months is not None and (not self.months or (np.diff(self.months) % 12 != 1).any()):
            raise RainlabError(f"{self.key('months')} must be consecutive, such as [12,1,2].")

    def fit(self, source: xr.DataArray, train: Record, as_known: bool) -> None:
        field = Field(source)
        self.season_months, self.season_start = train.months, train.season_start
        # A season of 90 days from 1 February reaches 1 May, and its mean should not include May.
        days = np.bincount(train.days.month)
        self.averaged = self.months or [m for m in train.months if 4 * days[m] > days.max()]
        self.training_seasons = np.unique(train.seasons)
        self.units, self.monthly = field.units, field.months > 0
        cells = np.flatnonzero(field.inside(self.bbox))
        if not cells.size:
            raise RainlabError(f"No cell lies in the bbox: the field covers {field.extent()}.")
        periods = self._periods(field).within(train)
        least = _LEAST_SEASONS[self.method] if periods.seasonal else 2
        if len(periods) < least:
            what = "whole training seasons" if periods.seasonal else "values in the training period"
            raise RainlabError(
                f"It has {len(periods)} {what}, and method={self.method} needs {least}. The field "
                f"runs {field.days.span()}, and the training period {train.days.span()}."
            )
        values = np.vstack(list(periods.values(field, field.selection(cells))))
        complete = np.isfinite(values).sum(axis=0)
        usable = (complete > 1) & (complete >= _COMPLETE * np.isfinite(values).any(axis=1).sum())
        usable &= np.fmax.reduce(values) > np.fmin.reduce(values)
        if not usable.any():
            raise RainlabError("The field is missing or constant in every cell while training.")
        cells, values = cells[usable], values if usable.all() else values[:, usable]
        self.lat, self.lon = field.lat[cells], field.lon[cells]
        self.cycle, self.spread = _climate(values, periods.group)
        self.mean = np.nanmean(values, axis=0, dtype=float)
        values -= self.mean
        np.nan_to_num(values, copy=False, posinf=0, neginf=0)
        self.weights = self._weights(values, field.areas[cells], periods, train, as_known)
        if self.at_sites or self.method == "sites":
            self.sites = train.sites.tolist()
            self.weights = np.hstack([self.weights, _site_weights(field, cells, train)])

    def reduce(self, source: xr.DataArray, baseline: xr.DataArray | None = None) -> Series:
        field = Field(source)
        periods = self._periods(field)
        if not len(periods):
            raise RainlabError(f"The field ({field.days.span()}) holds no whole season.")
        blocks = self._regridded(field, periods)
        if baseline is not None:
            blocks = self._corrected(blocks, periods, field, Field(baseline))
        else:
            self._require_units(field, self.units, "the fitted field", "Give it a baseline.")
        projected = []
        for block in blocks:
            present = np.isfinite(block)
            features = np.where(present, block - self.mean, 0) @ self.weights
            projected.append(np.where(present.mean(axis=1)[:, None] >= 0.5, features, np.nan))
        sites = [f"at_{site}" for site in vars(self).get("sites", [])]
        prefix = "pc" if self.method == "pca" else self.method
        names = [f"{prefix}{number + 1}" for number in range(self.weights.shape[1] - len(sites))]
        names = [prefix] if self.method == "mean" else names
        return periods.series(names + sites, np.vstack(projected))

    def _periods(self, field: Field) -> Periods:
        if self.seasonal or self.months or self.method == "cca":
            return Periods.seasons(field, self.season_months, self.season_start, self.averaged)
        if self.monthly != (field.months > 0):
            fitted, given = ("monthly", "daily") if self.monthly else ("daily", "monthly")
            raise RainlabError(f"The model was fitted on {fitted} values, and these are {given}.")
        return Periods.rows(field, self.season_start)

    def _weights(
        self, anomalies: np.ndarray, areas: np.ndarray, periods: Periods, train: Record, known: bool
    ) -> np.ndarray:
        if self.method == "sites":
            return np.empty((len(areas), 0))
        shares, scale = areas / areas.sum(), np.ones(len(areas))
        if self.standardise or self.method == "cca":
            scale /= np.sqrt(
                np.einsum("ij,ij->j", anomalies, anomalies, dtype=float) / len(periods)
            )
        if self.method == "mean":
            return (shares * scale)[:, None]
        scale *= np.sqrt(shares)
        anomalies *= scale
        if self.method == "pca":
            found, self.explained = patterns.principal(anomalies, self.variance, self.components)
            return scale[:, None] * found
        # A forecast gets a mean that is not over by the start of its season a year late.
        gauges = self._gauges(train).reindex(periods.season + (known and periods.concurrent))
        paired = gauges.notna().any(axis=1).to_numpy()
        gauges = ((gauges - gauges.mean()) / gauges.std())[paired].dropna(axis=1, how="all")
        if paired.sum() < _LEAST_SEASONS["cca"] - 1 or gauges.empty:
            raise RainlabError("Too few training seasons have gauge values that vary for cca.")
        found, self.correlations = patterns.canonical(
            anomalies[paired], gauges.fillna(0).to_numpy(), self.components
        )
        return scale[:, None] * found

    def _gauges(self, train: Record) -> pd.DataFrame:
        """(season, site): the statistic, NaN in an incomplete season."""
        rain = np.sign(train.values) if self.statistic == "wet_days" else train.values
        seasons = pd.DataFrame(rain, dtype=float).groupby(train.seasons)
        return seasons.mean().where(seasons.count() >= _COMPLETE * seasons.size().max())

    def _regridded(self, field: Field, periods: Periods) -> Iterator[np.ndarray]:
        return periods.values(field, field.interpolation(self.lat, self.lon))

    def _corrected(
        self, blocks: Iterator[np.ndarray], periods: Periods, field: Field, baseline: Field
    ) -> Iterator[np.ndarray]:
        """The source, scaled so that its baseline has the fitted field's means and variance."""
        self._require_units(field, baseline.units, "its baseline", "Convert one of them.")
        reference = self._periods(baseline)
        in_season = np.isin(reference.group, np.flatnonzero(np.isfinite(self.cycle).any(axis=1)))
        # The training years if it has most of them, so that both describe the same climate.
        shared = np.intersect1d(reference.season[in_season], self.training_seasons)
        if 2 * len(shared) >= len(self.training_seasons):
            in_season &= np.isin(reference.season, shared)
        reference = reference[in_season]
        needed = np.isfinite(self.cycle).any(axis=1)
        if (np.bincount(reference.group, minlength=len(needed))[needed] < 2).any():
            raise RainlabError(
                f"The baseline ({baseline.days.span()}) is too short, or lacks some of the "
                f"model's months, {self.season_months}."
            )
        cycle, spread = _climate(
            np.vstack(list(self._regridded(baseline, reference))), reference.group
        )
        gain = self.spread / np.where(spread > 0, spread, np.inf)
        # A lag can reach into a month outside the season, which takes the nearest one's correction.
        apart = np.abs((np.arange(12)[:, None] - np.flatnonzero(needed) + 6) % 12 - 6)
        groups, start = np.flatnonzero(needed)[apart.argmin(axis=1)][periods.group], 0
        for block in blocks:
            group = groups[start : (start := start + len(block))]
            yield self.cycle[group] + (block - cycle[group]) * gain

    @staticmethod
    def _require_units(field: Field, units: str, owner: str, remedy: str) -> None:
        def plain(text: str) -> str:
            return "".join(filter(str.isalnum, text)).lower()

        if field.units and units and plain(field.units) != plain(units):
            raise RainlabError(
                f"The field is in '{field.units}' and {owner} in '{units}'. {remedy}"
            )


def _site_weights(field: Field, cells: np.ndarray, train: Record) -> np.ndarray:
    """(cell, site): interpolation among the usable `cells`, or else the nearest of them."""
    lat, lon = train.rain["lat"].values, train.rain["lon"].values
    if not np.isfinite(lat + lon).all():
        raise RainlabError("To be taken at each gauge, it needs their places: data.sites=FILE.")
    weights = field.interpolation(lat, lon)[:, cells].toarray().T.astype(float)
    for site in np.flatnonzero(weights.sum(axis=0) < 1e-3):
        east = ((field.lon[cells] - lon[site] + 180) % 360 - 180) * np.cos(np.radians(lat[site]))
        weights[np.hypot(east, field.lat[cells] - lat[site]).argmin(), site] = 1
    return weights / weights.sum(axis=0)


def _climate(values: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (12, cell) mean of each group, NaN if absent, and the (cell,) spread about those."""
    cycle = np.full((12, values.shape[1]), np.nan)
    squares = np.zeros(values.shape[1])
    for label in np.unique(group):
        own = np.ma.masked_invalid(values[group == label].astype(float))
        cycle[label] = own.mean(axis=0).filled(np.nan)
        squares += ((own - cycle[label]) ** 2).sum(axis=0).filled(0)
    return cycle, np.sqrt(squares / np.maximum(np.isfinite(values).sum(axis=0), 1))
