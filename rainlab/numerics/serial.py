"""Whether a series is correlated from day to day, when its days have gaps."""

import numpy as np
import scipy


def days_apart(day_numbers: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the earlier and the later day of each pair that is `lag` days apart."""
    return np.intersect1d(day_numbers + lag, day_numbers, return_indices=True)[1:]


def ljung_box(series: np.ndarray, day_numbers: np.ndarray, lags: int) -> np.ndarray:
    """The p-values of `series` (..., day), where NaN is missing (Ljung and Box 1978).

    Q = n (n + 2) sum(r_k ** 2 / n_k), with n_k the pairs that are k days apart by the calendar.
    statsmodels' test would pair days across a gap.
    """
    valid = np.isfinite(series)
    centred = np.nan_to_num(series - np.nanmean(series, axis=-1, keepdims=True, dtype=float))
    size, total = valid.sum(axis=-1), np.vecdot(centred, centred)
    statistic, freedom = np.zeros(size.shape), np.zeros(size.shape)
    for lag in range(1, lags + 1):
        earlier, later = days_apart(day_numbers, lag)
        pairs = (valid[..., earlier] & valid[..., later]).sum(axis=-1)
        correlation = np.vecdot(centred[..., earlier], centred[..., later]) / total
        statistic += correlation**2 / np.maximum(pairs, 1)
        freedom += pairs > 0
    p_values = scipy.special.chdtrc(np.maximum(freedom, 1), size * (size + 2) * statistic)
    return np.where(freedom > 0, p_values, np.nan)
