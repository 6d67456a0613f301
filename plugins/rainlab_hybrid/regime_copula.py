"""Regimes, marginals and copulas composed into one model (Herrera et al. 2026)."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import (
    Component,
    DependenceModel,
    Evidence,
    FitContext,
    Forecaster,
    Marginal,
    Origins,
    Record,
    RegimeModel,
    Zoner,
    option,
    part,
)
from rainlab.numerics import parallel_map
from rainlab.report import Section


class RegimeCopula(Forecaster):
    """Daily regimes, with a marginal per site and a copula across sites in each regime."""

    name = "regime_copula"
    regime: RegimeModel = part("regime")
    zoner: Zoner = part("zoner")
    marginal: Marginal = part("marginal")
    dependence: DependenceModel = part("dependence")
    conditional: bool = option(False, "Let occurrence and amount depend on predictors too")
    weights: Literal["viterbi", "smoothed"] = option(
        "viterbi", "How training days are shared among the regimes for the marginals"
    )

    def parts_used(self, record: Record) -> list[Component]:
        amounts = [] if record.occurrence_only else [self.marginal]
        return [self.regime, self.zoner, *amounts, self.dependence]

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        with context.timed("fit/regime"):
            self.regime = context.fit(self.regime, record, covariates)
        with context.timed("fit/zoner"):
            self.zoner = context.fit(self.zoner, record)
        states, weights = self._states(record, covariates)
        with context.timed("fit/marginal"):
            self.wet_probability = None
            if record.occurrence_only:
                wet, seen = record.values > 0, ~np.isnan(record.values)
                overall = wet.sum(axis=0) / seen.sum(axis=0)
                self.wet_probability = (weights.values.T @ wet + overall) / (
                    weights.values.T @ seen + 1
                )
            else:
                self.marginal = context.fit(self.marginal, record, weights)
        with context.timed("fit/dependence"):
            lower, upper = self._intervals(record, states)

            def fit_copula(state: int) -> DependenceModel:
                days = states.values == state
                zones = self.zoner.labels()
                return context.fit(self.dependence, lower[days], upper[days], zones, unit=state)

            self.copulas = parallel_map(fit_copula, range(weights.sizes["state"]), "Copulas")
        self.site_count = len(record.sites)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        states = self.regime.sample(covariates, members, rng, carry.get("state")).values
        carry["state"] = states[:, -1]
        return xr.DataArray(self._rain(states, rng), dims=("member", "time", "site"))

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        now = self.regime.filter(origins.history, origins.covariates).values[origins.positions]
        rows = np.arange(len(now))
        state = _draw(np.broadcast_to(now, (members, *now.shape)), rng)
        states = np.empty((members, origins.horizon, len(now)), int)
        for lead, covariates in enumerate(origins.ahead):
            state = _draw(self.regime.transitions(covariates).values[rows, state], rng)
            states[:, lead] = state
        return xr.DataArray(self._rain(states, rng), dims=("member", "lead", "origin", "site"))

    def reconstruct(
        self, record: Record, covariates: xr.DataArray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        states = np.tile(self.regime.decode(record, covariates).values, (members, 1))
        return xr.DataArray(self._rain(states, rng), dims=("member", "time", "site"))

    def site_zones(self) -> xr.DataArray:
        return self.zoner.labels()

    def day_regimes(self, record: Record, covariates: xr.DataArray) -> xr.DataArray:
        return self.regime.decode(record, covariates)

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        return self.regime.diagnose(evidence) | self.zoner.diagnose(evidence)

    def report(self, evidence: Evidence) -> list[Section]:
        record = evidence.train
        states, weights = self._states(record, evidence.train_covariates)
        sections = self.regime.report(evidence) + self.zoner.report(evidence)
        if not record.occurrence_only:
            sections += self.marginal.report(replace(evidence, inputs=(record, weights)))
        lower, upper = self._intervals(record, states)
        state = int(np.bincount(states.values, (record.values > 0).sum(axis=1)).argmax())
        days = states.values == state
        inputs = lower[days], upper[days], self.zoner.labels()
        return sections + [
            replace(section, title=f"{section.title} in regime {state + 1}")
            for section in self.copulas[state].report(replace(evidence, inputs=inputs))
        ]

    def _states(self, record: Record, covariates: xr.DataArray) -> tuple[xr.DataArray, ...]:
        states = self.regime.decode(record, covariates)
        weights = self.regime.smooth(record, covariates)
        if self.weights == "viterbi":
            weights = weights.copy(data=np.eye(weights.sizes["state"])[states.values])
        return states, weights

    def _intervals(self, record: Record, states: xr.DataArray) -> tuple[xr.DataArray, ...]:
        rain = record.rain
        if self.wet_probability is None:
            lower = self.marginal.cdf_left(rain, states).values
            upper = self.marginal.cdf(rain, states).values
        else:
            dry = 1 - self.wet_probability[states.values]
            lower, upper = np.where(rain > 0, dry, 0), np.where(rain > 0, 1, dry)
        missing = np.isnan(rain.values)
        lower, upper = np.where(missing, 0.0, lower), np.where(missing, 1.0, upper)
        return rain.copy(data=lower), rain.copy(data=upper)

    def _rain(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        rain = np.empty((*states.shape, self.site_count), np.float32)
        for state, copula in enumerate(self.copulas):
            days = states == state
            if count := int(days.sum()):
                uniforms = copula.sample(count, rng)
                if self.wet_probability is None:
                    labels = xr.DataArray(np.full(count, state), dims="time")
                    rain[days] = self.marginal.quantile(uniforms, labels).values
                else:
                    rain[days] = uniforms.values > 1 - self.wet_probability[state]
        return rain


def _draw(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One category for each row of probabilities along the last axis."""
    uniforms = rng.random((*probabilities.shape[:-1], 1))
    return (probabilities[..., :-1].cumsum(axis=-1) <= uniforms).sum(axis=-1)
