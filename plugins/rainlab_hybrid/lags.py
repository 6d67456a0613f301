"""Recent rain as predictors: at each site, around it, and across the network."""

from dataclasses import dataclass

import numpy as np
import scipy

from rainlab import Days, Record

_NEIGHBOURS = 6
#: The share of the slow memory that each new day replaces.
SLOW_RATE = 1 / 20


@dataclass(frozen=True)
class Memory:
    """The recent rain of a batch of cases. Rain enters as log(1 + mm)."""

    #: (case, site): yesterday's amount, and wet (1) or dry (0) yesterday and the day before.
    amount: np.ndarray
    wet: np.ndarray
    wet_before: np.ndarray
    #: (case, pattern): the network's patterns yesterday, the day before, and in the last weeks.
    patterns: np.ndarray
    patterns_before: np.ndarray
    slow: np.ndarray

    def take(self, cases: np.ndarray | slice) -> "Memory":
        return Memory(**{name: values[cases] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Lags:
    """What is learned from the training days to turn rain into a `Memory` and its predictors."""

    mean_amount: np.ndarray
    mean_wet: np.ndarray
    #: Simulated amounts are capped here on their way back in, so that feedback cannot run away.
    highest_amount: np.ndarray
    #: (site, pattern): anomalies to principal components of unit variance.
    loadings: np.ndarray
    #: (neighbour, site): weights that sum to one over the sites most like each site.
    neighbours: np.ndarray
    #: Whether the rain of the last weeks is a predictor.
    slow: bool

    @classmethod
    def fit(cls, record: Record, patterns: int, slow: bool) -> "Lags":
        amount = np.log1p(record.values)
        seen = ~np.isnan(amount)
        mean = np.nanmean(amount, axis=0)
        anomaly = np.where(seen, amount - mean, 0)
        squares = (anomaly**2).T @ seen.astype(np.float32)
        # Ten idle days keep a short overlap from looking like a perfect match.
        correlation = (anomaly.T @ anomaly) / (
            np.sqrt(squares * squares.T) + 10 * anomaly.var() + 1e-9
        )
        np.fill_diagonal(correlation, 0)
        least = np.sort(correlation, axis=0)[-min(_NEIGHBOURS, len(mean))]
        neighbours = np.where(correlation >= least, np.maximum(correlation, 0) ** 2, 0)
        neighbours /= neighbours.sum(axis=0) + 1e-12
        mean_wet = (record.values > 0).sum(axis=0) / seen.sum(axis=0)
        filled = _fill(amount, mean, neighbours, None) - mean
        variances, vectors = np.linalg.eigh((filled.T @ filled).astype(float) / len(filled))
        kept = np.argsort(-variances)[: min(patterns, int((variances > 1e-4).sum()))]
        loadings = vectors[:, kept] / np.sqrt(variances[kept])
        arrays = mean, mean_wet, np.nanmax(amount, axis=0), loadings, neighbours
        mean, mean_wet, highest, loadings, neighbours = (
            np.ascontiguousarray(array, dtype=np.float32) for array in arrays
        )
        return cls(mean, mean_wet, highest, loadings, neighbours, slow)

    def blank(self, cases: int) -> Memory:
        """Before the first day of a sequence: everything at its mean."""
        amount, wet = np.tile(self.mean_amount, (cases, 1)), np.tile(self.mean_wet, (cases, 1))
        patterns = np.zeros((cases, self.loadings.shape[1]), np.float32)
        return Memory(amount, wet, wet, patterns, patterns, patterns)

    def neighbour_lists(self) -> tuple[np.ndarray, np.ndarray]:
        """(site, rank): each site's neighbours, and their weights."""
        ranks = int((self.neighbours > 0).sum(axis=0).max())
        lists = np.ascontiguousarray(np.argsort(-self.neighbours.T, axis=1)[:, :ranks])
        return lists, np.ascontiguousarray(np.take_along_axis(self.neighbours.T, lists, axis=1))

    def after_each_day(self, rain: np.ndarray, days: Days) -> Memory:
        """The memory at the end of each observed day, with gaps filled."""
        amount = _fill(np.log1p(rain), self.mean_amount, self.neighbours, None)
        amount = np.minimum(amount, self.highest_amount)
        wet = _fill(np.sign(rain), self.mean_wet, self.neighbours, 1)
        patterns = (amount - self.mean_amount) @ self.loadings
        slow = np.empty_like(patterns)
        for rows in days.sequences:
            slow[rows] = scipy.signal.lfilter([SLOW_RATE], [1, SLOW_RATE - 1], patterns[rows], 0)
        wet_before = _delayed(wet, days, self.mean_wet)
        return Memory(amount, wet, wet_before, patterns, _delayed(patterns, days, 0), slow)

    def before_each_day(self, record: Record) -> Memory:
        after, blank = vars(self.after_each_day(record.values, record.days)), vars(self.blank(1))
        return Memory(**{name: _delayed(after[name], record.days, blank[name]) for name in after})

    def local(self, memory: Memory) -> list[np.ndarray]:
        """The predictors that differ by site, each (case, site)."""
        amount, wet = memory.amount - self.mean_amount, memory.wet - self.mean_wet
        return [wet, amount, memory.wet_before - self.mean_wet, amount @ self.neighbours]

    def network(self, memory: Memory) -> list[np.ndarray]:
        """The groups of predictors that all sites share, each (case, predictor)."""
        return [memory.patterns, memory.patterns_before, *([memory.slow] if self.slow else [])]


def _fill(
    values: np.ndarray, mean: np.ndarray, neighbours: np.ndarray, highest: float | None
) -> np.ndarray:
    """A missing value becomes its site's mean plus the anomaly of its observed neighbours."""
    seen = ~np.isnan(values)
    if seen.all():
        return values
    anomaly = np.where(seen, values - mean, 0) @ neighbours
    guess = mean + anomaly / (seen.astype(np.float32) @ neighbours + 0.1)
    return np.where(seen, values, np.clip(guess, 0, highest)).astype(np.float32)


def _delayed(values: np.ndarray, days: Days, first: np.ndarray | float) -> np.ndarray:
    delayed = np.roll(values, 1, axis=0)
    delayed[days.starts] = first
    return delayed
