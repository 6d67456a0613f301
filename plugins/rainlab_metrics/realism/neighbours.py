"""The sites that describe a network, and the nearest neighbour of each."""

import numpy as np

from rainlab import Record
from rainlab.numerics.pairs import PairCorrelation, distances_km

#: A larger network or grid is described by half as many sites, and their nearest neighbours.
MOST_SITES = 100
# Neighbours of a site without coordinates are sought among this many sites.
_MOST_CANDIDATES = 500


def sites_and_neighbours(observed: Record) -> tuple[np.ndarray, np.ndarray]:
    """Columns of the record, and for each the place among them of its nearest neighbour."""
    sites = np.flatnonzero(~np.isnan(observed.values).all(axis=0))
    if len(sites) < 2:
        return (sites if len(sites) else np.zeros(1, int)), np.zeros(1, int)
    if len(sites) > MOST_SITES:
        sites = _sample(observed, sites)
    return sites, _nearest(observed, sites)


def _sample(observed: Record, sites: np.ndarray) -> np.ndarray:
    lat, lon = (observed.rain[name].values[sites] for name in ("lat", "lon"))
    if np.isnan(lat + lon).any():
        sites = sites[_evenly(len(sites), _MOST_CANDIDATES)]
        anchors = _evenly(len(sites), MOST_SITES // 2)
        return sites[np.union1d(anchors, _nearest(observed, sites)[anchors])]
    anchors = _evenly(len(sites), MOST_SITES // 2)
    east = (lon - lon[anchors, None]) * np.cos(np.radians(lat[anchors, None]))
    apart = np.hypot(lat - lat[anchors, None], east)
    apart[np.arange(len(anchors)), anchors] = np.inf
    return sites[np.union1d(anchors, apart.argmin(axis=1))]


def _nearest(observed: Record, sites: np.ndarray) -> np.ndarray:
    """Without coordinates, the best correlated. Sites that share many days come first."""
    rain = observed.values[:, sites]
    correlate = PairCorrelation(~np.isnan(rain), least_days=1)
    apart = distances_km(*(observed.rain[name].values[sites] for name in ("lat", "lon")))
    if np.isnan(apart).any():
        apart = 1 - np.nan_to_num(correlate(np.sqrt(rain)), nan=-1)
    common = np.nan_to_num(correlate.common)
    np.fill_diagonal(common, -1)
    return np.where(common >= common.max(axis=1, keepdims=True) / 2, apart, np.inf).argmin(axis=1)


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
