"""Whether two models' daily scores differ by more than chance."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

# A long window gives up a little power for a test that keeps its level when spells persist.
_WINDOW_PER_ROOT_DAY = 1.3


@dataclass(frozen=True)
class MeanDifference:
    """All but `mean` and `days` are NaN when there are too few days to judge."""

    mean: float
    standard_error: float
    degrees_of_freedom: float
    days: int

    @property
    def statistic(self) -> float:
        if self.standard_error == 0:
            return float(np.copysign(np.inf, self.mean)) if self.mean else 0.0
        return self.mean / self.standard_error

    @property
    def p_value(self) -> float:
        """Two-sided."""
        return float(2 * scipy.special.stdtr(self.degrees_of_freedom, -abs(self.statistic)))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        reach = self.standard_error * scipy.special.stdtrit(
            self.degrees_of_freedom, (1 + level) / 2
        )
        return float(self.mean - reach), float(self.mean + reach)


def diebold_mariano(
    difference: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    days: ArrayLike | None = None,
    horizon: int = 1,
    lags: int | None = None,
) -> MeanDifference:
    """Test that the mean of one score less another is zero (Diebold and Mariano 1995).

    `difference` is (day,), and NaN leaves a day out. `weights` are the cases behind each day's
    value, so that the mean is the difference of the overall scores. `days` are distinct day
    numbers (`Days.number`), so that no lag joins the end of a season to the start of the next.

    The standard error allows for heteroskedasticity and autocorrelation (HAC), with Bartlett
    weights over `lags` days: by default 1.3 times the root of the number of days, and at least
    twice the `horizon`. The statistic is referred to a t distribution.
    """
    values = np.asarray(difference, float)
    weight = np.ones(len(values)) if weights is None else np.asarray(weights, float)
    day = np.arange(len(values)) if days is None else np.asarray(days, np.int64)
    if values.ndim != 1 or not values.shape == weight.shape == day.shape:
        raise ValueError("difference, weights and days must each hold one value per day.")
    kept = np.isfinite(values) & (weight > 0)
    if not kept.any():
        return MeanDifference(np.nan, np.nan, np.nan, 0)
    values, weight, day = values[kept], weight[kept] / weight[kept].sum(), day[kept]
    mean, count = float(weight @ values), len(values)
    if lags is None:
        lags = max(int(_WINDOW_PER_ROOT_DAY * count**0.5), 2 * horizon)
    # The share of the variance that goes with subtracting the mean: 1 / count with no lags.
    lost = _bartlett_sum(weight, day, lags)
    if lost > 0.5:
        return MeanDifference(mean, np.nan, np.nan, count)
    variance = _bartlett_sum(weight * (values - mean), day, lags) / (1 - lost)
    # A Bartlett window's squared weights sum to 2/3 of its weights.
    freedom = min(1.5 * (1 / lost - 1), count - 1)
    return MeanDifference(mean, variance**0.5, freedom, count)


def _bartlett_sum(values: np.ndarray, day: np.ndarray, lags: int) -> float:
    """The sum of x_s x_t max(0, 1 - |s - t| / (lags + 1)) over all pairs of days s and t."""
    moving = np.convolve(np.bincount(day - day.min(), values), np.ones(lags + 1))
    return float(moving @ moving) / (lags + 1)
