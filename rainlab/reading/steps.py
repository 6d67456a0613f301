"""Steps in a gauge's mean rain or wet days against its neighbours.

A two-sample t statistic is maximised over the year of the step, as in the standard normal
homogeneity test (Alexandersson 1986), on yearly log ratios to the neighbours' median.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rainlab.reading.neighbours import Network

_LEAST_YEARS = 4
_LEAST_T = 6.0
#: Smaller steps come with every change of instrument, and matter little.
_LEAST_FACTOR = 1.25
# A year counts if its observed days usually bring this share of the rain, on this many days.
_LEAST_COVER, _LEAST_WET_DAYS = 0.8, 15


@dataclass(frozen=True)
class Step:
    site: int
    quantity: str
    #: The first season after the step.
    year: int
    factor: float


def steps(network: Network) -> list[Step]:
    """The clearest step of each gauge in each quantity, if it has one."""
    record, starts = network.record, network.month_starts
    years, year_of_month = np.unique(record.seasons[starts], return_inverse=True)
    if len(years) < 2 * _LEAST_YEARS:
        return []
    months = [record.values[first:end] for first, end in pairwise([*starts, len(record.days)])]
    counts = np.array([(month == month).sum(axis=0, dtype=np.int16) for month in months])
    sums = {"wet days": np.array([(month > 0).sum(axis=0, dtype=np.int16) for month in months])}
    if not record.occurrence_only:
        sums["mean rain"] = np.array([np.fmax(month, 0).sum(axis=0) for month in months])
    in_year = (np.arange(len(years))[:, None] == year_of_month).astype(float)
    in_month = (np.arange(1, 13)[:, None] == record.days.month[starts]).astype(float)
    usual = {
        name: in_year
        @ (counts * (in_month.T @ (in_month @ own / np.maximum(in_month @ counts, 1))))
        for name, own in sums.items()
    }
    wet = usual["wet days"]
    counted = (wet >= _LEAST_COVER * wet.max(axis=0)) & (wet >= _LEAST_WET_DAYS)
    nearest = np.array([network.nearest(usable) for usable in counted])
    found = []
    for name, own in sums.items():
        ratios = in_year @ own / np.maximum(usual[name], 1e-6)
        # A year with no rain at all has a warning of its own.
        logs = np.log(np.where(counted & (ratios > 0), ratios, np.nan))
        found += [Step(site, name, int(years[row]), f) for site, row, f in _found(logs, nearest)]
    return sorted(found, key=lambda step: -abs(np.log(step.factor)))


def _found(logs: np.ndarray, nearest: np.ndarray) -> list[tuple[int, int, float]]:
    """Site, row and factor, from (year, site) log ratios and (year, site, neighbour) columns."""
    theirs = np.where(nearest >= 0, logs[np.arange(len(logs))[:, None, None], nearest], np.nan)
    theirs.sort(axis=-1)
    count = (~np.isnan(theirs)).sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(theirs, np.concatenate([(count - 1) // 2, count // 2], -1), -1)
    t, size = _splits(np.where(count[..., 0] >= 2, logs - middle.mean(axis=-1), np.nan))
    found = []
    for site, row in enumerate(t.argmax(axis=0).tolist()):
        step = size[row, site]
        if t[row, site] < _LEAST_T or abs(step) < np.log(_LEAST_FACTOR):
            continue
        # Most neighbours must see it, or it is theirs, or comes from a change among them.
        others = np.setdiff1d(nearest[:, site], -1)
        their_t, their_size = (x[row] for x in _splits(logs[:, [site]] - logs[:, others]))
        votes = their_size[their_t > 0] / step > 2 / 3
        if len(votes) >= 2 and votes.mean() > 0.5:
            after = row + 1 + np.isnan(logs[row + 1 :, site]).argmin()
            found.append((site, int(after), float(np.exp(step))))
    return found


def _splits(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """|t| and the difference of means, for a step after each row. t is 0 where a side is short."""
    valid = ~np.isnan(series)
    values = np.where(valid, series, 0)
    before, sum_before = valid.cumsum(axis=0), values.cumsum(axis=0)
    after, sum_after = before[-1] - before, sum_before[-1] - sum_before
    long_enough = np.minimum(before, after) >= _LEAST_YEARS
    before, after = np.maximum(before, 1), np.maximum(after, 1)
    size = sum_after / after - sum_before / before
    within = (values**2).sum(axis=0) - sum_before**2 / before - sum_after**2 / after
    variance = np.maximum(within, 1e-9) / np.maximum(before + after - 2, 1)
    return np.where(long_enough, abs(size) / np.sqrt(variance * (1 / before + 1 / after)), 0), size
