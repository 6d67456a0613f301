"""Small grids with known dynamics."""

import numpy as np
import xarray as xr

from rainlab import Days, Record

TINY = {
    "eof_dmd": {},
    "ae3d_dmd": {"epochs": 1, "batches": 2, "filters": [4, 3], "rank": 3},
    "deepar": {"epochs": 1, "batches": 2, "hidden_size": 4, "context": 6, "batch_size": 512},
}


def grid_record(values, start="2000-01-01", months=None):
    days = Days.parse(start).shifted(np.arange(len(values)))
    lat, lon = 40 + np.arange(values.shape[1]) / 2, -5 + np.arange(values.shape[2]) / 2
    rain = xr.DataArray(values, {"time": days.time, "lat": lat, "lon": lon}, ("time", "lat", "lon"))
    return Record.from_array(rain[np.isin(days.month, months)] if months else rain)


def fronts(days=400, rows=5, columns=7, seed=0, **options):
    """Rain that moves east by two cells a day, with a masked corner."""
    rng = np.random.default_rng(seed)
    band = np.convolve(rng.normal(size=2 * days + columns + 3), np.ones(4) / 2, "valid")
    latent = band[2 * np.arange(days)[:, None] + np.arange(columns)[::-1]][:, None]
    rain = 5 * np.maximum(latent + 0.3 * rng.normal(size=(days, rows, columns)), 0) ** 2
    rain[:, 0, 0] = np.nan
    return grid_record(rain, **options)


def wave(days, frequency, decay, rows=3, columns=12):
    """(day, row, column): exp(-decay t) cos(k x - 2 pi frequency t)."""
    time = np.arange(days)[:, None, None]
    phase = 2 * np.pi * (np.arange(columns) / columns - frequency * time)
    return np.exp(-decay * time) * np.cos(phase) * np.ones((rows, 1))
