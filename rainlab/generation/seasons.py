"""The model's season, repeated in any year of any calendar."""

from dataclasses import dataclass

import numpy as np

from rainlab.covariates.series import MONTH
from rainlab.data.days import Days
from rainlab.model import Model

#: A date's place in its season gives every month 31 days, so it is the same in every year.
PLACES = 12 * MONTH


@dataclass(frozen=True, eq=False)
class Seasons:
    """A season is known by the year in which it begins."""

    calendar: str
    first_month: int
    #: (place,): the dates that belong to it.
    kept: np.ndarray

    @classmethod
    def of(
        cls, model: Model, calendar: str | None = None, first_month: int | None = None
    ) -> "Seasons":
        fitted, first_month = model.fitted_on, first_month or model.layout.season_start
        named = Days.from_dates(2000, 1, 1, calendar or fitted.calendar).calendar
        seasons = cls(named, first_month, np.zeros(PLACES, bool))
        seasons.kept[seasons.place(fitted)] = True
        # Days that the record's calendar or years lack go with the day before them.
        by_month, february = seasons.kept.reshape(12, MONTH), (2 - first_month) % 12
        by_month[february, 28:] |= by_month[february, 27]
        if fitted.calendar == "360_day":
            by_month[:, 30] = by_month[:, 29]
        return seasons

    def place(self, days: Days) -> np.ndarray:
        return (days.month - self.first_month) % 12 * MONTH + days.day - 1

    def days(self, first: int, count: int = 1) -> Days:
        edges = Days.from_dates([first, first + count], self.first_month, 1, self.calendar)
        days = Days(np.arange(*edges.number), self.calendar)
        return days[self.kept[self.place(days)]]

    def february(self, years: np.ndarray) -> np.ndarray:
        """Its length in each season. Seasons that agree in this have the same dates."""
        year = years + (self.first_month > 2)
        march, february = (Days.from_dates(year, month, 1, self.calendar) for month in (3, 2))
        return march.number - february.number

    def day_count(self, first: int, count: int) -> int:
        lengths = self.february(first + np.arange(count))
        _, examples, repeats = np.unique(lengths, return_index=True, return_counts=True)
        return sum(
            len(self.days(first + e)) * int(n) for e, n in zip(examples, repeats, strict=True)
        )

    @property
    def all_year(self) -> bool:
        return len(self.days(2000, 2).sequences) == 1


def year_ranges(years: np.ndarray) -> str:
    """Such as `1961-1981, 1983-2013`."""
    runs = np.split(years, np.flatnonzero(np.diff(years) != 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
