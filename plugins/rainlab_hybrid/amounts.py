"""The shape of wet-day amounts about their conditional mean.

An amount over its mean is q ** power, rescaled to the mean of q. The distribution of q belongs to
the state and the site, and is kept as (state, site, node) logs of its quantiles at `NODES`. The
power follows the season and the mean itself, since showers vary more than frontal rain.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from rainlab import Marginal, Record
from rainlab.numerics import gamma_shape
from rainlab.numerics.glm import Group, Prior, fit_sites
from rainlab.numerics.quantile_table import NODES, QuantileTable
from rainlab_hybrid.conditional import Labelled, by_term
from rainlab_hybrid.exogenous import by_season

EXCEEDANCE = scipy.special.expit(-NODES)
LEAST_POWER, HIGHEST_POWER = 0.6, 1.5
# Wet days' worth of weight on an exponential shape, for sites that have few.
_PRIOR_DAYS = 10
# For Weibull amounts, the power grows as this root of the mean of (1 - sqrt(ratio)) ** 2.
_POWER_PER_SPREAD = 2 / 3
_LEAST_RATIO = 1e-8


@dataclass(frozen=True)
class Amounts:
    log_quantiles: np.ndarray
    #: (state, term + 1, site): the power, as linear in the cycle and then in the log mean.
    powers: np.ndarray

    @cached_property
    def table(self) -> QuantileTable:
        return QuantileTable.through(self.log_quantiles.reshape(-1, len(NODES)))

    @cached_property
    def inflation(self) -> np.ndarray:
        """(state, 2, site): the log of E[q ** power] / E[q], as a x + b x ** 2 in x = power - 1."""
        weights, x = EXCEEDANCE * (1 - EXCEEDANCE), np.array([-0.25, 0.3])
        means = [np.log(np.exp((1 + at) * self.log_quantiles) @ weights) for at in (0, *x)]
        solver = np.linalg.inv(np.column_stack([x, x**2]))
        return np.einsum("ij,jks->kis", solver, means[1:] - means[0]).astype(np.float32, order="C")

    def exceedance(
        self, rain: np.ndarray, log_mean: np.ndarray, power: np.ndarray, states: np.ndarray
    ) -> np.ndarray:
        """The chance that a wet day exceeds each (day, site) amount. It is 1 where none fell."""
        beyond = np.ones(rain.shape)
        for state, (linear, square) in enumerate(self.inflation):
            days = np.flatnonzero(states == state)
            for site, wet in enumerate(rain[days].T > 0):
                at = days[wet], site
                x = power[at] - 1
                inflation = x * (linear[site] + x * square[site])
                log_q = (np.log(rain[at]) - log_mean[at] + inflation) / power[at]
                logits = self.table.logits(state * rain.shape[1] + site, log_q)
                beyond[at] = scipy.special.expit(-logits)
        return beyond


def constant_powers(states: int, terms: int, sites: int) -> np.ndarray:
    powers = np.zeros((states, terms + 1, sites), np.float32)
    powers[:, 0] = 1
    return powers


def fit_powers(days: Labelled, log_mean: np.ndarray, cycle: np.ndarray, count: int) -> np.ndarray:
    """`Amounts.powers`, from a regression of the spread of root amounts. They average 1."""
    rain, states, terms = days.record.values, days.states, cycle.shape[1]
    wet, indicators = rain > 0, np.eye(count, dtype=np.float32)[states]
    spread = np.where(wet, (1 - np.sqrt(rain / np.exp(log_mean))) ** 2, np.nan)
    scale = log_mean - _wet_day_means(log_mean, wet, states, count)[states]
    shared = np.hstack([cycle, indicators, by_season(indicators, cycle)])
    sizes = terms - 1, count, count * (terms - 1), 1, count
    prior = Prior.of([Group("", 1, 25.0, True), *(Group("", size, pooled=True) for size in sizes)])
    fitted = _POWER_PER_SPREAD * fit_sites(shared, [scale], spread, prior, False, indicators)
    seasonal = fitted[:terms] + by_term(fitted[terms : shared.shape[1]], terms)
    slopes = fitted[-count - 1] + fitted[-count:]
    powers = np.concatenate([seasonal, slopes[:, None]], axis=1).astype(np.float32, order="C")
    powers[:, 0] += 1 - _wet_day_means(_linear(powers, log_mean, cycle, states), wet, states, count)
    return powers


def power_of(
    powers: np.ndarray, log_mean: np.ndarray, cycle: np.ndarray, states: np.ndarray
) -> np.ndarray:
    """(day, site)."""
    power = _linear(powers, log_mean, cycle, states)
    return np.clip(power, LEAST_POWER, HIGHEST_POWER, out=power)


def _linear(
    powers: np.ndarray, log_mean: np.ndarray, cycle: np.ndarray, states: np.ndarray
) -> np.ndarray:
    power = np.empty_like(log_mean)
    for state, own in enumerate(powers):
        days = states == state
        power[days] = cycle[days] @ own[:-1] + own[-1] * log_mean[days]
    return power


def adjusted(
    record: Record, log_mean: np.ndarray, power: np.ndarray, states: np.ndarray, count: int
) -> tuple[Record, np.ndarray]:
    """The record as if every day had its state's typical mean and shape, and those means."""
    wet, ratio = record.values > 0, np.exp(log_mean)
    typical = _wet_day_means(ratio, wet, states, count)
    ratio = np.where(wet, record.values / ratio, 1)
    q, level = np.log(ratio), _wet_day_means(ratio, wet, states, count)
    # The log of E[q ** power] is near this slope times power (power - 1).
    slope = np.clip(_wet_day_means(ratio * q, wet, states, count), 0, 1)
    del ratio
    for state, own in enumerate(slope):
        days = states == state
        q[days] = np.exp(q[days] / power[days] + own * (power[days] - 1))
    q *= (level / _wet_day_means(q, wet, states, count) * typical)[states]
    rescaled = record.with_values(np.where(wet, q, record.values))
    lowest = rescaled.values[wet].min(initial=record.wet_threshold or np.inf) if wet.any() else 0
    return replace(rescaled, wet_threshold=float(lowest)), typical


