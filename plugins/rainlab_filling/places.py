"""Distances between gauges."""

import numpy as np

_EARTH_KM = 6371.0


def distances_km(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """(site, site) along great circles. NaN where a gauge has no coordinates."""
    lat, lon = np.radians(lat), np.radians(lon)
    north, east = np.sin((lat[:, None] - lat) / 2), np.sin((lon[:, None] - lon) / 2)
    haversine = north**2 + np.outer(np.cos(lat), np.cos(lat)) * east**2
    return (2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))).astype(np.float32)
