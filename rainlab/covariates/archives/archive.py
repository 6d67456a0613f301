"""Runs by day and site, and which of them a forecast may see."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from rainlab.data.days import Days


@dataclass(frozen=True, eq=False, kw_only=True)
class Archive:
    issued: Days
    #: (run, days after the issue, member, site), NaN where absent. One site may serve all.
    values: np.ndarray
    #: (run, days after the issue, feature): what a model that takes no archive is given.
    reduced: np.ndarray
    features: list[str]
    members: list[str]
    distinct: list[str]
    #: Whether the values are rain, in mm a day.
    rain: bool
    #: For the leak check: the runs from this one on have other values.
    altered_from: int | None = None

    def members_at(self, origins: Days, horizon: int, sites: int) -> xr.DataArray:
        """`(member, lead, origin, site)`, for the leads from 1."""
        found = [self._take(self.values, origins, lead) for lead in range(1, horizon + 1)]
        values = np.stack(found).transpose(2, 0, 1, 3)
        coords = {
            "member": self.members,
            "distinct": ("member", np.isin(self.members, self.distinct)),
            "lead": np.arange(1, horizon + 1),
        }
        values = np.broadcast_to(values, (*values.shape[:-1], sites))
        dims = "member", "lead", "origin", "site"
        return xr.DataArray(values, coords, dims, attrs={"rain": self.rain})

    def features_at(self, origins: Days, lead: int) -> np.ndarray:
        """(origin, feature) of the day `lead` days after each origin."""
        return self._take(self.reduced, origins, lead)

    def newest(self, origins: Days, lead: int) -> np.ndarray:
        """Per origin, the last run issued by then that has the day `lead` later, or -1."""
        numbers, reach = self._numbers(origins), self.values.shape[1]
        run = np.searchsorted(self.issued.number, numbers, side="right") - 1
        found, pending = np.full(len(run), -1), np.arange(len(run))
        while pending.size:
            age = numbers[pending] + lead - self.issued.number[run[pending]]
            possible = (run[pending] >= 0) & (age < reach)
            pending, age = pending[possible], age[possible]
            present = self._present[run[pending], age]
            found[pending[present]] = run[pending[present]]
            pending = pending[~present]
            run[pending] -= 1
        return found

    def altered_after(self, day: Days) -> "Archive":
        later = np.searchsorted(self.issued.number, self._numbers(day)[0], side="right")
        altered = replace(self, altered_from=int(later))
        vars(altered)["_present"] = self._present
        return altered

    @cached_property
    def _present(self) -> np.ndarray:
        return ~np.isnan(self.values).all(axis=(2, 3))

    def _numbers(self, days: Days) -> np.ndarray:
        if days.calendar == self.issued.calendar:
            return days.number
        calendar = self.issued.calendar
        # A date that the archive's calendar lacks must not roll over into a later one.
        month_end = Days.from_dates(days.year, days.month + 1, 0, calendar).number
        return np.minimum(
            Days.from_dates(days.year, days.month, days.day, calendar).number, month_end
        )

    def _take(self, table: np.ndarray, origins: Days, lead: int) -> np.ndarray:
        run = self.newest(origins, lead)
        age = self._numbers(origins) + lead - self.issued.number[run]
        values = table[run, np.where(run < 0, 0, age)]
        values[run < 0] = np.nan
        if self.altered_from is not None:
            values[run >= self.altered_from] += 1 + 3 * np.abs(np.nan_to_num(values)).max(initial=3)
        return values
