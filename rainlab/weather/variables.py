"""The weather variables, and arrays of them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

#: By variable, (time, site).
Values = dict[str, np.ndarray]

#: The CF standard name, the name in words, and the units, in the order of output.
VARIABLES = {
    "tasmax": ("air_temperature", "daily maximum temperature", "degC"),
    "tasmin": ("air_temperature", "daily minimum temperature", "degC"),
    "rsds": ("", "solar radiation", "MJ m-2 day-1"),
    "hurs": ("relative_humidity", "relative humidity", "%"),
    "sfcWind": ("wind_speed", "wind speed", "m s-1"),
    "pet": ("", "potential evaporation", "mm/day"),
}
TEMPERATURES = ("tasmax", "tasmin")
#: The height of a wind that does not state its own, in metres.
WIND_HEIGHT = 10.0


def cf_attrs(name: str) -> dict[str, object]:
    standard_name, long_name, units = VARIABLES[name]
    attrs: dict[str, object] = {"long_name": long_name, "units": units}
    if name in TEMPERATURES:
        attrs["cell_methods"] = "time: maximum" if name == "tasmax" else "time: minimum"
    return attrs | ({"standard_name": standard_name} if standard_name else {})


def values_of(weather: xr.Dataset) -> Values:
    return {name: weather[name].values for name in VARIABLES if name in weather}


def has_temperatures(values: Mapping[str, object]) -> bool:
    return all(name in values for name in TEMPERATURES)


def saturation(temperature: np.ndarray) -> np.ndarray:
    """The saturation vapour pressure in kPa."""
    from refet import calcs

    return calcs.sat_vapor_pressure(temperature).astype(temperature.dtype)


def mean_saturation(values: Values) -> np.ndarray:
    """The day's, of which `hurs` is the share (FAO-56, equations 12 and 19)."""
    return (saturation(values["tasmax"]) + saturation(values["tasmin"])) / 2
