"""The few numbers by which days are compared, weighted by what they say about the next day."""

from dataclasses import dataclass

import numpy as np

from rainlab import Days
from rainlab.numerics.cycles import ratio, window_sums

_CONTRASTS = 2
# Even a number that says nothing of tomorrow's summary keeps a little weight.
_LEAST_WEIGHT = 0.05
_RIDGE_PER_FEATURE = 2.0


@dataclass(frozen=True)
class Summary:
    """The network's mean root rain, its share of wet sites, and its leading contrasts."""

    #: (2, site): the means of root rain and of wet days.
    means: np.ndarray
    #: (site, contrast)
    contrasts: np.ndarray
    #: (number,): each number's correlation with its value a day later, over its spread.
    weights: np.ndarray
    #: (feature, number): the regression of the standardised numbers on the covariates.
    slopes: np.ndarray

    @classmethod
    def fit(cls, rain: np.ndarray, days: Days, covariates: np.ndarray) -> "Summary":
        """`rain` is (day, site), with no gaps."""
        roots = np.sqrt(rain)
        means = np.array([roots.mean(axis=0), (rain > 0).mean(axis=0)])
        contrasts = _leading_contrasts(roots - means[0])
        numbers = _numbers(rain, means, contrasts)
        counts = window_sums(np.ones((len(rain), 1)), days.calendar_day, 15)
        numbers -= ratio(window_sums(numbers, days.calendar_day, 15), counts)[days.calendar_day]
        spread = numbers.std(axis=0) + 1e-6
        numbers /= spread
        follows = ~days.starts[1:]
        persistence = (numbers[1:] * numbers[:-1])[follows].sum(axis=0) / max(follows.sum(), 1)
        # A contrast matters in proportion to the rain that it moves.
        share = np.r_[1, 1, np.minimum(spread[2:] / spread[0], 1)]
        features = covariates.shape[1]
        ridge = _RIDGE_PER_FEATURE * features * np.eye(features)
        slopes = np.linalg.solve(covariates.T @ covariates + ridge, covariates.T @ numbers)
        weights = np.maximum(persistence, _LEAST_WEIGHT) * share / spread
        return cls(means, contrasts, weights, (slopes * share)[:, : len(share) * bool(features)])

    def of_rain(self, rain: np.ndarray) -> np.ndarray:
        """(day, number). NaN on a day without any value."""
        return (_numbers(rain, self.means, self.contrasts) * self.weights).astype(np.float32)

    def of_covariates(self, covariates: np.ndarray) -> np.ndarray:
        """(day, number): what the covariates add to the day's own numbers. Empty without any."""
        return (covariates @ self.slopes).astype(np.float32)


def _numbers(rain: np.ndarray, means: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
    roots, wet = np.sqrt(rain) - means[0], np.sign(rain) - means[1]
    seen = (~np.isnan(rain)).sum(axis=1)
    amount, share = (ratio(np.nansum(values, axis=1), seen) for values in (roots, wet))
    return np.column_stack([amount, share, np.nan_to_num(roots - amount[:, None]) @ contrasts])


def _leading_contrasts(anomalies: np.ndarray) -> np.ndarray:
    """(site, contrast): patterns of the departures from the day's mean, by subspace iteration."""
    departures, sites = anomalies - anomalies.mean(axis=1, keepdims=True), anomalies.shape[1]
    basis = np.random.default_rng(0).standard_normal((sites, min(_CONTRASTS, sites - 1)))
    for _ in range(10):
        basis = np.linalg.qr(departures.T @ (departures @ basis.astype(np.float32)))[0]
    return basis / np.sqrt(sites)
