"""What the formats of crop and water models share: text files for each site and member."""

import calendar
import re
import unicodedata
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from rainlab import Block, Days, Outline, RainlabError, Writer
from rainlab_writers.climate import TemperatureClimate, wind_at

Columns = Mapping[str, np.ndarray]
_PLACES = {"lat": "latitude", "lon": "longitude", "elevation": "elevation"}
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Station:
    """One site of one member."""

    member: int
    #: Safe in a file's name, and unlike every other site's.
    code: str
    #: The site and member, in printable ASCII.
    title: str
    lat: float
    lon: float
    elevation: float
    #: The variables that this site has.
    variables: frozenset[str]
    #: What to say of the variables that were not measured.
    estimates: str
    outline: Outline

    @property
    def year_count(self) -> int:
        return int(np.ptp(self.outline.ends.year)) + 1

    @property
    def wind_height(self) -> float:
        return float(self.outline.empty["sfcWind"].attrs.get("height", 10))

    def with_wind_at(self, height: float, values: Columns) -> Columns:
        if "sfcWind" not in values:
            return values
        return {**values, "sfcWind": wind_at(height, values["sfcWind"], self.wind_height)}


class StationFiles(Writer):
    """A subclass gives each station's files: their headers, and their lines for some days."""

    years = (1, 9999)
    value_bytes = 12
    #: The variables and the site coordinates that the format cannot do without.
    required: ClassVar[tuple[str, ...]] = ()
    places: ClassVar[tuple[str, ...]] = ()
    #: The most characters of a station's code.
    code_length: ClassVar[int] = 30

    @abstractmethod
    def headers(self, station: Station, climate: TemperatureClimate) -> dict[str, str]:
        """By file name. They are written again, at the same length, once `climate` is known."""

    @abstractmethod
    def lines(self, station: Station, days: Days, values: Columns) -> list[str]:
        """The text to add to each of the first files of `headers`."""

    def lists(self, stations: Sequence[Station]) -> dict[str, str]:
        """Files that name all of a member's stations."""
        return {}

    def codes(self, sites: Sequence[str]) -> list[str]:
        return unique_codes([safe_name(site) for site in sites], self.code_length)

    def needed(self) -> tuple[str, ...]:
        return self.required

    def check(self, outline: Outline) -> None:
        faults = []
        if outline.layout.occurrence_only:
            faults.append("rain amounts, and the model has wet and dry days only")
        if absent := [name for name in self.needed() if name not in outline.variables]:
            faults.append(f"{' and '.join(absent)}: {self.remedy(absent)}")
        for name in self.places:
            if (unplaced := outline.layout.sites[outline.layout.rain[name].isnull().values]).size:
                faults.append(
                    f"the {_PLACES[name]} of {_listed(unplaced)}: fit with data.sites=FILE, a "
                    "table of id, lat, lon and elevation"
                )
        if outline.ends.calendar != "standard":
            faults.append(f"real dates, not {outline.ends.calendar} ones: add --calendar standard")
        if not outline.consecutive:
            faults.append(
                "every day of the year, and the model knows only the season that begins in "
                f"{calendar.month_name[outline.ends.month[0]]}: fit it on all months, or write "
                "one season with --years 1 and as many --members as you need"
            )
        if faults:
            raise RainlabError(f"--format {self.name} needs " + "; and ".join(faults) + ".")

    def remedy(self, absent: list[str]) -> str:
        keys = " ".join(f"+weather.{name}.path=FILE" for name in absent)
        estimable = " (rsds and pet are estimated from the temperatures and the latitude)"
        return f"fit with {keys}" + estimable * bool({"rsds", "pet"} & set(absent))

    def write(self, path: Path, outline: Outline, blocks: Iterable[Block]) -> Mapping[str, Any]:
        sites = outline.layout.sites.tolist()
        codes = self.codes(sites)
        for member, own in groupby(blocks, lambda block: block.member):
            folder = path / f"member_{member}" if outline.members > 1 else path
            folder.mkdir(exist_ok=True)
            self._write_member(folder, outline, codes, own)
        variables = {name: outline.empty[name].attrs for name in outline.variables}
        return {"variables": variables, "stations": dict(zip(sites, codes, strict=True))}

    def _write_member(
        self, folder: Path, outline: Outline, codes: list[str], blocks: Iterable[Block]
    ) -> None:
        stations: list[Station] = []
        climates = [TemperatureClimate() for _ in codes]
        for block in blocks:
            if is_first := not stations:
                stations = self._stations(outline, codes, block)
            arrays = {name: block.values[name].values for name in outline.variables}
            for column, (station, climate) in enumerate(zip(stations, climates, strict=True)):
                values = {name: arrays[name][:, column].astype(float) for name in station.variables}
                headers = self.headers(station, climate)
                if is_first:
                    _put(folder, headers, "wb")
                texts = self.lines(station, block.days, values)
                _put(folder, dict(zip(headers, texts, strict=False)), "ab")
                climate.add(block.days, values)
        for station, climate in zip(stations, climates, strict=True):
            _put(folder, self.headers(station, climate), "r+b")
        _put(folder, self.lists(stations), "wb")

    def _stations(self, outline: Outline, codes: list[str], first: Block) -> list[Station]:
        layout = outline.layout
        has = {name: ~np.isnan(first.values[name].values[0]) for name in outline.variables}
        for name in self.needed():
            if not has[name].all():
                raise RainlabError(
                    f"--format {self.name} needs {name} at {_listed(layout.sites[~has[name]])}. "
                    "Fit with it there, or without those sites."
                )
        estimated = [name for name in has if outline.empty[name].attrs.get("estimated")]
        lat, lon, elevation = (layout.rain[name].values for name in _PLACES)
        return [
            Station(
                member=first.member,
                code=code,
                title=f"Synthetic weather at {_printable(layout.sites[k])}, member {first.member}",
                lat=float(lat[k]),
                lon=float((lon[k] + 180) % 360 - 180),
                elevation=float(elevation[k]),
                variables=frozenset(name for name in has if has[name][k]),
                estimates=f"Estimated where not measured: {', '.join(estimated) or 'nothing'}",
                outline=outline,
            )
            for k, code in enumerate(codes)
        ]


