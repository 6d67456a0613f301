"""Each day's state, chance of rain and scale of amounts, given the predictors and recent rain."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, Record
from rainlab_hybrid.lags import Lags, Memory
from rainlab_hybrid.regression import Group, Prior, fit_sites, fit_states

_INTERCEPT_VARIANCE = 25.0
# Shrunk as far as the evidence asks, the annual cycle would miss the record's monthly means.
_HARMONIC_VARIANCE = 0.03
_NEVER = -60.0
LARGEST_LOG_ODDS = 6.0
# How far the log of the mean amount may leave its training range, so that extrapolation is tame.
_SCALE_MARGIN = 0.25


@dataclass(frozen=True)
class Conditional:
    """Three regressions. With one state and no `state` coefficients it is a plain GLM."""

    lags: Lags
    #: The training means of the harmonics and of the state indicators, which centre them.
    mean_harmonics: np.ndarray
    state_shares: np.ndarray
    #: (predictor, state), (predictor, site) and (predictor, site).
    state: np.ndarray
    occurrence: np.ndarray
    amount: np.ndarray
    #: (2, site): the bounds on the log of the mean wet-day amount.
    log_mean_limits: np.ndarray

    @classmethod
    def fit(
        cls,
        record: Record,
        covariates: xr.DataArray,
        states: np.ndarray,
        state_count: int,
        harmonics: int,
        lags: Lags,
    ) -> "Conditional":
        memory = lags.before_each_day(record)
        mean_harmonics = record.days.harmonics(harmonics).mean(axis=0)
        shares = np.bincount(states, minlength=state_count) / len(states)
        none = np.empty(0, np.float32)
        model = cls(lags, mean_harmonics, shares, none, none, none, none)
        outside = model.outside(covariates)
        shared, local = model._shared(outside, memory, states), lags.local(memory)
        rain = record.values

        def prior(local_predictors: int) -> Prior:
            own = [Group("site", 1, pooled=True)] * local_predictors
            return Prior.of([*model.groups(covariates), *own])

        occurrence = fit_sites(shared, local, np.sign(rain), prior(len(local)), binary=True)
        never_wet = ~(rain > 0).any(axis=0)
        occurrence[0, never_wet] = _NEVER
        local = _with_odds(local, _linear(occurrence.astype(np.float32), shared, local))
        amount = np.zeros((len(occurrence) + 1, rain.shape[1]))
        if not record.occurrence_only:
            wet_amounts = np.where(rain > 0, rain, np.nan)
            amount = fit_sites(shared, local, wet_amounts, prior(len(local)), binary=False)
        log_mean = _linear(amount, shared, local)
        wet_days = np.where((rain > 0) | never_wet, log_mean, np.nan)
        limits = np.array([np.nanmin(wet_days, axis=0), np.nanmax(wet_days, axis=0)])
        limits += np.array([[-_SCALE_MARGIN], [_SCALE_MARGIN]], np.float32)

        state = np.zeros((shared.shape[1], 1))
        if state_count > 1:
            previous = np.where(record.days.starts, -1, np.roll(states, 1))
            seen = ~np.isnan(rain).all(axis=1)
            design = model._shared(outside, memory, previous)[seen]
            state = fit_states(design, states[seen], state_count, prior(0))
        arrays = (array.astype(np.float32) for array in (state, occurrence, amount, limits))
        return cls(lags, mean_harmonics, shares, *arrays)

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Conditional":
        return replace(cls(**state), lags=Lags(**state["lags"]))

    def outside(self, covariates: xr.DataArray) -> np.ndarray:
        """(day, predictor): those that do not depend on the rain."""
        harmonics = Days.of(covariates).harmonics(len(self.mean_harmonics) // 2)
        columns = np.ones((len(covariates), 1)), harmonics - self.mean_harmonics, covariates.values
        return np.hstack(columns, dtype=np.float32)

    def state_logits(self, outside: np.ndarray, memory: Memory, previous: np.ndarray) -> np.ndarray:
        """(case, state). `previous` is yesterday's state, or -1 on the first day of a sequence."""
        return self._shared(outside, memory, previous) @ self.state

    def margins(
        self, outside: np.ndarray, memory: Memory, states: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(case, site): the log-odds of rain, and the log of the mean amount if it rains."""
        shared, local = self._shared(outside, memory, states), self.lags.local(memory)
        log_odds = _linear(self.occurrence, shared, local)
        log_mean = _linear(self.amount, shared, _with_odds(local, log_odds))
        return log_odds, np.clip(log_mean, *self.log_mean_limits)

    def design(self, record: Record, covariates: xr.DataArray, states: np.ndarray) -> np.ndarray:
        """(day, predictor): those that all sites share, given the observed past."""
        return self._shared(self.outside(covariates), self.lags.before_each_day(record), states)

    def groups(self, covariates: xr.DataArray) -> list[Group]:
        """The shared predictors, in the order of their columns."""
        sources = covariates["source"].values.tolist() if "source" in covariates.coords else []
        sizes = Counter(sources) or {"all": covariates.shape[1]}
        periods = "yesterday", "two days ago", "in the last weeks"
        network = zip(periods, self.lags.network(self.lags.blank(1)), strict=False)
        return [
            Group("intercept", 1, _INTERCEPT_VARIANCE, pooled=True),
            Group("time of year", len(self.mean_harmonics), _HARMONIC_VARIANCE),
            *(Group(f"covariate {name}", size) for name, size in sizes.items()),
            *(Group(f"network's rain {when}", values.shape[1]) for when, values in network),
            Group("regime", len(self.state_shares), pooled=True),
        ]

    def indicators(self) -> np.ndarray:
        """(state, predictor). An extra last row serves the state -1."""
        count = len(self.state_shares)
        return np.vstack([np.eye(count) - self.state_shares, np.zeros(count)])

    def _shared(self, outside: np.ndarray, memory: Memory, states: np.ndarray) -> np.ndarray:
        columns = outside, *self.lags.network(memory), self.indicators()[states]
        return np.concatenate(columns, axis=1, dtype=np.float32)


def _linear(coefficients: np.ndarray, shared: np.ndarray, local: list[np.ndarray]) -> np.ndarray:
    linear = shared @ coefficients[: shared.shape[1]]
    for predictor, coefficient in zip(local, coefficients[shared.shape[1] :], strict=True):
        linear += predictor * coefficient
    return linear


def _with_odds(local: list[np.ndarray], log_odds: np.ndarray) -> list[np.ndarray]:
    """Amounts have only the wet days to learn from, so they borrow what occurrence has learned."""
    return [*local, np.clip(log_odds, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS) / 2]
