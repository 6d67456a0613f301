"""The fitted covariates of a model, ready to give its features on any days."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab.covariates.reduction import Reduction
from rainlab.covariates.series import Series
from rainlab.covariates.source import Covariate, open_data
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown


@dataclass(frozen=True, eq=False)
class Predictors:
    reductions: dict[str, Reduction]
    series: dict[str, Series]
    #: For forecasts: a day's row holds only what was known the day before, unless `known_ahead`.
    for_forecast: bool
    #: Per feature, over the training days and in the source's units.
    centre: np.ndarray
    scale: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def fit(
        cls, covariates: Mapping[str, Covariate], train: Record, for_forecast: bool
    ) -> "Predictors":
        reductions, series = {}, {}
        for name, covariate in covariates.items():
            if not covariate.reduction.drives:
                continue
            reduction = reductions[name] = copy.deepcopy(covariate.reduction)
            as_known = for_forecast and not reduction.known_ahead
            try:
                _check_lags(reduction.lags, as_known)
                reduction.fit(covariate.data, train, as_known)
                series[name] = _reduce(reduction, covariate.data)
            except RainlabError as error:
                raise RainlabError(f"Covariate '{name}': {error}") from None
        unscaled = cls(reductions, series, for_forecast, *np.empty((4, 0)))
        unscaled.check_cover(train.days)
        raw = np.ma.masked_invalid(unscaled._raw(train.days))
        spread = raw.std(axis=0).filled(0)
        return replace(
            unscaled,
            centre=raw.mean(axis=0).filled(0),
            scale=np.where(spread > 1e-12, spread, 1.0),
            lowest=raw.min(axis=0).filled(0),
            highest=raw.max(axis=0).filled(0),
        )

    def on(self, days: Days) -> xr.DataArray:
        """`(time, feature)`, standardised. A lag that falls outside its source gives the mean.

        Along `feature`, the coordinates `centre` and `scale` undo the standardising, `source` is
        the covariate's name, and `known_ahead` is its option.
        """
        names, sources = [], []
        for name, reduction in self.reductions.items():
            for lag in reduction.lags:
                for feature in self.series[name].features:
                    words = name, feature, f"lag{lag}" if lag else ""
                    names.append("_".join(filter(None, words)))
                    sources.append(name)
        known_ahead = np.array([self.reductions[name].known_ahead for name in sources], bool)
        coords = {
            "time": days.time,
            "feature": np.array(names, str),
            "source": ("feature", np.array(sources, str)),
            "known_ahead": ("feature", known_ahead),
            "centre": ("feature", self.centre),
            "scale": ("feature", self.scale),
        }
        standardised = np.nan_to_num((self._raw(days) - self.centre) / self.scale)
        return xr.DataArray(standardised, coords, ("time", "feature"))

    def ahead(self, origins: Days, horizon: int) -> list[xr.DataArray]:
        """Per lead, the features of the day forecast. What is not known ahead stays as it was."""
        leads = [self.on(origins.shifted(lead)) for lead in range(1, horizon + 1)]
        known = leads[0]["known_ahead"].values
        return [lead.copy(data=np.where(known, lead.values, leads[0].values)) for lead in leads]

    def check_cover(self, days: Days) -> None:
        for name, series in self.series.items():
            absent = np.isnan(series.valid_on(days)).any(axis=1)
            if self._as_known(name):
                absent &= np.isnan(series.known_by(days.shifted(-1))).any(axis=1)
            if absent.any():
                raise RainlabError(
                    f"The covariate '{name}' runs from {series.span()} and has no value for "
                    f"{absent.sum()} of the days needed, between {days[absent].iso(0)} and "
                    f"{days[absent].iso(-1)}. Give a file that covers them, or leave those days "
                    "out with data.years or data.months. A fitted model takes another source "
                    "through Model.driven_by or `rainlab generate`."
                )

    def driven_by(self, specs: Mapping[str, Any]) -> "Predictors":
        """The same fitted predictors, reading some covariates from other sources.

        A spec is a path, a DataArray, or a mapping of `path`, `variable` and `baseline`.
        """
        series = dict(self.series)
        for name, spec in specs.items():
            if name not in series:
                raise unknown("covariate of this model:", name, series)
            options = dict(spec) if isinstance(spec, Mapping) else {"path": spec}
            for key in options.keys() - {"path", "variable", "baseline"}:
                raise unknown(f"option of driver {name}:", key, ["path", "variable", "baseline"])
            data = open_data(name, options.get("path"), options.get("variable"))
            data = _same_columns(data, series[name].features, name)
            baseline = options.get("baseline")
            if baseline is not None:
                baseline = open_data(name, baseline, options.get("variable"))
                baseline = _same_columns(baseline, series[name].features, name)
            replacement = _reduce(self.reductions[name], data, baseline)
            if len(replacement.features) != len(series[name].features):
                raise RainlabError(
                    f"The model was fitted on {len(series[name].features)} column(s) of '{name}', "
                    f"and the new source has {len(replacement.features)}."
                )
            series[name] = replace(replacement, features=series[name].features)
        return replace(self, series=series)

    def altered_after(self, day: Days) -> "Predictors":
        """For the leak check: other values wherever a forecast from `day` may not look."""
        series = {
            name: values if self.reductions[name].known_ahead else values.altered_after(day)
            for name, values in self.series.items()
        }
        return replace(self, series=series)

    def _as_known(self, name: str) -> bool:
        return self.for_forecast and not self.reductions[name].known_ahead

    def _raw(self, days: Days) -> np.ndarray:
        columns = [
            reduction.on_days(self.series[name], days.shifted(-lag), self._as_known(name))
            for name, reduction in self.reductions.items()
            for lag in reduction.lags
        ]
        return np.hstack([np.empty((len(days), 0)), *columns])


def _check_lags(lags: list[int], as_known: bool) -> None:
    if not lags or len(set(lags)) < len(lags):
        raise RainlabError(f"lags={lags} must list at least one lag, and each only once.")
    if as_known and min(lags) < 0:
        raise RainlabError(
            f"lags={lags} looks ahead, which a forecast may not. Leave out the negative lags, or "
            "set known_ahead=true if its later values are known when a forecast is made."
        )


def _same_columns(data: xr.DataArray, fitted: list[str], name: str) -> xr.DataArray:
    """Several columns of a table are matched by name. A single one may be called anything."""
    if data.sizes.get("feature", 1) == 1:
        return data
    given = [str(feature) for feature in data["feature"].values]
    if not set(fitted) <= set(given):
        raise RainlabError(
            f"The model was fitted on {len(fitted)} column(s) of '{name}': {', '.join(fitted)}. "
            f"The new source has {', '.join(given)}."
        )
    return data.isel(feature=[given.index(feature) for feature in fitted])


def _reduce(
    reduction: Reduction, data: xr.DataArray, baseline: xr.DataArray | None = None
) -> Series:
    series = reduction.reduce(data, baseline)
    if not len(series.values):
        raise RainlabError("The source has no valid value.")
    return series
