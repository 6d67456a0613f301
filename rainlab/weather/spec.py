"""The `weather.*` keys: where each variable comes from, and the model to fit."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError, unknown
from rainlab.interfaces.reader import WEATHER_UNITS
from rainlab.interfaces.weather import WeatherModel
from rainlab.registry import create

#: Of the `data.*` options, these select or change rain, and say nothing of a file's layout.
RAIN_ONLY = (
    "months",
    "years",
    "wet_threshold",
    "season_start",
    "occurrence_only",
    "min_coverage",
    "misdated",
    "trace",
    "presumed_zero",
    "period_column",
    "unmarked_totals",
    "tip",
)
_IN_MEMORY = xr.DataArray | pd.DataFrame | pd.Series


@dataclass(frozen=True)
class WeatherSpec:
    """False if it names no weather."""

    model: WeatherModel
    #: By variable: `path`, which may be an array, any `data.*` options, and the wind's `height`.
    sources: dict[str, dict[str, Any]]
    #: A file from which to take all other variables that it names.
    path: str | None = None

    def __bool__(self) -> bool:
        return bool(self.sources or self.path)

    @classmethod
    def of(cls, given: Any) -> "WeatherSpec":
        """From the config's mapping, a path, or a Dataset of variables."""
        if isinstance(given, WeatherSpec):
            return given
        if isinstance(given, str | os.PathLike):
            given = {"path": given}
        if isinstance(given, xr.Dataset | pd.DataFrame):
            names = [name for name in given if name in WEATHER_UNITS]
            if not names:
                raise RainlabError(f"The weather holds none of {', '.join(WEATHER_UNITS)}.")
            given = {name: given[name] for name in names}
        if not isinstance(given, Mapping | None):
            raise RainlabError("weather takes a path, or a mapping such as {'tasmax': FILE}.")
        options = dict(given or {})
        path = options.pop("path", None)
        named = {name: options.pop(name) for name in WEATHER_UNITS if name in options}
        for key, value in options.items():
            if isinstance(value, Mapping | os.PathLike | _IN_MEMORY):
                raise unknown("weather variable", key, WEATHER_UNITS)
        sources = {name: _source(name, v, path) for name, v in named.items() if v is not None}
        return cls(create("weather", options), sources, None if path is None else str(path))

    def parameters(self) -> dict[str, Any]:
        """As flat config keys."""
        if not self:
            return {}
        flat: dict[str, Any] = {"weather": self.model.name}
        flat |= {self.model.key(key): value for key, value in self.model.plain_options.items()}
        for name, source in self.sources.items():
            flat |= {f"weather.{name}.{key}": value for key, value in source.items()}
        return flat | ({"weather.path": self.path} if self.path else {})


def _source(name: str, given: Any, shared_path: Any) -> dict[str, Any]:
    source = dict(given) if isinstance(given, Mapping) else {"path": given}
    valid = set(DataOptions.option_fields()) - set(RAIN_ONLY)
    valid |= {"height"} if name == "sfcWind" else set()
    for key in source.keys() - valid:
        raise unknown(f"option of weather.{name}:", key, valid)
    if source.get("path") is None:
        if shared_path is None:
            raise RainlabError(f"weather.{name} needs a file: +weather.{name}.path=FILE.")
        source["path"] = shared_path
    height = source.get("height", 10)
    if isinstance(height, bool) or not isinstance(height, int | float) or not 0.5 <= height <= 200:
        raise RainlabError(f"weather.sfcWind.height must be 0.5 to 200 metres, not {height!r}.")
    return source
