"""The readers of NetCDF files and Zarr stores."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import xarray as xr

from rainlab import DataOptions, RainlabError, Reader
from rainlab_readers.archives.netcdf import runs_of, with_members
from rainlab_readers.cf.covariate import covariate_of
from rainlab_readers.cf.crop import Crop
from rainlab_readers.cf.daily import File, read_days
from rainlab_readers.cf.times import time_name, with_time_from_attributes
from rainlab_readers.cf.validity import LIMITS, only_valid
from rainlab_readers.cf.variable import Variable, choose, choose_weather
from rainlab_readers.notes import Notes
from rainlab_readers.quantities import RAIN, quantity_of
from rainlab_readers.vocabulary import is_other_variable


class NetCDF(Reader):
    """CF NetCDF grids and stations, cropped before they are loaded."""

    name = "netcdf"
    priority = 30
    _open_with: ClassVar[dict[str, Any]] = {"engine": "netcdf4"}

    def recognises(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        return self.read_all([path], options)

    def read_all(self, paths: Sequence[Path], options: DataOptions) -> xr.DataArray:
        rain = self._read(paths, RAIN, options)
        assert rain is not None  # Where no variable is rain, choosing one raises.
        return rain

    def read_weather(
        self, paths: Sequence[Path], name: str, options: DataOptions
    ) -> xr.DataArray | None:
        return self._read(paths, name, replace(options, trace=[]))

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        with self._open(path) as dataset:
            name = choose(dataset, variable, str(path), is_rain=False)
            if (runs := runs_of(dataset, name, str(path))) is not None:
                return runs
            dated = self._dated(dataset, name, path, Notes())
            by_day = covariate_of(Variable.of(dated, name, str(path)))
            return with_members(by_day, dataset, str(path))

    def _read(
        self, paths: Sequence[Path], quantity: str, options: DataOptions
    ) -> xr.DataArray | None:
        notes = Notes()
        groups: list[list[File]] = []
        for path in paths:
            # Closed at once, since each open file keeps a cache. Reading opens it again.
            with self._open(path) as dataset:
                if quantity == RAIN:
                    name: str | None = choose(dataset, options.variable, str(path), is_rain=True)
                else:
                    name = choose_weather(dataset, options.variable, str(path), quantity)
                if name is None:
                    continue
                if quantity == RAIN and len(paths) > 1 and _is_other_weather(name, options):
                    notes.count(1, f"file(s) of '{name}' are left out.")
                    continue
                variable = Variable.of(self._dated(dataset, name, path, notes), name, str(path))
                data = variable.one_member(options.member, notes)
                file = File(variable, data, Crop(data, variable.space, str(path), options))
                if limits := data.attrs.get(LIMITS):
                    notes.add(f"Values outside the file's valid range, {limits}, are missing.")
                if (
                    quantity == "sfcWind"
                    and "height" in dataset.coords
                    and dataset["height"].size == 1
                ):
                    notes.wind_height = float(dataset["height"].item())
            group = next((own for own in groups if own[0].crop.same_as(file.crop)), None)
            if group is None:
                groups.append([file])
            else:
                group.append(file)
        if not groups and quantity == RAIN:
            raise RainlabError(f"No file beside {paths[0]} has a variable of rain.")
        parts = {own[0].variable.source: read_days(own, quantity, options, notes) for own in groups}
        return notes.attach(self.join(parts)) if parts else None

    def _dated(self, dataset: xr.Dataset, name: str, path: Path, notes: Notes) -> xr.Dataset:
        is_one_time = (
            dataset[name].squeeze().ndim <= 2 and "time" not in dataset[name].squeeze().dims
        )
        if time_name(dataset, dataset[name]) or not is_one_time:
            return dataset
        if found := with_time_from_attributes(dataset, path):
            notes.add(f"A file with no time axis is dated by its {found[1]}.")
            dated = found[0].squeeze("time", drop=True) if "time" in dataset.dims else found[0]
            dated.set_close(dataset.close)
            return dated
        return dataset

    def _open(self, path: Path) -> xr.Dataset:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", xr.SerializationWarning)
                dataset = xr.open_dataset(
                    path.resolve(),
                    decode_times=False,
                    decode_timedelta=False,
                    cache=False,
                    **self._open_with,
                )
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise RainlabError(
                f"{path} cannot be opened as {self.name} ({error}). It may be cut short."
            ) from None
        _require_whole(path, dataset)
        for name in list(dataset.data_vars):
            if (masked := only_valid(dataset.variables[name])) is not None:
                dataset[name] = masked
        return dataset


class Zarr(NetCDF):
    """CF grids and stations in a Zarr store, cropped before they are loaded."""

    name = "zarr"
    _open_with: ClassVar[dict[str, Any]] = {"engine": "zarr", "consolidated": False, "chunks": None}

    def recognises(self, path: Path) -> bool:
        return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


def _is_other_weather(name: str, options: DataOptions) -> bool:
    return options.variable is None and bool(quantity_of(name) or is_other_variable(name))


def _require_whole(path: Path, dataset: xr.Dataset) -> None:
    """The library reads the lost end of a classic file as zeros, which would pass for dry days."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        is_classic = file.read(3) == b"CDF"
    stored = [(v.size, v.encoding.get("dtype", v.dtype)) for v in dataset.variables.values()]
    needed = sum(size * dtype.itemsize for size, dtype in stored if dtype.kind in "fiu")
    if is_classic and path.stat().st_size < needed:
        dataset.close()
        raise RainlabError(f"{path} is cut short: its values need {needed:,} bytes. Get it again.")
