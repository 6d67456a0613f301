"""Parameters from analog days: near in the calendar, and near in the index."""

from dataclasses import dataclass

import numpy as np

from rainlab import Record
from rainlab.numerics import parallel_map
from rainlab.numerics.cycles import YEAR, sum_by, window_sums
from rainlab_generators import estimation

_MOST_LEVELS = 100


@dataclass(frozen=True)
class Analogs:
    #: (level,) ascending: the index's values, or its percentiles if it has more.
    levels: np.ndarray
    #: (365, level, site, parameter).
    table: np.ndarray

    @classmethod
    def of(cls, record: Record, index: np.ndarray, window: int, share: float) -> "Analogs":
        levels = np.unique(index)
        if len(levels) > _MOST_LEVELS:
            levels = np.unique(np.quantile(index, (np.arange(_MOST_LEVELS) + 0.5) / _MOST_LEVELS))
        cell = record.days.calendar_day * len(levels) + _nearest(levels, index)

        def in_windows(values: np.ndarray) -> np.ndarray:
            daily = sum_by(values, cell, YEAR * len(levels)).reshape(YEAR, len(levels), -1)
            return window_sums(daily, np.arange(YEAR), window)

        weights = _analog_weights(in_windows(np.ones(len(index)))[..., 0], share)
        pool = estimation.seasonal_sums(record, window)[:, None]

        def of_sites(sites: slice) -> np.ndarray:
            terms = estimation.daily_terms(record, sites)
            sums = (weights @ in_windows(terms)).reshape(YEAR, len(levels), *terms.shape[1:])
            sums = estimation.topped_up(sums, pool[:, :, sites])
            return estimation.estimate(sums, not record.occurrence_only).astype(np.float32)

        return cls(
            levels, np.concatenate(parallel_map(of_sites, estimation.site_chunks(record)), 2)
        )

    def parameters(self, day: np.ndarray, index: np.ndarray) -> np.ndarray:
        """(..., site, parameter) for calendar days and their index values."""
        return self.table[day, _nearest(self.levels, index)]


def _nearest(levels: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, index)


def _analog_weights(days: np.ndarray, share: float) -> np.ndarray:
    """(365, level, level): how much of each level is among the analogs of another.

    `days` (365, level) counts the window's days. The analogs are the `share` of them that is
    centred in rank on the level, moved inwards at the ends. Tied days count equally.
    """
    upper = days.cumsum(axis=1)
    size = share * upper[:, -1:]
    first = np.clip(upper - days / 2 - size / 2, 0, upper[:, -1:] - size)[..., None]
    top = np.minimum(first + size[..., None], upper[:, None])
    overlap = top - np.maximum(first, (upper - days)[:, None])
    return np.maximum(overlap, 0) / np.maximum(days, 1)[:, None]
