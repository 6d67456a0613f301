"""NOAA's Global Historical Climatology Network, daily (Menne et al., 2012)."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab.numerics import progress
from rainlab_readers.codes import is_among
from rainlab_readers.downloads import NotOnServer, download
from rainlab_readers.gauges import Gauges, by_day
from rainlab_readers.notes import Notes, listing
from rainlab_readers.periods import SINCE_LAST_READING
from rainlab_readers.quantities import RAIN
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables.timing import exists
from rainlab_readers.text import opening, sheets
from rainlab_readers.units import require_units

log = logging.getLogger(__name__)

STATION_ID = r"[A-Z]{2}(?=[-\w]*\d)[A-Z0-9][-A-Za-z0-9]{8}"
#: The element of each quantity, and its units.
ELEMENTS = {
    RAIN: ("PRCP", "0.1 mm"),
    "tasmax": ("TMAX", "0.1 degC"),
    "tasmin": ("TMIN", "0.1 degC"),
    "tdew": ("ADPT", "0.1 degC"),
    "hurs": ("RHAV", "%"),
    "sfcWind": ("AWND", "0.1 m/s"),
}
MAX_DOWNLOADS = 500
_ARCHIVE = "https://www.ncei.noaa.gov/pub/data/ghcn/daily"
_ID = r"[A-Z]{2}[-\w]{9}"
_DLY = re.compile(rf"(?m)^({_ID})(\d{{4}})(\d\d)(?:PRCP(.*)|[A-Z][A-Z0-9*]{{3}}[ \d-]{{5}})")
_CSV = re.compile(rf'(?m)^"?{_ID}"?[,;\t]"?\d{{8}}"?[,;\t]"?[A-Z][A-Z0-9]{{3}}"?[,;\t]')
#: As databases export it: with dashes in the date, but still with whole numbers and the flags.
_DASHED = re.compile(rf"(?m)^{_ID},\d{{4}}-\d\d-\d\d,[A-Z][A-Z0-9]{{3}},-?\d+,.?,.?,")
_CSV_ROW = re.compile(rf"(?m)^({_ID}),(\d{{8}}),\w{{4}}, *(-?\d+)(?:,([^,\n]*))?(?:,([^,\n]*).*)?$")
_STATION = re.compile(rf"(?m)^({_ID}) ([ \d.-]{{8}}) ([ \d.-]{{9}}) ([ \d.-]{{6}}) .. (.{{,30}})")


def apply_flags(
    values: np.ndarray,
    presumed_zero: np.ndarray,
    failed: np.ndarray,
    options: DataOptions,
    notes: Notes,
) -> None:
    """Observers of cooperative gauges leave dry days blank, and those are the presumed zeros."""
    valid = ~np.isnan(values)
    notes.count((valid & failed).sum(), "value(s) that failed a quality check are missing.")
    notes.count(
        (valid & presumed_zero).sum(),
        f"value(s) 'missing, presumed zero' are {options.presumed_zero} (data.presumed_zero).",
    )
    values[failed | (presumed_zero & (options.presumed_zero == "missing"))] = np.nan


class Ghcn(Reader):
    """GHCN-Daily's .dly files and its CSV by station or year; `data=ghcn` downloads them."""

    name = "ghcn"
    priority = 20
    downloads = ("ghcn",)

    def recognises(self, path: Path) -> bool:
        text = opening(path)
        is_dashed = _DASHED.search(text[:200]) and not re.search(r",PRCP,\d*\.", text)
        return bool(_DLY.match(text.lstrip()) or _CSV.search(text[:200]) or is_dashed)

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        return self.read_all([path], options)

    def read_all(self, paths: Sequence[Path], options: DataOptions) -> xr.DataArray:
        rain = _read(paths, RAIN, options)
        if rain is None:
            raise RainlabError(f"{paths[0]} has no rain: the element PRCP is absent.")
        return rain

    def read_weather(
        self, paths: Sequence[Path], name: str, options: DataOptions
    ) -> xr.DataArray | None:
        return _read(paths, name, options) if name in ELEMENTS else None

    def read_sites(self, path: Path, options: DataOptions) -> pd.DataFrame | None:
        if not _STATION.match(opening(path)):
            return None
        rows = _STATION.findall(sheets(path)[""])
        table = pd.DataFrame(rows, columns=["id", "lat", "lon", "elevation", "name"]).set_index(
            "id"
        )
        table = table.astype(dict.fromkeys(["lat", "lon", "elevation"], float))
        return table.assign(name=table["name"].str.strip()).replace({"elevation": {-999.9: np.nan}})

    def fetch(self, name: str, options: DataOptions) -> list[Path]:
        if not options.stations and not options.bbox:
            raise RainlabError(
                "data=ghcn needs gauges: 'data.stations=[USW00094728,...]', or a box as "
                "'data.bbox=[west,south,east,north]'."
            )
        stations = download(f"{_ARCHIVE}/ghcnd-stations.txt")
        sites = self.read_sites(stations, options)
        if sites is None:
            raise RainlabError(f"{stations} is not NOAA's list of stations. Delete it and retry.")
        known = {site.upper(): site for site in sites.index}
        absent = {
            site: f"GHCN-Daily has no station '{site}'. See {stations}."
            for site in options.stations or ()
            if site.upper() not in known
        }
        wanted = map(str.upper, options.stations or _in_box(options))
        ids = list(dict.fromkeys(known[site] for site in wanted if site in known))
        if len(ids) > MAX_DOWNLOADS:
            raise RainlabError(
                f"That is {len(ids):,} GHCN-Daily gauges, and the limit is {MAX_DOWNLOADS}. Choose "
                "a smaller data.bbox, or set data.years with data.min_coverage."
            )
        files = []
        for site in progress(ids, "Downloading"):
            try:
                files.append(download(f"{_ARCHIVE}/by_station/{site}.csv.gz"))
            except NotOnServer as error:
                absent[site] = str(error)
        if not files:
            raise RainlabError(next(iter(absent.values()), "GHCN-Daily lists none of the gauges."))
        if absent and not options.stations:
            log.warning("GHCN-Daily has no file for %s, so it is left out.", listing(absent))
        return [stations, *files]


