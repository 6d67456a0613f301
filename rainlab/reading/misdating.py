"""Periods in which a gauge is dated a day, or part of a day, off against its neighbours.

A Viterbi path through the months proposes periods, from the gauge's agreement with the mean of
its neighbours at each offset. A period stands only if most neighbours confirm it one by one, so
a sound gauge is not blamed for a faulty one beside it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rainlab.reading.neighbours import COMPARED, Network

#: Days late. A gauge that is read at another hour than its neighbours is about half a day off.
_OFFSETS = np.array([0, -1, 1, -0.5, 0.5])
# The length of the sum of two consecutive days' anomalies, whose correlation is about 0.2.
_TWO_DAYS = 1.55
# What a change of offset costs, in products of anomalies: about a month's worth of agreement.
_SWITCH = 20
_LEAST_DAYS, _LEAST_DAYS_OF_PART = 60, 300
_EDGE_DAYS = 45
# Weather crosses this distance in a few hours, so it cannot explain an offset of a day.
_NEAR_KM = 100


@dataclass(frozen=True)
class Misdated:
    site: int
    #: Rows of the record, both included.
    first: int
    last: int
    #: 1 if the gauge books rain later than its neighbours, -1 if earlier.
    late: int
    whole_day: bool


def misdated_periods(network: Network) -> list[Misdated]:
    paths = _best_paths(_monthly_agreement(network))
    edges = np.r_[network.month_starts, network.observed.shape[1]]
    found: list[Misdated] = []
    for site in np.flatnonzero(paths.any(axis=0)).tolist():
        offsets = np.repeat(_OFFSETS[paths[:, site]], np.diff(edges))
        sound = (offsets == 0) & network.observed[site]
        for first, end in pairwise([0, *np.flatnonzero(np.diff(offsets)) + 1, len(offsets)]):
            rows, offset = slice(first, end), offsets[first]
            if not offset or not (period := _confirmed(network, site, rows, offset, sound)):
                continue
            if found and found[-1].site == site and found[-1].last >= period.first:
                period = replace(period, first=found[-1].last + 1)
            found.append(period)
    return found


def _monthly_agreement(network: Network) -> np.ndarray:
    """(month, offset, site): the sum of the gauge's anomalies times its neighbours' mean."""
    days, starts = network.record.days, network.month_starts
    agreement = np.zeros((len(starts), len(_OFFSETS), len(network.anomalies)), np.float32)
    for first, end in pairwise([*np.flatnonzero(np.diff(days.year, prepend=-1)), len(days)]):
        year = network.anomalies[:, first:end]
        counts = network.observed[:, first:end].sum(axis=1)
        active = np.flatnonzero(counts)
        nearest = network.nearest(2 * counts >= counts.max())[active]
        mean = np.zeros((len(active), end - first), np.float32)
        for column in nearest.T:
            mean += year[column] * (column >= 0)[:, None]
        mean /= np.sqrt(np.maximum(np.einsum("st,st->s", mean, mean) / (end - first), 1e-6))[
            :, None
        ]
        months = np.flatnonzero((starts >= first) & (starts < end))
        own, follows = year[active], ~days.starts[first:end]
        same, early, late = (
            np.add.reduceat(own * _delayed(mean, lag, follows), starts[months] - first, axis=1).T
            for lag in (0, -1, 1)
        )
        sums = [same, early, late, (same + early) / _TWO_DAYS, (same + late) / _TWO_DAYS]
        agreement[months[0] : months[-1] + 1, :, active] = np.stack(sums, axis=1)
    return agreement


def _delayed(series: np.ndarray, lag: int, follows: np.ndarray) -> np.ndarray:
    """`series` moved `lag` days later along its last axis. Nothing crosses a jump in time."""
    if lag == 0:
        return series
    moved = np.zeros_like(series)
    source, target = (slice(-1), slice(1, None))[::lag]
    moved[..., target] = series[..., source] * follows[1:]
    return moved


def _best_paths(agreement: np.ndarray) -> np.ndarray:
    """(month, site): the index in `_OFFSETS` of the best path, which starts and ends at none."""
    months, _, sites = agreement.shape
    entry = np.where(_OFFSETS == 0, 0, -_SWITCH / 2).astype(np.float32)[:, None]
    total = np.repeat(entry, sites, axis=1)
    leaders, switched = np.empty((months, sites), np.int8), np.empty(agreement.shape, bool)
    for month in range(months):
        leaders[month], from_leader = total.argmax(axis=0), total.max(axis=0) - _SWITCH
        switched[month] = from_leader > total
        total = np.maximum(total, from_leader) + agreement[month]
    paths, state = np.empty_like(leaders), (total + entry).argmax(axis=0)
    for month in reversed(range(months)):
        paths[month] = state
        state = np.where(switched[month, state, np.arange(sites)], leaders[month], state)
    return paths


def _confirmed(
    network: Network, site: int, rows: slice, offset: float, sound: np.ndarray
) -> Misdated | None:
    """`sound` marks the gauge's days that are dated like those of its neighbours."""
    late, seen = int(np.sign(offset)), network.observed[site, rows]
    if seen.sum() < _LEAST_DAYS:
        return None
    candidates = network.candidates[site][network.candidates[site] >= 0]
    common = (network.observed[candidates, rows][:, ::7] & seen[::7]).sum(axis=1) * 7
    others = candidates[common >= max(_LEAST_DAYS, seen.sum() / 3)][:COMPARED]
    if len(others) < 2:
        return None
    same, lagged, count = _correlations(network, site, others, late, rows, seen)
    margin = np.maximum(3.5 / np.sqrt(np.maximum(count, 1)), 0.3 * lagged)
    whole = (lagged > 0.25) & (lagged - same > margin)
    part = (count >= _LEAST_DAYS_OF_PART) & (lagged > same / 2)
    if max(whole.mean(), part.mean()) <= 0.5:
        return None
    span = slice(int(sound.argmax()), len(sound) - int(sound[::-1].argmax()))
    usual = _correlations(network, site, others, late, span, sound[span])
    usual_same, usual_lagged, usual_count = usual
    has_usual = usual_count >= _LEAST_DAYS_OF_PART
    # Wind gives a gauge the same lead in all years. With no sound years to show that it has
    # none, only a close neighbour or a very good match at the other day rules the wind out.
    not_wind = np.where(
        has_usual,
        usual_same > usual_lagged + 0.1,
        (lagged > 0.5) | (_distances(network, site, others) < _NEAR_KM),
    )
    noise = 3.5 * np.sqrt(1 / np.maximum(count, 1) + 1 / np.maximum(usual_count, 1))
    change = np.minimum(usual_same - same, lagged - usual_lagged)
    part &= has_usual & not_wind & (change > np.maximum(noise, 0.1))
    whole_day = bool((whole & not_wind).mean() > 0.5)
    if not whole_day and part.mean() <= 0.5:
        return None
    return Misdated(site, *_edges(network, site, others, rows, offset), late, whole_day)


