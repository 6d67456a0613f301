"""How unlike the rain of each pair of sites is."""

import numpy as np

from rainlab import Record
from rainlab.numerics import parallel_map

# A pair needs half the days of its shorter record in common, within these limits. With fewer it is
# judged by its neighbours.
_LEAST_COMMON_DAYS, _AMPLE_COMMON_DAYS = 30, 365
_NEIGHBOURS = 5


def standardised(record: Record) -> np.ndarray:
    """(time, site), float32: anomalies of unit variance. A site that never varies is zero."""
    seen = ~np.isnan(record.values)
    count = np.maximum(seen.sum(axis=0), 1)
    mean = record.values.sum(axis=0, where=seen, dtype=float) / count
    anomaly = record.values - mean.astype(np.float32)
    spread = np.sqrt(np.square(anomaly).sum(axis=0, where=seen, dtype=float) / count)
    anomaly /= np.where(spread > 0, spread, 1).astype(np.float32)
    return anomaly


def warping_costs(series: np.ndarray, band: int, squared: bool) -> np.ndarray:
    """(site, site): DTW costs of `series` (time, site), summed over each run of common days."""
    from rainlab_zoning.warping import LANES, path_costs

    days, sites = series.shape
    band = min(band, days - 1)
    blocks = np.full((-(-sites // LANES), days, LANES), np.nan, np.float32)
    for number, block in enumerate(blocks):
        block[:, : sites - number * LANES] = series[:, number * LANES : (number + 1) * LANES]
    costs = np.zeros((sites, len(blocks) * LANES), np.float32)

    def against_earlier_sites(site: int) -> None:
        own = np.ascontiguousarray(blocks[site // LANES, :, site % LANES])
        seen = ~np.isnan(own)
        # One day of a gap stops the warping as well as all of them.
        rows = np.flatnonzero(seen | np.roll(seen, 1))
        for number in range(-(-site // LANES)):
            lanes = slice(number * LANES, (number + 1) * LANES)
            costs[site, lanes] = path_costs(own, blocks[number], rows, band, squared)

    parallel_map(against_earlier_sites, range(sites), "Warping")
    lower = np.tril(costs[:, :sites], -1)
    return lower + lower.T


def site_distances(record: Record, band: int, squared: bool) -> np.ndarray:
    """(site, site), float32: the DTW cost per common day, or its root if the cost is squared."""
    series = standardised(record)
    if band == 0 and squared:
        costs = _squared_differences(series)
    else:
        costs = warping_costs(with_breaks(series, record, np.nan), band, squared)
    seen = (~np.isnan(series)).astype(np.float32)
    days = seen.sum(axis=0)
    if seen.all():
        costs /= len(series)
        return np.sqrt(costs, out=costs) if squared else costs
    # Common days that happen to be dry would make any pair look alike. So the cost is divided
    # by the relative size of the pair's anomalies on those days against all days.
    size = np.abs(np.nan_to_num(series, copy=False), out=series)
    size **= 1 + squared
    usual, common_size = size.sum(axis=0) / np.maximum(days, 1), size.T @ seen
    costs /= np.maximum(common_size + common_size.T, 1e-20)
    costs *= usual + usual[:, None]
    if squared:
        np.sqrt(costs, out=costs)
    needed = np.clip(days / 2, min(_LEAST_COMMON_DAYS, len(series) / 2), _AMPLE_COMMON_DAYS)
    known = seen.T @ seen >= np.minimum(needed, needed[:, None])
    np.fill_diagonal(known, True)
    return costs if known.all() else _completed(costs, known)


def with_breaks(series: np.ndarray, record: Record, value: float) -> np.ndarray:
    """`series` (time, site) with a day of `value` wherever the record jumps in time."""
    return np.insert(series, np.flatnonzero(record.days.starts)[1:], value, axis=0)


def _squared_differences(series: np.ndarray) -> np.ndarray:
    """What `warping_costs` gives with no warping, from matrix products."""
    values = np.nan_to_num(series)
    half = np.square(values).T @ ~np.isnan(series) - values.T @ values
    np.fill_diagonal(half, 0)
    return np.maximum(half + half.T, 0)


def _completed(distances: np.ndarray, known: np.ndarray) -> np.ndarray:
    """An unknown distance becomes the mean from the nearest neighbours of one end to the other."""
    measured = known & ~np.eye(len(known), dtype=bool)
    values = np.where(measured, distances, 0)
    nearest = np.argsort(np.where(measured, distances, np.inf), axis=1, kind="stable")
    total, count = np.zeros_like(values), np.zeros_like(values)
    for neighbour in nearest.T[:_NEIGHBOURS]:
        usable = measured[neighbour] & measured[np.arange(len(known)), neighbour][:, None]
        total += values[neighbour] * usable
        count += usable
    total, count = total + total.T, count + count.T
    typical = np.median(distances[measured]) if measured.any() else 1.0
    guess = np.where(count > 0, total / np.maximum(count, 1), typical)
    return np.where(known, distances, guess)
