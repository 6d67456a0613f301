"""Recent rain as predictors: at each site, around it, and across the network."""

from dataclasses import dataclass, replace

import numpy as np

from rainlab import Days, Record
from rainlab.numerics.cycles import window_sums

_NEIGHBOURS, _DAYS_AT_ONCE = 6, 64
#: The share of the slow memory that each new day replaces.
SLOW_RATE = 1 / 20
#: The same for the wet days of the last week and of the last month.
WEEK_RATE, MONTH_RATE = 1 / 6, 1 / 30
#: Each dry day takes a site's drought this much of the way from where it is to 1.
DROUGHT_RATE = 0.2
#: These bring the share of wet sites, their mean amount, the week and the month near to unit size.
SHARE_SCALE, AMOUNT_SCALE, WEEK_SCALE, MONTH_SCALE = 3.0, 1.5, 6.0, 10.0
#: The numbers in `Memory.wetness`, and how many of the first act differently with the season.
WETNESS, SEASONAL_WETNESS = 6, 3
LOCAL_PREDICTORS = 6
PENTAD = 5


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
    #: (case, site): how much more often than usual it has rained in the last month.
    month: np.ndarray
    #: (case, site): 0 after a wet day, and nearer to 1 the longer it has been dry.
    drought: np.ndarray
    #: (case, 6), over the network: wet sites and their amount yesterday, wet days in the last
    #: month and in the last week, wet sites the day before yesterday, and the drought.
    wetness: np.ndarray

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
    #: (pentad, site): the usual share of wet days, against which the week and the month are
    #: measured. With no pentad, they and the drought stay at zero.
    usual_wet: np.ndarray
    #: (2, site + 1): the training range of the month at each site and over the network. As a
    #: predictor it is held within it, or a wet month could feed on itself.
    month_limits: np.ndarray

    @classmethod
    def fit(cls, record: Record, patterns: int, slow: bool, long_memory: bool = True) -> "Lags":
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
        wet_days, days = (
            window_sums(counted.astype(np.float32), record.days.calendar_day, 15)[2::PENTAD]
            for counted in (record.values > 0, seen)
        )
        usual = ((wet_days + mean_wet) / (days + 1))[: None if long_memory else 0]
        arrays = mean, mean_wet, np.nanmax(amount, axis=0), loadings, neighbours, usual
        mean, mean_wet, highest, loadings, neighbours, usual = (
            np.ascontiguousarray(array, dtype=np.float32) for array in arrays
        )
        lags = cls(mean, mean_wet, highest, loadings, neighbours, slow, usual, np.empty(0))
        wet = _fill(np.sign(record.values), mean_wet, neighbours, 1)
        month = _month(lags._unusual(wet, record.values, record.days), record.days)
        return replace(lags, month_limits=np.array([month.min(axis=0), month.max(axis=0)]))

    def tamed(self, memory: Memory) -> tuple["Lags", Memory]:
        """These lags and their `memory`, with less feedback.

        At first a wet month counts for no more than a usual one. After that, long memory goes.
        """
        if self.month_limits[1].any():
            wetness = memory.wetness.copy()
            wetness[:, 2] = np.minimum(wetness[:, 2], 0)
            limits = self.month_limits * np.array([[1], [0]], np.float32)
            return replace(self, month_limits=limits), replace(memory, wetness=wetness)
        lags = replace(self, usual_wet=self.usual_wet[:0], month_limits=0 * self.month_limits)
        wetness = memory.wetness * np.array([1, 1, 0, 0, 1, 0], np.float32)
        none = np.zeros_like(memory.month)
        return lags, replace(memory, month=none, drought=none, wetness=wetness)

    def blank(self, cases: int) -> Memory:
        """Before the first day of a sequence: everything at its mean."""
        amount, wet = np.tile(self.mean_amount, (cases, 1)), np.tile(self.mean_wet, (cases, 1))
        patterns = np.zeros((cases, self.loadings.shape[1]), np.float32)
        wetness = np.zeros((cases, WETNESS), np.float32)
        return Memory(amount, wet, wet, patterns, patterns, patterns, 0 * wet, 0 * wet, wetness)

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
        drought = _drought(wet, days) if len(self.usual_wet) else np.zeros_like(wet)
        unusual = self._unusual(wet, rain, days)
        month, unusual = _month(unusual, days), unusual.mean(axis=1)
        share = SHARE_SCALE * (wet - self.mean_wet).mean(axis=1)
        wetness = (
            share,
            AMOUNT_SCALE * (amount - self.mean_amount).mean(axis=1),
            np.clip(month[:, -1], *self.month_limits[:, -1]),
            WEEK_SCALE * _running_mean(unusual, days, WEEK_RATE),
            _delayed(share, days, 0),
            SHARE_SCALE * drought.mean(axis=1),
        )
        return Memory(
            amount=amount,
            wet=wet,
            wet_before=_delayed(wet, days, self.mean_wet),
            patterns=patterns,
            patterns_before=_delayed(patterns, days, 0),
            slow=_running_mean(patterns, days, SLOW_RATE),
            month=month[:, :-1],
            drought=drought,
            wetness=np.column_stack(wetness),
        )

    def before_each_day(self, record: Record) -> Memory:
        after, blank = vars(self.after_each_day(record.values, record.days)), vars(self.blank(1))
        return Memory(**{k: _delayed(after.pop(k), record.days, blank[k]) for k in blank})

    def local(self, memory: Memory) -> list[np.ndarray]:
        """The predictors that differ by site, each (case, site)."""
        amount, wet = memory.amount - self.mean_amount, memory.wet - self.mean_wet
        wet_before = memory.wet_before - self.mean_wet
        month = np.clip(memory.month, *self.month_limits[:, :-1])
        drought = memory.drought - (1 - self.mean_wet) / 2
        return [wet, amount, wet_before, amount @ self.neighbours, month, drought]

    def network(self, memory: Memory) -> list[np.ndarray]:
        """The groups of patterns, each (case, predictor)."""
        return [memory.patterns, memory.patterns_before, *([memory.slow] if self.slow else [])]

    def _unusual(self, wet: np.ndarray, rain: np.ndarray, days: Days) -> np.ndarray:
        """(day, site): the filled `wet` less its usual share, and 0 on a day without any value."""
        if not len(self.usual_wet):
            return np.zeros_like(wet)
        anomaly = wet - self.usual_wet[days.calendar_day // PENTAD]
        return anomaly * ~np.isnan(rain).all(axis=1, keepdims=True)


def _month(unusual: np.ndarray, days: Days) -> np.ndarray:
    """(day, site + 1). The last column is the network's."""
    month = _running_mean(unusual, days, MONTH_RATE)
    month *= MONTH_SCALE
    return np.column_stack([month, month.mean(axis=1)])


def _drought(wet: np.ndarray, days: Days) -> np.ndarray:
    """(day, site). A filled value is wet if it is nearer to that."""
    rows = np.arange(len(wet), dtype=np.int32)[:, None]
    before_start = (rows[:, 0] - days.position - 1).astype(np.int32)[:, None]
    dry_days = rows - np.maximum.accumulate(np.where(wet > 0.5, rows, before_start))
    return -np.expm1(dry_days.astype(np.float32) * np.float32(np.log1p(-DROUGHT_RATE)))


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


def _running_mean(values: np.ndarray, days: Days, rate: float) -> np.ndarray:
    """Exponentially weighted, from zero at the start of each sequence."""
    # SciPy's filter takes longer to import than a forecast takes to make, and pandas' is slow.
    flat, age = values.reshape(len(values), values[:1].size), np.arange(_DAYS_AT_ONCE)[:, None]
    weights = np.tril(rate * (1 - rate) ** (age - age.T)).astype(values.dtype)
    means, carried = np.empty_like(flat), ((1 - rate) ** (age + 1)).astype(values.dtype)
    for rows in days.sequences:
        for start in range(rows.start, rows.stop, _DAYS_AT_ONCE):
            size = min(_DAYS_AT_ONCE, rows.stop - start)
            means[start : start + size] = weights[:size, :size] @ flat[start : start + size]
            if start > rows.start:
                means[start : start + size] += carried[:size] * means[start - 1]
    return means.reshape(values.shape)


def _delayed(values: np.ndarray, days: Days, first: np.ndarray | float) -> np.ndarray:
    delayed = np.roll(values, 1, axis=0)
    delayed[days.starts] = first
    return delayed
