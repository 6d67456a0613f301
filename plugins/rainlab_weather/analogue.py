"""Weather resampled from the record."""

from typing import Any

import numpy as np
import xarray as xr

from rainlab import RainDays, RainlabError, Record, WeatherModel, option
from rainlab.numerics.cycles import YEAR
from rainlab_weather.bounds import bounded, fit_bounds, seasonal_mean, unbounded
from rainlab_weather.covariances import regional_fit
from rainlab_weather.rain_features import (
    AMOUNT_AROUND,
    WET,
    WET_AROUND_TOMORROW,
    fit_rain_climate,
    rain_features,
)

_RAIN_PATTERNS, _LEAST_CANDIDATES = 8, 30
#: How much the rain counts in the distance, beside the standardised weather of the day before.
_RAIN_WEIGHT = 3.0


class Analogue(WeatherModel):
    """The weather of an observed day with like rain, after a day with like weather.

    The day is drawn among the nearest as in Rajagopalan and Lall (1999), and serves all sites and
    variables. Its anomalies from the season are used, so the model holds observed weather.
    """

    name = "analogue"
    neighbours: int = option(10, "The nearest days among which one is drawn", minimum=1)
    window: int = option(30, "Days either side of the date to draw from", minimum=1, maximum=182)

    def fit(self, record: Record, weather: xr.Dataset, rng: np.random.Generator) -> None:
        self.bounds, days = fit_bounds(record, weather), record.days
        values, day = unbounded(self.bounds, weather, days), days.calendar_day
        has = ~np.isnan(values).all(axis=0)
        self.mean = np.where(has, seasonal_mean(values, days, 7), np.nan).astype(np.float32)
        values = values - self.mean[day]
        self.spread = np.sqrt(seasonal_mean(values**2, days) + 1e-8).astype(np.float32)
        values /= self.spread[day]
        whole = (~np.isnan(values)).any(axis=1).all(axis=1)
        rows = np.flatnonzero(whole & np.roll(whole, 1) & ~days.starts)
        if len(rows) < _LEAST_CANDIDATES:
            raise RainlabError(
                "weather=analogue needs days on which every variable was measured at some site, "
                f"and there are {len(rows)}. Use weather=richardson, or leave a variable out."
            )
        rows = rows[np.argsort(day[rows], kind="stable")]
        values[:, has] = _without_gaps(values[:, has], np.nonzero(has)[1], rng)
        regional = np.nanmean(values, axis=1)
        self.anomalies, self.before, self.after = values[rows], regional[rows - 1], regional[rows]
        self.rain_climate = fit_rain_climate(record)
        features, _ = rain_features(self.rain_climate, RainDays.whole(days, record.values), {})
        wet = features[..., WET]
        patterns = np.linalg.eigh(wet.T @ wet)[1][:, -_RAIN_PATTERNS:]
        self.patterns = (patterns / np.sqrt(wet.shape[1])).astype(np.float32)
        self.offered = self._rain_key(features)[rows]
        self.windows = self._windows(day[rows])

    def simulate(
        self, block: RainDays, rng: np.random.Generator, carry: dict[str, Any]
    ) -> xr.Dataset:
        from rainlab_weather.kernels import choose_days

        day, weights = block.days.calendar_day, 1 / np.arange(1, self.neighbours + 1)
        wanted = self._rain_key(rain_features(self.rain_climate, block, carry)[0])
        draws = rng.choice(len(weights), len(day), p=weights / weights.sum()), rng.random(len(day))
        last = carry.setdefault("weather", np.zeros(self.after.shape[1], np.float32))
        record = self.windows, self.offered, self.before, self.after
        chosen = choose_days(wanted, day, block.starts, *draws, *record, last)
        values = self.mean[day] + self.spread[day] * self.anomalies[chosen]
        return bounded(self.bounds, np.moveaxis(values, -1, 0).copy(), block.days)

    def _rain_key(self, features: np.ndarray) -> np.ndarray:
        """(time, key): where it rains, how much, and how widely tomorrow."""
        regional = features[..., [AMOUNT_AROUND, WET_AROUND_TOMORROW]].mean(axis=1)
        key = np.c_[features[..., WET] @ self.patterns, regional * [1, 0.5]]
        return np.ascontiguousarray(_RAIN_WEIGHT * key, np.float32)

    def _windows(self, day: np.ndarray) -> np.ndarray:
        """(365, 2): the first candidate and the count, in a window that widens if need be."""
        around, windows = np.r_[day - YEAR, day, day + YEAR], np.empty((YEAR, 2), np.int64)
        for date in range(YEAR):
            nearest = np.partition(np.abs(around - date), _LEAST_CANDIDATES - 1)
            reach = max(self.window, nearest[_LEAST_CANDIDATES - 1])
            first, end = np.searchsorted(around, [date - reach, date + reach + 1])
            windows[date] = first % len(day), min(end - first, len(day))
        return windows


def _without_gaps(scores: np.ndarray, variable: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A gap gets what the other sites imply, and as much noise as the site has of its own."""
    means, slopes = regional_fit(scores, variable)
    regional = means @ slopes.T
    noise = rng.standard_normal(scores.shape, np.float32) * np.nanstd(scores - regional, axis=0)
    return np.where(np.isnan(scores), regional + noise, scores)
