"""The search for each day's neighbour, which needs the day before."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def walk(
    last: np.ndarray,
    wanted: np.ndarray,
    windows: np.ndarray,
    ranks: np.ndarray,
    keys: np.ndarray,
    summaries: np.ndarray,
    tie_breaks: np.ndarray,
    offsets: np.ndarray,
) -> np.ndarray:
    """(day, case): the columns of `keys` that are drawn. `last` is updated in place.

    `last` (case, number) sums up each case's day before, and is NaN if there was none. `wanted`
    (day, group, number) is from the covariates, and `windows` (day, group, 2) holds the first
    column and the count of the candidates; the cases are split evenly among the groups. `keys`
    (number, column) stacks the candidates' days before on their covariates, and `summaries`
    (column, number) is of the candidates themselves. Each draw takes the neighbour of its rank
    in `ranks`, with ties broken by `tie_breaks` from its place in `offsets`.
    """
    days, cases = ranks.shape
    size, group_size = last.shape[1], cases // wanted.shape[1]
    drawn = np.empty((days, cases), np.int64)
    distances = np.empty(keys.shape[1], np.float32)
    for day in range(days):
        for case in range(cases):
            group = case // group_size
            first, count = windows[day, group]
            distance, noise = distances[:count], tie_breaks[offsets[day, case] :]
            for column in range(count):
                distance[column] = noise[column]
            for number in range(size if np.isnan(last[case, 0]) else 0, len(keys)):
                value = last[case, number] if number < size else wanted[day, group, number - size]
                key = keys[number, first : first + count]
                for column in range(count):
                    distance[column] += (key[column] - value) ** 2
            drawn[day, case] = first + _ranked(distance, ranks[day, case])
            last[case] = summaries[drawn[day, case]]
    return drawn


@njit(cache=True, nogil=True)
def _ranked(values: np.ndarray, rank: int) -> int:
    """The position of the value that has `rank` smaller ones."""
    least, places = np.full(rank + 1, np.inf, np.float32), np.zeros(rank + 1, np.int64)
    bound = least[rank]
    for place in range(len(values)):
        value = values[place]
        if value < bound:
            slot = rank
            while slot and least[slot - 1] > value:
                least[slot], places[slot] = least[slot - 1], places[slot - 1]
                slot -= 1
            least[slot], places[slot] = value, place
            bound = least[rank]
    return places[rank]
