"""The fitted covariates of a model, ready to give its features on any days."""

import copy
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab.covariates.archives.archive import Archive
from rainlab.covariates.archives.reduction import ArchiveReduction
from rainlab.covariates.archives.runs import is_archive
from rainlab.covariates.gaps import check_gaps
from rainlab.covariates.reduction import Reduction
from rainlab.covariates.series import Series
from rainlab.covariates.source import Covariate, member_mean, open_data
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError, unknown

#: The options of an index or a field that an archive keeps in a forecast.
_OF_ARCHIVES = {"known_ahead", "missing", "variance", "components", "bbox", "at_sites"}
log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Predictors:
    reductions: dict[str, Reduction]
    #: Of an ensemble, its mean.
    series: dict[str, Series]
    #: For forecasts: a day's row holds only what was known the day before, unless `known_ahead`.
    for_forecast: bool
    #: Per feature, over the training days and in the source's units.
    centre: np.ndarray
    scale: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    #: The ensembles that drive simulations member by member.
    members: dict[str, list[Series]] = field(default_factory=dict)
    #: How each covariate that has issue times is read.
    archive_reductions: dict[str, ArchiveReduction] = field(default_factory=dict)
    #: For forecasts, those covariates. They are in neither `reductions` nor `series`.
    archives: dict[str, Archive] = field(default_factory=dict)

    @classmethod
    def fit(
        cls, covariates: Mapping[str, Covariate], train: Record, for_forecast: bool
    ) -> "Predictors":
        unscaled = cls({}, {}, for_forecast, *np.empty((4, 0)))
        for name, covariate in covariates.items():
            try:
                if covariate.reduction.drives:
                    unscaled._add(name, covariate, train)
            except RainlabError as error:
                raise RainlabError(f"Covariate '{name}': {error}") from None
        unscaled.check_cover(train.days, warn=False)
        raw = np.ma.masked_invalid(unscaled._raw(train.days))
        spread = raw.std(axis=0).filled(0)
        return replace(
            unscaled,
            centre=raw.mean(axis=0).filled(0),
            scale=np.where(spread > 1e-12, spread, 1.0),
            lowest=raw.min(axis=0).filled(0),
            highest=raw.max(axis=0).filled(0),
        )

    @property
    def names(self) -> list[str]:
        return [*self.series, *self.archives]

    @property
    def member_count(self) -> int:
        return max(map(len, self.members.values()), default=1)

    def of_member(self, number: int) -> "Predictors":
        """With one member of each ensemble in place of its mean. Members repeat in turn."""
        own = {name: members[number % len(members)] for name, members in self.members.items()}
        return replace(self, series=self.series | own, members={})

    def on(self, days: Days, lead: int = 1) -> xr.DataArray:
        """`(time, feature)`, standardised. What falls outside its source gives the mean.

        An archive gives what had been issued `lead` days earlier. Along `feature`, the coordinates
        `centre` and `scale` undo the standardising, `source` is the covariate's name, and
        `known_ahead` says whether a forecast gets the value for the day forecast.
        """
        names, sources, known_ahead = [], [], []
        for name, reduction in self.reductions.items():
            for lag in reduction.lags:
                for feature in self.series[name].features:
                    words = name, feature, f"lag{lag}" if lag else ""
                    names.append("_".join(filter(None, words)))
                    sources.append(name)
                    known_ahead.append(reduction.known_ahead)
        for name, archive in self.archives.items():
            names += [f"{name}_{feature}" for feature in archive.features]
            sources += [name] * len(archive.features)
            known_ahead += [True] * len(archive.features)
        coords = {
            "time": days.time,
            "feature": np.array(names, str),
            "source": ("feature", np.array(sources, str)),
            "known_ahead": ("feature", np.array(known_ahead, bool)),
            "centre": ("feature", self.centre),
            "scale": ("feature", self.scale),
        }
        standardised = np.nan_to_num((self._raw(days, lead) - self.centre) / self.scale)
        return xr.DataArray(standardised, coords, ("time", "feature"))

    def ahead(self, origins: Days, horizon: int) -> list[xr.DataArray]:
        """Per lead, the features of the day forecast. What is not known ahead stays as it was."""
        leads = [self.on(origins.shifted(lead), lead) for lead in range(1, horizon + 1)]
        known = leads[0]["known_ahead"].values
        return [lead.copy(data=np.where(known, lead.values, leads[0].values)) for lead in leads]

    def issued_by(self, origins: Days, horizon: int, sites: int) -> dict[str, xr.DataArray]:
        """Each archive's `(member, lead, origin, site)`."""
        return {
            name: archive.members_at(origins, horizon, sites)
            for name, archive in self.archives.items()
        }

    def absent(self, name: str, days: Days) -> np.ndarray:
        """The mask of days for which one of `series` has no value."""
        absent = np.isnan(self.series[name].valid_on(days)).any(axis=1)
        if self._as_known(name):
            absent &= np.isnan(self.series[name].known_by(days.shifted(-1))).any(axis=1)
        return absent

    def check_cover(self, days: Days, warn: bool = True) -> None:
        for name, series in self.series.items():
            check_gaps(name, series, days, self.absent(name, days), warn)

    def report_absent_runs(self, scored: Record, horizon: int) -> None:
        """Say on how many of the days to be scored an archive has nothing."""
        days = scored.days[~np.isnan(scored.values).all(axis=1)]
        for name, archive in self.archives.items():
            leads = range(1, horizon + 1)
            absent = [(archive.newest(days.shifted(-n), n) < 0).sum() for n in leads]
            if any(absent):
                log.warning(
                    "The archive '%s', issued from %s, has no run for %s of %d days at the leads "
                    "1 to %d. Those forecasts are made without it.",
                    *(name, archive.issued.span(), "/".join(map(str, absent)), len(days), horizon),
                )

    def driven_by(self, specs: Mapping[str, Any]) -> "Predictors":
        """The same fitted predictors, reading some covariates from other sources.

        A spec is a path, an array or series, or a mapping of `path`, `variable` and `baseline`.
        """
        own = {key: dict(getattr(self, key)) for key in ("series", "members", "archives")}
        driven = replace(self, **own)  # type: ignore[arg-type]
        for name, spec in specs.items():
            if name not in self.names:
                raise unknown("covariate of this model:", name, self.names)
            options = dict(spec) if isinstance(spec, Mapping) else {"path": spec}
            for key in options.keys() - {"path", "variable", "baseline"}:
                raise unknown(f"option of driver {name}:", key, ["path", "variable", "baseline"])
            driven._replace(
                name, options.get("path"), options.get("variable"), options.get("baseline")
            )
        return driven

    def altered_after(self, day: Days) -> "Predictors":
        """For the leak check: other values wherever a forecast from `day` may not look."""
        series = {
            name: values if self.reductions[name].known_ahead else values.altered_after(day)
            for name, values in self.series.items()
        }
        archives = {name: archive.altered_after(day) for name, archive in self.archives.items()}
        return replace(self, series=series, archives=archives)

    def _add(self, name: str, covariate: Covariate, train: Record) -> None:
        reduction, data = copy.deepcopy(covariate.reduction), covariate.data
        if covariate.archive is not None:
            runs = self.archive_reductions[name] = copy.deepcopy(covariate.archive)
            runs.fit(data, train)
            if self.for_forecast:
                runs.fit_features(data, train, *_feature_options(reduction))
                self.archives[name] = runs.reduce(data)
                return
            data = runs.by_day(data)
        self.reductions[name] = reduction
        _check_lags(reduction.lags, self._as_known(name))
        reduction.fit(member_mean(data), train, self._as_known(name))
        self._set_series(name, data, None)

    def _set_series(self, name: str, data: xr.DataArray, baseline: xr.DataArray | None) -> None:
        reduction = self.reductions[name]
        self.series[name] = _reduce(reduction, member_mean(data), baseline)
        self.members.pop(name, None)
        if "member" in data.dims and reduction.by_member and not self.for_forecast:
            # A member's own gaps are filled from the mean.
            filled = data.fillna(member_mean(data)).transpose("member", ...)
            self.members[name] = [_reduce(reduction, member, baseline) for member in filled]

    def _replace(self, name: str, path: Any, variable: str | None, baseline: Any) -> None:
        if name in self.archives:
            data = open_data(name, path, variable)
            if baseline is not None or not is_archive(data):
                raise RainlabError(f"'{name}' needs runs with their issue times, and no baseline.")
            self.archives[name] = self.archive_reductions[name].reduce(data)
            return
        features = self.series[name].features

        def opened(source: Any) -> xr.DataArray:
            data = open_data(name, source, variable, self.reductions[name].missing)
            if is_archive(data) and name in self.archive_reductions:
                data = self.archive_reductions[name].by_day(data)
            elif "lead" in data.dims:
                raise RainlabError(f"The model was not fitted on runs by issue time, as '{name}'.")
            return _same_columns(data, features, name)

        if baseline is not None:
            baseline = opened(baseline)
            # A model that was fitted on one series is scaled against one, not against a mean.
            single = "member" in baseline.dims and name not in self.members
            baseline = baseline.isel(member=0) if single else member_mean(baseline)
        self._set_series(name, opened(path), baseline)
        if len(self.series[name].features) != len(features):
            raise RainlabError(
                f"The model was fitted on {len(features)} column(s) of '{name}', "
                f"and the new source has {len(self.series[name].features)}."
            )
        self.series[name] = replace(self.series[name], features=features)
        if name in self.members:
            self.members[name] = [replace(m, features=features) for m in self.members[name]]

    def _as_known(self, name: str) -> bool:
        return self.for_forecast and not self.reductions[name].known_ahead

    def _raw(self, days: Days, lead: int = 1) -> np.ndarray:
        columns = [
            reduction.on_days(self.series[name], days.shifted(-lag), self._as_known(name))
            for name, reduction in self.reductions.items()
            for lag in reduction.lags
        ]
        columns += [own.features_at(days.shifted(-lead), lead) for own in self.archives.values()]
        return np.hstack([np.empty((len(days), 0)), *columns])


def _feature_options(reduction: Reduction) -> tuple[float, int | None, list[float] | None]:
    options = reduction.options
    for key, default in reduction.defaults().items():
        if key not in _OF_ARCHIVES and options[key] != default:
            raise RainlabError(f"A forecast takes an archive lead by lead, so {key} cannot apply.")
    return options.get("variance", 0.95), options.get("components"), options.get("bbox")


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