def gamma_quantiles(record: Record, typical: np.ndarray, threshold: float) -> np.ndarray:
    """The logs for a Gamma per site, by maximum likelihood on the `adjusted` record.

    It starts just under the wet threshold. From zero, all its mass below that would pile up there.
    """
    wet, (mean,) = record.values > 0, typical
    origin = np.minimum(threshold - np.minimum(threshold / 2, mean / 100), 0.9 * mean)
    excess = np.maximum(record.values, threshold) - origin
    ratio = np.where(wet, excess / (mean - origin), 1.0)
    gap = (ratio - 1 - np.log(ratio)).sum(axis=0) + _PRIOR_DAYS * np.euler_gamma
    shape = gamma_shape(gap / (wet.sum(axis=0) + _PRIOR_DAYS))[None, :, None]
    least = (origin / mean)[:, None]
    return as_logs(least + (1 - least) * scipy.special.gammainccinv(shape, EXCEEDANCE) / shape)


def marginal_quantiles(marginal: Marginal, typical: np.ndarray) -> np.ndarray:
    """The logs for the wet part of a marginal that was fitted to the `adjusted` record."""
    tables = []
    for state, mean in enumerate(typical):
        labels = xr.DataArray(np.full(len(NODES), state), dims="time")
        zeros = xr.DataArray(np.zeros((len(NODES), len(mean))), dims=("time", "site"))
        wet = 1 - marginal.cdf(zeros, labels).values
        levels = 1 - wet * EXCEEDANCE[:, None]
        ratio = marginal.quantile(zeros.copy(data=levels), labels).values / mean
        # Where the marginal never rains it has no shape to give.
        tables.append(np.where(wet > 1e-7, ratio, -np.log(EXCEEDANCE)[:, None]).T)
    return as_logs(np.maximum.accumulate(tables, axis=2))


def as_logs(quantiles: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(quantiles, _LEAST_RATIO)).astype(np.float32, order="C")


def _wet_day_means(
    values: np.ndarray, wet: np.ndarray, states: np.ndarray, count: int
) -> np.ndarray:
    """(state, site). One day at the state's overall mean serves a cell with no wet day."""
    in_state = np.eye(count, dtype=np.float32)[states].T
    overall = (in_state @ values + values.mean(axis=0)) / (in_state.sum(axis=1)[:, None] + 1)
    totals = in_state @ (values * wet) + overall
    return totals / (in_state @ wet.astype(np.float32) + 1)
