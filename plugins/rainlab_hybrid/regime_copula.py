"""Regimes, marginals and copulas composed into one model."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import (
    Component,
    Evidence,
    FitContext,
    Marginal,
    Origins,
    Record,
    RegimeModel,
    option,
    part,
)
from rainlab.numerics import in_background, parallel_map, spawn
from rainlab.report import Section
from rainlab_hybrid.amounts import marginal_quantiles
from rainlab_hybrid.base import (
    Margins,
    training_history,
    training_margins,
)
from rainlab_hybrid.conditional import Labelled
from rainlab_hybrid.copulas import Intervals, fit_copulas, intervals, occurrence_intervals
from rainlab_hybrid.response import SHAPE_CLASSES, FitShapes
from rainlab_hybrid.with_archive import WithArchive

_ADJUSTED_NOTE = (
    "Unless a caption says otherwise, amounts in this section are adjusted to each regime's "
    "typical predictors, so their extremes are not those of the rain. For the whole model's "
    "extremes, take the yearly maxima of a long `rainlab generate`."
)


class RegimeCopula(WithArchive):
    """Daily regimes, with a marginal per site and a copula across sites in each regime.

    With `conditional=false` it is the model of Herrera et al. (2026), in which the regime alone
    sets the day's rain. Otherwise the regime, the chance of rain and the scale of amounts all
    depend on the season, the covariates and recent rain as well.
    """

    name = "regime_copula"
    regime: RegimeModel = part("regime")
    marginal: Marginal = part("marginal")
    conditional: bool = option(
        True, "Let regimes and rain depend on the predictors; false is the paper's model"
    )
    weights: Literal["viterbi", "smoothed"] = option(
        "viterbi", "How the paper's model shares training days among its marginals"
    )

    def parts_used(self, record: Record) -> list[Component]:
        amounts = [] if record.occurrence_only else [self.marginal]
        return [self.regime, self.zoner, *amounts, self.dependence]

    def idle_options(self) -> dict[str, str]:
        if self.conditional:
            return {"forecaster.weights": "it goes with forecaster.conditional=false"}
        own = "harmonics", "cycle_harmonics", "patterns", "long_memory", "season_effect"
        return {self.key(name): "it goes with forecaster.conditional=true" for name in own}

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        history = self._history(record, context.task)
        if self.conditional:
            recent_rain = in_background(partial(self._recent_rain, history, context.task))
        with context.timed("fit/regime"):
            self.regime = context.fit(self.regime, record, covariates)
        with context.timed("fit/zoner"):
            self.zoner = context.fit(self.zoner, record)
        states, weights = self._states(history, covariates, context.task)
        count = weights.sizes["state"]

        def fit_quantiles(rescaled: Record, typical: np.ndarray) -> np.ndarray:
            self.marginal = context.fit(self.marginal, rescaled, weights)
            return marginal_quantiles(self.marginal, typical)

        if self.conditional:
            lags, memory = recent_rain()
            if context.archives:
                self._fit_by_lead(record, lags, states, partial(self._shapes, context), context)
                return
            days = Labelled(record, covariates, memory, states)
            self._fit_conditional(days, lags, count, fit_quantiles, context)
            return
        with context.timed("fit/marginal"):
            self.wet_probability = _wet_shares(record, weights) if record.occurrence_only else None
            if not record.occurrence_only:
                self.marginal = context.fit(self.marginal, record, weights)
            observed = self._intervals(record, states)
        zones = self.zoner.labels()
        self.copulas = fit_copulas(self.dependence, observed, zones, states, count, context)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        self._require_day_by_day()
        if self.conditional:
            return self._recursion.simulate(covariates, members, rng, carry)
        states = self.regime.sample(covariates, members, rng, carry.get("state")).values
        carry["state"] = states[:, -1]
        return xr.DataArray(self._rain(states, rng), dims=("member", "time", "site"))

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        now = self.regime.filter(origins.history, origins.covariates).values[origins.positions]
        if self.conditional:
            model = self._by_lead if self.by_lead else self._recursion
            return model.forecast(origins, now.argmax(axis=1), members, rng)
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
        self._require_day_by_day()
        states = self.day_regimes(record, covariates).values
        if self.conditional:
            return self._recursion.simulate(covariates, members, rng, {}, states)
        rain = self._rain(np.tile(states, (members, 1)), rng)
        return xr.DataArray(rain, dims=("member", "time", "site"))

    def day_regimes(self, record: Record, covariates: xr.DataArray) -> xr.DataArray:
        if not self.conditional:
            return self.regime.decode(record, covariates)
        # A Viterbi state has seen the next day's rain, and the regressions would learn from that.
        filtered = self.regime.filter(record, covariates)
        return filtered.reduce(np.argmax, "state")

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        return self.regime.diagnose(evidence) | self.zoner.diagnose(evidence)

    def report(self, evidence: Evidence) -> list[Section]:
        record = marginal_record = evidence.train
        history = self._history(record, evidence.task)
        states, weights = self._states(history, evidence.train_covariates, evidence.task)
        sections = self.regime.report(evidence)
        if self.by_lead:
            return [self._by_lead_section(), *sections, *self.zoner.report(evidence)]
        # One copula stands for them all: that of the regime with the most wet values.
        state = int(np.bincount(states, (record.values > 0).sum(axis=1)).argmax())
        rows = states == state
        if self.conditional:
            fitted = self._recursion
            effects, margins = self._on_training_days(evidence, history, states)
            own_days = record.select_days(rows), states[rows]
            observed = margins.take(rows).intervals(*own_days, fitted.amounts)
            marginal_record, _ = margins.adjusted(record, states, weights.sizes["state"])
            copula = fitted.copulas[state]
            sections.append(effects)
            del margins
        else:
            observed = self._intervals(record.select_days(rows), states[rows])
            copula = self.copulas[state]
        if not record.occurrence_only:
            own = self.marginal.report(replace(evidence, inputs=(marginal_record, weights)))
            sections += map(_of_adjusted_amounts, own) if self.conditional else own
        own = copula.report(replace(evidence, inputs=(*observed, self.zoner.labels())))
        sections += [replace(s, title=f"{s.title} in regime {state + 1}") for s in own]
        # The zones come last, since they alone wait for the run's scores.
        return sections + self.zoner.report(evidence)

    def _on_training_days(
        self, evidence: Evidence, history: Record, states: np.ndarray
    ) -> tuple[Section, Margins]:
        fitted = self._recursion
        memory = fitted.conditional.lags.before_each_day(history)
        days = Labelled(evidence.train, evidence.train_covariates, memory, states)
        effects = self._effects(days, evidence.task)
        return effects, training_margins(fitted.conditional, days, fitted.amounts.powers)[0]

    def _shapes(self, context: FitContext, lead: int) -> FitShapes:
        """One lead's marginal, whose states are the classes of the chance of rain."""

        def fit(rescaled: Record, typical: np.ndarray, classes: np.ndarray) -> np.ndarray:
            weights = xr.DataArray(np.eye(SHAPE_CLASSES)[classes], dims=("time", "state"))
            marginal = context.fit(self.marginal, rescaled, weights, unit=f"lead {lead}")
            return marginal_quantiles(marginal, typical)

        return fit

    def _history(self, record: Record, task: str) -> Record:
        return training_history(record, task) if self.conditional else record

    def _states(
        self, record: Record, covariates: xr.DataArray, task: str
    ) -> tuple[np.ndarray, xr.DataArray]:
        """Each training day's state, and its (time, state) weights for the marginal."""
        if self.conditional:
            weights = self.regime.filter(record, covariates)
            undriven = task == "simulate" and not covariates.shape[1]
            states = training_states(weights.values, overlapping=undriven)
        else:
            weights = self.regime.smooth(record, covariates)
            states = self.regime.decode(record, covariates).values
        if self.conditional or self.weights == "viterbi":
            weights = weights.copy(data=np.eye(weights.sizes["state"])[states])
        return states, weights

    def _intervals(self, record: Record, states: np.ndarray) -> Intervals:
        if self.wet_probability is not None:
            return occurrence_intervals(record, 1 - self.wet_probability[states])
        labels = xr.DataArray(states, {"time": record.time}, "time")
        cdfs = self.marginal.cdf_left, self.marginal.cdf
        return intervals(record, *parallel_map(lambda cdf: cdf(record.rain, labels).values, cdfs))

    def _rain(self, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        rain = np.empty((*states.shape, len(self.zoner.labels())), np.float32)
        for state, copula in enumerate(self.copulas):
            days = states == state
            if count := int(days.sum()):
                uniforms = copula.sample(count, rng).transpose("time", "site")
                if self.wet_probability is None:
                    labels = xr.DataArray(np.full(count, state), dims="time")
                    rain[days] = self.marginal.quantile(uniforms, labels).values
                else:
                    rain[days] = uniforms.values > 1 - self.wet_probability[state]
        return rain


def training_states(filtered: np.ndarray, overlapping: bool) -> np.ndarray:
    """(day,), from the (day, state) chances given the rain up to each day, and no further.

    The most probable state cuts the days into sharp classes, whose edges no copula can draw.
    `overlapping` states are drawn with flattened chances. They blur what covariates and the last
    observed day say of the state, so they suit only a simulation that has neither.
    """
    if not overlapping:
        return filtered.argmax(axis=1)
    flattened = np.sqrt(filtered)
    return _draw(flattened / flattened.sum(axis=1, keepdims=True), spawn(0, "training states"))


def _of_adjusted_amounts(section: Section) -> Section:
    title = f"{section.title} of adjusted amounts"
    return replace(section, title=title, items=[_ADJUSTED_NOTE, *section.items])


def _wet_shares(record: Record, weights: xr.DataArray) -> np.ndarray:
    """(state, site). One day's weight on the site's overall share serves an empty state."""
    wet, seen = record.values > 0, ~np.isnan(record.values)
    return (weights.values.T @ wet + wet.sum(axis=0) / seen.sum(axis=0)) / (
        weights.values.T @ seen + 1
    )


def _draw(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One category for each row of probabilities along the last axis."""
    uniforms = rng.random((*probabilities.shape[:-1], 1))
    return (probabilities[..., :-1].cumsum(axis=-1) <= uniforms).sum(axis=-1)
