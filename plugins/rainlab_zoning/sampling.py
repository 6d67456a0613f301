"""A part of a record, for comparisons that would take too long on all of it."""

import numpy as np

from rainlab import Record

_BLOCK_DAYS = 30
# Multiples of this spread evenly over (0, 1) and fall into step with no annual cycle.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def spread_days(record: Record, days: int) -> Record:
    """About so many days, in blocks from all through the record."""
    block = _blocks(record)
    return _first_blocks(record, block, np.arange(block[-1] + 1) * _GOLDEN_RATIO % 1, days)


def rainiest_days(record: Record, days: int) -> Record:
    """About so many days, in the blocks that have the most wet values per day."""
    block = _blocks(record)
    wetness = np.bincount(block, (record.values > 0).sum(axis=1)) / np.bincount(block)
    return _first_blocks(record, block, -wetness, days)


def _blocks(record: Record) -> np.ndarray:
    return np.cumsum(record.days.position % _BLOCK_DAYS == 0) - 1


def _first_blocks(record: Record, block: np.ndarray, rank: np.ndarray, days: int) -> Record:
    if days >= len(block):
        return record
    order = np.argsort(rank, kind="stable")
    needed = np.searchsorted(np.bincount(block)[order].cumsum(), days) + 1
    return record.select_days(np.isin(block, order[:needed]))
