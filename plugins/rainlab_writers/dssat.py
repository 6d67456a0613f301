"""Weather files of DSSAT 4.8."""

import re
from collections.abc import Sequence

import numpy as np

from rainlab import Days
from rainlab_writers.climate import TemperatureClimate
from rainlab_writers.stations import (
    Columns,
    Station,
    StationFiles,
    day_of_year,
    rows,
    safe_name,
    unique_codes,
)

_KM_A_DAY = 86.4


class Dssat(StationFiles):
    """DSSAT: a .WTH file for each site and member, with four-digit years."""

    name = "dssat"
    # DSSAT takes a date of fewer than seven digits to have a two-digit year.
    years = (1000, 9999)
    required = ("tasmax", "tasmin", "rsds")
    places = ("lat",)

    def codes(self, sites: Sequence[str]) -> list[str]:
        """Four characters. The ids of one network tend to differ in their last digits."""
        names = [re.sub("[_-]", "", safe_name(site)).upper() for site in sites]
        cut = [name[-4:] if name[-1].isdigit() else name[:4] for name in names]
        return unique_codes([name.rjust(4, "0") for name in cut], 4)

    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        mean, amplitude = climate.mean_and_amplitude()
        lon, elevation = np.nan_to_num([station.lon, station.elevation], nan=-99)
        columns = ["SRAD", "TMAX", "TMIN", "RAIN"]
        columns += ["WIND"] * ("sfcWind" in station.variables) + ["RHUM"] * (
            "hurs" in station.variables
        )
        wind_height = station.wind_height if "WIND" in columns else -99
        year = station.outline.ends.year[0] % 100
        return {
            f"{station.code}{year:02d}{min(station.year_count, 99):02d}.WTH": (
                f"$WEATHER DATA : {station.title}\n\n! {station.estimates}\n\n"
                "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
                f"  {station.code} {station.lat:8.3f} {lon:8.3f} {elevation:5.0f} {mean:5.1f} "
                f"{amplitude:5.1f} {-99:5.1f} {wind_height:5.1f}\n"
                f"@  DATE  {'  '.join(columns)}\n"
            )
        }

    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        # DSSAT stops at a day with no radiation or no range of temperature, as rounding can give.
        coldest = values["tasmin"].round(1)
        warmest = np.maximum(values["tasmax"], coldest + 0.1)
        columns = [np.maximum(values["rsds"], 0.1), warmest, coldest, values["pr"]]
        if "sfcWind" in values:
            columns.append(values["sfcWind"] * _KM_A_DAY)
        if "hurs" in values:
            columns.append(values["hurs"])
        # A column is five characters wide, so from 1000 on a value loses its decimal.
        decimals = [np.where(column < 999.9, 1, 0) for column in columns]
        fields = [part for pair in zip(decimals, columns, strict=True) for part in pair]
        return [rows("%04d%03d" + " %5.*f" * len(columns), days.year, day_of_year(days), *fields)]
