"""Records from plain arrays."""

import numpy as np
import xarray as xr

from rainlab import Days, Record


def record_of(rain, days=None, wet_threshold=0.1, **site_coords):
    """`days` counts from 1 January 2000, and is consecutive by default."""
    days = np.arange(len(rain)) if days is None else days
    coords = {name: ("site", values) for name, values in site_coords.items()}
    coords["time"] = Days.parse("2000-01-01").shifted(days).time
    return Record.from_array(
        xr.DataArray(rain, coords, ("time", "site")), wet_threshold=wet_threshold
    )


def grouped_rain(sizes, days=400, seed=0):
    """Rain that each group of sites shares, and the group of each site."""
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    latent = rng.normal(size=(days, len(sizes)))[:, groups]
    latent += 0.3 * rng.normal(size=latent.shape)
    return np.maximum(latent, 0) ** 1.5 * rng.uniform(2, 20, len(groups)), groups
