"""Offsets that give each site its share of wet days and its mean, relative to the network."""

import numpy as np
import scipy

from rainlab import Record
from rainlab.numerics.cycles import sum_by

# A site is corrected alone only if it misses by more than this many standard errors.
_NOISE = 2.0
_LARGEST_STEP = 1.0
# A step smaller than this says nothing of the gain, which is kept within these bounds.
_LEAST_STEP, _GAINS = 0.01, (0.7, 6.0)


class SiteOffsets:
    """A secant search. Feedback can make a site's response several times its offset."""

    def __init__(self, record: Record, rows: np.ndarray, covariates: bool) -> None:
        """`rows` (day, case) are the training days that each trial simulates."""
        rain = record.values
        seen, wet = (~np.isnan(rain)).sum(axis=0), (rain > 0).sum(axis=0)
        self.weights, self.rains, share = _weights(record, covariates)[rows], wet > 0, wet / seen
        self.target = _levels(share, np.nansum(rain, axis=0, dtype=float) / seen)
        self.importance = wet * (1 - share) + 1e-9
        # Most biases are nearly linear in the share of wet days, and a line averages out noise.
        line, root = np.column_stack([np.ones(len(share)), share]), np.sqrt(self.importance)
        self.line, self.slopes = line, np.linalg.pinv(line * root[:, None]) * root
        #: (2, site): on the log-odds, and on the log mean.
        self.offsets, self.alone = np.zeros_like(self.target), np.zeros(self.target.shape, bool)
        self.gains, self.last_miss, self.last_step = np.ones(len(share)), 0 * share, 0 * share

    def improve(self, rain: np.ndarray) -> np.ndarray:
        """Step from a (day, case, site) trial. Returns the two misses that all sites share."""
        levels, errors = self._measured(rain)
        miss = np.clip(self.target - levels, -_LARGEST_STEP, _LARGEST_STEP) * self.rains
        smooth = (self.line @ (self.slopes @ miss.T)).T
        self.alone |= np.abs(miss - smooth) > _NOISE * errors
        common = np.average(miss, axis=1, weights=self.importance)
        odds, amount = np.where(self.alone, miss, smooth) - common[:, None]
        telling = np.abs(self.last_step) > _LEAST_STEP
        np.divide(self.last_miss - odds, self.last_step, out=self.gains, where=telling)
        self.last_miss, self.last_step = odds, odds / self.gains.clip(*_GAINS)
        self.offsets = self.offsets + np.array([self.last_step, amount])
        return common

    def _measured(self, rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`_levels`, and the standard errors of their departures from the network's."""
        days = self.weights.sum(axis=0, dtype=float)
        wet, total = (np.einsum("dcs,dcs->cs", a, self.weights) for a in (rain > 0, rain))
        all_days, all_wet, all_rain = (
            a.sum(axis=0, dtype=float) + 1e-9 for a in (days, wet, total)
        )
        share = all_wet / all_days
        odds = (wet / all_wet - days / all_days) / np.maximum(1 - share, 1e-3)
        influence = np.array([odds, total / all_rain - wet / all_wet])
        influence -= np.median(influence, axis=2, keepdims=True)
        return _levels(share, all_rain / all_days), np.sqrt((influence**2).sum(axis=1))


def _weights(record: Record, covariates: bool) -> np.ndarray:
    """(day, site): how much a simulated value counts towards its site's means.

    Without covariates one year is like another, so a short gauge is compared with all of them.
    """
    seen = (~np.isnan(record.values)).astype(np.float32)
    if covariates:
        return seen
    month = record.days.month - 1
    days = np.maximum(np.bincount(month, minlength=12), 1)[:, None]
    return (sum_by(seen, month, 12) / days).astype(np.float32)[month]


def _levels(share: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """(2, site): the log-odds of a wet day, and the log of its mean amount."""
    share = np.clip(share, 1e-6, 1 - 1e-6)
    return np.array([scipy.special.logit(share), np.log(np.maximum(mean, 1e-9) / share)])
