"""Pieces of synthetic rain into CF NetCDF or CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rainlab.data.days import Days
from rainlab.files import inert
from rainlab.generation.series import Piece
from rainlab.model import Model
from rainlab.runs.netcdf import cf_dataset

_CSV_VALUES = 200_000


def write_netcdf(
    path: Path,
    pieces: Iterable[Piece],
    model: Model,
    first: Days,
    shape: tuple[int, int],
    attrs: Mapping[str, Any],
) -> None:
    """`shape` is (members, days), and `first` the first day."""
    import netCDF4

    layout, (members, length) = model.layout, shape
    nothing = np.empty((members, 0, len(layout.sites)), np.float32)
    labelled = model.labelled(nothing, first[:0], ("member", "time", "site"))
    empty = cf_dataset(labelled, layout.grid, attrs)
    # xarray cannot append along a dimension, so it writes all that has no time.
    empty.drop_vars(["pr", "time"]).reset_coords().to_netcdf(path, engine="netcdf4")
    with netCDF4.Dataset(path, "a") as file:
        file.set_fill_off()
        for name, size in (dict(empty.sizes) | {"time": length}).items():
            if name not in file.dimensions:
                file.createDimension(str(name), size)
        calendar = "proleptic_gregorian" if first.calendar == "standard" else first.calendar
        time = file.createVariable("time", "i4", ("time",))
        time.setncatts(
            empty["time"].attrs | {"units": f"days since {first.iso(0)}", "calendar": calendar}
        )
        dims = tuple(map(str, empty["pr"].dims))
        rain = file.createVariable("pr", "f4", dims, fill_value=np.float32(np.nan))
        rain.setncatts(empty["pr"].attrs)
        if others := [str(name) for name in empty.coords if name not in empty.dims]:
            rain.setncattr("coordinates", " ".join(others))
        row = 0
        for member, days, values in pieces:
            rows = slice(row, row + len(days))
            if member == 0:
                time[rows] = days.number - first.number[0]
            rain[member, rows] = layout.grid.to_field(values) if layout.grid else values
            row = rows.stop % length


def write_table(path: Path, pieces: Iterable[Piece], model: Model) -> None:
    """A row for each member and day, a column for each site, in mm to two decimals."""
    sites = model.layout.sites.tolist()
    step = max(1, _CSV_VALUES // len(sites))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_header(sites))
        for member, days, rain in pieces:
            for start in range(0, len(days), step):
                file.write(_lines(member, days[start : start + step], rain[start : start + step]))


def _header(sites: list[str]) -> str:
    # The writer quotes an id that holds a carriage return only if its own lines end in one.
    line = io.StringIO()
    csv.writer(line).writerow(["date", "member", *map(inert, sites)])
    return line.getvalue().removesuffix("\r\n") + "\n"


def _lines(member: int, days: Days, rain: np.ndarray) -> str:
    # Few amounts differ at this precision, and formatting each once is ten times as fast.
    hundredths, which = np.unique(np.rint(rain * 100), return_inverse=True)
    texts = np.array([f"{value / 100:.7g}" for value in hundredths.tolist()], object)
    dates = zip(days.year.tolist(), days.month.tolist(), days.day.tolist(), strict=True)
    return "".join(
        f"{year:04d}-{month:02d}-{day:02d},{member},{','.join(row)}\n"
        for (year, month, day), row in zip(dates, texts[which].tolist(), strict=True)
    )
