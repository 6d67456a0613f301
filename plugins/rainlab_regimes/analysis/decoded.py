"""A record with a regime on each day, and the counts that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rainlab import Record, RegimeModel
from rainlab.numerics.cycles import ratio, sum_by
from rainlab.report import Figure, Table

Items = list[str | Table | Figure]
#: A season counts in yearly statistics if it has this share of the usual days.
COMPLETE = 0.8


@dataclass(frozen=True, eq=False)
class Decoded:
    record: Record
    #: (day,), and -1 where no site has a value.
    path: np.ndarray
    states: int

    @classmethod
    def of(cls, model: RegimeModel, record: Record, covariates: xr.DataArray) -> "Decoded":
        seen = np.isfinite(record.values).any(axis=1)
        path = np.where(seen, model.decode(record, covariates).values, -1)
        return cls(record, path, model.initial(covariates[:1]).sizes["state"])

    @classmethod
    def from_rain(cls, model: RegimeModel, record: Record, covariates: xr.DataArray) -> "Decoded":
        """With every feature at its training mean, so that features can be tested against it."""
        return cls.of(model, record, xr.zeros_like(covariates))

    @cached_property
    def member(self) -> np.ndarray:
        """(day, state), 1 or 0."""
        return (self.path[:, None] == np.arange(self.states)).astype(float)

    @cached_property
    def seasons(self) -> np.ndarray:
        """The years of the seasons that are complete enough."""
        years, days = np.unique(self.record.seasons[self.path >= 0], return_counts=True)
        return years[days >= COMPLETE * np.median(days)]

    def by_season(self, daily: np.ndarray) -> np.ndarray:
        """(season, ...): sums over the days of each of `seasons`."""
        first, last = self.record.seasons[[0, -1]]
        return sum_by(daily, self.record.seasons - first, last - first + 1)[self.seasons - first]

    @cached_property
    def occupancy(self) -> np.ndarray:
        """(season, state): shares of days."""
        days = self.by_season(self.member)
        return days / days.sum(axis=1, keepdims=True)

    @cached_property
    def steps(self) -> np.ndarray:
        """(season, previous, state): counts."""
        before = np.roll(self.member, 1, axis=0) * ~self.record.days.starts[:, None]
        return self.by_season(before[:, :, None] * self.member[:, None])

    def means(self, values: np.ndarray) -> np.ndarray:
        """(state, site) from (day, site) with gaps."""
        by_state = (values[self.path == state] for state in range(self.states))
        return np.array(
            [ratio(np.nansum(own, 0, float), np.isfinite(own).sum(0)) for own in by_state]
        )
