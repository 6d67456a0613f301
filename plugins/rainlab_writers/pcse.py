"""Weather tables of PCSE (WOFOST), as its `CSVWeatherDataProvider` reads them."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rainlab import Block, Days, Outline, option
from rainlab_writers.climate import TemperatureClimate, vapour_pressure
from rainlab_writers.stations import Columns, Station, StationFiles, rows

_ASSUMED = ("hurs", "sfcWind")
_USUAL_WIND = 2.0
_RANGES = {"pr": (0, 250), "rsds": (0, 40), "tasmin": (-50, 60), "tasmax": (-50, 60)}
# PCSE refuses less, which is saturation at -50 degrees.
_LEAST_VAPOUR = 0.007
log = logging.getLogger(__name__)


class Pcse(StationFiles):
    """PCSE and WOFOST: a .csv file for each site and member."""

    name = "pcse"
    required = ("tasmax", "tasmin", "rsds")
    places = ("lat", "lon", "elevation")
    assume: bool = option(
        False, "Without humidity or wind, take the dew point to be the minimum, and 2 m/s"
    )

    def needed(self) -> tuple[str, ...]:
        return self.required + (() if self.assume else _ASSUMED)

    def remedy(self, absent: list[str]) -> str:
        assumable = set(absent) <= set(_ASSUMED)
        return super().remedy(absent) + assumable * (
            ", or add --option assume=true for FAO-56's stand-ins (a dew point at the minimum "
            "temperature, and a wind of 2 m/s)"
        )

    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        assumed = ", ".join(name for name in _ASSUMED if name not in station.variables) or "nothing"
        lines = [
            "## Site Characteristics",
            "Country = 'unknown'",
            f"Station = '{station.code}'",
            f"Description = '{station.title}. {station.estimates}. Assumed: {assumed}'",
            "Source = 'rainlab'",
            "Contact = 'none'",
            f"Longitude = {station.lon:.4f}; Latitude = {station.lat:.4f}; "
            f"Elevation = {station.elevation:.0f}; AngstromA = 0.25; AngstromB = 0.5; "
            "HasSunshine = False",
            "## Daily weather observations (missing values are NaN)",
            "DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH",
        ]
        # PCSE caches a file by its name alone, and would take one member for another.
        member = f"_{station.member}" if station.outline.members > 1 else ""
        return {f"{station.code}{member}.csv": "\n".join(lines) + "\n"}

    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        wind = station.with_wind_at(2, values).get("sfcWind", np.full(len(days), _USUAL_WIND))
        vapour = np.maximum(vapour_pressure(values), _LEAST_VAPOUR)
        columns = 1000 * values["rsds"], values["tasmin"], values["tasmax"], vapour, wind
        form = "%04d%02d%02d,%.0f,%.2f,%.2f,%.3f,%.2f,%.2f,NaN"
        return [rows(form, days.year, days.month, days.day, *columns, values["pr"])]

    def write(self, path: Path, outline: Outline, blocks: Iterable[Block]) -> Mapping[str, Any]:
        beyond = dict.fromkeys(_RANGES, 0)

        def counted() -> Iterator[Block]:
            for block in blocks:
                for name, (lowest, highest) in _RANGES.items():
                    values = block.values[name].values
                    beyond[name] += int(((values < lowest) | (values > highest)).sum())
                yield block

        described = super().write(path, outline, counted())
        for name, count in beyond.items():
            if count:
                log.warning(
                    "%d value(s) of %s lie outside %g to %g, which PCSE refuses. They are written "
                    "as they are: set METEO_RANGE_CHECKS = False in PCSE's settings.",
                    count,
                    name,
                    *_RANGES[name],
                )
        return described
