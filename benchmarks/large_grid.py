"""The default model on a made-up grid of CR2MET's size in Saquel (2026): one `rainlab run`.

80 x 60 cells of which 3,400 are land, over 40 whole years.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from paper_size import timed_run
from scipy import ndimage, signal

ROWS, COLUMNS, LAND = 80, 60, 3400


def made_up_grid(years: int) -> xr.DataArray:
    """A censored Gaussian field with persistence, wetter in winter and to the south."""
    rng, days = np.random.default_rng(0), pd.date_range("1981", f"{1980 + years}-12-31")
    field = rng.standard_normal((len(days), ROWS, COLUMNS), np.float32)
    field = ndimage.gaussian_filter(field, (0, 6, 6), mode="wrap")
    field = 0.7 * field / field.std() + 0.7 * rng.standard_normal((len(days), 1, 1), np.float32)
    field = signal.lfilter(np.float32([0.87]), np.float32([1, -0.5]), field, axis=0)
    winter = -np.cos(2 * np.pi * days.dayofyear.values / 365)[:, None, None]
    field += (0.6 * winter + np.linspace(0, -1, ROWS)[:, None] - 0.2).astype(np.float32)
    rain = (9 * np.maximum(field, 0) ** 1.5).round(1)
    sea = np.arange(ROWS * COLUMNS).reshape(COLUMNS, ROWS).T < ROWS * COLUMNS - LAND
    rain[:, sea] = np.nan
    coords = {
        "time": days,
        "lat": -38 + 0.05 * np.arange(ROWS),
        "lon": -74 + 0.05 * np.arange(COLUMNS),
    }
    return xr.DataArray(rain, coords, name="pr", attrs={"units": "mm/day"})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        made_up_grid(40).to_netcdf(Path(name, "rain.nc"))
        print(pd.Series(timed_run(Path(name), *sys.argv[1:])).round(2).to_string())
