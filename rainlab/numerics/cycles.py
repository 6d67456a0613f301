"""Sums over the days that share a place in the year."""

import numpy as np
import scipy

YEAR = 365


def sum_by(values: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """(count, ...): the sums of the rows of `values` that have each label."""
    rows = len(labels)
    members = scipy.sparse.csc_array((np.ones(rows), labels, np.arange(rows + 1)), (count, rows))
    flat = values.reshape(rows, int(np.prod(values.shape[1:])))
    return (members @ flat).reshape(count, *values.shape[1:])


def window_sums(values: np.ndarray, calendar_day: np.ndarray, half_width: int) -> np.ndarray:
    """(365, ...): for each calendar day, the sum of the rows within `half_width` days of it."""
    daily = sum_by(values, calendar_day, YEAR)
    # Not a running sum, whose rounding would leave an empty window not quite empty.
    return np.tensordot(_windows(half_width), daily, 1)


def ratio(total: np.ndarray, count: np.ndarray) -> np.ndarray:
    """`total / count`, and NaN where the count is zero."""
    return total / np.where(count > 0, count, np.nan)


def _windows(half_width: int) -> np.ndarray:
    days = np.arange(YEAR)
    return scipy.linalg.circulant((np.minimum(days, YEAR - days) <= half_width).astype(float))
