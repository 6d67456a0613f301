"""A fitted weather model with its trend and its estimates: the weather on top of any rain."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.errors import PluginError, RainlabError
from rainlab.interfaces.context import FitContext
from rainlab.interfaces.weather import RainDays, WeatherModel
from rainlab.numerics.parallel import serial_blas
from rainlab.weather.estimates import Estimator, radiation_coefficient
from rainlab.weather.screening import with_every_month
from rainlab.weather.variables import (
    TEMPERATURES,
    VARIABLES,
    WIND_HEIGHT,
    Values,
    cf_attrs,
    has_temperatures,
    values_of,
)
from rainlab.weather.warming import fit_trends, warmed

#: A straight line says little of a climate further than this from the years fitted on.
_MOST_YEARS_AWAY = 100
_MOST_DEGREES = 15


@dataclass(frozen=True, kw_only=True)
class ClimateChoice:
    """The climate to draw: by default that of the middle of the years fitted on."""

    year: float | None = None
    #: °C added to every day.
    warming: float = 0.0
    #: Whether each day has the climate of its own date.
    follows_dates: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WeatherLayer:
    model: WeatherModel
    layout: Record
    #: By variable, (site,): where it is modelled.
    measured: dict[str, np.ndarray]
    #: The year whose climate `model` has.
    middle_year: float
    #: Per year: the rise of the mean temperature in °C, and of the daily range as a share.
    trend: float
    range_trend: float
    radiation_coefficient: float
    wind_height: float

    @classmethod
    def fit(
        cls, unfitted: WeatherModel, record: Record, weather: xr.Dataset, context: FitContext
    ) -> "WeatherLayer":
        """`weather` is on the days and sites of `record`."""
        values = with_every_month(values_of(weather), record)
        years = _years(record.days)
        dating = [values[name] for name in TEMPERATURES if name in values] or values.values()
        middle = float(np.average(years, weights=sum((~np.isnan(v)).sum(axis=1) for v in dating)))
        with serial_blas():
            trend, range_trend = fit_trends(values, record, unfitted.trend)
            steady = warmed(values, trend * (middle - years), range_trend * (middle - years))
            arrays = {name: weather[name].copy(data=own) for name, own in steady.items()}
            model = context.fit(unfitted, record, xr.Dataset(arrays))
        wind = weather["sfcWind"].attrs if "sfcWind" in weather else {}
        return cls(
            model=model,
            layout=record.select_days(slice(0)),
            measured={name: np.asarray(~np.isnan(own).all(axis=0)) for name, own in values.items()},
            middle_year=middle,
            trend=trend,
            range_trend=range_trend,
            radiation_coefficient=radiation_coefficient(values, record),
            wind_height=wind.get("height", WIND_HEIGHT),
        )

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.layout, self.measured, self.radiation_coefficient, self.wind_height)

    def attrs(self) -> dict[str, dict[str, object]]:
        """Those of each variable that `stream` gives."""
        methods = self.estimator.methods() if self.model.estimate else {}
        attrs = {name: cf_attrs(name) for name in VARIABLES if name in {*self.measured, *methods}}
        for name, method in methods.items():
            attrs[name]["estimated"] = method
        if "sfcWind" in attrs:
            attrs["sfcWind"]["height"] = self.wind_height
        return attrs

    def describe(self, climate: ClimateChoice) -> str:
        """The climate in words. It raises an error if that climate cannot be drawn."""
        if not abs(climate.warming) <= _MOST_DEGREES:
            raise RainlabError(f"The warming must be -{_MOST_DEGREES} to {_MOST_DEGREES} degrees.")
        if (climate.year or climate.warming) and not self.measured.keys() & set(TEMPERATURES):
            raise RainlabError("This model has no temperatures to warm.")
        added = f", {climate.warming:+g} degC" if climate.warming else ""
        if not self.trend and not self.range_trend:
            if climate.year is not None:
                raise RainlabError(
                    "No warming trend was fitted, so every year has the same climate. Add degrees "
                    "with --warming, or fit with weather.trend=always."
                )
            return f"as in the record, with no trend{added}"
        year = self.middle_year if climate.year is None else climate.year
        if not abs(year - self.middle_year) <= _MOST_YEARS_AWAY:
            raise RainlabError(
                f"The trend was fitted around {self.middle_year:.0f}, and says nothing of the "
                f"climate of {year:.0f}. Add degrees with --warming."
            )
        which = f"{math.floor(year)}" + (", the record's middle" if climate.year is None else "")
        return f"that of {which} (trend {10 * self.trend:+.2f} degC a decade){added}"

    def stream(
        self,
        blocks: Iterable[tuple[Days, np.ndarray]],
        rng: np.random.Generator,
        climate: ClimateChoice,
    ) -> Iterator[tuple[Days, Values]]:
        """One member's blocks of (time, site) rain in the order of time, with `pr` and the rest."""
        carry: dict[str, Any] = {}
        continues = False
        for this, following in pairwise(chain(blocks, [None])):
            assert this is not None
            days, rain = this
            starts = np.r_[not continues, days.starts[1:]]
            continues = following is not None and following[0].number[0] == days.number[-1] + 1
            unknown = np.full(rain.shape[1], np.nan, np.float32)
            block = RainDays(
                days=days,
                rain=xr.DataArray(rain, dims=("time", "site")),
                starts=starts,
                following=following[1][0] if following and continues else unknown,
            )
            with serial_blas():
                values = self._checked(self.model.simulate(block, rng, carry), rain.shape)
            values = self._in_climate(values, days, climate)
            if self.model.estimate:
                values = self.estimator.completed(values, days)
            yield days, {"pr": rain} | {k: values[k] for k in VARIABLES if k in values}

    def _in_climate(self, values: Values, days: Days, climate: ClimateChoice) -> Values:
        year = self.middle_year if climate.year is None else climate.year + 0.5
        years = _years(days) if climate.follows_dates else np.full(len(days), year)
        away = years - self.middle_year
        return warmed(values, self.trend * away + climate.warming, self.range_trend * away)

    def _checked(self, result: Any, shape: tuple[int, ...]) -> Values:
        def refuse(what: str) -> PluginError:
            return PluginError(f"The {self.model.label()} returned {what}.")

        if not isinstance(result, xr.Dataset) or set(result.data_vars) != set(self.measured):
            raise refuse(f"something other than a Dataset of {', '.join(self.measured)}")
        values = {}
        for name, sites in self.measured.items():
            if result[name].dims != ("time", "site") or result[name].shape != shape:
                raise refuse(f"{name} as {dict(result[name].sizes)}, not (time, site) = {shape}")
            own = values[name] = result[name].values.astype(np.float32, copy=False)
            if (np.isfinite(own) != sites).any():
                raise refuse(f"{name} that is missing at a site that has it, or the reverse")
            if (name not in TEMPERATURES and (own < 0).any()) or (
                name == "hurs" and (own > 100).any()
            ):
                raise refuse(f"an impossible {name}")
        if has_temperatures(values) and (values["tasmin"] > values["tasmax"]).any():
            raise refuse("a tasmin above its tasmax")
        return values


def _years(days: Days) -> np.ndarray:
    return days.year + days.year_fraction
