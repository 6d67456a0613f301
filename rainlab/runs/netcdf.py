"""Ensembles as CF NetCDF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.grid import Grid
from rainlab.files import atomic

_COORDINATE_ATTRS = {
    "member": {"standard_name": "realization", "long_name": "ensemble member", "units": "1"},
    # Not "days", which makes older readers turn the numbers into durations.
    "lead": {"standard_name": "forecast_period", "long_name": "lead", "units": "day"},
    "time": {"standard_name": "time", "long_name": "day", "axis": "T"},
    "site": {"long_name": "site id", "cf_role": "timeseries_id"},
    "name": {"long_name": "site name"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
}


def cf_dataset(
    ensemble: xr.DataArray | xr.Dataset, grid: Grid | None, attrs: Mapping[str, Any]
) -> xr.Dataset:
    """`pr`, or several variables, with CF metadata. A grid gets its two dimensions back."""
    given = {"pr": ensemble} if isinstance(ensemble, xr.DataArray) else ensemble.data_vars
    dataset = xr.Dataset({k: grid.unstack(v) if grid else v for k, v in given.items()}).copy()
    dataset = dataset.assign_coords(member=np.arange(dataset.sizes["member"], dtype=np.int32))
    for name, coordinate in dataset.coords.items():
        coordinate.attrs = _COORDINATE_ATTRS.get(str(name), coordinate.attrs)
        # CF allows no fill value on an axis. Unknown places of sites need one.
        if coordinate.dtype.kind == "f" and coordinate.notnull().all():
            coordinate.encoding = {"_FillValue": None}
        # CF wants numbers on an axis. As characters the ids are labels, and xarray's index still.
        if name == "site":
            coordinate.encoding = {"dtype": "S1"}
        if "grid_mapping_name" in coordinate.attrs:
            coordinate.attrs = {"long_name": "map projection"} | coordinate.attrs
            for variable in dataset.data_vars.values():
                variable.attrs["grid_mapping"] = name
    if "pr" in dataset and dataset["pr"].attrs.get("units") == "mm/day":
        dataset["pr"].attrs.setdefault("cell_methods", "time: mean")
    layout = {} if grid else {"featureType": "timeSeries"}
    history = {"history": f"Made by {attrs.get('source', 'rainlab')}"}
    said = {name: value for name, value in attrs.items() if value != ""}
    return dataset.assign_attrs({"Conventions": "CF-1.10"} | layout | history | said)


def write_ensemble(
    path: Path, ensemble: xr.DataArray | xr.Dataset, grid: Grid | None, attrs: Mapping[str, str]
) -> None:
    days, dataset = Days.of(ensemble), cf_dataset(ensemble, grid, attrs)
    calendar = "proleptic_gregorian" if days.calendar == "standard" else days.calendar
    since = (days.number - days.number[0]).astype(np.int32)
    timing = {"units": f"days since {days.iso(0)}", "calendar": calendar, "bounds": "time_bnds"}
    # As a coordinate, the bounds leave `xarray.open_dataarray` its single variable.
    dataset = dataset.assign_coords(
        time=("time", since, dataset["time"].attrs | timing),
        time_bnds=(("time", "bnds"), np.c_[since, since + 1]),
    )
    with atomic(path) as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4")
