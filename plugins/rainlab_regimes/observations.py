"""A record rearranged for EM: each site's distinct values, and the days on which they occur."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Observations:
    """Gauges round, so a density is needed at far fewer levels than there are wet days.

    Site `s` owns the entries `entry_edges[s]:entry_edges[s + 1]` and likewise for levels. Its
    first level is always zero. Missing values have no entry, which marginalises them out.
    """

    days: int
    #: (entry,): the row of each value, and its place among its own site's levels.
    day: np.ndarray
    level: np.ndarray
    entry_edges: np.ndarray
    #: (level,), in mm.
    amount: np.ndarray
    level_edges: np.ndarray

    @classmethod
    def of(cls, rain: np.ndarray, amounts: bool) -> "Observations":
        """From (day, site). Without `amounts`, the only levels are 0 and 1."""
        days, levels, distinct = [], [], []
        for series in np.ascontiguousarray(rain.T):
            seen = np.flatnonzero(~np.isnan(series))
            wet = series[seen] > 0
            level, values = wet.astype(np.int32), np.ones(1)
            if amounts:
                values, place = np.unique(series[seen[wet]], return_inverse=True)
                level[wet] += place
            days.append(seen.astype(np.int32))
            levels.append(level)
            distinct.append(np.concatenate([[0.0], values]))
        return cls(
            len(rain),
            np.concatenate(days),
            np.concatenate(levels),
            np.cumsum([0, *map(len, days)]),
            np.concatenate(distinct),
            np.cumsum([0, *map(len, distinct)]),
        )

    @cached_property
    def arrays(self) -> tuple[np.ndarray, ...]:
        """What the kernels take."""
        log_amount = np.log(np.where(self.amount > 0, self.amount, 1))
        return self.day, self.level, self.entry_edges, self.amount, log_amount, self.level_edges
