"""Wide CSV tables, CF NetCDF and NOAA's ONI file."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader

_FACTORS = {"mm": 1, "mm day-1": 1, "mm/day": 1, "kg m-2 s-1": 86400, "mm s-1": 86400, "in": 25.4}


def _factor(units: str) -> float:
    if units not in _FACTORS:
        raise RainlabError(f"Unknown units '{units}'. Set data.units to one of {list(_FACTORS)}.")
    return _FACTORS[units]


class Table(Reader):
    """A CSV file with a date column and a column for each gauge."""

    name = "table"

    def recognises(self, path: Path) -> bool:
        return ".csv" in path.suffixes

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        table = pd.read_csv(path, index_col=0, parse_dates=True)
        rain = xr.DataArray(table * _factor(options.units or "mm"), dims=("time", "site"))
        if options.sites:
            sites = pd.read_csv(options.sites, dtype={"station": str}).set_index("station")
            sites = sites.reindex(table.columns)
            rain = rain.assign_coords({k: ("site", sites[k].to_numpy()) for k in sites})
        return rain

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        table = pd.read_csv(path, index_col=0, parse_dates=True)
        data = xr.DataArray(table[[variable]] if variable else table, dims=("time", "feature"))
        return data.assign_attrs(months=int((table.index.day == 1).all()))


class NetCDF(Reader):
    """CF NetCDF stations and grids."""

    name = "netcdf"

    def recognises(self, path: Path) -> bool:
        return path.suffix == ".nc"

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        rain = self.read_covariate(path, options.variable or "pr").load()
        if "alt" in rain.coords:
            rain = rain.rename(alt="elevation")
        return (rain * _factor(options.units or rain.attrs["units"])).clip(min=0)

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        dataset = xr.open_dataset(path)
        data = dataset[variable or next(iter(dataset.data_vars))]
        return data.assign_attrs(months=int(np.diff(Days.of(data).number).min() >= 28))


class Oni(Reader):
    """NOAA's Oceanic Niño Index."""

    name = "noaa_index"
    priority = 10

    def recognises(self, path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(40).split()[:2] == [b"SEAS", b"YR"]

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        table = pd.read_csv(path, sep=r"\s+")
        months = table["SEAS"].map("DJFMAMJJASONDJ".index) + 1
        time = Days.from_dates(table["YR"], months, 1).time
        return xr.DataArray(table["ANOM"].to_numpy(), {"time": time}, "time", "oni", {"months": 3})
