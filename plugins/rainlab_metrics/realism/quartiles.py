"""Seasonal cycles, of all years and of the years with the lowest and highest index."""

from dataclasses import dataclass

import numpy as np

from rainlab import Evidence
from rainlab.numerics.cycles import ratio, sum_by, window_sums
from rainlab_metrics.realism.statistics import RAIN, Statistics

HALF_WINDOW = 30
_LEAST_YEARS = 8
_RESAMPLES = 1000


def cycles(statistics: Statistics, years: np.ndarray | None = None) -> np.ndarray:
    """(row, 365, 4): the means of `daily` within 30 days of each calendar day, in some years."""
    days = slice(None) if years is None else np.isin(statistics.year, years)
    calendar_day = statistics.record.days.calendar_day[days]
    totals = window_sums(statistics.daily[:, days].swapaxes(0, 1), calendar_day, HALF_WINDOW)
    counts = window_sums(statistics.daily_count[days], calendar_day, HALF_WINDOW)
    return ratio(totals.swapaxes(0, 1), counts)


@dataclass(frozen=True)
class Quartiles:
    name: str
    #: (year,): the index's mean over each season, NaN if little of that season is tested.
    index: np.ndarray

    @classmethod
    def of(cls, evidence: Evidence, statistics: Statistics, name: str | None) -> "Quartiles | None":
        """By the feature `name`, or else by the first that is no field.

        None if there is no such feature, or too few years.
        """
        covariates = evidence.covariates
        features = covariates["feature"].values.tolist()
        if name is None:
            sources = [evidence.sources.get(source) for source in covariates["source"].values]
            plain = [s is None or set(s.dims) <= {"time", "feature"} for s in sources]
            if not any(plain):
                return None
            name = features[plain.index(True)]
        elif name not in features:
            return None
        tested = np.isin(evidence.record.days.number, evidence.test.days.number)
        values = covariates.values[tested, features.index(name)]
        days = np.bincount(statistics.year)
        days[days < days.max() / 2] = 0
        index = ratio(np.bincount(statistics.year, values), days)
        if np.isfinite(index).sum() < _LEAST_YEARS or np.nanstd(index) < 1e-9:
            return None
        return cls(name, index)

    @property
    def ranked(self) -> np.ndarray:
        """The years from the lowest index to the highest."""
        return np.argsort(self.index, kind="stable")[: np.isfinite(self.index).sum()]

    @property
    def bottom(self) -> np.ndarray:
        return self.ranked[: len(self.ranked) // 4]

    @property
    def top(self) -> np.ndarray:
        return self.ranked[-len(self.bottom) :]

    def signal(self, statistics: Statistics) -> np.ndarray:
        """(row,): mean rain in the top quartile's years less that in the bottom quartile's."""
        low, high = (
            ratio(
                statistics.daily[:, days, RAIN].sum(axis=1),
                statistics.daily_count[days, RAIN].sum(),
            )
            for days in (np.isin(statistics.year, years) for years in (self.bottom, self.top))
        )
        return high - low

    def chance(self, statistics: Statistics, rng: np.random.Generator) -> np.ndarray:
        """(2, 365, 4): the 5% and 95% quantiles of the observed cycles of as many random years."""
        years, calendar = statistics.years, np.arange(365)
        cell = statistics.record.days.calendar_day * years + statistics.year
        order = rng.permuted(np.tile(self.ranked, (_RESAMPLES, 1)), axis=1)
        drawn = np.zeros((_RESAMPLES, years))
        np.put_along_axis(drawn, order[:, : len(self.bottom)], 1, axis=1)

        def resampled(daily: np.ndarray) -> np.ndarray:
            by_year = sum_by(daily, cell, 365 * years).reshape(365, years, -1)
            return window_sums(by_year, calendar, HALF_WINDOW).swapaxes(1, 2) @ drawn.T

        means = np.sort(ratio(resampled(statistics.daily[0]), resampled(statistics.daily_count)))
        last = np.maximum(np.isfinite(means).sum(axis=2, keepdims=True) - 1, 0)
        limits = np.take_along_axis(means, np.round(last * [0.05, 0.95]).astype(int), axis=2)
        return np.moveaxis(limits, 2, 0)
