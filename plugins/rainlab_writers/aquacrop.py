"""Climate files of FAO's AquaCrop, and the table of its Python version."""

from rainlab import Days
from rainlab_writers.climate import TemperatureClimate
from rainlab_writers.stations import Columns, Station, StationFiles, rows

_TITLES = {"Tnx": "Tmin (C)   Tmax (C)", "ETo": "Average ETo (mm/day)", "PLU": "Total Rain (mm)"}


class AquaCrop(StationFiles):
    """AquaCrop: .CLI, .Tnx, .ETo and .PLU files, and a .txt table for the Python package."""

    name = "aquacrop"
    # AquaCrop counts days as if every fourth year were a leap year, and reads 1901 as "any year".
    years = (1902, 2099)
    required = ("tasmax", "tasmin", "pet")

    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        first = station.outline.ends[0]
        opening = (
            f"{station.title}. {station.estimates}\n"
            "     1  : Daily records (1=daily, 2=10-daily and 3=monthly data)\n"
            f"{first.day[0]:6d}  : First day of record (1, 11 or 21 for 10-day or 1 for months)\n"
            f"{first.month[0]:6d}  : First month of record\n"
            f"{first.year[0]:6d}  : First year of record (1901 if not linked to a specific year)\n"
        )
        files = {
            f"{station.code}.{ending}": f"{opening}\n  {title}\n{'=' * 23}\n"
            for ending, title in _TITLES.items()
        }
        listing = [station.title, " 7.1   : AquaCrop Version", *files, "MaunaLoa.CO2"]
        return files | {
            f"{station.code}.txt": "Day Month Year Tmin(C) Tmax(C) Prcp(mm) Et0(mm)\n",
            f"{station.code}.CLI": "\n".join(listing) + "\n",
        }

    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        coldest, warmest, rain, pet = (values[k] for k in ("tasmin", "tasmax", "pr", "pet"))
        dates = days.day, days.month, days.year
        return [
            rows("%10.2f %10.2f", coldest, warmest),
            rows("%10.2f", pet),
            rows("%10.2f", rain),
            rows("%d %d %d %.2f %.2f %.2f %.2f", *dates, coldest, warmest, rain, pet),
        ]
