"""Series to standard normal values by matching quantiles, and back."""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab.numerics.cycles import window_sums

_REACH = 3.0
_NODES = np.linspace(-_REACH, _REACH, 49)
# Less is the rounding of a constant.
_LEAST_SPREAD = 1e-5


@dataclass(frozen=True)
class NormalScores:
    """A series is standardised for its calendar day, then mapped through its own quantiles."""

    #: (365, ...) each.
    mean: np.ndarray
    spread: np.ndarray
    #: (..., node).
    quantiles: np.ndarray

    @classmethod
    def of(cls, series: np.ndarray, day: np.ndarray, window: int) -> "NormalScores":
        """`series` is (time, ...), on the calendar days `day`."""
        count = np.maximum(window_sums(np.ones(len(day)), day, window), 1)
        mean, square = (
            (window_sums(series.astype(float) ** k, day, window).T / count).T for k in (1, 2)
        )
        spread = np.sqrt(np.maximum(square - mean**2, 0))
        spread[spread < _LEAST_SPREAD] = 0
        unmapped = cls(mean.astype(np.float32), spread.astype(np.float32), np.empty(0))
        ordered = np.sort(np.moveaxis(unmapped._standardised(series, day), 0, -1).copy())
        ranks = (scipy.special.ndtr(_NODES) * len(day)).astype(int)
        return cls(unmapped.mean, unmapped.spread, ordered[..., ranks].astype(np.float32))

    def scores(self, series: np.ndarray, day: np.ndarray) -> np.ndarray:
        """Tied quantiles share their mean score, and values beyond the known range get its ends."""
        standardised = self._standardised(series, day)
        scores = np.empty(standardised.shape, np.float32)
        for column in np.ndindex(self.quantiles.shape[:-1]):
            values, tie = np.unique(self.quantiles[column], return_inverse=True)
            weights = np.exp(-(_NODES**2) / 2)
            nodes = np.bincount(tie, weights * _NODES) / np.bincount(tie, weights)
            scores[..., *column] = np.interp(standardised[..., *column], values, nodes)
        return scores

    def anomalies(self, scores: np.ndarray, day: np.ndarray) -> np.ndarray:
        """Departures from the mean, in place of `scores` (path, time, member, ...)."""
        from rainlab_generators.kernels import look_up

        table = self.quantiles.reshape(-1, len(_NODES))
        look_up(scores.reshape(-1, len(table)), table, _REACH)
        scores *= self.spread[day][:, :, None]
        return scores

    def _standardised(self, series: np.ndarray, day: np.ndarray) -> np.ndarray:
        return (series - self.mean[day]) / np.where(self.spread > 0, self.spread, np.inf)[day]
