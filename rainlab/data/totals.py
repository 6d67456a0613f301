"""Rain that was measured once for several days."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Total(NamedTuple):
    """`first` and `last` are day numbers, as in `Days`, and both days are included."""

    site: str
    first: int
    last: int
    mm: float


def totals_within(
    totals: Iterable[Total], days: np.ndarray, sites: Iterable[str]
) -> tuple[Total, ...]:
    """Those at one of `sites` whose days are all among the day numbers `days`."""
    totals = tuple(totals)
    if not totals:
        return ()
    days, known = np.unique(days), set(sites)
    first, last = np.array([(total.first, total.last) for total in totals]).T
    is_whole = np.searchsorted(days, last, "right") - np.searchsorted(days, first) > last - first
    return tuple(t for t, whole in zip(totals, is_whole, strict=True) if whole and t.site in known)


def cells_of(
    totals: Iterable[Total], days: np.ndarray, sites: Iterable[str]
) -> list[tuple[slice, int]]:
    """Each total's rows and column in a `(time, site)` array whose `days` are in order."""
    columns = {site: column for column, site in enumerate(sites)}
    return [
        (slice(*days.searchsorted([total.first, total.last + 1])), columns[total.site])
        for total in totals
    ]
