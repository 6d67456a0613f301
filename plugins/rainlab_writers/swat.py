"""Measured-weather files of SWAT+."""

from collections.abc import Sequence

from rainlab import Days
from rainlab_writers.climate import TemperatureClimate
from rainlab_writers.stations import Columns, Station, StationFiles, day_of_year, rows

_FILES = {
    "pcp": ("pr",),
    "tmp": ("tasmax", "tasmin"),
    "slr": ("rsds",),
    "hmd": ("hurs",),
    "wnd": ("sfcWind",),
    "pet": ("pet",),
}


class Swat(StationFiles):
    """SWAT+: .pcp files, those of any other weather, and the .cli lists that name them."""

    name = "swat"
    places = ("lat", "lon", "elevation")
    # SWAT+ keeps some file names in 25 characters.
    code_length = 21

    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        header = (
            f"{station.title}. {station.estimates}\n"
            "nbyr     tstep       lat       lon      elev\n"
            f"{station.year_count:4d} {0:9d} {station.lat:9.3f} {station.lon:9.3f} "
            f"{station.elevation:9.3f}\n"
        )
        return {f"{station.code}.{ending}": header for ending in _endings(station)}

    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        values = station.with_wind_at(10, values)
        if "hurs" in values:
            values = {**values, "hurs": values["hurs"] / 100}
        files = [[values[name] for name in _FILES[ending]] for ending in _endings(station)]
        dates = days.year, day_of_year(days)
        return [rows("%4d %4d" + " %9.3f" * len(columns), *dates, *columns) for columns in files]

    def lists(self, stations: Sequence[Station]) -> dict[str, str]:
        # SWAT+ finds a name by bisection, so each list is sorted.
        named = {
            ending: sorted(f"{s.code}.{ending}\n" for s in stations if ending in _endings(s))
            for ending in _FILES
        }
        return {
            f"{ending}.cli": f"{ending}.cli: synthetic weather\nfilename\n" + "".join(files)
            for ending, files in named.items()
            if files
        }


def _endings(station: Station) -> list[str]:
    return [ending for ending, names in _FILES.items() if station.variables.issuperset(names)]
