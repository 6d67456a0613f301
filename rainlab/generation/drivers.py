"""The covariates of synthetic years. Each borrows those of one year of a source."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.covariates.predictors import Predictors
from rainlab.covariates.series import MONTH
from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.generation.request import RAIN, Request
from rainlab.generation.seasons import PLACES, Seasons, year_ranges
from rainlab.generation.sources import by_name, with_drivers
from rainlab.model import Model

# A source year may lack a few days, as a year of 360 does.
_COMPLETE = 0.96
log = logging.getLogger(__name__)


class Driver:
    def __init__(self, model: Model, seasons: Seasons, request: Request) -> None:
        if model.predictors.archives:
            raise RainlabError(
                "This model was fitted to forecast from a weather model's runs. Use `rainlab "
                "forecast`, or fit it with task=simulate to generate from their members."
            )
        self.seasons = seasons
        model, files = with_drivers(model, request)
        self._model, self._predictors = model, model.predictors
        self._features = self._predictors.on(model.fitted_on[0]).isel(time=0, drop=True)
        # An index or a column is named by its feature, and all of a source's lags by the source.
        self._columns = self._named_columns()
        constants = by_name(request.constant, list(self._columns), "--constant", model)
        self._free = np.ones(self._features.size, bool)
        for name in constants:
            self._free[self._columns[name]] = False
        if files and not self._free.any():
            raise RainlabError("--constant leaves --driver nothing to drive. Choose one.")

        #: Whether a synthetic year takes the source's year of the same date, or a random one.
        self.dated = bool(files) and not request.resample
        own = replace(seasons, calendar=model.fitted_on.calendar)
        #: The source years, and their (row, place, feature): all years of one member of an
        #: ensemble, then those of the next.
        self.years = self._covered_years(own) if files else self._training_years(own)
        if not self._free.any():
            self.years = self.years[:1]
        self._members = self._predictors.member_count
        members = map(self._predictors.of_member, range(self._members))
        self.table = np.stack([self._season(m, own.days(y)) for m in members for y in self.years])
        for name, value in constants.items():
            columns = self._columns[name]
            centre, scale = self._predictors.centre[columns], self._predictors.scale[columns]
            self.table[..., columns] = (value - centre) / scale
        self.chances = np.full(len(self.table), 1 / len(self.table))

        parts = [*files, *(f"{name} held at {value:g}" for name, value in constants.items())]
        if self._free.any() and not self.dated:
            parts.append(f"years resampled from {year_ranges(self.years)}")
        if self._members > 1:
            parts.append(
                f"each of its {self._members} members {'in turn' if self.dated else 'alike'}"
            )
        if request.terciles:
            name = RAIN if request.terciles_of == RAIN else self._weight_years(request)
            months = f" in the months {request.outlook_months}" if request.outlook_months else ""
            chances = "/".join(f"{100 * chance:.0f}" for chance in request.terciles)
            parts.append(f"terciles of {name}{months} at {chances}%")
        self.description = "; ".join(parts) or "none"

    def draw(
        self, years: np.ndarray, members: np.ndarray | int, rng: np.random.Generator
    ) -> np.ndarray:
        """The row of `table` that drives each of these synthetic years of these members."""
        if self.dated:
            return members % self._members * len(self.years) + np.searchsorted(self.years, years)
        return rng.choice(len(self.table), len(years), p=self.chances)

    def covariates(self, days: Days, rows: np.ndarray) -> xr.DataArray:
        """`(time, feature)` on the days of consecutive seasons, which take `rows` in turn."""
        season = days.season(self.seasons.first_month)
        values = self.table[rows[season - season[0]], self.seasons.place(days)]
        coords = {"time": days.time} | {k: c.variable for k, c in self._features.coords.items()}
        return xr.DataArray(values, coords, ("time", "feature"))

    def warn_outside_training(self, years: np.ndarray) -> None:
        """Of the source years that these synthetic years can use."""
        fitted = self._predictors
        used = self.table[np.tile(np.isin(self.years, years) | (not self.dated), self._members)]
        values = np.concatenate(used[:, self.seasons.kept]) * fitted.scale + fitted.centre
        slack = 1e-6 * fitted.scale
        outside = (values < fitted.lowest - slack) | (values > fitted.highest + slack)
        if not outside.any():
            return
        worst = int(outside.sum(axis=0).argmax())
        log.warning(
            "The driver leaves the training range on %.3g%% of days, so the model's response "
            "there is a guess. '%s' runs from %.3g to %.3g, and was fitted on %.3g to %.3g.",
            100 * outside.any(axis=1).mean(),
            self._features["feature"].values[worst],
            values[:, worst].min(),
            values[:, worst].max(),
            fitted.lowest[worst],
            fitted.highest[worst],
        )

    def _named_columns(self) -> dict[str, np.ndarray]:
        sources, columns = self._features["source"].values, {}
        for name, series in self._predictors.series.items():
            lags = np.flatnonzero(sources == name).reshape(-1, len(series.features))
            for feature, same in zip(series.features, lags.T, strict=True):
                columns[name if len(series.features) == 1 else f"{name}_{feature}"] = same
        return columns

    def _covered(self, days: Days) -> np.ndarray:
        needed = set(self._features["source"].values[self._free])
        found = [self._predictors.series[name].valid_on(days) for name in needed]
        return ~np.isnan(np.hstack([np.empty((len(days), 0)), *found])).any(axis=1)

    def _training_years(self, own: Seasons) -> np.ndarray:
        years, days = np.unique(self._model.fitted_on.season(own.first_month), return_counts=True)
        return years[days >= _COMPLETE * days.max()]

    def _covered_years(self, own: Seasons) -> np.ndarray:
        series = self._predictors.series
        needed = dict.fromkeys(self._features["source"].values[self._free].tolist())
        first = max(series[name].first[0] for name in needed) // (12 * MONTH) - 1
        last = min(series[name].last[-1] for name in needed) // (12 * MONTH)
        years = range(first, last + 1)
        covered = [year for year in years if self._covered(own.days(year)).mean() >= _COMPLETE]
        if not covered:
            spans = "; ".join(f"'{name}' runs from {series[name].span()}" for name in needed)
            raise RainlabError(
                f"No whole season (such as {own.days(last).span()}) has every covariate: {spans}. "
                "Give each a --driver that covers the same seasons, or a --constant."
            )
        return np.array(covered)

    def _season(self, predictors: Predictors, days: Days) -> np.ndarray:
        """(place, feature). A date that the source lacks repeats the one before it."""
        days = days[self._covered(days)]
        values = np.full((PLACES, self._features.size), np.nan)
        values[self.seasons.place(days)] = predictors.on(days).values
        return pd.DataFrame(values).ffill().bfill().to_numpy(float)

    def _weight_years(self, request: Request) -> str:
        asked = {request.terciles_of: None}
        (name,) = by_name(asked, list(self._columns), "--terciles", self._model)
        days = outlook_days(self.seasons.days(int(self.years[0])), request)
        means = self.table[:, self.seasons.place(days), self._columns[name][0]].mean(axis=1)
        if len(np.unique(means)) < 3:
            raise RainlabError(f"Terciles of '{name}' need three training years that differ in it.")
        tercile = 3 * np.argsort(np.argsort(means, kind="stable")) // len(means)
        self.chances = (np.array(request.terciles) / np.bincount(tercile))[tercile]
        return name


def outlook_days(days: Days, request: Request) -> Days:
    """Those of a season's days that the outlook speaks of."""
    if absent := sorted(set(request.outlook_months or []) - set(days.month.tolist())):
        raise RainlabError(f"--outlook-months: the model's season has no month {absent[0]}.")
    return days[np.isin(days.month, request.outlook_months or days.month)]
