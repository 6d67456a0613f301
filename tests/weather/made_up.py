"""Records with made-up weather, whose true properties are known."""

import numpy as np
import xarray as xr

from rainlab import Days, FitContext, Record, create
from rainlab.testing.weather import weather_for
from rainlab.weather.layer import WeatherLayer


def record_of(years=8, sites=3, seed=0, lat=45.0, calendar="standard"):
    """It rains on a third of the days, mostly at all sites together."""
    days, rng = Days.between("1981", str(1980 + years), calendar), np.random.default_rng(seed)
    score = rng.normal(size=(len(days), 1)) + 0.4 * rng.normal(size=(len(days), sites))
    places = {"lat": lat + np.arange(sites) / 100, "lon": np.arange(sites) / 10}
    places["elevation"] = np.full(sites, 100.0)
    coords = {"time": days.time, "site": [f"g{k}" for k in range(sites)]}
    coords |= {name: ("site", values) for name, values in places.items()}
    rain = np.maximum(8 * (score - 0.45), 0).round(1)
    return Record.from_array(xr.DataArray(rain, coords, ("time", "site")))


def temperatures(record, seed=0):
    return weather_for(record, seed)[["tasmax", "tasmin"]]


def layer_of(record, weather, name=None, **options):
    return WeatherLayer.fit(create("weather", name, **options), record, weather, FitContext())


def write_files(record, weather):
    """rain.csv, sites.csv and a file for each variable. Returns the keys that name them."""
    for name, values in {"rain": record.rain, **weather}.items():
        values.to_pandas().rename_axis("date").round(2).to_csv(f"{name}.csv")
    sites = {name: record.rain[name].to_series() for name in ("lat", "lon", "elevation")}
    xr.Dataset(sites).to_pandas().rename_axis("id").to_csv("sites.csv")
    own = [f"+weather.{name}.path={name}.csv" for name in weather]
    return ["data.path=rain.csv", "data.sites=sites.csv"], own
