"""Putting a weather variable on the days and sites of the rain."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import WEATHER_UNITS
from rainlab.reading.findings import listing
from rainlab.reading.subsets import match_ids

_CELSIUS = ("degc", "c", "°c", "celsius", "degree_celsius", "degrees_celsius", "deg_c")
#: Spellings of units, and the factor and the offset that lead to rainlab's.
_IN_MEMORY_UNITS = {
    "degC": dict.fromkeys(_CELSIUS, (1.0, 0.0)) | dict.fromkeys(("k", "kelvin"), (1.0, -273.15)),
    "MJ m-2 d-1": dict.fromkeys(("mjm-2d-1", "mjm-2day-1", "mj/m2/day"), (1.0, 0.0))
    | dict.fromkeys(("wm-2", "w/m2"), (0.0864, 0.0)),
    "m s-1": dict.fromkeys(("ms-1", "m/s"), (1.0, 0.0)),
    "mm d-1": dict.fromkeys(("mmd-1", "mmday-1", "mm/day", "mm"), (1.0, 0.0)),
    "%": dict.fromkeys(("%", "percent"), (1.0, 0.0)),
    "kPa": {"kpa": (1.0, 0.0), "hpa": (0.1, 0.0), "pa": (0.001, 0.0)},
}


def from_memory(name: str, given: Any) -> xr.DataArray:
    """An array, or a frame with dates as its index and a column for each site."""
    if isinstance(given, pd.DataFrame | pd.Series):
        table = pd.DataFrame(given).apply(pd.to_numeric, errors="coerce")
        dates = table.index.tz_localize(None) if getattr(table.index, "tz", None) else table.index
        axes = [("time", dates.values), ("site", table.columns.map(str))]
        given = xr.DataArray(table.to_numpy(float, na_value=np.nan), axes)
    if not isinstance(given, xr.DataArray) or "time" not in given.coords or given.ndim > 3:
        raise RainlabError("give a path, or daily values with dates along 'time'.")
    given = given.expand_dims(site=["gauge"]) if given.dims == ("time",) else given
    factor, offset = 1.0, 0.0
    if units := str(given.attrs.get("units", "")):
        known = _IN_MEMORY_UNITS[WEATHER_UNITS[name]]
        if (spelled := units.lower().replace(" ", "")) not in known:
            raise RainlabError(f"the array is in {units}. Give it in {WEATHER_UNITS[name]}.")
        factor, offset = known[spelled]
    return (given.transpose("time", ...) * factor + offset).assign_attrs(given.attrs)


def on_record(name: str, array: xr.DataArray, record: Record) -> np.ndarray:
    """(time, site), float32, with NaN for the days and sites that `array` lacks."""
    rows = _rows(name, Days.of(array), record.days)
    columns = _cells(name, array, record) if array.ndim == 3 else _gauges(name, array, record)
    values = array.values.reshape(len(array), -1)[:, columns][rows].astype(np.float32)
    values[rows < 0] = np.nan
    values[:, columns < 0] = np.nan
    return values


def _rows(name: str, theirs: Days, ours: Days) -> np.ndarray:
    """Days are matched by their dates, so that the calendars may differ."""
    given, wanted = (pd.Index((d.year * 100 + d.month) * 100 + d.day) for d in (theirs, ours))
    if given.has_duplicates:
        repeated = theirs.iso(int(given.duplicated().argmax()))
        raise RainlabError(f"weather.{name} has more than one value for {repeated}.")
    if ((rows := given.get_indexer(wanted)) < 0).all():
        raise RainlabError(
            f"weather.{name} runs {theirs.span()} and the rain {ours.span()}: no day is in both."
        )
    return rows


def _gauges(name: str, array: xr.DataArray, record: Record) -> np.ndarray:
    ids, sites = [str(site) for site in array[array.dims[1]].values], record.sites.tolist()
    if len(ids) == len(sites) == 1:
        return np.zeros(1, int)
    columns = match_ids(sites, ids)
    columns = np.where(columns < 0, match_ids(record.rain["name"].values.tolist(), ids), columns)
    if (columns < 0).all():
        raise RainlabError(
            f"No site of weather.{name} ({listing(ids, 3)}) is a site of the rain "
            f"({listing(sites, 3)}). Give both the same ids."
        )
    return columns


def _cells(name: str, array: xr.DataArray, record: Record) -> np.ndarray:
    """The nearest cell that has values, if it is no further than two cells' widths."""
    from scipy.spatial import KDTree

    if record.grid and array.shape[1:] == record.grid.shape and "lat" not in array.coords:
        return np.flatnonzero(record.grid.mask.values)
    if not {"lat", "lon"} <= set(array.coords) or record.rain["lat"].isnull().all():
        raise RainlabError(
            f"weather.{name} is a grid, so it and the rain both need latitudes and longitudes."
        )
    sizes = {dim: array.sizes[dim] for dim in array.dims[1:]}
    cells = _on_sphere(*(array[k].variable.set_dims(sizes).values.ravel() for k in ("lat", "lon")))
    width = KDTree(cells).query(cells, 2)[0][:, 1].max()
    valid = np.flatnonzero(~np.isnan(array.values).all(axis=0))
    sites = _on_sphere(record.rain["lat"].values, record.rain["lon"].values)
    distance, nearest = KDTree(cells[valid]).query(np.nan_to_num(sites, nan=9))
    near = (distance <= 2 * width) & ~np.isnan(sites).any(axis=1)
    if not near.any():
        raise RainlabError(f"No site of the rain lies on the grid of weather.{name}.")
    return np.where(near, valid[np.where(near, nearest, 0)], -1)


def _on_sphere(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
