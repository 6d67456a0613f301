"""Tests that Rosenblatt-transformed (site, day) scores are independent from day to day."""

import numpy as np
import pandas as pd
import scipy

from rainlab.numerics.serial import days_apart, ljung_box

_LAGS = 5


def site_tests(scores: np.ndarray, day_numbers: np.ndarray) -> pd.DataFrame:
    """Each site's p-values. A regime's days have gaps, so lags go by the calendar."""
    runs = _runs(scores, day_numbers)
    return pd.DataFrame({"runs": runs, "Ljung-Box": ljung_box(scores, day_numbers, _LAGS)})


def _runs(scores: np.ndarray, day_numbers: np.ndarray) -> np.ndarray:
    """A run above or below the median ends each day with chance one half."""
    earlier, later = days_apart(day_numbers, 1)
    if not len(earlier):
        return np.full(len(scores), np.nan)
    above = scores > np.median(scores, axis=1, keepdims=True)
    ends = (above[:, earlier] != above[:, later]).sum(axis=1)
    rarer = np.minimum(ends, len(earlier) - ends)
    return np.minimum(1, 2 * scipy.special.bdtr(rarer, len(earlier), 0.5))
