"""Radiation and evaporation where they were not measured, by FAO-56 (Allen et al. 1998).

RefET does the work: for daily steps over grass, ASCE's equation is FAO-56's. It takes plain arrays
of any calendar, where pyet needs real dates and an old pandas.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.numerics.solar import clear_sky_share, top_of_atmosphere
from rainlab.reading.findings import listing
from rainlab.weather.variables import Values, has_temperatures, mean_saturation

#: For equation 50 at inland sites, where no site has measurements to fit it to.
INLAND = 0.16


def radiation_coefficient(values: Values, record: Record) -> float:
    """That of equation 50, fitted to the sites that measure radiation."""
    if "rsds" not in values or not has_temperatures(values):
        return INLAND
    top = top_of_atmosphere(record.rain["lat"].values)[record.days.calendar_day]
    unit = np.sqrt(values["tasmax"] - values["tasmin"]) * top
    both = ~np.isnan(unit + values["rsds"])
    return float(values["rsds"][both].sum() / unit[both].sum()) if unit[both].any() else INLAND


@dataclass(frozen=True)
class Estimator:
    layout: Record
    #: By variable, (site,): where it is modelled.
    measured: Mapping[str, np.ndarray]
    coefficient: float
    wind_height: float

    def _has(self, name: str) -> np.ndarray:
        return self.measured.get(name, np.zeros(len(self.layout.sites), bool))

    def sites(self, name: str) -> np.ndarray:
        """(site,): where `name` is estimated."""
        possible = self._has("tasmax") & self._has("tasmin") & self.layout.rain["lat"].notnull()
        return possible.values & ~self._has(name)

    @cached_property
    def _penman(self) -> np.ndarray:
        return self.sites("pet") & self._has("hurs") & self._has("sfcWind")

    @cached_property
    def _top(self) -> np.ndarray:
        return top_of_atmosphere(self.layout.rain["lat"].values).astype(np.float32)

    def methods(self) -> dict[str, str]:
        """For each variable that is estimated anywhere: how, and where if not everywhere."""
        from_range = f"from the temperature range (FAO-56 eq. 50, k={self.coefficient:.3f})"
        used = [
            ("rsds", from_range, self.sites("rsds")),
            ("pet", "FAO-56 Penman-Monteith", self._penman),
            ("pet", "Hargreaves", self.sites("pet") & ~self._penman),
        ]
        said: dict[str, list[str]] = {}
        for name, method, sites in used:
            if sites.any():
                where = "" if sites.all() else f" at {listing(self.layout.sites[sites])}"
                said.setdefault(name, []).append(method + where)
        return {name: "; ".join(parts) for name, parts in said.items()}

    def completed(self, values: Values, days: Days) -> Values:
        if not (self.sites("rsds") | self.sites("pet")).any():
            return values
        top = self._top[days.calendar_day]
        # A hair less, so that rounding cannot lift a value over the clear sky's.
        clear = (clear_sky_share(self.layout.rain["elevation"].values) - 1e-5).astype(np.float32)
        root = np.sqrt(values["tasmax"] - values["tasmin"])
        values = self._filled(values, "rsds", np.minimum(self.coefficient * root, clear) * top)
        if not self.sites("pet").any():
            return values
        mean = (values["tasmax"] + values["tasmin"]) / 2
        pet = np.maximum(0.0023 * 0.408 * (mean + 17.8) * root * top, 0)  # Equation 52.
        if self._penman.any():
            pet = np.where(self._penman, self._penman_monteith(values, days), pet)
        return self._filled(values, "pet", pet)

    def _filled(self, values: Values, name: str, estimate: np.ndarray) -> Values:
        if name in values:
            estimate = np.where(self._has(name), values[name], estimate)
        return values | {name: estimate.astype(np.float32, copy=False)}

    def _penman_monteith(self, values: Values, days: Days) -> np.ndarray:
        import refet

        weather = refet.Daily(
            tmin=values["tasmin"],
            tmax=values["tasmax"],
            rs=values["rsds"],
            ea=values["hurs"] / 100 * mean_saturation(values),
            uz=values["sfcWind"],
            zw=self.wind_height,
            elev=np.nan_to_num(self.layout.rain["elevation"].values),
            lat=self.layout.rain["lat"].values,
            doy=days.calendar_day[:, None] + 1,
        )
        return np.maximum(weather.eto(), 0)
