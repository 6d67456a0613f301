"""What `glm` and `regime_copula` share: fitting, keeping and running a conditional model."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
import scipy
import xarray as xr

from rainlab import DependenceModel, FitContext, Forecaster, Record, Zoner, option, part
from rainlab.numerics import spawn
from rainlab_hybrid.amounts import exceedance
from rainlab_hybrid.centring import season_offsets
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.copulas import Intervals, fit_copulas, intervals, occurrence_intervals
from rainlab_hybrid.lags import Lags
from rainlab_hybrid.recursion import Recursion
from rainlab_hybrid.season_effect import estimate_spread


class ConditionalForecaster(Forecaster):
    zoner: Zoner = part("zoner")
    dependence: DependenceModel = part("dependence")
    harmonics: int | Literal["auto"] = option(
        "auto",
        "Annual harmonics among the predictors; auto grows with the season and the record",
        minimum=0,
    )
    patterns: int = option(
        16, "Principal components of the network's recent rain among the predictors", minimum=0
    )
    season_effect: bool = option(True, "Add a random effect per season to simulations")

    def _fit_conditional(
        self,
        record: Record,
        covariates: xr.DataArray,
        states: np.ndarray,
        state_count: int,
        fit_quantiles: Callable[[np.ndarray], np.ndarray],
        context: FitContext,
    ) -> None:
        """`fit_quantiles` gets the (day, site) mean amounts and returns the table about them."""
        with context.timed("fit/regressions"):
            harmonics = self.harmonics
            if harmonics == "auto":
                harmonics = 1 + min(len(record.months) // 2, len(np.unique(record.seasons)) // 3)
            # The last weeks tell a forecast what kind of season it is. A simulation has the season
            # effect for that, which does not feed on itself.
            lags = Lags.fit(record, self.patterns, slow=context.task == "forecast")
            conditional = Conditional.fit(record, covariates, states, state_count, harmonics, lags)
            outside, spread = conditional.outside(covariates), np.zeros(2)
            if self.season_effect:
                spread = estimate_spread(conditional, record, outside, states)
        wet, mean = training_margins(conditional, record, covariates, states)
        with context.timed("fit/marginal"):
            quantiles = np.ones((state_count, len(record.sites), 2), np.float32)
            if not record.occurrence_only:
                quantiles = fit_quantiles(mean)
        observed = training_intervals(record, wet, mean, quantiles, states)
        zones = self.zoner.labels()
        recursion = Recursion(
            conditional=conditional,
            quantiles=quantiles,
            copulas=fit_copulas(self.dependence, observed, zones, states, state_count, context),
            wet_threshold=1.0 if record.occurrence_only else record.wet_threshold,
            season_start=record.season_start,
            season_spread=spread,
            season_offsets=np.zeros((2, len(record.sites))),
        )
        with context.timed("fit/regressions"):
            rng = spawn(context.seed, "season offsets")
            offsets = season_offsets(recursion, outside, rng)
        self.recursion = replace(recursion, season_offsets=offsets).to_state()
        vars(self).pop("_recursion", None)

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion.from_state(self.recursion)

    def site_zones(self) -> xr.DataArray:
        return self.zoner.labels()


def training_margins(
    conditional: Conditional, record: Record, covariates: xr.DataArray, states: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(day, site): the chance of rain and the mean wet-day amount, given the observed past."""
    memory = conditional.lags.before_each_day(record)
    log_odds, log_mean = conditional.margins(conditional.outside(covariates), memory, states)
    return scipy.special.expit(log_odds.astype(float)), np.exp(log_mean)


def training_intervals(
    record: Record, wet: np.ndarray, mean: np.ndarray, quantiles: np.ndarray, states: np.ndarray
) -> Intervals:
    if record.occurrence_only:
        return occurrence_intervals(record, 1 - wet)
    upper = 1 - wet * exceedance(quantiles, record.values / mean, states)
    return intervals(
        record, np.where(record.values > 0, upper, 0), np.where(record.values > 0, upper, 1 - wet)
    )
