"""The record: daily rain at a set of sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.grid import Grid
from rainlab.data.joining import require_daily
from rainlab.data.totals import Total, cells_of, totals_within
from rainlab.errors import RainlabError, unknown

# Packed and converted values land a hair under a threshold that they are meant to equal.
_THRESHOLD_TOLERANCE = 1e-3
WET_THRESHOLD = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """Daily rain in mm as `(time, site)`. NaN is missing, and a jump in time starts a sequence.

    Sites have text ids, and the coordinates `name`, `lat`, `lon` and `elevation` (NaN if unknown).
    """

    rain: xr.DataArray
    #: Every value is zero or at least this.
    wet_threshold: float = WET_THRESHOLD
    #: The month in which a season, or the year of an all-year record, begins.
    season_start: int = 1
    #: Whether the values are 1 for wet and 0 for dry, not amounts.
    occurrence_only: bool = False
    grid: Grid | None = None
    source: str = "an array"
    synthetic: bool = False
    #: The guesses made in reading it.
    notes: tuple[str, ...] = ()
    #: Rain measured once for several days. Those days are missing in `rain`.
    totals: tuple[Total, ...] = ()

    @classmethod
    def from_array(
        cls,
        rain: xr.DataArray | pd.DataFrame | pd.Series,
        *,
        wet_threshold: float = WET_THRESHOLD,
        season_start: int | None = None,
        occurrence_only: bool = False,
        source: str = "an array",
        notes: Sequence[str] = (),
    ) -> "Record":
        """From mm/day as `(time, site)`, or as time and two grid dimensions.

        A data frame has dates as its index and a column for each site.
        Less than `wet_threshold` becomes zero. Grid cells that never have a value are masked.
        """
        rain = _as_array(rain)
        if "time" not in rain.dims or "time" not in rain.coords or rain.ndim not in (2, 3):
            raise RainlabError(
                f"Rain from {source} has the dimensions {rain.dims}. It needs dates along 'time', "
                "and one dimension of sites or two of a grid."
            )
        if rain.size == 0:
            raise RainlabError(f"There is no rain value in {source}.")
        rain = rain.transpose("time", ...)
        days = Days.of(rain)
        order = np.argsort(days.number, kind="stable")
        days = days[order]
        if (repeats := np.flatnonzero(np.diff(days.number) == 0)).size:
            raise RainlabError(f"{source} has more than one value for {days.iso(repeats[0])}.")
        require_daily(source, days)
        values = np.asarray(rain.values[order], dtype=np.float32)
        grid = None
        if rain.ndim == 3:
            mask = ~np.isnan(values).all(axis=0)
            grid = Grid(_layout(rain).copy(data=mask))
            values = values.reshape(len(values), -1)
            values = values if mask.all() else values.compress(mask.ravel(), axis=1)
        values = np.ascontiguousarray(values)
        coords = _site_coordinates(rain, grid)
        if (invalid := np.argwhere((values < 0) | np.isinf(values))).size:
            row, site = invalid[0]
            raise RainlabError(
                f"{source} has {values[row, site]:g} mm at site {coords['site'][1][site]} on "
                f"{days.iso(row)}. Rain cannot be negative or infinite: mark it as missing."
            )
        values[values < wet_threshold * (1 - _THRESHOLD_TOLERANCE)] = 0
        values[(values > 0) & (values < wet_threshold)] = wet_threshold
        if occurrence_only:
            values[values > 0] = 1
        return cls(
            rain=xr.DataArray(values, {"time": days.time} | coords, ("time", "site"), "pr"),
            wet_threshold=wet_threshold,
            season_start=season_start or first_month(days.month),
            occurrence_only=occurrence_only,
            grid=grid,
            source=source,
            notes=tuple(notes),
        )

    def __repr__(self) -> str:
        span = self.days.span() if len(self.days) else "empty"
        return f"<Record of {len(self.sites)} sites and {len(self.days)} days, {span}>"

    @property
    def values(self) -> np.ndarray:
        """(time, site), float32. Treat it as read-only."""
        return self.rain.values

    @property
    def time(self) -> np.ndarray:
        return self.rain["time"].values

    @property
    def sites(self) -> np.ndarray:
        return self.rain["site"].values

    @property
    def site_coords(self) -> dict[Any, xr.Variable]:
        return {k: c.variable for k, c in self.rain.coords.items() if c.dims == ("site",)}

    @cached_property
    def days(self) -> Days:
        return Days.of(self.rain)

    @property
    def seasons(self) -> np.ndarray:
        """For each day, the year in which its season began."""
        return self.days.season(self.season_start)

    @property
    def months(self) -> list[int]:
        """The months that occur, in the order of the season."""
        return sorted(set(self.days.month.tolist()), key=lambda m: (m - self.season_start) % 12)

    def select_days(self, rows: np.ndarray | slice) -> "Record":
        totals = self.totals and totals_within(self.totals, self.days.number[rows], self.sites)
        return replace(self, rain=self.rain.isel(time=rows), totals=totals)

    def select_sites(self, keep: np.ndarray | Sequence[str]) -> "Record":
        """The sites where `keep` is true, or those whose ids it lists."""
        keep = np.asarray(keep)
        if keep.dtype.kind in "OU":
            for site in np.setdiff1d(keep, self.sites):
                raise unknown("site", site, self.sites)
            keep = np.isin(self.sites, keep)
        rain = self.rain.isel(site=keep)
        rain = rain.copy(data=np.ascontiguousarray(rain.values))
        totals = self.totals and totals_within(self.totals, self.days.number, rain["site"].values)
        grid = self.grid.keep(keep) if self.grid else None
        return replace(self, rain=rain, grid=grid, totals=totals)

    def with_values(self, values: np.ndarray) -> "Record":
        """A total stays only while all its days are missing."""
        values, totals = np.asarray(values, dtype=np.float32), self.totals
        if totals:
            cells = zip(totals, cells_of(totals, self.days.number, self.sites), strict=True)
            totals = tuple(total for total, own in cells if np.isnan(values[own]).all())
        return replace(self, rain=self.rain.copy(data=values), totals=totals)

    def split(self, date: str | int) -> tuple["Record", "Record"]:
        """The days before `date`, and the days from it on."""
        before = self.days.number < Days.parse(str(date)[:10], self.days.calendar).number[0]
        if before.all() or not before.any():
            raise RainlabError(f"Cannot split at {date}: the record runs {self.days.span()}.")
        return self.select_days(before), self.select_days(~before)


def require_record(record: object) -> None:
    if not isinstance(record, Record):
        raise RainlabError(
            f"Rain must be a Record, not a {type(record).__name__}. Make one with "
            "rainlab.read(path) or rainlab.Record.from_array(array)."
        )


def require_same_cells(record: Record, other: xr.DataArray, what: str) -> None:
    """A cell's id is its row and column, which two crops of one grid share."""
    if record.grid is None or not {"lat", "lon"} <= set(other.coords):
        return
    _, ours, theirs = np.intersect1d(record.sites, other["site"].values, return_indices=True)
    for name in ("lat", "lon"):
        apart = record.rain[name].values[ours] - other[name].values[theirs]
        if (np.abs((apart + 180) % 360 - 180) > 1e-3).any():
            raise RainlabError(
                f"The cells of {record.source} are not at the places of {what}. Read it from the "
                "same grid, with the same bbox."
            )


