"""Normal scores that hang together between variables, sites and days, month by month.

The leading patterns of the scores are the sum of a fast part, a first-order vector autoregression
as in Richardson (1981) and Wilks (1999), and a slow part that makes months and years differ. The
fast part forgets more after rain, when the air has been changed. What the patterns leave is noise
of each series' own.
"""

from typing import Any

import numpy as np

from rainlab import Days, RainDays
from rainlab_weather.covariances import matrix_power
from rainlab_weather.moments import MONTH, Moments, running_means

_SLOW_DAYS = (15, 30, 60, 120, 240, 480)
_MOST_SLOW, _MOST_MEMORY, _SLOW_PATTERNS = 0.5, 0.98, 12
#: Gaps and copied gauges leave eigenvalues near or below zero.
_LEAST_VARIANCE = 2e-3

Persistence = dict[str, np.ndarray]


def fit_persistence(moments: Moments, slow_lag: float) -> Persistence:
    """`memory` and `shock` are for each month after little rain, then for each after much."""
    basis, variables = moments.basis, moments.regional.shape[1]
    months, own_lags = [], []
    for m, covariance in enumerate(moments.same_day):
        root, whiten = (matrix_power(covariance, power, _LEAST_VARIANCE) for power in (0.5, -0.5))
        lagged, target = (whiten @ own[m] @ whiten for own in (moments.next_day, moments.monthly))
        slow = _slow_covariance(lagged, target, slow_lag, variables)
        shifts = np.pad(moments.after_rain[m], [(0, 0), *2 * [(0, len(slow) - variables)]])
        roots, memory = zip(*(_fast_part(lagged + s, slow, slow_lag) for s in shifts), strict=True)
        loading = basis @ root
        explained = (loading**2).sum(axis=1)
        own = np.maximum(1 - explained, 0) * (len(root) < len(basis))
        own_lags.append((moments.own_lag[m] - (loading @ lagged * loading).sum(axis=1), own))
        # Mending a matrix that gaps made inconsistent adds variance.
        loading /= np.sqrt(explained + own)[:, None]
        months.append(
            {
                "memory": memory,
                "shock": [matrix_power(np.eye(len(a)) - a @ a.T, 0.5) for a in memory],
                "fast": loading @ roots[0],
                "slow": loading @ matrix_power(slow, 0.5)[:, :_SLOW_PATTERNS],
                "own": np.sqrt(own),
            }
        )
    fitted = {key: np.array([month[key] for month in months]) for key in months[0]}
    for key in ("memory", "shock"):
        fitted[key] = np.concatenate(fitted[key].swapaxes(0, 1))
    lag, variance = np.sum(own_lags, axis=0)
    fitted["own_lag"] = np.clip(lag / np.maximum(variance, 1e-6), 0, _MOST_MEMORY)
    fitted["slow_lag"] = np.full(fitted["slow"].shape[2], slow_lag)
    return {key: np.ascontiguousarray(values, np.float32) for key, values in fitted.items()}


def draw_scores(
    fitted: Persistence,
    block: RainDays,
    rained: np.ndarray,
    rng: np.random.Generator,
    carry: dict[str, Any],
) -> np.ndarray:
    """(time, series). Every hidden series has unit variance, so a change of month is seamless."""
    from rainlab_weather.kernels import autoregress, persist

    def noise(name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
        last = carry.setdefault(name, np.zeros(count, np.float32))
        return rng.standard_normal((len(month), count), np.float32), last

    month = block.days.month - 1
    case = month + 12 * rained
    fast, last = noise("fast", fitted["memory"].shape[1])
    for number in np.unique(case):
        rows = np.flatnonzero((case == number) & ~block.starts)
        fast[rows] = fast[rows] @ fitted["shock"][number]
    autoregress(fast, case, block.starts, fitted["memory"], last)
    slow, last = noise("slow", len(fitted["slow_lag"]))
    persist(slow, block.starts, fitted["slow_lag"], last)
    scores = np.empty((len(month), len(fitted["own_lag"])), np.float32)
    for m in np.unique(month):
        rows = np.flatnonzero(month == m)
        scores[rows] = fast[rows] @ fitted["fast"][m].T + slow[rows] @ fitted["slow"][m].T
    if fitted["own"].any():
        own, last = noise("own", scores.shape[1])
        persist(own, block.starts, fitted["own_lag"], last)
        scores += own * fitted["own"][month]
    return scores


def _mean_covariance(memory: np.ndarray, length: int) -> np.ndarray:
    """That of the means of `length` days of an autoregression whose covariance is the identity."""
    power = np.eye(len(memory))
    total = power / 2
    for lag in range(1, length):
        power = power @ memory
        total = total + (1 - lag / length) * power
    return (total + total.T) / length


def _fast_part(
    lagged: np.ndarray, slow: np.ndarray, slow_lag: float
) -> tuple[np.ndarray, np.ndarray]:
    """The root of its covariance and its memory, such that the sum has the lag-1 covariance."""
    covariance = np.eye(len(slow)) - slow
    whiten = matrix_power(covariance, -0.5)
    left, values, right = np.linalg.svd(whiten @ (lagged - slow_lag * slow) @ whiten)
    return covariance @ whiten, left * np.minimum(values, _MOST_MEMORY) @ right


def _monthly_covariance(
    lagged: np.ndarray, slow: np.ndarray, slow_lag: float, length: int = MONTH
) -> np.ndarray:
    root, memory = _fast_part(lagged, slow, slow_lag)
    share = _mean_covariance(np.array([[slow_lag]]), length)[0, 0]
    return root @ _mean_covariance(memory, length) @ root + share * slow


def _slow_covariance(
    lagged: np.ndarray, target: np.ndarray, slow_lag: float, variables: int
) -> np.ndarray:
    """What the slow part needs for monthly means to have the covariance `target`.

    Only the leading patterns may be tied to each other. A whole matrix from so few months would be
    mostly noise, and cutting its negative eigenvalues would add variance.
    """
    slow = np.zeros_like(lagged)
    if np.isnan(target).any():
        return slow
    free = np.diag(np.arange(len(slow)) < _SLOW_PATTERNS)
    free[:variables, :variables] = True
    for _ in range(5):
        shortfall = target - _monthly_covariance(lagged, slow, slow_lag)
        values, vectors = np.linalg.eigh(slow + 1.2 * free * shortfall)
        slow = vectors * np.clip(values, 0, _MOST_SLOW) @ vectors.T
    return slow


def fit_slow_lag(leading: np.ndarray, days: Days) -> float:
    """The slow part's lag-1 correlation that best gives the leading pattern's yearly spread."""
    lags = np.exp(-1 / np.array(_SLOW_DAYS))
    length = min(365, int(days.position.max()) + 1)
    seen = ~np.isnan(leading)
    leading = np.nan_to_num(leading) / max(leading[seen].std(), 1e-6)
    months, years = (
        np.compress(*running_means(leading, seen, days, span)[::-1]) for span in (MONTH, length)
    )
    if length < 4 * MONTH or len(years) < 5 * length:
        return float(lags[2])
    lagged = np.array([[leading[1:] @ leading[:-1] / (leading @ leading)]])
    errors = []
    for lag in lags:
        slow = _slow_covariance(lagged, np.array([[np.mean(months**2)]]), lag, 1)
        errors.append(_monthly_covariance(lagged, slow, lag, length)[0, 0] - np.mean(years**2))
    return float(lags[np.argmin(np.abs(errors))])
