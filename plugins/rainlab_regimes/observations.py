"""A record rearranged for EM: each site's distinct values, and the days on which they occur."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Observations:
    """Gauges round, so a density is needed at far fewer levels than there are wet days.

    Site `s` owns the entries `entry_edges[s]:entry_edges[s + 1]` and likewise for levels. Of its
    dry and its missing days, the more numerous kind has no entries, and the other is level 0.
    """

    days: int
    #: The number that are not missing.
    values: int
    #: (site,): whether the days without an entry are dry.
    mostly_dry: np.ndarray
    #: (entry,): the row of each value, and its place among its own site's levels.
    day: np.ndarray
    level: np.ndarray
    entry_edges: np.ndarray
    #: (level,), in mm.
    amount: np.ndarray
    level_edges: np.ndarray

    @classmethod
    def of(cls, rain: np.ndarray, amounts: bool, merged: bool = True) -> "Observations":
        """From (day, site). Without `amounts`, the only wet level is 1.

        Finding equal values pays only over many passes. Unless `merged`, each has its own level.
        """
        days, levels, distinct = [], [], []
        missing = np.isnan(rain).sum(axis=0)
        mostly_dry = (rain == 0).sum(axis=0) >= missing
        for series, skip_dry in zip(np.ascontiguousarray(rain.T), mostly_dry, strict=True):
            listed = np.flatnonzero(series != 0 if skip_dry else ~np.isnan(series))
            wet = series[listed] > 0
            level, values = wet.astype(np.int32), np.ones(1)
            if amounts:
                values = series[listed[wet]]
                place = np.arange(len(values))
                if merged:
                    values, place = np.unique(values, return_inverse=True)
                level[wet] += place
            days.append(listed.astype(np.int32))
            levels.append(level)
            distinct.append(np.concatenate([[0.0], values]))
        return cls(
            len(rain),
            int(rain.size - missing.sum()),
            mostly_dry,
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
