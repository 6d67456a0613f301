"""CF NetCDF, in xarray's order of dimensions or in the one that cdo needs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Block, Outline, Writer


class NetCdf(Writer):
    """CF NetCDF: each variable is (member, time, site), or has a grid's dimensions for site."""

    name = "netcdf"
    suffixes = (".nc", ".nc4")
    value_bytes = 4

    def arranged(self, empty: xr.Dataset) -> xr.Dataset:
        return empty

    def write(self, path: Path, outline: Outline, blocks: Iterable[Block]) -> None:
        import netCDF4

        empty, grid = self.arranged(outline.empty), outline.layout.grid
        # xarray cannot append along a dimension, so it writes all that has no time.
        empty.drop_vars([*outline.variables, "time"]).reset_coords().to_netcdf(
            path, engine="netcdf4"
        )
        with netCDF4.Dataset(path, "a") as file:
            file.set_fill_off()
            self._declare(file, empty, outline)
            row = 0
            for member, days, values in blocks:
                place = {"member": member, "time": slice(row, row + len(days))}
                if member == 0:
                    since = days.number - outline.ends.number[0]
                    file["time"][place["time"]] = since
                    file["time_bnds"][place["time"]] = np.c_[since, since + 1]
                for name in outline.variables:
                    where = tuple(place.get(dim, slice(None)) for dim in file[name].dimensions)
                    file[name][where] = (
                        grid.to_field(values[name].values) if grid else values[name].values
                    )
                row = (row + len(days)) % outline.length

    def _declare(self, file: Any, empty: xr.Dataset, outline: Outline) -> None:
        for name, size in (dict(empty.sizes) | {"time": outline.length, "bnds": 2}).items():
            if name not in file.dimensions:
                file.createDimension(str(name), size)
        calendar = outline.ends.calendar.replace("standard", "proleptic_gregorian")
        timing = {"units": f"days since {outline.ends.iso(0)}", "calendar": calendar}
        time = file.createVariable("time", "i4", ("time",))
        time.setncatts(empty["time"].attrs | timing | {"bounds": "time_bnds"})
        file.createVariable("time_bnds", "i4", ("time", "bnds"))
        # As coordinates, the bounds and the projection leave `xarray.open_dataarray` its variable.
        scalars = [str(name) for name, coordinate in empty.coords.items() if not coordinate.dims]
        file.setncattr("coordinates", " ".join(["time_bnds", *scalars]))
        others = [str(k) for k, c in empty.coords.items() if c.dims and k not in empty.dims]
        for name in outline.variables:
            dims = tuple(map(str, empty[name].dims))
            variable = file.createVariable(name, "f4", dims, fill_value=np.float32(np.nan))
            variable.setncatts(empty[name].attrs)
            if others:
                variable.setncattr("coordinates", " ".join(others))


class Cdo(NetCdf):
    """CF NetCDF that cdo opens: (time, member, site), with members as levels and sites as cells."""

    name = "cdo"

    def arranged(self, empty: xr.Dataset) -> xr.Dataset:
        empty = empty.transpose("time", "member", ...).copy()
        if "site" not in empty.dims:
            return empty
        for variable in empty.data_vars.values():
            variable.attrs["CDI_grid_type"] = "unstructured"
        # cdo reads no text, so the ids go into an attribute of the sites' numbers.
        ids = "\n".join(empty["site"].values)
        numbers = np.arange(1, empty.sizes["site"] + 1, dtype=np.int32)
        described = {"long_name": "site number", "cf_role": "timeseries_id", "site_ids": ids}
        unread = ["name", "elevation", *(k for k in ("lat", "lon") if empty[k].isnull().any())]
        return empty.drop_vars(unread).assign_coords(site=("site", numbers, described))
