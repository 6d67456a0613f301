"""How unlike the rain of each pair of sites is."""

import numpy as np

from rainlab import Record
from rainlab.numerics import parallel_map

# A pair with fewer days in common than this, or than half the record, is judged by its neighbours.
_LEAST_COMMON_DAYS = 90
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
    costs = np.zeros((sites, len(blocks) * LANES))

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
    """(site, site): the DTW cost per common day, or its root if the cost is squared."""
    series = standardised(record)
    seen = (~np.isnan(series)).astype(np.float32)
    common = seen.T @ seen
    del seen
    breaks = np.flatnonzero(record.days.starts)[1:]
    distances = warping_costs(np.insert(series, breaks, np.nan, axis=0), band, squared)
    distances /= np.maximum(common, 1)
    if squared:
        np.sqrt(distances, out=distances)
    known = common >= min(_LEAST_COMMON_DAYS, len(series) / 2)
    np.fill_diagonal(known, True)
    return distances if known.all() else _completed(distances, known)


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
