"""The predictors that do not depend on the rain: the time of year and the covariates."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainlab import Days
from rainlab_hybrid.lags import PENTAD


class Exogenous(NamedTuple):
    """The arrays share their leading axes, which stand for days."""

    #: (..., predictor): one, the centred harmonics and the covariates.
    predictors: np.ndarray
    #: (..., term): one and the first few centred harmonics. A coefficient that follows the season
    #: has a value for each term.
    cycle: np.ndarray
    pentad: np.ndarray

    @classmethod
    def of(
        cls, covariates: xr.DataArray, days: Days, mean_harmonics: np.ndarray, cycle_harmonics: int
    ) -> "Exogenous":
        count = len(mean_harmonics) // 2
        ones = np.ones((len(days), 1), np.float32)
        harmonics = (days.harmonics(count) - mean_harmonics).astype(np.float32)
        first = harmonics[:, :cycle_harmonics], harmonics[:, count : count + cycle_harmonics]
        return cls(
            np.hstack([ones, harmonics, covariates.values], dtype=np.float32),
            np.hstack([ones, *first], dtype=np.float32),
            days.calendar_day // PENTAD,
        )

    @classmethod
    def stack(cls, parts: list["Exogenous"]) -> "Exogenous":
        return cls._make(map(np.stack, zip(*parts, strict=True)))

    def take(self, rows: Any) -> "Exogenous":
        return Exogenous(*(np.ascontiguousarray(array[rows]) for array in self))


def by_season(values: np.ndarray, cycle: np.ndarray) -> np.ndarray:
    """(day, column x harmonic): each column of `values` times each harmonic of the cycle."""
    return (values[:, :, None] * cycle[:, None, 1:]).reshape(len(values), -1)
