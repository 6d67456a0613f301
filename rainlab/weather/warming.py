"""The warming trend: one for all sites, in the mean temperature and in the daily range."""

import numpy as np
import scipy

from rainlab.data.record import Record
from rainlab.numerics.cycles import ratio, sum_by, window_sums
from rainlab.weather.variables import TEMPERATURES, Values, has_temperatures, saturation

LEAST_YEARS = 15
_LEVEL = 0.05
#: kPa/°C at sea level.
_PSYCHROMETRIC = 0.067


def fit_trends(values: Values, record: Record, when: str) -> tuple[float, float]:
    """Per year: the rise of the mean temperature in °C, and of the daily range as a share."""
    given = [values[name] for name in TEMPERATURES if name in values]
    if not given or when == "never":
        return 0.0, 0.0

    def slope(series: np.ndarray) -> float:
        found, p_value = trend_of(series, record)
        return found if when == "always" or p_value < _LEVEL else 0.0

    if len(given) == 1 or np.isnan(daily_range := given[0] - given[1]).all():
        return slope(given[0]), 0.0
    widening = slope(daily_range) / max(float(np.nanmean(daily_range)), 0.1)
    return slope((given[0] + given[1]) / 2), widening


def trend_of(series: np.ndarray, record: Record) -> tuple[float, float]:
    """The slope per year that (time, site) has within its sites, and its p-value.

    The test is on yearly means, and allows for their persistence as Santer et al. (2000) do.
    """
    days, known = record.days, ~np.isnan(series)
    count = window_sums(known.astype(float), days.calendar_day, 7)

    def anomaly(values: np.ndarray) -> np.ndarray:
        normal = ratio(window_sums(np.where(known, values, 0), days.calendar_day, 7), count)
        return np.where(known, values - normal[days.calendar_day], 0)

    # The year has its site's seasonal mean taken off too, since gauges open and close.
    year = record.seasons - record.seasons.min()
    totals = np.c_[anomaly(year[:, None]).sum(axis=1), anomaly(series).sum(axis=1)]
    weight = np.bincount(year, known.sum(axis=1))
    whole = np.bincount(year, known.any(axis=1)) > 0.5 * np.bincount(year).max()
    x, y = (sum_by(totals, year, len(weight))[whole] / weight[whole, None]).T
    if len(x) < 3 or not x @ x > 0:
        return 0.0, 1.0
    slope = float(x @ y / (x @ x))
    if len(x) < LEAST_YEARS:
        return slope, 1.0
    residual = y - slope * x
    lag = residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12)
    # A fitted line takes about this much off the autocorrelation of what is left.
    lag = np.clip(lag + (2 + 4 * lag) / len(x), 0, 0.9)
    freedom = max(len(x) * (1 - lag) / (1 + lag) - 2, 1)
    error = np.sqrt(residual @ residual / freedom / (x @ x))
    return slope, float(2 * scipy.special.stdtr(freedom, -abs(slope) / max(error, 1e-12)))


def warmed(values: Values, degrees: np.ndarray, widening: np.ndarray) -> Values:
    """With (time,) `degrees` added, and the daily range times exp(`widening`).

    Measured evaporation changes with temperature as in Makkink's formula.
    """
    if not degrees.any() and not widening.any():
        return values
    added = degrees[:, None].astype(np.float32)
    changed = {name: values[name] + added for name in TEMPERATURES if name in values}
    if has_temperatures(values):
        growth = np.expm1(widening[:, None]).astype(np.float32) / 2
        stretch = np.nan_to_num((values["tasmax"] - values["tasmin"]) * growth)
        changed = {"tasmax": changed["tasmax"] + stretch, "tasmin": changed["tasmin"] - stretch}
        if "pet" in values:
            mean = (values["tasmax"] + values["tasmin"]) / 2
            factor = _evaporative_share(mean + added) / _evaporative_share(mean)
            changed["pet"] = values["pet"] * np.nan_to_num(factor, nan=1)
    return values | changed


def _evaporative_share(temperature: np.ndarray) -> np.ndarray:
    slope = 4098 * saturation(temperature) / (temperature + 237.3) ** 2
    return slope / (slope + _PSYCHROMETRIC)
