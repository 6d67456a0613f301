"""Ensembles as CF NetCDF."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.grid import Grid
from rainlab.files import atomic

_COORDINATE_ATTRS = {
    "member": {"standard_name": "realization"},
    # Not "days", which makes older readers turn the numbers into durations.
    "lead": {"standard_name": "forecast_period", "units": "day"},
    "time": {"standard_name": "time", "axis": "T"},
    "site": {"long_name": "site id", "cf_role": "timeseries_id"},
    "name": {"long_name": "site name"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
}


def cf_dataset(ensemble: xr.DataArray, grid: Grid | None, attrs: Mapping[str, str]) -> xr.Dataset:
    """`pr` with CF metadata. A grid gets its two dimensions back in place of `site`."""
    ensemble = ensemble.assign_coords(member=np.arange(ensemble.sizes["member"], dtype=np.int32))
    dataset = (grid.unstack(ensemble) if grid else ensemble).to_dataset(name="pr").copy()
    for name, described in _COORDINATE_ATTRS.items():
        if name in dataset.coords:
            dataset[name].attrs = described
    layout = {} if grid else {"featureType": "timeSeries"}
    return dataset.assign_attrs({"Conventions": "CF-1.10"} | layout | dict(attrs))


def write_ensemble(
    path: Path, ensemble: xr.DataArray, grid: Grid | None, attrs: Mapping[str, str]
) -> None:
    days = Days.of(ensemble)
    calendar = "proleptic_gregorian" if days.calendar == "standard" else days.calendar
    encoding = {"time": {"units": f"days since {days.iso(0)}", "calendar": calendar, "dtype": "i4"}}
    with atomic(path) as scratch:
        cf_dataset(ensemble, grid, attrs).to_netcdf(scratch, engine="netcdf4", encoding=encoding)
