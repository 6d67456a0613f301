"""Weather files of APSIM."""

import numpy as np

from rainlab import Days
from rainlab_writers.climate import TemperatureClimate, vapour_pressure
from rainlab_writers.stations import Columns, Station, StationFiles, day_of_year, rows

_COLUMNS = {
    "rsds": ("radn", "MJ/m^2"),
    "tasmax": ("maxt", "oC"),
    "tasmin": ("mint", "oC"),
    "pr": ("rain", "mm"),
    "hurs": ("rh", "%"),
    "sfcWind": ("wind", "m/s"),
}


class Apsim(StationFiles):
    """APSIM: a .met file for each site and member."""

    name = "apsim"
    required = ("tasmax", "tasmin", "rsds")
    places = ("lat",)

    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        mean, amplitude = climate.mean_and_amplitude()
        columns = [column for name, column in _COLUMNS.items() if name in station.variables]
        columns += [("vp", "hPa")] * ("hurs" in station.variables)
        lines = [
            "[weather.met.weather]",
            f"! {station.title}",
            f"! {station.estimates}",
            f"latitude = {station.lat:.4f} (DECIMAL DEGREES)",
            *[f"longitude = {station.lon:.4f} (DECIMAL DEGREES)"] * bool(np.isfinite(station.lon)),
            f"tav = {mean:6.2f} (oC) ! annual average ambient temperature",
            f"amp = {amplitude:6.2f} (oC) ! annual amplitude in mean monthly temperature",
            "year day" + "".join(f" {name:>8}" for name, _ in columns),
            "  ()  ()" + "".join(f" {f'({units})':>8}" for _, units in columns),
        ]
        return {f"{station.code}.met": "\n".join(lines) + "\n"}

    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        values = station.with_wind_at(2, values)
        columns = [values[name] for name in _COLUMNS if name in values]
        if "hurs" in values:
            columns.append(10 * vapour_pressure(values))
        return [rows("%4d %3d" + " %8.2f" * len(columns), days.year, day_of_year(days), *columns)]
