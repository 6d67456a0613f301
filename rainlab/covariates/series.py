"""Values that each hold for a period and become known on some day."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from rainlab.data.days import Days

MONTH = 31


def stamp(days: Days) -> np.ndarray:
    """Dates as numbers that compare across calendars, by giving every month 31 days."""
    return (days.year * 12 + days.month - 1) * MONTH + days.day - 1


@dataclass(frozen=True, eq=False)
class Series:
    """Rows in time order. `first`, `last` and `known` are stamps; `values` is (row, feature)."""

    features: list[str]
    values: np.ndarray
    first: np.ndarray
    last: np.ndarray
    #: The day at whose end the value exists: the end of its averaging period.
    known: np.ndarray

    @classmethod
    def from_array(cls, table: xr.DataArray, months: int) -> "Series":
        """From `(time, feature)`. Rows are days, or else means over `months` centred months."""
        table = table.transpose("time", "feature").dropna("time")
        first = stamp(Days.of(table))
        order = np.argsort(first, kind="stable")
        first = last = known = first[order]
        if months:
            first = first - first % MONTH
            last = first + MONTH - 1
            known = last + months // 2 * MONTH
        features = [str(feature) for feature in table["feature"].values]
        return cls(features, table.values[order].astype(float), first, last, known)

    def valid_on(self, days: Days) -> np.ndarray:
        """(day, feature): the value that describes each day, NaN where there is none."""
        stamps = stamp(days)
        rows = np.searchsorted(self.first, stamps, side="right") - 1
        return self._take(rows, stamps <= self.last[rows])

    def known_by(self, days: Days) -> np.ndarray:
        """(day, feature): the newest value at the end of each day, NaN if the next is overdue."""
        stamps = stamp(days)
        rows = np.searchsorted(self.known, stamps, side="right") - 1
        period = (self.last - self.first)[rows]
        spacing = np.median(np.diff(self.known)) if len(self.known) > 1 else 0
        return self._take(rows, stamps - self.known[rows] <= np.where(period > 0, spacing, 0))

    def altered_after(self, day: Days) -> "Series":
        """The series with other values wherever they become known after `day`."""
        later = (self.known > stamp(day)[0])[:, None]
        shift = 1 + 3 * self.values.std(axis=0)
        return replace(self, values=np.where(later, self.values + shift, self.values))

    @cached_property
    def reported(self) -> set[int]:
        """The stamps of the gaps that the user has been told of."""
        return set()

    def span(self) -> str:
        (first_year, first), (last_year, last) = (
            divmod(int(s) // MONTH, 12) for s in (self.first[0], self.last[-1])
        )
        return f"{first_year:04d}-{first + 1:02d} to {last_year:04d}-{last + 1:02d}"

    def _take(self, rows: np.ndarray, found: np.ndarray) -> np.ndarray:
        return np.where((found & (rows >= 0))[:, None], self.values[rows], np.nan)
