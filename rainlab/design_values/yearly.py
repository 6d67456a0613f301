"""Each year's wettest days, longest dry spell and total, from rain that arrives in pieces."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rainlab.data.days import Days
from rainlab.design_values.criteria import Quantity

_COMPLETE = 0.95


class Yearly:
    """A storm or spell counts in the year of its last day so far, and never spans a gap."""

    def __init__(
        self, years: range, first_month: int, sites: int, storms: Sequence[int], dry_below: float
    ) -> None:
        self.years, self.first_month, self.dry_below = years, first_month, dry_below
        shape = len(years), sites
        self._wettest = {days: np.full(shape, np.nan, np.float32) for days in {1, *storms}}
        self._spell, self._total, self._observed = np.zeros((3, *shape), np.float32)
        self._last_days = np.empty(0, np.int64)
        self._last_rain = np.empty((0, sites), np.float32)
        self._dry_days = np.zeros(sites, np.int32)

    def add(self, days: Days, rain: np.ndarray) -> None:
        """`rain` is (time, site), on days after all that were added before."""
        season = days.season(self.first_month) - self.years.start
        firsts = np.flatnonzero(np.diff(season, prepend=-1))
        rows, missing = season[firsts], np.isnan(rain)
        self._observed[rows] += np.add.reduceat(~missing, firsts, dtype=np.int32)
        self._total[rows] += np.add.reduceat(np.where(missing, 0, rain), firsts, dtype=float)
        joined = Days(np.r_[self._last_days, days.number], days.calendar)
        spells = self._spells(joined.starts[-len(days) :], rain)
        self._spell[rows] = np.maximum(self._spell[rows], np.maximum.reduceat(spells, firsts))

        longest = max(self._wettest)
        extended = np.concatenate([self._last_rain, rain])
        sums, position = extended.copy(), joined.position[-len(days) :]
        for length in range(1, longest + 1):
            if length > 1:
                sums[length - 1 :] += extended[: 1 - length]
            if length in self._wettest:
                storms = sums[-len(days) :]
                storms[position < length - 1] = np.nan
                most = np.fmax.reduceat(storms, firsts)
                self._wettest[length][rows] = np.fmax(self._wettest[length][rows], most)
        self._last_days, self._last_rain = joined.number[-longest:], extended[-longest:].copy()

    @property
    def wettest_day(self) -> np.ndarray:
        return np.fmax.reduce(self._wettest[1], axis=0)

    def values(self, quantity: Quantity, year_days: np.ndarray | None = None) -> np.ndarray:
        """(year, site). Given each year's length, a year that lacks over 5% of it is NaN."""
        share = np.ones((1, 1)) if year_days is None else self._observed / year_days[:, None]
        share = np.where(share >= _COMPLETE, share, np.nan)
        if quantity.family != "drought":
            yearly = self._wettest[quantity.length] if quantity.family == "storm" else self._spell
            return np.where(np.isnan(share), np.nan, yearly)
        earlier = np.full((quantity.length - 1, self._total.shape[1]), np.nan)
        totals = np.concatenate([earlier, self._total / share])
        return sliding_window_view(totals, quantity.length, axis=0).mean(axis=-1)

    def _spells(self, starts: np.ndarray, rain: np.ndarray) -> np.ndarray:
        """The length of the dry spell that each day has reached."""
        row = np.arange(len(rain), dtype=np.int32)[:, None]
        before = np.where(starts[:, None], row - 1, -(2**30))
        last_break = np.where(rain < self.dry_below, before, row)
        last_break[0] = np.maximum(last_break[0], -1 - self._dry_days)
        spells = row - np.maximum.accumulate(last_break, axis=0)
        self._dry_days = spells[-1].copy()
        return spells


def return_levels(yearly: np.ndarray, quantity: Quantity, periods: Sequence[float]) -> np.ndarray:
    """(period, site), by Weibull's plotting positions. NaN where the years are too few to tell.

    A drought of n years has the return period T if one in T / n such runs of years is drier.
    """
    chance = quantity.years / np.asarray(periods)[:, None]
    sign = 1 if quantity.family == "drought" else -1
    ordered, count = np.sort(sign * yearly, axis=0), np.isfinite(yearly).sum(axis=0)
    rank = chance * (count + 1) - 1
    known = (chance <= 0.5) & (chance * (count / quantity.years + 1) >= 1 - 1e-9)
    rank = np.clip(rank, 0, np.maximum(count - 1, 0))
    below, above = (
        np.take_along_axis(ordered, side(rank).astype(int), axis=0) for side in (np.floor, np.ceil)
    )
    return np.where(known, sign * (below + (above - below) * (rank % 1)), np.nan)