def _read(paths: Sequence[Path], quantity: str, options: DataOptions) -> xr.DataArray | None:
    notes, found, lacking = Notes(), [], []
    element, usual = ELEMENTS[quantity]
    notes.add(f"The element is {element}, in {options.units or usual}.")
    units = [require_units(options.units or usual, "data.units", quantity)]
    for path in progress(paths, "Reading"):
        text = next(iter(sheets(path, options.encoding).values()))
        rows = _rows(text, path, element, options, notes)
        rows = _with_totals(rows, text, path, options, notes) if quantity == RAIN else rows
        times, lines = rows["day"].to_numpy() * DAY, rows["line"].to_numpy()
        values, covers = (rows[[name]].to_numpy() for name in ("value", "covers"))
        whole = Gauges(str(path), [], times, values, units, lines, covers=covers)
        for site, own in rows.groupby("site", sort=False).indices.items():
            found.append(replace(whole.take(own), ids=[str(site)]))
        lacking += [path.name] * rows.empty
    if lacking:
        notes.warn(f"Files with no {element} are left out: {listing(lacking)}.")
    return by_day(found, options, notes, quantity) if found else None


def _rows(text: str, path: Path, element: str, options: DataOptions, notes: Notes) -> pd.DataFrame:
    parse = _from_dly if _DLY.match(text.lstrip()) else _from_csv
    rows = parse(text if element in text else "", path, element)
    values = rows["value"].to_numpy(np.float32)
    values[is_among(values, [-9999, *options.missing])] = np.nan
    apply_flags(values, rows["presumed"].to_numpy(), rows["failed"].to_numpy(), options, notes)
    return rows.assign(value=values, covers=1)


def _with_totals(
    rain: pd.DataFrame, text: str, path: Path, options: DataOptions, notes: Notes
) -> pd.DataFrame:
    """MDPR is the total of the DAPR days that end on its date."""
    if "MDPR" not in text:
        return rain
    totals, days = (
        _rows(text, path, element, options, notes).dropna().drop_duplicates(["site", "day"])
        for element in ("MDPR", "DAPR")
    )
    covers = totals.merge(days, "left", ["site", "day"])["value_y"].to_numpy()
    totals["covers"] = np.where(covers > 0, covers, SINCE_LAST_READING).astype(int)
    keys = [pd.MultiIndex.from_frame(rows[["site", "day"]]) for rows in (rain, totals)]
    return pd.concat([rain[~keys[0].isin(keys[1])], totals])


