"""Small records for tests."""

import numpy as np
import xarray as xr

from rainlab import Days, Record


def record_of(values, start="2000-01-01", calendar="standard", months=None, **options):
    """Consecutive days from `start`. With `months`, only those are kept."""
    values = np.asarray(values, dtype=float)
    values = values[:, None] if values.ndim == 1 else values
    days = Days.parse(start, calendar).shifted(np.arange(len(values)))
    sites = [f"s{number}" for number in range(values.shape[1])]
    rain = xr.DataArray(values, {"time": days.time, "site": sites}, ("time", "site"))
    return Record.from_array(rain[np.isin(days.month, months)] if months else rain, **options)


def random_record(days=1100, sites=3, seed=0, **options):
    rng = np.random.default_rng(seed)
    rain = np.round(rng.gamma(0.8, 6, (days, sites)) + 0.1, 1) * (rng.random((days, sites)) < 0.4)
    return record_of(rain, **options)


def monthly_index(values, first_year=1999, months=1):
    time = Days.from_dates(first_year, np.arange(len(values)) + 1, 1).time
    return xr.DataArray(np.asarray(values, float), {"time": time}, "time", attrs={"months": months})


def daily_index(values, start="2000-01-01"):
    time = Days.parse(start).shifted(np.arange(len(values))).time
    return xr.DataArray(np.asarray(values, float), {"time": time}, "time")