def _as_array(rain: Any) -> xr.DataArray:
    if isinstance(rain, pd.DataFrame | pd.Series):
        table = pd.DataFrame(rain)
        dates = table.index.tz_localize(None) if getattr(table.index, "tz", None) else table.index
        try:
            values = table.to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            raise RainlabError(
                "Every column must be rain in mm, with dates as the index."
            ) from None
        return xr.DataArray(values, [("time", dates.values), ("site", table.columns.map(str))])
    if not isinstance(rain, xr.DataArray):
        raise RainlabError(
            f"Rain must be a DataArray or a data frame, not a {type(rain).__name__}."
        )
    if rain.dims == ("time",):
        return rain.expand_dims("site" if "site" in rain.coords else {"site": ["gauge"]})
    return rain


def _layout(rain: xr.DataArray) -> xr.DataArray:
    coords = {
        name: coord.variable
        for name, coord in rain.coords.items()
        if "time" not in coord.dims and (coord.dims or "grid_mapping_name" in coord.attrs)
    }
    return xr.DataArray(np.ones(rain.shape[1:], bool), coords, rain.dims[1:])


def _site_coordinates(rain: xr.DataArray, grid: Grid | None) -> dict[str, tuple[str, np.ndarray]]:
    layout = grid.mask if grid else _layout(rain)
    if grid:
        ids = np.array([f"r{row}c{column}" for row, column in np.argwhere(layout.values)])
    else:
        ids = np.array([str(site) for site in rain[rain.dims[1]].values])
    unique, counts = np.unique(ids, return_counts=True)
    if (counts > 1).any():
        raise RainlabError(f"The site id '{unique[counts > 1][0]}' occurs more than once.")

    def per_site(name: str, fallback: np.ndarray) -> np.ndarray:
        if name not in layout.coords:
            return fallback
        return layout[name].variable.set_dims(layout.sizes).values[layout.values]

    names = np.array([str(name) for name in per_site("name", ids)])
    coords = {"site": ("site", ids), "name": ("site", names)}
    for name in ("lat", "lon", "elevation"):
        coords[name] = ("site", per_site(name, np.full(ids.size, np.nan)).astype(float))
    return coords


def first_month(present: Sequence[int] | np.ndarray) -> int:
    """The month after the longest run of absent months; January if none is absent."""
    months = np.unique(present)
    return int(months[np.argmax((months - np.roll(months, 1) - 1) % 12)])
