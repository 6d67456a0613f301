"""Daily weather other than rain, from the same files and readers."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError, unknown
from rainlab.interfaces.reader import WEATHER_UNITS, Reader
from rainlab.reading.files import read_files
from rainlab.reading.findings import Findings


class LacksVariable(RainlabError):
    """The files can be read, and do not hold the variable."""


def read_variable(name: str, options: DataOptions, *, named_only: bool = False) -> xr.DataArray:
    """`name` in its `WEATHER_UNITS`, as `(time, site)` or on a grid, with notes and warnings.

    A table whose columns name no variable holds a gauge in each, unless `named_only` is set.
    """
    if name not in WEATHER_UNITS:
        raise unknown("weather variable", name, WEATHER_UNITS)
    attrs: dict[str, object] = {"units": WEATHER_UNITS[name]}

    def read(reader: Reader, paths: list[Path]) -> xr.DataArray | None:
        part = reader.read_weather(paths, name, options)
        if part is None and options.variable is None and not named_only:
            part = reader.read_weather(paths, name, replace(options, variable="*"))
        if part is not None and "height" in part.attrs:
            attrs["height"] = part.attrs["height"]
        return part

    findings = Findings()
    data = read_files(options, findings, read)
    if data is None:
        raise LacksVariable(
            f"No {name} was recognised in {options.path}. If it is there, name its column or "
            "variable with the option `variable`."
        )
    data = data.sortby("time").rename(name)
    data.attrs = attrs | {"notes": findings.notes, "warnings": findings.warnings}
    return data
