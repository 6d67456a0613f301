"""What the normal scores of a record say of their dependence, month by month."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from rainlab import Days
from rainlab.numerics.cycles import ratio
from rainlab_weather.covariances import Gappy, matrix_power, regional_fit
from rainlab_weather.marginals import days_from_middles

MONTH = 30
#: Half-widths in days of the part of the year that a month's estimates use, and their least days.
_DAILY_WINDOW, _MONTHLY_WINDOW, _LEAST_DAYS = 15, 30, 500
#: The weight, in days, of the belief that rain does not change the persistence.
_PRIOR_DAYS = 200


@dataclass(frozen=True, kw_only=True)
class Moments:
    """Covariances are (month, pattern, pattern)."""

    #: (series, pattern), orthonormal.
    basis: np.ndarray
    #: (pattern, variable): the patterns that a variable's mean over the sites goes with.
    regional: np.ndarray
    same_day: np.ndarray
    #: Of a day with the day before.
    next_day: np.ndarray
    #: Of means over 30 days. NaN where the record has too few.
    monthly: np.ndarray
    #: (month, 2, variable, variable): how the lag-1 correlation of the leading patterns, once
    #: whitened, differs from its mean after a day with little rain and after one with much.
    after_rain: np.ndarray
    #: (month, series): the lag-1 correlation of each.
    own_lag: np.ndarray
    #: (time,): the leading pattern, NaN where no series has a value.
    leading: np.ndarray

    def corrected(self, shortfall: np.ndarray) -> "Moments":
        """With `shortfall`, a difference of two `site_moments`, added."""
        same_day, next_day, monthly = self.regional @ np.nan_to_num(shortfall) @ self.regional.T
        return replace(
            self,
            same_day=self.same_day + same_day,
            next_day=self.next_day + next_day,
            monthly=self.monthly + monthly,
            own_lag=self.own_lag + ((self.basis @ next_day) * self.basis).sum(axis=-1),
        )


class Windows:
    """The rows that serve each month of the year."""

    def __init__(self, days: Days, seen: np.ndarray) -> None:
        self.days, self.seen, near = days, seen, days_from_middles(days)
        pairs = np.flatnonzero(seen & np.roll(seen, 1) & ~days.starts)
        ends = np.flatnonzero(running_means(seen, seen, days, MONTH)[1])
        self.daily = [_window(pairs, apart, _DAILY_WINDOW) for apart in near]
        self.wide = [_window(pairs, apart, _MONTHLY_WINDOW) for apart in near]
        self.ends = [_window(ends, np.roll(apart, MONTH // 2), _MONTHLY_WINDOW) for apart in near]

    def monthly_covariances(self, series: np.ndarray) -> np.ndarray:
        means = running_means(series, self.seen, self.days, MONTH)[0]
        counts = [len(rows) if len(rows) >= 3 * MONTH else np.nan for rows in self.ends]
        return np.array([means[r].T @ means[r] / n for r, n in zip(self.ends, counts, strict=True)])


def moments_of(
    scores: np.ndarray, variable: np.ndarray, windows: Windows, rained: np.ndarray, patterns: int
) -> Moments:
    """From (time, series) scores. `variable` numbers each series' variable from 0, and `rained`
    says of each day whether the one before had much rain."""
    means, slopes = regional_fit(scores, variable)
    data, count = Gappy(scores, means @ slopes.T), scores.shape[1]
    whole_year = data.correlation(np.flatnonzero(windows.seen))
    basis = scipy.linalg.eigh(whole_year, subset_by_index=[max(count - patterns, 0), count - 1])[1]
    basis = basis[:, ::-1].astype(float)
    series = data.guessed @ basis
    next_day, own_lag = [], []
    for rows in windows.daily:
        lagged = data.correlation(rows, 1)
        next_day.append(basis.T @ lagged @ basis)
        own_lag.append(lagged.diagonal().copy())
    leading = series[:, : slopes.shape[1]]
    return Moments(
        basis=basis,
        regional=basis.T @ slopes,
        same_day=np.array([basis.T @ data.correlation(rows) @ basis for rows in windows.daily]),
        next_day=np.array(next_day),
        monthly=windows.monthly_covariances(series),
        after_rain=np.array([_after_rain(leading, rows, rained) for rows in windows.wide]),
        own_lag=np.array(own_lag),
        leading=np.where(windows.seen, series[:, 0], np.nan),
    )


def site_moments(anomalies: np.ndarray, windows: Windows) -> np.ndarray:
    """(3, month, variable, variable) from (time, site, variable), pooled over the sites.

    They are the same-day and next-day correlations, and the covariance of monthly means.
    """
    known, filled = (~np.isnan(anomalies)).astype(np.float32), np.nan_to_num(anomalies)
    shape = (-1, anomalies.shape[2])

    def products(one: np.ndarray, other: np.ndarray, rows: np.ndarray, lag: int) -> np.ndarray:
        return one[rows].reshape(shape).T @ other[rows - lag].reshape(shape)

    def correlation(rows: np.ndarray, lag: int) -> np.ndarray:
        sizes = products(squares, known, rows, lag) * products(known, squares, rows, lag)
        return ratio(products(filled, filled, rows, lag), np.sqrt(sizes))

    squares, flat = filled**2, (len(filled), -1)
    means, shares = (
        running_means(x.reshape(flat), windows.seen, windows.days, MONTH)[0].reshape(filled.shape)
        for x in (filled, known)
    )
    whole = (shares > 0.8).astype(float)
    means *= whole / np.maximum(shares, 0.8)
    monthly = [ratio(*(products(x, x, rows, 0) for x in (means, whole))) for rows in windows.ends]
    return np.array(
        [*([correlation(rows, lag) for rows in windows.daily] for lag in (0, 1)), monthly]
    )


def running_means(
    series: np.ndarray, seen: np.ndarray, days: Days, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The means of the `length` days that end on each day, and where they are nearly whole."""

    def sums(values: np.ndarray) -> np.ndarray:
        totals = np.cumsum(values, axis=0, dtype=float)
        totals[length:] -= totals[:-length].copy()
        return totals

    count = sums(seen)
    whole = (days.position >= length - 1) & (count >= 0.8 * length)
    return (sums(series).T / np.maximum(count, 1)).T, whole


def _window(rows: np.ndarray, apart: np.ndarray, half_width: int) -> np.ndarray:
    """Those of `rows` within `half_width` days of a month's middle; more in a short record."""
    if len(rows) <= _LEAST_DAYS:
        return rows
    reach = max(half_width, np.partition(apart[rows], _LEAST_DAYS)[_LEAST_DAYS])
    return rows[apart[rows] <= reach]


def _after_rain(series: np.ndarray, rows: np.ndarray, rained: np.ndarray) -> np.ndarray:
    def lagged(own: np.ndarray) -> np.ndarray:
        now, then = series[own], series[own - 1]
        left, right = (matrix_power(x.T @ x, -0.5, 1e-3) for x in (now, then))
        return left @ now.T @ then @ right

    little, much = rows[~rained[rows]], rows[rained[rows]]
    fewer, share = min(len(little), len(much)), len(much) / max(len(rows), 1)
    gap = (lagged(much) - lagged(little)) * fewer / (fewer + _PRIOR_DAYS)
    return np.array([-share * gap, (1 - share) * gap])
