"""Observed values that the values around them make very improbable."""

import numpy as np
import pandas as pd

from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.gap_blocks import cross_checked
from rainlab.model import Model

#: The probability, in either tail, under which a value is listed.
LEVEL = 2e-4
# Too little rain can only show on the few days when much is expected, so there it is listed at
# this multiple of the level.
_STORM_MM, _IN_A_STORM = 5, 10


def require_level(level: float) -> None:
    if not 0 < level <= 0.05:
        raise RainlabError(f"The level must be a probability above 0 and up to 0.05, not {level}.")


def improbable_values(model: Model, record: Record, level: float = LEVEL) -> pd.DataFrame:
    """The least probable first, with each value's `row` and `column` in `record`."""
    require_level(level)
    at_most, at_least, expected = cross_checked(model, record)

    def beyond(tail: int) -> np.ndarray:
        if tail:
            return at_least < level
        return (at_most < level) | ((expected >= _STORM_MM) & (at_most < _IN_A_STORM * level))

    low, high = beyond(0), beyond(1)
    # One wrong value makes its neighbours look wrong the other way, so each side is checked again
    # without the other.
    for listed, others, tail in ((low, high, 0), (high, low, 1)):
        doubted = listed & _around(others)[:, None]
        days = _around(doubted)
        if days.any():
            without = record.with_values(np.where(others, np.nan, record.values))
            again = cross_checked(model, without.select_days(days))
            for whole, part in (((at_most, at_least)[tail], again[tail]), (expected, again[2])):
                whole[days] = np.where(doubted[days], part, whole[days])
            listed &= beyond(tail)
    rows, columns = np.nonzero(low | high)
    observed, usual, is_high = (x[rows, columns] for x in (record.values, expected, high))
    tenfold = is_high & (observed >= 30) & (observed > 5 * usual) & (observed < 20 * usual)
    table = pd.DataFrame(
        {
            "date": [record.days.iso(row) for row in rows],
            "site": record.sites[columns],
            "observed": observed,
            "expected": usual.astype(float).round(1),
            "probability": np.minimum(at_most, at_least)[rows, columns],
            "doubt": np.select(
                [tenfold, is_high, observed == 0],
                ["about ten times too high", "too high", "dry among wet neighbours"],
                "too low",
            ),
            "row": rows,
            "column": columns,
        }
    )
    return table.sort_values("probability", kind="stable", ignore_index=True)


def _around(marked: np.ndarray) -> np.ndarray:
    """(time,): the days with a marked (time, site) value, and the days on either side."""
    return np.convolve(marked.any(axis=1), np.ones(3))[1:-1] > 0
