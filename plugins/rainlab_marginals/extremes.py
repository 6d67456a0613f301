"""What a fitted marginal says about heavy rain at each site, over all states together."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rainlab import Marginal, Record

_LEAST_MM, _MOST_MM = 1e-6, 1e6
_HALVINGS = 24
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Climate:
    """A marginal whose states are as frequent as in its training record."""

    marginal: Marginal
    #: (state,)
    shares: np.ndarray
    season_days: int

    @classmethod
    def of(cls, marginal: Marginal, record: Record, weights: xr.DataArray) -> "Climate":
        days = weights.sum("time").values
        season_days = np.unique(record.seasons, return_counts=True)[1].max()
        return cls(marginal, days / days.sum(), int(season_days))

    def exceedance(self, amount: np.ndarray) -> np.ndarray:
        """The daily chance of more rain than each (row, site) amount."""
        states = len(self.shares)
        rain = xr.DataArray(np.tile(amount, (states, 1)), dims=("time", "site"))
        labels = xr.DataArray(np.arange(states).repeat(len(amount)), dims="time")
        below = self.marginal.cdf(rain, labels).values.reshape(states, *amount.shape)
        return np.tensordot(self.shares, 1 - below, 1)

    def return_levels(self, periods: list[int], sites: int) -> np.ndarray:
        """(period, site): the rain that is exceeded on one day in so many seasons, on average."""
        chance = 1 / (self.season_days * np.array(periods)[:, None])
        low, high = (np.full((len(periods), sites), limit) for limit in (_LEAST_MM, _MOST_MM))
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            too_low = self.exceedance(middle) > chance
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.where(low > _LEAST_MM, high, 0)


def fitted_mean_excess(amount: np.ndarray, exceedance: np.ndarray) -> np.ndarray:
    """The mean rain above each of a close run of amounts that reaches far into the tail."""
    strips = np.diff(amount) * (exceedance[1:] + exceedance[:-1]) / 2
    beyond = np.r_[strips[::-1].cumsum()[::-1], 0]
    return beyond / np.where(exceedance > 0, exceedance, np.nan)


def observed_mean_excess(rain: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """(2, threshold): the mean rain above each threshold, and its standard error."""
    excesses = [rain[rain > threshold] - threshold for threshold in thresholds]
    return np.transpose([(x.mean(), x.std(ddof=1) / len(x) ** 0.5) for x in excesses])


def matched_quantiles(marginal: Marginal, rain: np.ndarray, state: int) -> np.ndarray:
    """(2, value): one state's (time, site) rain, and the fitted rain of the same ranks, sorted."""
    seen = (~np.isnan(rain)).sum(axis=0)
    # With mid-ranks at every site, the pooled fit would stop short of the pooled record's extremes.
    offset = (0.5 + _GOLDEN_RATIO * np.arange(len(seen))) % 1
    level = (np.arange(len(rain))[:, None] + offset) / np.maximum(seen, 1)
    fitted = marginal.quantile(
        xr.DataArray(np.where(level < 1, level, 1), dims=("time", "site")),
        xr.DataArray(np.full(len(rain), state), dims="time"),
    ).values
    used = np.arange(len(rain))[:, None] < seen
    return np.array([np.sort(rain[~np.isnan(rain)]), np.sort(fitted[used])])
