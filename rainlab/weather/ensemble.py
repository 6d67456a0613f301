"""Weather for a whole ensemble of rain that is in memory."""

import numpy as np
import xarray as xr

from rainlab.checks import require_size
from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.numerics import progress, spawn
from rainlab.weather.layer import ClimateChoice, WeatherLayer

# The most values of rain in one call of the model. Changing it changes what a seed gives.
_BLOCK_VALUES = 1_000_000


def with_weather(
    layer: WeatherLayer, rain: xr.DataArray, seed: int, climate: ClimateChoice
) -> xr.Dataset:
    """`pr` and the other weather, each (member, time, site)."""
    if not isinstance(rain, xr.DataArray) or set(rain.dims) != {"member", "time", "site"}:
        raise RainlabError("Weather is drawn for a record, or for rain as (member, time, site).")
    if not np.array_equal(rain["site"].values, layer.layout.sites):
        raise RainlabError("The rain must have the model's sites, in the model's order.")
    rain, days, attrs = rain.transpose("member", "time", "site"), Days.of(rain), layer.attrs()
    if not len(days) or (np.diff(days.number) <= 0).any():
        raise RainlabError("The rain needs at least one day, and its days in order, each once.")
    described = layer.describe(climate)
    require_size(len(rain), len(attrs), *rain.shape[1:])
    drawn = {name: np.empty(rain.shape, np.float32) for name in attrs}
    step = max(1, _BLOCK_VALUES // rain.shape[2])
    parts = [slice(start, start + step) for start in range(0, len(days), step)]
    dated = [days[rows] for rows in parts]
    for member in progress(range(len(rain)), "Drawing weather"):
        blocks = zip(dated, (rain.values[member, rows] for rows in parts), strict=True)
        stream = layer.stream(blocks, spawn(seed, "weather", member), climate)
        for rows, (_, values) in zip(parts, stream, strict=True):
            for name, whole in drawn.items():
                whole[member, rows] = values[name]
    variables = {name: (rain.dims, values, attrs[name]) for name, values in drawn.items()}
    said = {} if climate.follows_dates else {"climate": described}
    return xr.Dataset({"pr": rain} | variables, attrs={"weather": layer.model.name} | said)
