"""From files to screened weather on the days and sites of a record."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.interfaces.context import FitContext
from rainlab.interfaces.reader import WEATHER_UNITS
from rainlab.reading.variables import LacksVariable, read_variable
from rainlab.weather.layer import WeatherLayer
from rainlab.weather.matching import from_memory, on_record
from rainlab.weather.screening import screened
from rainlab.weather.spec import RAIN_ONLY, WeatherSpec
from rainlab.weather.variables import (
    VARIABLES,
    WIND_HEIGHT,
    Values,
    cf_attrs,
    has_temperatures,
    mean_saturation,
    saturation,
)

_HUMIDITIES = ("hurs", "vp", "tdew")
log = logging.getLogger(__name__)


def fit_weather(
    spec: WeatherSpec, record: Record, context: FitContext, data: DataOptions | None = None
) -> WeatherLayer | None:
    if not spec:
        return None
    return WeatherLayer.fit(spec.model, record, read_weather(spec, record, data), context)


def read_weather(spec: WeatherSpec, record: Record, data: DataOptions | None = None) -> xr.Dataset:
    """Each variable as (time, site), with `attrs["notes"]`. `data` is how the rain was read."""
    found = _open(spec, data or DataOptions())
    notes: list[str] = []
    for name, array in found.items():
        notes += [f"{name}: {note}" for note in array.attrs.get("notes", ())]
        for warning in array.attrs.get("warnings", ()):
            log.warning("%s: %s", name, warning)
    values = {name: on_record(name, array, record) for name, array in found.items()}
    for name in [name for name, own in values.items() if np.isnan(own).all()]:
        if name in spec.sources or len(values) == 1:
            raise RainlabError(f"weather.{name} has no value on the days and sites of the rain.")
        del values[name]
    values = _with_relative_humidity(screened(values, record), notes)
    weather = xr.Dataset(
        {k: (("time", "site"), values[k], cf_attrs(k)) for k in VARIABLES if k in values},
        record.rain.coords,
    )
    if "sfcWind" in weather:
        height = spec.sources.get("sfcWind", {}).get("height", found["sfcWind"].attrs.get("height"))
        if height is None:
            notes.append(f"sfcWind: taken to be at {WIND_HEIGHT:g} m (+weather.sfcWind.height).")
        weather["sfcWind"].attrs["height"] = float(height or WIND_HEIGHT)
    return weather.assign_attrs(notes=notes)


def _open(spec: WeatherSpec, data: DataOptions) -> dict[str, xr.DataArray]:
    found = {name: _read(name, source, data) for name, source in spec.sources.items()}
    if spec.path is None:
        return found
    for name in sorted(WEATHER_UNITS, key=lambda name: (name == "tdew", name == "vp")):
        if name in found or (name in _HUMIDITIES and found.keys() & set(_HUMIDITIES)):
            continue
        if name in ("vp", "tdew") and not has_temperatures(found):
            continue
        with suppress(LacksVariable):
            array = _read(name, {"path": spec.path}, data, named_only=True)
            if array.notnull().any():
                found[name] = array
    if not found:
        raise RainlabError(
            f"weather.path: no temperature or other weather was recognised in {spec.path}. Give "
            "each variable its file, as in +weather.tasmax.path=FILE, or its column, as in "
            "+weather.tasmax.variable=NAME."
        )
    return found


def _read(
    name: str, source: dict[str, Any], data: DataOptions, named_only: bool = False
) -> xr.DataArray:
    given = {key: value for key, value in source.items() if key != "height"}
    try:
        if not isinstance(given["path"], str | Path):
            if len(given) > 1:
                raise RainlabError(f"an array takes no options. Give it in {WEATHER_UNITS[name]}.")
            return from_memory(name, given["path"])
        return read_variable(
            name, _options(given, data), named_only=named_only or _is_rains(given, data)
        )
    except RainlabError as error:
        # Readers name their options as the rain's.
        message = str(error)
        for key in set(DataOptions.option_fields()) - set(RAIN_ONLY):
            message = message.replace(f"data.{key}", f"+weather.{name}.{key}")
        kind = LacksVariable if isinstance(error, LacksVariable) else RainlabError
        raise kind(f"weather.{name}: {message}") from None


def _is_rains(source: dict[str, Any], data: DataOptions) -> bool:
    return data.path is not None and Path(source["path"]).resolve() == Path(data.path).resolve()


def _options(source: dict[str, Any], data: DataOptions) -> DataOptions:
    """The rain's own file is laid out as the rain's options say."""
    if not _is_rains(source, data):
        return DataOptions.from_options(source)
    defaults = DataOptions.defaults()
    plain = {key: defaults[key] for key in (*RAIN_ONLY, "variable", "units")}
    return replace(data, **plain | source)


def _with_relative_humidity(values: Values, notes: list[str]) -> Values:
    given = [name for name in _HUMIDITIES if name in values]
    if len(given) > 1:
        raise RainlabError(
            f"weather.{given[0]} and weather.{given[1]} are both humidity. Keep one."
        )
    if not given or given == ["hurs"]:
        return values
    if not has_temperatures(values):
        raise RainlabError(f"weather.{given[0]} needs tasmax and tasmin, to become hurs.")
    pressure = values["vp"] if "vp" in values else saturation(values["tdew"])
    notes.append(f"hurs: from {given[0]} and the temperatures.")
    return values | {"hurs": np.minimum(100 * pressure / mean_saturation(values), 100)}
