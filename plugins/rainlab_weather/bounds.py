"""Bounded weather as unbounded numbers and back, so that no draw can break a bound.

Each map is linear away from its bounds and nears them exponentially. Unlike a logarithm or a
logit, it leaves most days, and so the means and correlations, as they are.
"""

from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, Record
from rainlab.numerics.cycles import YEAR, ratio, window_sums
from rainlab.numerics.solar import clear_sky_share, top_of_atmosphere

#: The widths of the zones at the lower and the upper bound, as shares of the variable's scale.
_ZONES = {"rsds": (0.3, 0.1), "hurs": (0.2, 0.08), "sfcWind": (0.7, 0), "pet": (0.5, 0)}
#: A measured value on a bound is taken to lie this far into the zone.
_EDGE = 0.05
#: The share of a site's radiation that the clear sky's may cut off before it is raised.
_MOST_CUT = 0.01

Bounds = dict[str, Any]


def fit_bounds(record: Record, weather: xr.Dataset) -> Bounds:
    """The variables' names, each one's (365, site) scale, and the zone of the daily range."""
    bounds: Bounds = {"names": [str(name) for name in weather.data_vars], "scales": {}}
    for name in _ZONES.keys() & set(bounds["names"]):
        values = weather[name].values
        if name == "hurs":
            scale = np.full((YEAR, values.shape[1]), 100.0)
        elif name == "rsds":
            scale = _clear_sky(values, record)
        else:
            scale = np.fmax(seasonal_mean(values, record.days), 0.05)
        bounds["scales"][name] = scale.astype(np.float32)
    bounds["scales"] = dict(sorted(bounds["scales"].items()))
    if "tasmax" in weather and "tasmin" in weather:
        ranges = (weather["tasmax"] - weather["tasmin"]).values
        low = np.array([_quantile(column, 0.1) for column in ranges.T])
        bounds["range_zone"] = np.fmax(low, 0.5).astype(np.float32)
    return bounds


def unbounded(bounds: Bounds, weather: xr.Dataset, days: Days) -> np.ndarray:
    """(time, site, variable)."""
    values = {name: weather[name].values.astype(np.float32) for name in bounds["names"]}
    for name, scale in bounds["scales"].items():
        low, high = _ZONES[name]
        share = _released(values[name] / np.maximum(scale[days.calendar_day], 1e-3), low)
        values[name] = 1 - _released(1 - share, high) if high else share
    if "range_zone" in bounds:
        gap = values["tasmax"] - values["tasmin"]
        stretch = np.nan_to_num(_released(gap, bounds["range_zone"]) - gap) / 2
        values |= {"tasmax": values["tasmax"] + stretch, "tasmin": values["tasmin"] - stretch}
    return np.stack(list(values.values()), axis=-1)


def bounded(bounds: Bounds, latent: np.ndarray, days: Days) -> xr.Dataset:
    """From (variable, time, site)."""
    values = dict(zip(bounds["names"], latent, strict=True))
    for name, scale in bounds["scales"].items():
        low, high = _ZONES[name]
        share = 1 - _confined(1 - values[name], high) if high else values[name]
        values[name] = _confined(share, low) * scale[days.calendar_day]
    if "range_zone" in bounds:
        high, low = values["tasmax"], values["tasmin"]
        gap = high - low
        near = np.nonzero(gap < bounds["range_zone"])
        middle = (high[near] + low[near]) / 2
        # A tenth of a degree, so that the two still differ once they are rounded.
        half = np.maximum(_confined(gap[near], bounds["range_zone"][near[1]]), 0.11) / 2
        high[near], low[near] = middle + half, middle - half
    return xr.Dataset({name: (("time", "site"), own) for name, own in values.items()})


def seasonal_mean(values: np.ndarray, days: Days, half_width: int = 15) -> np.ndarray:
    """(365, ...). Days of the year with no value nearby get the mean of all, or zero."""
    known, day = ~np.isnan(values), days.calendar_day
    filled = np.where(known, values, 0.0)
    count = window_sums(known.astype(float), day, half_width)
    mean = ratio(window_sums(filled, day, half_width), count)
    return np.where(count > 0, mean, filled.sum(axis=0) / np.maximum(known.sum(axis=0), 1))


def _confined(x: np.ndarray, zone: Any) -> np.ndarray:
    return np.where(x < zone, zone * np.exp(np.minimum(x / zone, 1) - 1), x)


def _released(x: np.ndarray, zone: Any) -> np.ndarray:
    return np.where(x < zone, zone * (1 + np.log(np.maximum(x / zone, _EDGE))), x)


def _clear_sky(radiation: np.ndarray, record: Record) -> np.ndarray:
    """FAO-56's, unless the site's sky is clearer than that, or its latitude is unknown."""
    day, top = record.days.calendar_day, top_of_atmosphere(record.rain["lat"].values)
    ceiling = top * clear_sky_share(record.rain["elevation"].values)
    for site, own in enumerate(radiation.T):
        if np.isnan(top[0, site]):
            mean = np.fmax(seasonal_mean(own, record.days), 1e-3)
            shares = own / mean[day]
            months = [_quantile(shares[record.days.month == m], 0.995) for m in record.months]
            middles = (np.array(record.months) - 0.5) * YEAR / 12
            ceiling[:, site] = mean * np.interp(np.arange(YEAR), middles, months, period=YEAR)
        elif np.nansum(np.maximum(own - ceiling[day, site], 0)) > _MOST_CUT * np.nansum(own):
            share = _quantile(own / np.maximum(top[day, site], 1), 0.99)
            ceiling[:, site] = np.maximum(ceiling[:, site], top[:, site] * min(share, 1))
    return ceiling


def _quantile(values: np.ndarray, level: float) -> float:
    known = values[~np.isnan(values)]
    return float(np.quantile(known, level)) if known.size else np.nan
