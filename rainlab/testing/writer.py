"""The contract of a writer, on a little made-up weather."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.interfaces.writer import Block, Outline
from rainlab.numerics import spawn
from rainlab.runs.netcdf import cf_dataset
from rainlab.testing.suite import Suite, require

#: Units, and the range of the made-up values.
_WEATHER = {
    "pr": ("mm/day", 0, 30),
    "tasmax": ("degC", 15, 30),
    "tasmin": ("degC", -5, 14),
    "rsds": ("MJ m-2 day-1", 2, 12),
    "hurs": ("%", 30, 100),
    "sfcWind": ("m s-1", 0.5, 14),
    "pet": ("mm/day", 0.2, 6),
}


def made_up_weather(
    sites: list[str], members: int = 2, years: int = 2, seed: int = 0
) -> xr.Dataset:
    """Every variable as (member, time, site), from 2003 on."""
    days, rng = Days.between("2003", str(2002 + years)), spawn(seed, "weather")
    shape, number = (members, len(days), len(sites)), np.arange(float(len(sites)))
    variables = {
        name: (
            ("member", "time", "site"),
            rng.uniform(low, high, shape).astype("f4"),
            {"units": units},
        )
        for name, (units, low, high) in _WEATHER.items()
    }
    places = {"lat": 40 + number / 10, "lon": number - 3, "elevation": 100 + number, "name": sites}
    coords = {"time": days.time, "site": sites} | {k: ("site", v) for k, v in places.items()}
    return xr.Dataset(variables, coords)


def in_blocks(weather: xr.Dataset, length: int) -> tuple[Outline, list[Block]]:
    days, bare = Days.of(weather), weather.drop_vars(list(weather.coords))
    layout = Record.from_array(weather["pr"].isel(member=0)).select_days(slice(0))
    empty = cf_dataset(weather.isel(time=slice(0)), None, {"title": "Made-up weather"})
    parts = [slice(start, start + length) for start in range(0, len(days), length)]
    blocks = [
        Block(member, days[rows], bare.isel(member=member, time=rows))
        for member in range(weather.sizes["member"])
        for rows in parts
    ]
    return Outline(layout=layout, empty=empty, ends=days[[0, -1]], length=len(days)), blocks


class WriterChecks(Suite):
    def prepare(self) -> None:
        self.weather = made_up_weather(["001", "Río Cuarto"])
        self.expected = self._written(self.weather)

    def check_shapes(self) -> None:
        require(any(self.expected.values()), "It writes nothing.")

    def check_seed(self) -> None:
        require(self._written(self.weather) == self.expected, "The same weather gave other files.")

    def check_blocks(self) -> None:
        same = self._written(self.weather, 100) == self.expected
        require(same, "Its files depend on how the days are cut into blocks.")

    def check_all_is_written(self) -> None:
        changed = self.weather.copy(deep=True)
        changed["pr"].values[-1, -1, -1] += 5
        require(self._written(changed) != self.expected, "The last member, day or site is lost.")

    def check_awkward_ids(self) -> None:
        files = self._written(made_up_weather(["../a b", "../A b"]))
        distinct = len({name.lower() for name in files}) == len(self.expected)
        require(distinct, "Ids that hold a path, or differ in case alone, do not get their files.")

    def _written(self, weather: xr.Dataset, length: int = 1000) -> dict[str, Any]:
        writer, (outline, blocks) = self.component, in_blocks(weather, length)
        writer.check(outline)
        with tempfile.TemporaryDirectory() as name:
            (folder := Path(name, "scratch", "out")).mkdir(parents=True)
            path = folder / f"rain{writer.suffixes[0]}" if writer.suffixes else folder
            writer.write(path, outline, iter(blocks))
            files = [file for file in folder.rglob("*") if file.is_file()]
            if writer.suffixes:
                declared = {path, *writer.companions(path, outline)}
                require(set(files) == declared, "`companions` does not list the files it writes.")
            return {str(file.relative_to(folder)): _content(file) for file in files}


def _content(file: Path) -> Any:
    """NetCDF lays the same values out in other bytes, by the order of writing."""
    content = file.read_bytes()
    if content.startswith(b"\x89HDF"):
        return {name: v.values.tobytes() for name, v in xr.load_dataset(file).data_vars.items()}
    return content