def _in_box(options: DataOptions) -> list[str]:
    """The gauges in the box whose years of rain could meet `years` and `min_coverage`."""
    text = sheets(download(f"{_ARCHIVE}/ghcnd-inventory.txt"))[""]
    rows = re.findall(rf"(?m)^({_ID}) +(\S+) +(\S+) PRCP (\d{{4}}) (\d{{4}})", text)
    lat, lon, first, last = np.array([row[1:] for row in rows], float).reshape(-1, 4).T
    keep = options.keeps_places(lat, lon)
    if options.years:
        start, end = options.years
        shared = np.minimum(last, end) - np.maximum(first, start) + 1
        keep &= (shared > 0) & (shared >= options.min_coverage * (end - start + 1))
    if not keep.any():
        when = f" in {options.years}" if options.years else ""
        raise RainlabError(
            f"GHCN-Daily has no rain gauge{when} inside data.bbox={options.bbox}, which is "
            "[west,south,east,north]."
        )
    return [row[0] for row, kept in zip(rows, keep, strict=True) if kept]


def _from_dly(text: str, path: Path, element: str) -> pd.DataFrame:
    """Each line is a month: 21 characters, then for each day a value of five and three flags."""
    lines = {k: line for k, line in enumerate(text.split("\n"), 1) if line[17:21] == element}
    for number, line in lines.items():
        if not re.fullmatch(
            rf"{_ID}\d{{6}}{element}(?:[ \d-]{{4}}\d[ -~]{{3}}){{31}}", line.ljust(269)
        ):
            raise RainlabError(f"{path}, line {number}: this is not a whole line of a .dly file.")
    days = np.dtype([("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")])
    layout = [
        ("site", "S11"),
        ("year", "S4"),
        ("month", "S2"),
        ("element", "S4"),
        ("days", days, 31),
    ]
    months = np.frombuffer("".join(x.ljust(269) for x in lines.values()).encode(), layout)
    year, month = (months[part].astype(int).repeat(31) for part in ("year", "month"))
    day, cells = np.tile(np.arange(1, 32), len(months)), months["days"].ravel()
    rows = {
        "site": months["site"].astype(str).repeat(31),
        "day": Days.from_dates(year, month, day).number,
        "value": cells["value"].astype(int),
        "presumed": cells["measurement"] == b"P",
        "failed": cells["quality"] != b" ",
        "line": np.repeat(list(lines), 31),
    }
    return pd.DataFrame(rows)[exists(year, month, day, "standard")]


def _from_csv(text: str, path: Path, element: str) -> pd.DataFrame:
    """Each line is the id, date, element, value and three flags."""
    text = text.replace('"', "").replace(";", ",").replace("\t", ",")
    if _DASHED.search(text[:200]):
        text = re.sub(r",(\d{4})-(\d\d)-(\d\d),", r",\1\2\3,", text)
    lines = {k: line for k, line in enumerate(text.split("\n"), 1) if f",{element}" in line}
    cells = _CSV_ROW.findall("\n".join(lines.values()))
    site, date, value, measurement, quality = np.array(cells, str).reshape(-1, 5).T
    year, rest = np.divmod(date.astype(int), 10000)
    real = exists(year, rest // 100, rest % 100, "standard")
    if len(cells) < len(lines) or not real.all():
        wrong = [k for k, line in lines.items() if not _CSV_ROW.match(line)]
        number = wrong[0] if wrong else list(lines)[real.argmin()]
        raise RainlabError(
            f"{path}, line {number}: expected an id, a date, {element} and a whole number."
        )
    rows = {
        "site": site,
        "day": Days.from_dates(year, rest // 100, rest % 100).number,
        "value": value.astype(int),
        "presumed": measurement == "P",
        "failed": np.char.strip(quality) != "",
        "line": list(lines),
    }
    return pd.DataFrame(rows)
