"""Days of any CF calendar as whole numbers, so that date arithmetic is array arithmetic."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.errors import RainlabError, unknown

_COMMON = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
_LEAP = [31, 29, *_COMMON[2:]]
# The month lengths of each year in one full cycle of the calendar, starting with the year 0.
_CYCLES = {
    "standard": [_LEAP if y % 4 == 0 and (y % 100 or y == 0) else _COMMON for y in range(400)],
    "julian": [_LEAP, _COMMON, _COMMON, _COMMON],
    "noleap": [_COMMON],
    "all_leap": [_LEAP],
    "360_day": [[30] * 12],
}
_ALIASES = {
    "gregorian": "standard",
    "proleptic_gregorian": "standard",
    "365_day": "noleap",
    "366_day": "all_leap",
}
_DAYS_TO_1970 = 719528


@cache
def _cycle(calendar: str) -> tuple[np.ndarray, np.ndarray]:
    """The first day of each month of the cycle (and of the next cycle), and each day's month."""
    lengths = np.ravel(_CYCLES[calendar])
    return np.r_[0, lengths.cumsum()], np.repeat(np.arange(lengths.size), lengths)


def _calendar_name(calendar: str) -> str:
    name = _ALIASES.get(calendar, calendar)
    if name not in _CYCLES:
        raise unknown("calendar", calendar, _CYCLES)
    return name


@dataclass(frozen=True, eq=False)
class Days:
    """`number` counts days from 1 January of the year 0 in `calendar`."""

    number: np.ndarray
    calendar: str = "standard"

    @classmethod
    def of(cls, source: Any) -> Self:
        """From an xarray object with a `time` coordinate, or from an array of dates."""
        is_xarray = isinstance(source, xr.DataArray | xr.Dataset)
        dates = np.asarray(source["time"].values if is_xarray else source)
        if dates.size and dates.dtype.kind in "iuf":
            raise RainlabError(f"Times must be dates, not numbers such as {dates.flat[0]}.")
        if dates.size and hasattr(dates[0], "calendar"):
            year, month, day = np.array([(d.year, d.month, d.day) for d in dates]).T
            return cls.from_dates(year, month, day, dates[0].calendar)
        return cls(dates.astype("datetime64[D]").astype(np.int64) + _DAYS_TO_1970)

    @classmethod
    def from_dates(cls, year: Any, month: Any, day: Any, calendar: str = "standard") -> Self:
        """Months past 12 and days past the month's end roll over."""
        calendar = _calendar_name(calendar)
        firsts, _ = _cycle(calendar)
        months = np.asarray(year, np.int64) * 12 + np.asarray(month, np.int64) - 1
        cycles, within = np.divmod(months, firsts.size - 1)
        number = cycles * firsts[-1] + firsts[within] + np.asarray(day, np.int64) - 1
        return cls(np.atleast_1d(number), calendar)

    @classmethod
    def parse(cls, text: str, calendar: str = "standard") -> Self:
        """One day from `YYYY-MM-DD`. `YYYY-MM` and `YYYY` mean their first day."""
        if match := re.fullmatch(r"(\d{4,})(?:-(\d\d?)(?:-(\d\d?))?)?", text.strip()):
            year, month, day = (int(part or 1) for part in match.groups())
            date = cls.from_dates(year, month, day, calendar)
            if (date.month[0], date.day[0]) == (month, day):
                return date
        raise RainlabError(f"'{text}' is not a date of the {calendar} calendar. Write YYYY-MM-DD.")

    @classmethod
    def parse_end(cls, text: str, calendar: str = "standard") -> Self:
        """As `parse`, but `YYYY-MM` and `YYYY` mean their last day."""
        day, dashes = cls.parse(text, calendar), text.count("-")
        if dashes == 2:
            return day
        return cls.from_dates(day.year, day.month + (1 if dashes else 12), 0, calendar)

    @classmethod
    def between(cls, first: str, last: str, calendar: str = "standard") -> Self:
        """Every day from `first` to `last`, both included."""
        start, end = cls.parse(first, calendar), cls.parse_end(last, calendar)
        return cls(np.arange(start.number[0], end.number[0] + 1), start.calendar)

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(np.atleast_1d(self.number[rows]), self.calendar)

    def shifted(self, days: int | np.integer | np.ndarray) -> Self:
        return type(self)(self.number + days, self.calendar)

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        firsts, month_of_day = _cycle(self.calendar)
        cycles, within = np.divmod(self.number, firsts[-1])
        months = month_of_day[within]
        year = cycles * len(_CYCLES[self.calendar]) + months // 12
        return year, months % 12 + 1, within - firsts[months] + 1

    @property
    def year(self) -> np.ndarray:
        return self._parts[0]

    @property
    def month(self) -> np.ndarray:
        return self._parts[1]

    @property
    def day(self) -> np.ndarray:
        return self._parts[2]

    @cached_property
    def year_fraction(self) -> np.ndarray:
        """How far through its year each day's noon is, in (0, 1)."""
        first = self.from_dates(self.year, 1, 1, self.calendar).number
        following = self.from_dates(self.year + 1, 1, 1, self.calendar).number
        return (self.number - first + 0.5) / (following - first)

    @property
    def calendar_day(self) -> np.ndarray:
        """The place in the year as 0 to 364, whatever the calendar."""
        return (self.year_fraction * 365).astype(np.int64)

    def harmonics(self, count: int) -> np.ndarray:
        """(day, 2 * count): the sines, then the cosines, of 1 to `count` cycles a year."""
        places, fractions = pd.factorize(self.year_fraction)
        angles = 2 * np.pi * fractions[:, None] * np.arange(1, count + 1)
        return np.hstack([np.sin(angles), np.cos(angles)]).take(places, axis=0)

    def season(self, first_month: int) -> np.ndarray:
        """The year in which each day's season began."""
        return self.year - (self.month < first_month)

    @cached_property
    def starts(self) -> np.ndarray:
        """True where a day does not follow the one before it, so that a new sequence starts."""
        return np.diff(self.number, prepend=self.number[:1] - 2) != 1

    @property
    def sequences(self) -> list[slice]:
        edges = [*np.flatnonzero(self.starts).tolist(), len(self)]
        return list(map(slice, edges[:-1], edges[1:]))

    @property
    def position(self) -> np.ndarray:
        """How many days of its own sequence lie before each day."""
        rows = np.arange(len(self))
        return rows - np.maximum.accumulate(np.where(self.starts, rows, 0))

    @cached_property
    def time(self) -> np.ndarray:
        """The values of a `time` coordinate: datetime64, or cftime dates for other calendars."""
        if self.calendar == "standard":
            return (self.number - _DAYS_TO_1970).astype("datetime64[D]").astype("datetime64[s]")
        import cftime

        since_2000 = self.number - self.from_dates(2000, 1, 1, self.calendar).number
        return np.asarray(cftime.num2date(since_2000, "days since 2000-01-01", self.calendar))

    def iso(self, row: int | np.integer) -> str:
        return f"{self.year[row]:04d}-{self.month[row]:02d}-{self.day[row]:02d}"

    def span(self) -> str:
        return f"{self.iso(0)} to {self.iso(-1)}"
