"""Wet amounts as histograms, in which a cell with few wet days borrows from the others."""

from dataclasses import dataclass

import numpy as np
import scipy

#: Bin edges in units of a cell's mean. They are 10% apart where a tail may begin.
EDGES = np.r_[0, np.geomspace(1e-3, 0.25, 18)[:-1], np.geomspace(0.25, 25, 49), np.inf]
# A mean is learned from fewer days than a shape, so it needs less help.
_MEAN_SHARE = 0.25
# With no pooling asked for, an empty cell still needs some.
_LEAST_DAYS = 1e-3
_EXPONENTIAL_DAYS = 5


@dataclass(frozen=True)
class Histogram:
    """Each (cell, bin): the days, and the means of their ratios and of the logs of these.

    A ratio is an amount over its cell's mean. The two means make a Gamma likelihood exact, and any
    smooth one very nearly so, at a cost that does not grow with the record.
    """

    days: np.ndarray
    ratio: np.ndarray
    log_ratio: np.ndarray

    @classmethod
    def from_sums(cls, sums: np.ndarray) -> "Histogram":
        return cls(sums[0], sums[1] / sums[0], sums[2] / sums[0])

    def __getitem__(self, cells: np.ndarray) -> "Histogram":
        return Histogram(self.days[cells], self.ratio[cells], self.log_ratio[cells])

    def merged(self) -> "Histogram":
        """All cells as one."""
        sums = np.array([self.days, self.days * self.ratio, self.days * self.log_ratio])
        return Histogram.from_sums(sums.sum(axis=1, keepdims=True))

    def quantile(self, level: float) -> np.ndarray:
        """(cell,), taking the days of a bin to be evenly spread."""
        reached = self.days.cumsum(axis=1)
        target = level * reached[:, -1]
        at = np.arange(len(target)), (reached < target[:, None]).sum(axis=1)
        edges = np.r_[EDGES[:-1], 2 * EDGES[-2]]
        return edges[at[1] + 1] - np.diff(edges)[at[1]] * (reached[at] - target) / self.days[at]


def weighted_days(weights: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """(..., time) @ (time, site) booleans, without turning them all into floats at once."""
    runs = (slice(first, first + 256) for first in range(0, len(counted), 256))
    return sum((weights[..., run] @ counted[run] for run in runs), weights[..., :0] @ counted[:0])


def pooled_histogram(
    amount: np.ndarray,
    day: np.ndarray,
    site: np.ndarray,
    weights: np.ndarray,
    sites: int,
    pooling: float,
) -> tuple[np.ndarray, Histogram]:
    """Each cell's mean amount, and its histogram with `pooling` days of its state's added.

    `amount`, `day` and `site` list the wet values. `weights` is (time, state).
    """
    pooling, bins = max(pooling, _LEAST_DAYS), len(EDGES) - 1
    counted = [np.flatnonzero((column > 0)[day]) for column in weights.T]
    totals = np.zeros((2, len(counted), sites))
    for state, rows in enumerate(counted):
        weight = weights[day[rows], state]
        totals[:, state] = [np.bincount(site[rows], weight * x, sites) for x in (1, amount[rows])]
    mean = _pooled_means(totals[0], totals[1], pooling * _MEAN_SHARE)

    sums: np.ndarray = np.zeros((3, len(counted), sites * bins))
    for state, rows in enumerate(counted):
        weight, ratio = weights[day[rows], state], amount[rows] / mean[state, site[rows]]
        slot = site[rows] * bins + np.searchsorted(EDGES, ratio) - 1
        moments = 1, ratio, np.log(ratio)
        sums[:, state] = [np.bincount(slot, weight * x, sites * bins) for x in moments]
    sums = sums.reshape(3, len(counted), sites, bins)
    by_state = sums.sum(axis=2, keepdims=True)
    network = by_state.sum(axis=1, keepdims=True) + _EXPONENTIAL_DAYS * _exponential()
    sums += pooling * _one_day(by_state + pooling * _one_day(network))
    return mean.ravel(), Histogram.from_sums(sums.reshape(3, -1, bins))


def _pooled_means(days: np.ndarray, total: np.ndarray, pooling: float) -> np.ndarray:
    """(state, site), drawn towards the site's mean times a factor of the state."""
    site_days, site_total = days.sum(axis=0), total.sum(axis=0)
    rains = site_total > 0
    site_mean = np.divide(site_total, site_days, out=np.ones(len(rains)), where=rains)
    factor = ((total / site_mean).sum(axis=1) + pooling) / (days.sum(axis=1) + pooling)
    mean = (total + pooling * np.outer(factor, site_mean)) / (days + pooling)
    # Pooling moves rain between a site's states, but leaves its total as observed.
    implied = (days * mean).sum(axis=0)
    mean *= np.divide(site_total, implied, out=np.ones(len(rains)), where=rains)
    if not rains.any():
        return mean
    # The exception is a site with a handful of wet days, where one storm would set every amount.
    # Its pull to the network fades with the square of the days, to leave a desert its light rain.
    typical = np.exp(np.average(np.log(site_mean), weights=site_days))
    return mean * (typical / site_mean) ** (pooling / (pooling + site_days**2))


def _one_day(sums: np.ndarray) -> np.ndarray:
    return sums / sums[0].sum(axis=-1, keepdims=True)


def _exponential() -> np.ndarray:
    """The sums of one day from an exponential distribution, which leave no bin empty."""
    days = -np.diff(np.exp(-EDGES))
    total = -np.diff(scipy.special.gammaincc(2, EDGES))
    return np.array([days, total, days * np.log(total / days)])[:, None, None]
