"""Distances and correlations between every two sites."""

import numpy as np

_EARTH_RADIUS_KM = 6371.0


def distances_km(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """(site, site) great-circle distances from degrees. NaN where a coordinate is."""
    lat, lon = np.radians(lat), np.radians(lon)
    across = np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


class PairCorrelation:
    """Pearson correlations over the days that both sites have, for any series with these gaps."""

    def __init__(self, valid: np.ndarray, least_days: int = 30) -> None:
        """`valid` is (time, site)."""
        self.valid = valid
        self.weights = valid.astype(np.float32)
        common = self.weights.T @ self.weights
        self.common = np.where(common >= least_days, common, np.nan)

    def __call__(self, series: np.ndarray) -> np.ndarray:
        """(site, site). NaN for a pair with too few common days, or with a constant series."""
        values = np.where(self.valid, series, 0).astype(np.float32, copy=False)
        if self.valid.all():
            mean = values.sum(axis=0, dtype=float)[:, None] / self.common
            square = (values**2).sum(axis=0, dtype=float)[:, None] / self.common
        else:
            mean = values.T @ self.weights / self.common
            square = (values**2).T @ self.weights / self.common
        variance = square - mean**2
        # Single precision leaves a constant series a trace of variance.
        spread = np.sqrt(np.where(variance > 1e-5 * square, variance, np.nan))
        covariance = values.T @ values / self.common - mean * mean.T
        return np.clip(covariance / (spread * spread.T), -1, 1)
