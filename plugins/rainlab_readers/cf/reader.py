"""The readers of NetCDF files and Zarr stores."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import xarray as xr

from rainlab import DataOptions, RainlabError, Reader
from rainlab_readers.cf.covariate import covariate_of
from rainlab_readers.cf.crop import Crop
from rainlab_readers.cf.rain import File, daily_rain
from rainlab_readers.cf.variable import Variable, choose
from rainlab_readers.notes import Notes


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
        notes = Notes()
        groups: list[list[File]] = []
        for path in paths:
            # Closed at once, since each open file keeps a cache. Reading opens it again.
            with self._open(path) as dataset:
                name = choose(dataset, options.variable, str(path), is_rain=True)
                variable = Variable.of(dataset, name, str(path))
                data = variable.one_member(options.member, notes)
                file = File(variable, data, Crop(data, variable.space, str(path), options))
            group = next((own for own in groups if own[0].crop.same_as(file.crop)), None)
            if group is None:
                groups.append([file])
            else:
                group.append(file)
        parts = {own[0].variable.source: daily_rain(own, options, notes) for own in groups}
        return notes.attach(self.join(parts))

    def read_covariate(self, path: Path, variable: str | None) -> xr.DataArray:
        with self._open(path) as dataset:
            name = choose(dataset, variable, str(path), is_rain=False)
            return covariate_of(Variable.of(dataset, name, str(path)))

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
        return dataset


class Zarr(NetCDF):
    """CF grids and stations in a Zarr store, cropped before they are loaded."""

    name = "zarr"
    _open_with: ClassVar[dict[str, Any]] = {"engine": "zarr", "consolidated": False, "chunks": None}

    def recognises(self, path: Path) -> bool:
        return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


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