def rows(form: str, *columns: np.ndarray) -> str:
    """A line of the %-format `form` for each day."""
    form += "\n"
    return "".join([form % row for row in zip(*(c.tolist() for c in columns), strict=True)])


def day_of_year(days: Days) -> np.ndarray:
    return days.number - Days.from_dates(days.year, 1, 1).number + 1


def safe_name(site: str) -> str:
    """In ASCII letters, digits, `_` and `-`, which any system and any Fortran reader takes."""
    name = re.sub(r"[^A-Za-z0-9-]+", "_", _printable(site)).strip("_-")
    return name if name and not _DEVICE_NAMES.fullmatch(name) else f"site{name}"


def unique_codes(names: Sequence[str], length: int) -> list[str]:
    """Cut to `length`. A repeat, in any case of letters, gets a number in its last places."""
    taken, used, codes = {name[:length].lower() for name in names}, set(), []
    number = 0
    for name in names:
        code = name[:length]
        if code.lower() in used:
            while code.lower() in taken:
                number += 1
                ending = np.base_repr(number, 36)
                code = name[: length - len(ending)] + ending
            taken.add(code.lower())
        used.add(code.lower())
        codes.append(code)
    return codes


def _printable(text: str) -> str:
    """Without the marks that open a section, a comment or a value in one of the formats."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w .()-]", "_", plain)[:40] or "site"


def _listed(sites: np.ndarray) -> str:
    more = f" and {len(sites) - 3} more" if len(sites) > 3 else ""
    return ", ".join(sites[:3]) + more


def _put(folder: Path, texts: Mapping[str, str], mode: str) -> None:
    for name, text in texts.items():
        with (folder / name).open(mode) as file:
            file.write(text.encode("ascii"))
