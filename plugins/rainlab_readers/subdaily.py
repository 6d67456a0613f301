"""Daily totals from values at shorter steps. Times are seconds from the day 0 of `Days`."""

from dataclasses import dataclass

import numpy as np

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers.notes import Notes

DAY = 86400
#: In mm: less than a gauge resolves, and more than the error of packed values.
_NOISE = 0.005
_RULES = {
    "sum": (np.add, 0),
    "mean": (np.add, 0),
    "max": (np.maximum, -np.inf),
    "min": (np.minimum, np.inf),
}
_RUNNING = "Values are running totals since the day began, so each day's last is used."
_TIPS = "If each row is a tip of a bucket, set data.tip to the mm per tip."


def moment(time: int, calendar: str) -> str:
    day, seconds = divmod(int(time), DAY)
    clock = f" {seconds // 3600:02d}:{seconds // 60 % 60:02d}" if seconds else ""
    return Days(np.array([day]), calendar).iso(0) + clock


@dataclass(frozen=True)
class Clock:
    """Regular steps, each known by the time at which it begins, less the start of the day."""

    step: int
    #: From a time back to the start of its step, and from midnight to the start of the day.
    back: int
    day_start: int
    #: Whether the file says that each value is the total since its day began.
    is_running: bool = False

    @classmethod
    def of(
        cls, times: np.ndarray, marks: str, source: object, options: DataOptions, notes: Notes
    ) -> "Clock":
        """`times` are sorted and distinct. `marks` is what a time marks, unless options say."""
        gaps, counts = np.unique(np.diff(times), return_counts=True)
        step = int(gaps[counts.argmax()])
        if DAY % step or (gaps % step).any():
            raise RainlabError(
                f"{source} has several values a day at uneven steps, so daily totals would be a "
                f"guess. Sum them to days, or to even steps, first. {_TIPS}"
            )
        marks = options.stamps or marks
        length = f"{step / 3600:g} h" if step >= 3600 else f"{step / 60:g} min"
        notes.add(
            f"Steps of {length} make up days from {options.day_start:02d}:00 "
            f"(data.day_start). A time marks the {marks} of its step (data.stamps)."
        )
        back = {"start": 0, "middle": step // 2, "end": step}[marks]
        # 00:59 and 00:59:59 close the hour that 01:00 would.
        if marks == "end" and step > 60 and (early := int(-times[0] % step)) in (1, 60):
            back -= early
        return cls(step, back, 3600 * options.day_start)

    def days(self, times: np.ndarray) -> np.ndarray:
        return (times - self.back - self.day_start) // DAY

    def slots(self, times: np.ndarray) -> np.ndarray:
        return (times - self.back - self.day_start) % DAY // self.step


class DailySums:
    """Takes blocks of steps in time order. A day that lacks a step is missing."""

    def __init__(self, clock: Clock, days: np.ndarray, sites: int) -> None:
        self._clock, self._days, self._slots = clock, days, DAY // clock.step
        self._sums = np.zeros((len(days), sites), np.float32)
        self._steps = np.zeros(len(days), int)
        self._negative = 0
        # To tell running totals, as in ERA5-Land, from amounts in each step.
        self._last = np.full_like(self._sums, np.nan)
        self._rises, self._falls = np.zeros((2, self._slots))
        self._previous = np.full((1, sites), np.nan, np.float32)

    def add(self, times: np.ndarray, mm: np.ndarray) -> None:
        """`mm` is (step, site)."""
        self._negative += int((negative := mm <= -_NOISE).sum())
        mm = np.where(negative, np.nan, mm)
        rows = np.searchsorted(self._days, self._clock.days(times))
        slots = self._clock.slots(times)
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        self._sums[rows[firsts]] += np.add.reduceat(mm, firsts, axis=0)
        np.add.at(self._steps, rows, 1)
        self._last[rows[slots == self._slots - 1]] = mm[slots == self._slots - 1]
        change = np.diff(mm, axis=0, prepend=self._previous)
        np.add.at(self._rises, slots, (change > _NOISE).sum(axis=1))
        np.add.at(self._falls, slots, (change < -_NOISE).sum(axis=1))
        self._previous = mm[-1:]

    def is_running(self, source: object) -> bool:
        """Whether values are totals since the day began. Other running totals are refused."""
        if self._clock.is_running:
            return True
        reset = int(self._falls.argmax())
        for period in range(self._slots, 1, -1):
            if self._slots % period:
                continue
            between = np.arange(self._slots) % period != reset % period
            rises, falls = self._rises[between], self._falls[between]
            if rises.sum() < 20 or (rises > 0).mean() < 0.5 or falls.sum() > 0.01 * rises.sum():
                continue
            if period < self._slots:
                raise RainlabError(
                    f"{source} holds running totals that restart every "
                    f"{period * self._clock.step / 3600:g} h. Take differences first, or keep only "
                    "the last value before each restart."
                )
            if reset or self._falls[0] < 0.5 * rises.sum() / self._slots:
                raise RainlabError(
                    f"{source} holds running totals that do not restart with the day. Set "
                    "data.day_start to the hour at which they do, or take differences first."
                )
            return True
        return False

    def totals(self, source: object, notes: Notes) -> np.ndarray:
        notes.warn("negative sub-daily value(s) make their day missing.", self._negative)
        if self.is_running(source):
            notes.add(_RUNNING)
            return self._last
        self._sums[self._steps < self._slots] = np.nan
        notes.add("A day that lacks one of its steps is missing.")
        if len(self._days) > 3 and (self._steps < self._slots).mean() > 0.5:
            notes.warn(f"Most days of {source} lack one of their {self._slots} steps. {_TIPS}")
        return self._sums


class DailyStatistic:
    """As `DailySums`, for the `mean`, `max` or `min` of each day."""

    def __init__(self, clock: Clock, days: np.ndarray, sites: int, rule: str) -> None:
        self._clock, self._days, self._rule = clock, days, rule
        self._join, start = _RULES[rule]
        self._values = np.full((len(days), sites), start, np.float32)
        self._steps = np.zeros(len(days), int)

    def add(self, times: np.ndarray, values: np.ndarray) -> None:
        rows = np.searchsorted(self._days, self._clock.days(times))
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        joined = self._join.reduceat(values, firsts, axis=0)
        self._values[rows[firsts]] = self._join(self._values[rows[firsts]], joined)
        np.add.at(self._steps, rows, 1)

    def totals(self, source: object, notes: Notes) -> np.ndarray:
        slots = DAY // self._clock.step
        notes.add(f"A day has the {self._rule} of its steps, and is missing if it lacks one.")
        self._values[self._steps < slots] = np.nan
        return self._values / (slots if self._rule == "mean" else 1)


def daily_values(
    clock: Clock, days: np.ndarray, sites: int, rule: str
) -> DailySums | DailyStatistic:
    return (
        DailySums(clock, days, sites) if rule == "sum" else DailyStatistic(clock, days, sites, rule)
    )


def over_clock_changes(
    clock: Clock, instants: np.ndarray, offsets: np.ndarray, values: np.ndarray, rule: str
) -> tuple[np.ndarray, np.ndarray]:
    """Day numbers and values for local days, of which some have 23 or 25 hours."""
    spare = 2 * DAY
    every = np.arange(instants[0] - spare, instants[-1] + spare, clock.step)
    filled = np.full(len(every), np.nan)
    filled[(instants - every[0]) // clock.step] = values
    # A step belongs to the local day in which it starts, under the offset that held then.
    starts = every - clock.back
    known = np.maximum(np.searchsorted(instants, starts, "right") - 1, 0)
    days, firsts, counts = np.unique(
        clock.days(every + offsets[known]), return_index=True, return_counts=True
    )
    return days, _RULES[rule][0].reduceat(filled, firsts) / (counts if rule == "mean" else 1)