def _correlations(
    network: Network, site: int, others: np.ndarray, late: int, rows: slice, days: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With each of `others` on those `days` of `rows`: same day, lagged, and the days in common."""
    own, weights = network.anomalies[site, rows] * days, days.astype(np.float32)
    theirs, seen = network.anomalies[others, rows], network.observed[others, rows].astype("f4")
    scale = np.sqrt((theirs**2 @ weights) * (seen @ own**2) + 1e-6)
    undone = _delayed(own, -late, ~network.record.days.starts[rows])
    return theirs @ own / scale, theirs @ undone / scale, seen @ weights


def _distances(network: Network, site: int, others: np.ndarray) -> np.ndarray:
    """In km, good for short distances. NaN without coordinates."""
    lat, lon = (network.record.rain.coords.variables[name].values for name in ("lat", "lon"))
    east = ((lon[others] - lon[site] + 180) % 360 - 180) * np.cos(np.radians(lat[site]))
    return 111.2 * np.hypot(lat[others] - lat[site], east)


def _edges(
    network: Network, site: int, others: np.ndarray, rows: slice, offset: float
) -> tuple[int, int]:
    """The first and last observed row of a period that is known to the month."""
    mean = network.anomalies[others].mean(axis=0)
    moved = _delayed(mean, int(np.sign(offset)), ~network.record.days.starts)
    moved = moved if abs(offset) == 1 else (mean + moved) / _TWO_DAYS
    gain = np.r_[0, np.cumsum(network.anomalies[site] * (moved - mean), dtype=float)]
    observed = np.flatnonzero(network.observed[site])
    first, last = observed[np.searchsorted(observed, [rows.start, rows.stop]) - np.arange(2)]
    reach = min(_EDGE_DAYS, (last - first) // 2)
    if first > observed[0]:
        near = observed[abs(observed - first) <= reach]
        first = near[gain[near].argmin()]
    if last < observed[-1]:
        near = observed[abs(observed - last) <= reach]
        last = near[gain[near + 1].argmax()]
    return int(first), int(last)
