"""What `glm` and `regime_copula` share: fitting, keeping and running a conditional model."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy
import xarray as xr

from rainlab import DependenceModel, FitContext, Forecaster, Record, Zoner, option, part
from rainlab.numerics import in_background, spawn
from rainlab.numerics.gaps import completed
from rainlab.numerics.quantile_table import NODES
from rainlab.report import Section
from rainlab_hybrid.amounts import Amounts, adjusted, constant_powers, fit_powers, power_of
from rainlab_hybrid.calibration import calibrated
from rainlab_hybrid.coherence import fit_coherence, sample_scores
from rainlab_hybrid.conditional import Conditional, Labelled
from rainlab_hybrid.copulas import Intervals, fit_copulas, intervals, occurrence_intervals
from rainlab_hybrid.effects import effects_section
from rainlab_hybrid.fit_check import members_needed, misfits
from rainlab_hybrid.lags import Lags, Memory
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.season_effect import SeasonEffect
from rainlab_hybrid.tuning import untuned

log = logging.getLogger(__name__)

#: From the `adjusted` record and its typical means to `Amounts.log_quantiles`.
FitQuantiles = Callable[[Record, np.ndarray], np.ndarray]


class ConditionalForecaster(Forecaster):
    zoner: Zoner = part("zoner")
    dependence: DependenceModel = part("dependence")
    harmonics: int | Literal["auto"] = option(
        "auto",
        "Annual harmonics among the predictors; auto grows with the season and the record",
        minimum=0,
    )
    cycle_harmonics: int | Literal["auto"] = option(
        "auto",
        "Of those, how many also move persistence, regimes, the shape of amounts and dependence",
        minimum=0,
    )
    patterns: int = option(
        16, "Principal components of the network's recent rain among the predictors", minimum=0
    )
    long_memory: bool = option(True, "Add the wet days of the last week and month as predictors")
    season_effect: bool = option(True, "Add a random effect per season to simulations")

    def site_zones(self) -> xr.DataArray:
        return self.zoner.labels()

    def _fit_conditional(
        self,
        days: Labelled,
        lags: Lags,
        state_count: int,
        fit_quantiles: FitQuantiles,
        context: FitContext,
    ) -> None:
        record, states, zones = days.record, days.states, self.zoner.labels()
        with context.timed("fit/regressions"):
            conditional = self._regressions(days, lags, state_count, context)
        effect = in_background(lambda: SeasonEffect.fit(conditional, days, self.season_effect))
        exogenous = conditional.exogenous(days.covariates)
        with context.timed("fit/marginal"):
            margins, powers = training_margins(conditional, days)
            log_quantiles = np.zeros((state_count, len(zones), len(NODES)), np.float32)
            if not record.occurrence_only:
                log_quantiles = fit_quantiles(*margins.adjusted(record, states, state_count))
            amounts = Amounts(log_quantiles, powers)
            observed = margins.intervals(record, states, amounts)
        del margins
        copulas = fit_copulas(self.dependence, observed, zones, states, state_count, context)
        del observed
        with context.timed("fit/dependence"):
            samples = sample_scores(copulas, states, len(zones), context.rng("copula samples"))
            coherence = fit_coherence(samples, zones.values, lags)
        threshold = 1.0 if record.occurrence_only else record.wet_threshold
        tuning = untuned(exogenous.cycle.shape[1])
        recursion = Recursion(
            conditional,
            amounts,
            copulas,
            coherence,
            effect(),
            tuning,
            threshold,
            record.season_start,
        )
        with context.timed("fit/regressions"):
            rng = context.rng("calibration")
            recursion, ran_away = calibrated(recursion, record, exogenous, samples, rng)
        if ran_away and len(lags.usual_wet) and context.task != "forecast":
            log.info("Wet months fed on themselves, so the model is refitted with less memory.")
            lags, memory = lags.tamed(days.memory)
            shorter = days._replace(memory=memory)
            return self._fit_conditional(shorter, lags, state_count, fit_quantiles, context)
        vars(self).pop("_recursion", None)
        self.recursion = recursion.to_state()
        if context.task == "simulate":
            members, rng = members_needed(record), context.rng("check")
            rain = self._recursion.simulate(days.covariates, members, rng, {})
            self.misfits = misfits(rain.values.swapaxes(0, 1), record)

    def _regressions(
        self, days: Labelled, lags: Lags, state_count: int, context: FitContext
    ) -> Conditional:
        sizes = state_count, *self._harmonics(days.record)

        def fit() -> dict[str, Any]:
            return Conditional.fit(days, lags, *sizes).to_state()

        # The memory follows from the record, the lags and the task.
        inputs = days.record, days.covariates, days.states, vars(lags), context.task, sizes
        return Conditional.from_state(context.stage(self, "regressions", fit, *inputs))

    def _effects(self, days: Labelled, task: str) -> Section:
        section = effects_section(self._recursion, days, task)
        return replace(section, items=[*getattr(self, "misfits", []), *section.items])

    def _harmonics(self, record: Record) -> tuple[int, int]:
        harmonics, cycle, months = self.harmonics, self.cycle_harmonics, len(record.months)
        if harmonics == "auto":
            harmonics = 1 + min(months // 2, len(np.unique(record.seasons)) // 3)
        if cycle == "auto":
            cycle = (months > 2) + (months > 8)
        return harmonics, min(harmonics, cycle)

    def _recent_rain(self, history: Record, task: str) -> tuple[Lags, Memory]:
        # The patterns of the last weeks tell a forecast what kind of season it is.
        lags = Lags.fit(history, self.patterns, task == "forecast", self.long_memory)
        return lags, lags.before_each_day(history)

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion.from_state(self.recursion)


def training_history(record: Record, task: str) -> Record:
    """The rain that the training days' states and lags are taken from.

    A simulation meets whole fields, so it learns from fields whose gaps are filled with rain of
    the right spread. A forecast meets gaps, and learns from them as they are.
    """
    if task == "forecast":
        return record
    return record.with_values(completed(record.values, record.days.month, spawn(0, "gaps")))


class Margins(NamedTuple):
    """Each (day, site): the log-odds of rain, the log of the mean wet-day amount, and its power."""

    log_odds: np.ndarray
    log_mean: np.ndarray
    power: np.ndarray

    @property
    def wet(self) -> np.ndarray:
        return scipy.special.expit(self.log_odds, dtype=float)

    def adjusted(
        self, record: Record, states: np.ndarray, state_count: int
    ) -> tuple[Record, np.ndarray]:
        return adjusted(record, self.log_mean, self.power, states, state_count)

    def intervals(self, record: Record, states: np.ndarray, amounts: Amounts) -> Intervals:
        if record.occurrence_only:
            return occurrence_intervals(record, 1 - self.wet)
        beyond = amounts.exceedance(record.values, self.log_mean, self.power, states)
        upper = 1 - self.wet * beyond
        return intervals(record, np.where(record.values > 0, upper, 0), upper)

    def take(self, days: np.ndarray) -> "Margins":
        return Margins(*(array[days] for array in self))


def training_margins(
    conditional: Conditional, days: Labelled, powers: np.ndarray | None = None
) -> tuple[Margins, np.ndarray]:
    """The margins given the observed past, and the `powers`, which are fitted if not given."""
    exogenous, count = conditional.exogenous(days.covariates), len(conditional.state_shares)
    log_odds, log_mean = conditional.margins(exogenous, days.memory, days.states)
    cycle = exogenous.cycle
    if days.record.occurrence_only:
        powers = constant_powers(count, cycle.shape[1], log_mean.shape[1])
    elif powers is None:
        powers = fit_powers(days, log_mean, cycle, count)
    return Margins(log_odds, log_mean, power_of(powers, log_mean, cycle, days.states)), powers
