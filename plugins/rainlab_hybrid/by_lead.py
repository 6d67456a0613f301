"""Forecasts from a weather model's runs, with a response of its own for each lead.

A weather model says less about each later day, so one regression for all leads would be too sure
of the late ones. Members are tied across sites by each lead's copula, and from day to day by a
first-order autoregression of their normal scores.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
import xarray as xr

from rainlab import Days, DependenceModel, FitContext, Origins, Record
from rainlab.numerics.ensembles import predictors_of, rain_ahead
from rainlab.numerics.glm import Group
from rainlab_hybrid.copulas import Intervals, intervals
from rainlab_hybrid.lags import Lags
from rainlab_hybrid.response import FitShapes, Predictors, Response

#: An archive serves a lead and a site if it has runs for this many training days.
_LEAST_DAYS = 30
_MOST_PERSISTENCE = 0.9


@dataclass(frozen=True)
class Lead:
    with_runs: Response
    #: For the days and sites that an archive lacks.
    without_runs: Response
    #: By archive, the (site,) mask of where it serves.
    served: dict[str, np.ndarray]
    copula: DependenceModel
    #: The correlation of the normal scores with those of the day before.
    persistence: float


@dataclass(frozen=True)
class ByLead:
    leads: list[Lead]
    harmonics: int
    #: None if forecasts are made without past rain.
    lags: Lags | None
    state_count: int

    @classmethod
    def fit(
        cls,
        record: Record,
        lags: Lags,
        states: np.ndarray,
        harmonics: int,
        fit_shapes: Callable[[int], FitShapes | None],
        fit_copula: Callable[[int, Intervals], DependenceModel],
        context: FitContext,
    ) -> "ByLead":
        """`states` are the filtered regimes of the training days. The callables take the lead."""
        model = cls([], harmonics, lags if context.past_rain else None, int(states.max()) + 1)
        past = model._past(record, slice(None), states)
        runs, before = _runs(context.archives), None
        observed = rain_ahead(record.values, record.days.number, context.horizon)
        for number, covariates in enumerate(context.ahead):
            fallen = record.with_values(observed[number])
            own = {name: columns[:, number] for name, columns in runs.items()}
            days = {name: np.isfinite(columns[0] + fallen.values) for name, columns in own.items()}
            served = {name: found.sum(axis=0) >= _LEAST_DAYS for name, found in days.items()}
            served = {name: sites for name, sites in served.items() if sites.any()}
            full, bare, present = model._predictors(covariates, past, own, served)
            with context.timed("fit/regressions"):
                with_runs = Response.fit(full, fallen, present, fit_shapes(number))
                without_runs = Response.fit(bare, fallen, np.ones_like(present), None)
            bounds = np.where(
                present, with_runs.bounds(full, fallen), without_runs.bounds(bare, fallen)
            )
            with context.timed("fit/dependence"):
                copula = fit_copula(number, intervals(fallen, *bounds))
            scores = np.where(np.isnan(fallen.values), np.nan, expected_scores(*bounds))
            persistence = 0.0 if before is None else lag_correlation(before, scores)
            model.leads.append(Lead(with_runs, without_runs, served, copula, persistence))
            before = scores
        return model

    def forecast(
        self, origins: Origins, states: np.ndarray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`states` are the regimes on the days of the origins."""
        history = origins.history.select_days(slice(origins.positions[-1] + 1))
        past = self._past(history, origins.positions, states)
        shape = members, len(origins.positions), len(history.sites)
        runs, scores = _runs(origins.archives), np.zeros(shape)
        rain = np.empty((origins.horizon, *shape), np.float32)
        for number, (lead, covariates) in enumerate(zip(self.leads, origins.ahead, strict=False)):
            uniforms = lead.copula.sample(members * shape[1], rng).transpose("time", "site").values
            new = scipy.special.ndtri(np.clip(uniforms, 1e-12, 1 - 1e-12)).reshape(shape)
            scores = lead.persistence * scores + np.sqrt(1 - lead.persistence**2) * new
            beyond = scipy.special.ndtr(-scores)
            own = {name: columns[:, number] for name, columns in runs.items()}
            full, bare, present = self._predictors(covariates, past, own, lead.served)
            rain[number] = lead.with_runs.rain(full, beyond)
            if not present.all():
                rain[number] = np.where(present, rain[number], lead.without_runs.rain(bare, beyond))
        return xr.DataArray(rain, dims=("lead", "member", "origin", "site"))

    def to_state(self) -> dict[str, Any]:
        leads = [
            vars(lead)
            | {"with_runs": vars(lead.with_runs), "without_runs": vars(lead.without_runs)}
            for lead in self.leads
        ]
        return vars(self) | {"leads": leads, "lags": self.lags and vars(self.lags)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "ByLead":
        leads = [
            Lead(**lead | {key: Response(**lead[key]) for key in ("with_runs", "without_runs")})
            for lead in state["leads"]
        ]
        return replace(cls(**state), leads=leads, lags=state["lags"] and Lags(**state["lags"]))

    def _past(
        self, history: Record, rows: np.ndarray | slice, states: np.ndarray
    ) -> Predictors | None:
        """What the rain up to each of the origins in `rows` says."""
        if self.lags is None:
            return None
        memory = self.lags.after_each_day(history.values, history.days).take(rows)
        regimes = states[:, None] == np.arange(self.state_count if self.state_count > 1 else 0)
        shared = np.hstack([memory.wetness, regimes, memory.patterns])
        sizes = memory.wetness.shape[1] + regimes.shape[1], memory.patterns.shape[1]
        local = self.lags.local(memory)
        return Predictors(shared, [Group("past rain", size) for size in sizes], local)

    def _predictors(
        self,
        covariates: xr.DataArray,
        past: Predictors | None,
        runs: Mapping[str, np.ndarray],
        served: Mapping[str, np.ndarray],
    ) -> tuple[Predictors, Predictors, np.ndarray]:
        """Those with the archives, those without, and the (case, site) mask of having runs."""
        season, sources = Days.of(covariates).harmonics(self.harmonics), covariates["source"].values
        groups = [Group("intercept", 1, 25.0, pooled=True), Group("season", season.shape[1])]
        bare = Predictors(np.column_stack([np.ones(len(season)), season]), groups, [])

        def features(name: str) -> Predictors:
            own = covariates.values[:, sources == name]
            return Predictors(own, [Group(name, own.shape[1])], [])

        for name in dict.fromkeys(sources):
            bare = bare if name in runs else bare + features(name)
        full = bare = bare if past is None else bare + past
        present = np.zeros(next(iter(runs.values())).shape[1:], bool)
        for sites in served.values():
            present |= sites
        for name, sites in served.items():
            full = full + replace(features(name), local=list(runs[name]))
            present &= np.isfinite(runs[name][0]) | ~sites
        return full, bare, present


def _runs(archives: Mapping[str, xr.DataArray]) -> dict[str, np.ndarray]:
    """(predictor, lead, case, site). The links are logs, so rain's mean comes as a log too."""
    runs = {}
    for name, archive in archives.items():
        columns = predictors_of(archive)
        logs = np.log(columns[:1] + 0.3) if archive.attrs["rain"] else columns[:0]
        runs[name] = np.concatenate([columns, logs])
    return runs


def expected_scores(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The mean of a standard normal whose level lies between the bounds."""
    low, high = scipy.special.ndtri(np.clip([lower, upper], 1e-9, 1 - 1e-9))
    width = upper - lower
    fall = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi)
    return np.where(width > 1e-6, fall / np.maximum(width, 1e-6), high)


def lag_correlation(before: np.ndarray, scores: np.ndarray) -> float:
    """Of the normals behind two (origin, site) arrays of `expected_scores`.

    To first order, censoring shrinks their covariance by the product of their variances.
    """
    pairs = np.where(np.isfinite(before + scores), [before, scores], 0)
    count = np.maximum((pairs != 0).all(axis=0).sum(axis=0), 1)
    shrinkage = ((pairs**2).sum(axis=1) / count).prod(axis=0) @ count
    correlation = pairs.prod(axis=0).sum() / (shrinkage + 1)
    return float(np.clip(correlation, -_MOST_PERSISTENCE, _MOST_PERSISTENCE))
