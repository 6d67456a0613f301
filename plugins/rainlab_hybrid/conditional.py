"""Each day's state, chance of rain and scale of amounts, given the predictors and recent rain."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainlab import Days, Record
from rainlab.numerics import in_background, parallel_map
from rainlab.numerics.glm import Group, Prior, fit_sites, fit_states
from rainlab_hybrid.exogenous import Exogenous, by_season
from rainlab_hybrid.lags import SEASONAL_WETNESS, WETNESS, Lags, Memory

_INTERCEPT_VARIANCE = 25.0
# Shrunk as far as the evidence asks, the annual cycle would miss the record's monthly means.
_HARMONIC_VARIANCE = 0.03
NEVER = -60.0
LARGEST_LOG_ODDS = 6.0
# How far the log of the mean amount may leave its training range, so that extrapolation is tame.
_SCALE_MARGIN = 0.25
_VALUES_AT_ONCE, _LEAST_DAYS_AT_ONCE = 100_000, 500


class Labelled(NamedTuple):
    """Observed days, each with its state and with the memory of the days before it."""

    record: Record
    covariates: xr.DataArray
    memory: Memory
    states: np.ndarray

    @property
    def previous_states(self) -> np.ndarray:
        """-1 on the first day of a sequence."""
        return np.where(self.record.days.starts, -1, np.roll(self.states, 1))


@dataclass(frozen=True)
class Conditional:
    """Three regressions. With one state and no `state` coefficients it is a plain GLM."""

    lags: Lags
    #: The training means of the harmonics and of the state indicators, which centre them.
    mean_harmonics: np.ndarray
    state_shares: np.ndarray
    #: The harmonics by which the effects of states and of recent rain follow the season.
    cycle_harmonics: int
    #: (predictor, state), (predictor, site) and (predictor, site). The predictors of `groups` come
    #: first, then a site's own, then each of those times each harmonic of the cycle.
    state: np.ndarray
    occurrence: np.ndarray
    amount: np.ndarray
    #: (2, site): the bounds on the log of the mean wet-day amount.
    log_mean_limits: np.ndarray

    @classmethod
    def fit(
        cls, days: Labelled, lags: Lags, state_count: int, harmonics: int, cycle_harmonics: int
    ) -> "Conditional":
        record, covariates, memory, states = days
        rain, none = record.values, np.empty(0, np.float32)
        mean_harmonics = record.days.harmonics(harmonics).mean(axis=0)
        shares = np.bincount(states, minlength=state_count) / len(states)
        model = cls(lags, mean_harmonics, shares, cycle_harmonics, none, none, none, none)
        exogenous, groups = model.exogenous(covariates), model.groups(covariates)
        shared, local = model.design(exogenous, memory, states), lags.local(memory)

        def regress(local: list[np.ndarray], target: np.ndarray, binary: bool) -> np.ndarray:
            own = [Group("site", 1, pooled=True)] * len(local)
            seasonal = [Group("site by season", 2 * cycle_harmonics, pooled=True)] * len(local)
            prior = Prior.of([*groups, *own, *seasonal])
            fitted = fit_sites(shared, local, target, prior, binary, exogenous.cycle[:, 1:])
            return fitted.astype(np.float32)

        def regress_states() -> np.ndarray:
            if state_count == 1:
                return np.zeros((shared.shape[1], 1))
            seen = ~np.isnan(rain).all(axis=1)
            design = model.design(exogenous, memory, days.previous_states)[seen]
            return fit_states(design, states[seen], state_count, Prior.of(groups))

        state = in_background(regress_states)
        occurrence = regress(local, np.sign(rain), binary=True)
        never_wet = ~(rain > 0).any(axis=0)
        occurrence[:, never_wet] = 0
        occurrence[0, never_wet] = NEVER
        local.append(odds_predictor(_linear(occurrence, shared, local, exogenous.cycle)))
        amount = np.zeros((len(occurrence) + 1 + 2 * cycle_harmonics, rain.shape[1]), np.float32)
        if not record.occurrence_only:
            amount = regress(local, np.where(rain > 0, rain, np.nan), binary=False)
        log_mean = _linear(amount, shared, local, exogenous.cycle)
        wet_days = np.where((rain > 0) | never_wet, log_mean, np.nan)
        limits = np.array([np.nanmin(wet_days, axis=0), np.nanmax(wet_days, axis=0)])
        limits += np.array([[-_SCALE_MARGIN], [_SCALE_MARGIN]], np.float32)

        fitted: dict[str, Any] = {
            "occurrence": occurrence,
            "amount": amount,
            "log_mean_limits": limits,
        }
        return replace(model, state=state().astype(np.float32), **fitted)

    def to_state(self) -> dict[str, Any]:
        return vars(self) | {"lags": vars(self.lags)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Conditional":
        return replace(cls(**state), lags=Lags(**state["lags"]))

    def exogenous(self, covariates: xr.DataArray, days: Days | None = None) -> Exogenous:
        days = Days.of(covariates) if days is None else days
        return Exogenous.of(covariates, days, self.mean_harmonics, self.cycle_harmonics)

    def state_logits(
        self, exogenous: Exogenous, memory: Memory, previous: np.ndarray
    ) -> np.ndarray:
        """(case, state). `previous` is yesterday's state, or -1 on the first day of a sequence."""
        return self.design(exogenous, memory, previous) @ self.state

    def margins(
        self, exogenous: Exogenous, memory: Memory, states: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(case, site): the log-odds of rain, and the log of the mean amount if it rains."""
        margins = np.empty((2, len(states), self.occurrence.shape[1]), np.float32)

        def fill(rows: slice) -> None:
            own = exogenous.take(rows), memory.take(rows), [states[rows]]
            margins[:, rows] = next(self.margins_under(*own))

        parallel_map(fill, runs_of_days(*margins.shape[1:]))
        return margins[0], margins[1]

    def margins_under(
        self, exogenous: Exogenous, memory: Memory, alternatives: list[np.ndarray]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """`margins` for each of several sets of states."""
        cycle, local = exogenous.cycle, self.lags.local(memory)
        width, first = len(self.state), self.first_state_row
        shared = self.design(exogenous, memory, np.full(len(cycle), -1))
        odds, amount = (_linear(c, shared, local, cycle) for c in (self.occurrence, self.amount))
        by_odds = cycle @ self.local_coefficients(self.amount)[-1]
        for states in alternatives:
            terms = self._state_terms(states, cycle)
            log_odds = odds + terms @ self.occurrence[first:width]
            log_mean = amount + terms @ self.amount[first:width]
            log_mean += by_odds * odds_predictor(log_odds)
            yield log_odds, np.clip(log_mean, *self.log_mean_limits)

    def design(self, exogenous: Exogenous, memory: Memory, states: np.ndarray) -> np.ndarray:
        """(day, predictor): those that all sites share."""
        columns = (
            exogenous.predictors,
            *self.lags.network(memory),
            memory.wetness,
            by_season(memory.wetness[:, :SEASONAL_WETNESS], exogenous.cycle),
            self._state_terms(states, exogenous.cycle),
        )
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def groups(self, covariates: xr.DataArray) -> list[Group]:
        """The columns of `design`."""
        sources = covariates["source"].values.tolist() if "source" in covariates.coords else []
        sizes = Counter(sources) or {"all": covariates.shape[1]}
        periods = "yesterday", "two days ago", "in the last weeks"
        network = zip(periods, self.lags.network(self.lags.blank(1)), strict=False)
        states, terms = len(self.state_shares), 2 * self.cycle_harmonics
        return [
            Group("intercept", 1, _INTERCEPT_VARIANCE, pooled=True),
            Group("time of year", len(self.mean_harmonics), _HARMONIC_VARIANCE),
            *(Group(f"covariate {name}", size) for name, size in sizes.items()),
            *(Group(f"network's rain {when}", values.shape[1]) for when, values in network),
            Group("network's recent wetness", WETNESS, pooled=True),
            Group("network's recent wetness, by season", SEASONAL_WETNESS * terms, pooled=True),
            Group("regime", states, pooled=True),
            Group("regime, by season", states * terms, pooled=True),
        ]

    @property
    def first_state_row(self) -> int:
        return len(self.state) - len(self.state_shares) * (1 + 2 * self.cycle_harmonics)

    def local_coefficients(self, coefficients: np.ndarray) -> np.ndarray:
        """(predictor, term, site): the part of `occurrence` or `amount` that is a site's own."""
        return by_term(coefficients[len(self.state) :], 1 + 2 * self.cycle_harmonics)

    def indicators(self) -> np.ndarray:
        """(state, predictor). An extra last row serves the state -1."""
        count = len(self.state_shares)
        return np.vstack([np.eye(count) - self.state_shares, np.zeros(count)], dtype=np.float32)

    def _state_terms(self, states: np.ndarray, cycle: np.ndarray) -> np.ndarray:
        indicators = self.indicators()[states]
        return np.hstack([indicators, by_season(indicators, cycle)])


def runs_of_days(days: int, sites: int) -> list[slice]:
    """Short enough for their (day, site) arrays to stay in the processor's cache."""
    length = max(_LEAST_DAYS_AT_ONCE, _VALUES_AT_ONCE // sites)
    return [slice(first, first + length) for first in range(0, days, length)]


def by_term(rows: np.ndarray, terms: int) -> np.ndarray:
    """(predictor, term, output), from the predictors' own rows above those of `by_season`."""
    count, outputs = len(rows) // terms, rows.shape[1]
    seasonal = rows[count:].reshape(count, terms - 1, outputs)
    return np.concatenate([rows[:count, None], seasonal], axis=1)


def odds_predictor(log_odds: np.ndarray) -> np.ndarray:
    """Amounts have only the wet days to learn from, so they borrow what occurrence has learned."""
    return np.clip(log_odds, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS) / 2


def _linear(
    coefficients: np.ndarray, shared: np.ndarray, local: list[np.ndarray], cycle: np.ndarray
) -> np.ndarray:
    """Any of a site's own predictors that `local` does not reach are left out."""
    linear = shared @ coefficients[: shared.shape[1]]
    own = by_term(coefficients[shared.shape[1] :], cycle.shape[1])
    for predictor, coefficient in zip(local, own, strict=False):
        linear += predictor * (cycle @ coefficient)
    return linear
