"""Which days a model is fitted on, and which it is tested on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.options import Options, option


@dataclass(frozen=True, eq=False)
class Fold:
    """Two masks over the days of a record."""

    train: np.ndarray
    test: np.ndarray


class Split(Options, ABC):
    kind: ClassVar[str] = "split"
    name: ClassVar[str]
    in_sample: ClassVar[bool] = False

    @abstractmethod
    def folds_of(self, record: Record) -> list[Fold]:
        """Folds in the order of their first test day, with test periods that do not overlap."""

    def _seasons(self, record: Record, at_least: int) -> np.ndarray:
        seasons = np.unique(record.seasons)
        if len(seasons) < at_least:
            raise RainlabError(
                f"split={self.name} needs at least {at_least} seasons here, and the record "
                f"({record.days.span()}) has {len(seasons)}. Use split=holdout with "
                "split.test_start=YYYY-MM-DD, fewer folds, or split=none."
            )
        return seasons


class Holdout(Split):
    """Fit on the early days and test on the late ones."""

    name = "holdout"
    test_start: str | None = option(None, "First test day; null holds out `test_fraction`")
    test_end: str | None = option(None, "Last test day; null runs to the end")
    test_fraction: float = option(
        0.2, "Share to test on, in whole seasons", minimum=0, maximum=0.95
    )

    def folds_of(self, record: Record) -> list[Fold]:
        days = record.days
        if self.test_start is not None:
            late = days.number >= self._day("test_start", days)
        else:
            late = np.arange(len(days)) >= self._first_test_row(record)
        test = late & (days.number <= self._day("test_end", days)) if self.test_end else late
        if late.all() or not test.any():
            period = f"from {self.test_start}" + (f" to {self.test_end}" if self.test_end else "")
            raise RainlabError(
                f"A test period {period} leaves no day to {'train' if late.all() else 'test'} on: "
                f"the record runs {days.span()}. Set split.test_start to a date inside it."
            )
        return [Fold(~late, test)]

    def _first_test_row(self, record: Record) -> float:
        """The nearest start of a season. A record may begin or end in a stub of one."""
        _, starts, lengths = np.unique(record.seasons, return_index=True, return_counts=True)
        total, least = lengths.sum(), lengths.max() / 3
        wanted = total * (1 - self.test_fraction)
        starts = starts[(starts >= least) & (total - starts >= least)]
        return starts[np.abs(starts - wanted).argmin()] if starts.size else wanted

    def _day(self, key: str, days: Days) -> int:
        parse = Days.parse_end if key == "test_end" else Days.parse
        try:
            return int(parse(getattr(self, key), days.calendar).number[0])
        except RainlabError as error:
            raise RainlabError(f"{self.key(key)}: {error}") from None


class Rolling(Split):
    """Test on successive blocks of seasons, each time fitting on all that came before."""

    name = "rolling"
    folds: int = option(3, "Number of test blocks", minimum=1)
    test_seasons: int | None = option(
        None, "Seasons in a block; null spreads the blocks over the last half", minimum=1
    )

    def folds_of(self, record: Record) -> list[Fold]:
        seasons = self._seasons(record, self.folds * (self.test_seasons or 1) + 1)
        size = self.test_seasons or max(1, len(seasons) // (2 * self.folds))
        blocks = seasons[-size * self.folds :].reshape(self.folds, size)
        return [Fold(record.seasons < b[0], np.isin(record.seasons, b)) for b in blocks]


class Blocked(Split):
    """Cross-validate over blocks of consecutive seasons."""

    name = "blocked"
    folds: int = option(4, "Number of blocks", minimum=2)

    def folds_of(self, record: Record) -> list[Fold]:
        blocks = np.array_split(self._seasons(record, self.folds), self.folds)
        return [Fold(~test, test) for test in (np.isin(record.seasons, b) for b in blocks)]


class Alternate(Split):
    """Cross-validate over short blocks of seasons, dealt to the folds in turn.

    Every season is scored at the cost of few fits, and a trend is in every fold's training days.
    """

    name = "alternate"
    folds: int = option(2, "Number of folds", minimum=2)
    block_seasons: int = option(3, "Seasons in a block; fewer on a short record", minimum=1)

    def folds_of(self, record: Record) -> list[Fold]:
        seasons = self._seasons(record, self.folds)
        size = max(1, min(self.block_seasons, len(seasons) // (2 * self.folds)))
        turn = np.searchsorted(seasons, record.seasons) // size % self.folds
        return [Fold(turn != fold, turn == fold) for fold in range(self.folds)]


class LeaveOneOut(Split):
    """Test on each season in turn, fitting on all the others."""

    name = "leave_one_out"

    def folds_of(self, record: Record) -> list[Fold]:
        return [Fold(record.seasons != s, record.seasons == s) for s in self._seasons(record, 2)]


class NoSplit(Split):
    """Fit and score on every day. The scores are in-sample."""

    name = "none"
    in_sample = True

    def folds_of(self, record: Record) -> list[Fold]:
        everything = np.ones(len(record.days), bool)
        return [Fold(everything, everything)]


SPLITS: dict[str, type[Split]] = {
    split.name: split for split in (Holdout, Rolling, Blocked, Alternate, LeaveOneOut, NoSplit)
}
