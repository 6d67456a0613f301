"""Rain as a dry mass and a Weibull excess over the wet threshold, and its climatology."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from rainlab import Record
from rainlab_deep.anomalies import seasonal_mean

#: Half a gauge's usual step, in mm. The Weibull density is not finite at an excess of zero.
LEAST_EXCESS = 0.05
SHAPE_RANGE = (0.4, 4.0)
_PRIOR_WET_DAYS = 20.0


def excess_of(rain: np.ndarray, threshold: float) -> np.ndarray:
    """NaN on dry and missing days."""
    return np.where(rain > 0, np.maximum(rain - threshold, LEAST_EXCESS), np.nan)


def weibull_scale(mean: np.ndarray, shape: np.ndarray) -> np.ndarray:
    return mean / scipy.special.gamma(1 + 1 / shape)


def weibull_exceeded(chance: np.ndarray, scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The value that is exceeded with the probability `chance`."""
    return scale * (-np.log(chance.clip(1e-9, 1))) ** (1 / shape)


@dataclass(frozen=True, eq=False)
class UsualRain:
    threshold: float
    #: (365, site): the log odds of a wet day, and the log of the mean excess on one.
    wet_logit: np.ndarray
    log_excess: np.ndarray
    #: (site,). A site that never saw rain stays dry.
    ever_wet: np.ndarray

    @classmethod
    def fit(cls, record: Record, half_width: int) -> Self:
        rain, day = record.values, record.days.calendar_day
        wet = seasonal_mean(np.where(np.isnan(rain), np.nan, rain > 0), day, half_width)
        excess = excess_of(rain, record.wet_threshold)
        mean = seasonal_mean(excess, day, half_width, _PRIOR_WET_DAYS)
        return cls(
            record.wet_threshold,
            scipy.special.logit(wet.clip(1e-4, 1 - 1e-4)).astype(np.float32),
            np.log(mean.clip(LEAST_EXCESS)).astype(np.float32),
            (rain > 0).sum(axis=0) > 0,
        )
