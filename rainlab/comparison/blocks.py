"""Cutting the scored days into blocks whose scores are about independent of each other."""

from dataclasses import dataclass

import numpy as np

from rainlab.data.days import Days

_LEAST_SEASONS = 4.5
# A monthly or seasonal covariate is right or wrong for a whole season, which no shorter block sees.
_LEAST_SEASONS_WITH_SLOW_COVARIATE = 2.5
_LEAST_BLOCKS, _MOST_BLOCKS, _LEAST_MONTHS = 4, 16, 5


@dataclass(frozen=True)
class Blocks:
    #: (day,): the number of each day's block, from 0.
    labels: np.ndarray
    whole_seasons: bool

    @classmethod
    def of(
        cls, days: Days, season_start: int, horizon: int = 1, slow_covariate: bool = False
    ) -> "Blocks":
        """Whole seasons if there are enough. Else whole months, or else runs of days."""
        seasons = np.unique(days.season(season_start), return_inverse=True)[1]
        least = _LEAST_SEASONS_WITH_SLOW_COVARIATE if slow_covariate else _LEAST_SEASONS
        if effective_count(np.bincount(seasons)) >= least:
            return cls(seasons, True)
        units = np.unique(12 * days.year + days.month, return_inverse=True)[1]
        if units[-1] + 1 < _LEAST_MONTHS:
            units = np.arange(len(days))
        # Wet spells persist, and the forecasts of neighbouring days overlap.
        shortest = max(2 * horizon, 2 * len(days) ** (1 / 3))
        count = min(_MOST_BLOCKS, units[-1] + 1, int(len(days) / shortest))
        return cls(units * (count if count >= _LEAST_BLOCKS else 1) // (units[-1] + 1), False)

    def __len__(self) -> int:
        return int(self.labels[-1]) + 1

    def sums(self, daily: np.ndarray) -> np.ndarray:
        """(..., day) to (..., block)."""
        return np.add.reduceat(daily, np.flatnonzero(np.diff(self.labels, prepend=-1)), axis=-1)


def effective_count(sizes: np.ndarray) -> float:
    """The number of equal blocks that would tell as much (Kish 1965)."""
    return float(sizes.sum() ** 2 / (sizes**2).sum())
