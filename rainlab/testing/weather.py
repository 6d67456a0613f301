"""The contract of a weather model, on made-up weather that follows the rain."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
import xarray as xr

from rainlab.data.record import Record
from rainlab.interfaces.context import FitContext
from rainlab.numerics import spawn
from rainlab.numerics.solar import top_of_atmosphere
from rainlab.testing.samples import COPY, DRY, HALF_MISSING, MISSING_DAY
from rainlab.testing.suite import FitSuite, require
from rainlab.weather.layer import ClimateChoice, WeatherLayer
from rainlab.weather.variables import Values, cf_attrs

#: How much cooler a wet day's maximum is, in °C, and the lag-1 correlation of the rest.
WET_COOLING, PERSISTENCE = 3.0, 0.7


def weather_for(record: Record, seed: int = 0) -> xr.Dataset:
    """Every variable on the days and sites of `record`, which needs latitudes."""
    rng, (days, sites) = spawn(seed, "made-up weather"), record.values.shape

    def noise() -> np.ndarray:
        white = 0.9 * rng.standard_normal((days, 1)) + 0.436 * rng.standard_normal((days, sites))
        return scipy.signal.lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], white, axis=0)

    top = top_of_atmosphere(record.rain["lat"].values)[record.days.calendar_day]
    wet, cloud = record.values > 0, noise()
    tasmax = 0.6 * top + 3 * noise() - WET_COOLING * wet
    rsds = 0.74 * top * scipy.special.expit(1 - cloud - wet)
    values = {
        "tasmax": tasmax,
        "tasmin": tasmax - 9 * np.exp(-0.25 * (cloud + wet)),
        "rsds": rsds,
        "hurs": 100 * scipy.special.expit(1 + 0.5 * (cloud + wet + noise())),
        "sfcWind": 3 * np.exp(0.4 * noise()),
        "pet": 0.17 * rsds * np.exp(0.1 * noise()),
    }
    named = {k: (("time", "site"), v.astype(np.float32), cf_attrs(k)) for k, v in values.items()}
    return xr.Dataset(named, record.rain.coords)


class WeatherChecks(FitSuite):
    """A fit is a whole layer, which refuses wrong shapes, gaps and impossible values."""

    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        """Gaps, a site with no radiation, one with no weather at all, and one that is a copy."""
        weather, rng = weather_for(self.record), spawn(0, "gaps")
        for name in weather.data_vars:
            values = weather[name].values
            values[rng.random(values.shape) < 0.08] = np.nan
            values[MISSING_DAY] = values[:, HALF_MISSING] = np.nan
            values[:, COPY] = values[:, 1]
        weather["rsds"].values[:, DRY] = np.nan
        return self.record, weather

    def fit(self, *inputs: Any) -> WeatherLayer:
        record, weather = inputs
        return WeatherLayer.fit(self.component, record, weather, FitContext())

    def restored(self, fitted: Any) -> WeatherLayer:
        return replace(fitted, model=super().restored(fitted.model))

    def outputs(self, fitted: Any) -> list[Any]:
        return list(self._drawn(fitted).values())

    def check_shapes(self) -> None:
        self._drawn(self.fitted, rows=slice(1))
        require(len(self.expected), "It gives no weather.")

    def check_one_variable(self) -> None:
        record, weather = self.inputs
        self._drawn(self.fit(record, weather[["tasmin"]]))

    def check_radiation(self) -> None:
        top = top_of_atmosphere(self.record.rain["lat"].values)[self.record.days.calendar_day]
        require(~(self._drawn(self.fitted)["rsds"] > top), "Its radiation exceeds the sun's own.")

    def check_follows_rain(self) -> None:
        tasmax, rain = self._drawn(self.fitted)["tasmax"][:, 1], self.record.values[:, 1]
        cooling = tasmax[rain == 0].mean() - tasmax[rain > 0].mean()
        require(
            cooling > WET_COOLING / 3,
            f"Wet days are {WET_COOLING:g} degrees cooler in the record, and {cooling:.1f} in its "
            "weather.",
        )

    def check_blocks(self) -> None:
        def persistence(length: int) -> float:
            tasmax = self._drawn(self.fitted, length, slice(400))["tasmax"][:, 1]
            return np.corrcoef(tasmax[1:], tasmax[:-1])[0, 1]

        require(
            persistence(1) > persistence(400) - 0.25,
            "It forgets the day before at the start of a block. Keep it in `carry`.",
        )

    def _drawn(self, layer: WeatherLayer, length: int = 500, rows: slice = slice(None)) -> Values:
        days, rain = self.record.days[rows], self.record.values[rows]
        blocks = ((days[i : i + length], rain[i : i + length]) for i in range(0, len(days), length))
        parts = [values for _, values in layer.stream(blocks, spawn(0, "check"), ClimateChoice())]
        return {name: np.concatenate([part[name] for part in parts]) for name in layer.measured}
