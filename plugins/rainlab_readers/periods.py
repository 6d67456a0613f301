"""Readings that hold the rain of several days."""

import numpy as np

from rainlab_readers.notes import Notes

#: In place of a number of days: the reading holds all rain since the one before.
SINCE_LAST_READING = 0


def take_totals(
    ids: list[str], days: np.ndarray, mm: np.ndarray, covers: np.ndarray, notes: Notes
) -> tuple[np.ndarray, np.ndarray, list[tuple[str, int, int, float]]]:
    """The days and their (day, gauge) rain without the totals, and (site, first, last, mm).

    `covers` is the number of days in each value of `mm`.
    """
    totals, daily = [], mm.copy()
    for gauge, site in enumerate(ids):
        read = np.flatnonzero(~np.isnan(mm[:, gauge]))
        for k in np.flatnonzero(covers[read, gauge] != 1).tolist():
            row, last = read[k], int(days[read[k]])
            if covers[row, gauge] == SINCE_LAST_READING:
                first = int(days[read[k - 1]] + 1 if k else days[0])
            else:
                first = last - int(covers[row, gauge]) + 1
                # A zero may stand for a day unread, but the gauge was emptied at any other value.
                earlier = read[days[read].searchsorted(first) : k]
                emptied = earlier[(mm[earlier, gauge] > 0) | (covers[earlier, gauge] != 1)]
                first = int(days[emptied[-1]]) + 1 if emptied.size else first
            if first < last:
                totals.append((site, first, last, float(mm[row, gauge])))
                daily[row, gauge] = np.nan
            else:
                notes.warn(
                    "value(s) marked as the total of several days follow a day that has its own "
                    "value, and are kept as one day's.",
                    1,
                )
    all_days = np.unique(np.concatenate([days, *(np.arange(t[1], t[2]) for t in totals)]))
    values = np.full((len(all_days), len(ids)), np.nan, mm.dtype)
    values[all_days.searchsorted(days)] = daily
    return all_days, values, totals
