"""A small rain model whose truth is known, and which can be refitted in a few lines."""

import numpy as np
import scipy
import xarray as xr

from rainlab import Days, Record


def years(count, months=range(1, 13), calendar="standard"):
    days = Days.between("2001-01-01", f"{2000 + count}-12-30", calendar)
    return days[np.isin(days.month, months)]


def draw(rng, rows, days, sites=3, wet=0.3, mean=8.0, memory=0.5, shared=0.5):
    """(row, time, site) from a censored normal. `shared` may vary by day."""
    shared = np.reshape(shared, (-1, 1))
    noise = np.sqrt(shared) * rng.standard_normal((rows, len(days), 1))
    noise = noise + np.sqrt(1 - shared) * rng.standard_normal((rows, len(days), sites))
    latent = scipy.signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=1)
    beyond = np.minimum(scipy.special.ndtr(-latent) / wet, 1)
    return (np.round(0.1 - mean * np.log(beyond), 1) * (beyond < 1)).astype(np.float32)


def refitted(record):
    """The share and the mean of each site's wet days, as arguments of `draw`."""
    wet_days = (record.values > 0).sum(axis=0)
    return {
        "wet": wet_days / np.isfinite(record.values).sum(axis=0),
        "mean": np.nansum(record.values, axis=0) / wet_days - 0.1,
    }


def record_of(values, days, rng=None, **options):
    """With `rng`, a twentieth of the values are missing, and the first site starts late."""
    if rng is not None:
        values = np.where(rng.random(values.shape) < 0.05, np.nan, values)
        values[: len(days) // 5, 0] = np.nan
    array = xr.DataArray(values, {"time": days.time}, ("time", "site"))
    return Record.from_array(array, **options)


def labelled(rain, record):
    coords = {"time": record.time, "site": record.sites}
    return xr.DataArray(rain, coords, ("member", "time", "site"))
