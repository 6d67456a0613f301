"""Archives of many countries' gauges, and data sets of catchments."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rainlab_readers.providers.provider import GAP, NUMBER, Column, Flag, Provider, header_with
from rainlab_readers.tables.stated import Layout
from rainlab_readers.text import opening


def _european(header: str, units: str) -> Column:
    return Column(header, units, flag_header="Q_{}", flags={"[1-9]": Flag("missing", "suspect")})


class Ecad(Provider):
    """ECA&D station files: tenths, with a quality code."""

    name = "ecad"
    header = header_with("DATE", "Q_(?:RR|TX|TN|QQ|HU|FG)")
    layout = Layout(date_headers="DATE")
    site = (r'station "?(?P<name>.+?)"? \(STAID: *(?P<id>\d+)\)',)
    columns = {
        "pr": _european("RR", "0.1 mm"),
        "tasmax": _european("TX", "0.1 degC"),
        "tasmin": _european("TN", "0.1 degC"),
        "rsds": _european("QQ", "W/m2"),
        "hurs": _european("HU", "%"),
        "sfcWind": _european("FG", "0.1 m/s"),
    }


_OLD_GSOD = "STATION,DATE,DEWP,WDSP,MAX,MIN,PRCP,PRCP_ATTRIBUTES"


class Gsod(Provider):
    """NOAA's Global Summary of the Day: inches, and a flag for how the day's rain was reported."""

    name = "gsod"
    priority = 12
    header = header_with("STATION", "DATE", "PRCP|MAX")
    signature = (
        rf'{header}(?:.*\b(?:FRSHTT|DEWP_ATTRIBUTES)\b|.*\n(?:.*{GAP})?"?[\dA]\d{{10}}{GAP})'
        r"|\ASTN--- +WBAN +YEARMODA"
    )
    layout = Layout(date_headers="DATE")
    columns = {
        "pr": Column(
            "PRCP",
            "in",
            missing=(99.99,),
            flag_header="{}_ATTRIBUTES",
            flags={
                "I": Flag("missing", "not reported (flag I)"),
                "H": Flag("doubtful", "dry although hourly reports had rain (flag H)"),
                "[ABCE]": Flag("doubtful", "reports of 6 to 18 hours only (flags A, B, C and E)"),
            },
        ),
        "tasmax": Column("MAX", "degF", missing=(9999.9,)),
        "tasmin": Column("MIN", "degF", missing=(9999.9,)),
        "tdew": Column("DEWP", "degF", missing=(9999.9,)),
        "sfcWind": Column("WDSP", "knots", missing=(999.9,), height=10),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        """The older .op files have 22 fields, with each flag joined to its value."""
        if text.startswith("STN---"):
            text = "\n".join(map(_from_op, text.split("\n")))
        return super().sections(text, path)


def _from_op(line: str) -> str:
    cells = line.replace("*", " ").split()
    if len(cells) != 22:
        return _OLD_GSOD if line.startswith("STN---") else line
    rain = cells[19].rstrip("ABCDEFGHI")
    kept = [cells[k] for k in (2, 5, 13, 17, 18)]
    return ",".join([cells[0] + cells[1], *kept, rain, cells[19][len(rain) :]])


class Camels(Provider):
    """CAMELS catchments of the United States and Germany, and Daymet's single pixels."""

    name = "camels"
    header = (
        header_with("year", r"dayl ?\(s\)", "prcp")
        + "|"
        + header_with("date", "precipitation_mean")
    )
    layout = Layout(date_headers="year|mnth|day|yday|date")
    site = (
        rf"\A\s*(?P<lat>{NUMBER})\s+(?P<elevation>{NUMBER})\s+\d+\s*$",
        rf"^Latitude: (?P<lat>{NUMBER}) +Longitude: (?P<lon>{NUMBER})",
        rf"^Elevation: (?P<elevation>{NUMBER})",
    )
    columns = {
        "pr": Column(r"prcp ?\(mm/day\)|precipitation_mean", "mm"),
        "tasmax": Column(r"tmax ?\((deg )?C\)|temperature_max", "degC"),
        "tasmin": Column(r"tmin ?\((deg )?C\)|temperature_min", "degC"),
        "rsds": (
            Column(r"srad ?\(W/m\^?2\)", "W/m2", daylight=r"dayl ?\(s\)"),
            Column("radiation_global_mean", "W/m2"),
        ),
        "hurs": Column("humidity_mean", "%"),
        "vp": Column(r"vp ?\(Pa\)", "Pa"),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        """Spaces separate the parts of the date, and tabs the values."""
        return super().sections(text.replace("\t", " ") if "Mnth" in text[:200] else text, path)

    def name_of(self, path: Path) -> str:
        return match[0] if (match := re.match(r"\d{8}(?=_lump)", path.name)) else path.stem


class Rclimdex(Provider):
    """RClimDex and Climpact: year, month, day, rain, maximum and minimum, with no header."""

    name = "rclimdex"
    priority = -5
    layout = Layout(first_row=1, names=["year", "month", "day", "prcp", "tmax", "tmin"])
    columns = {
        "pr": Column("prcp", "mm"),
        "tasmax": Column("tmax", "degC"),
        "tasmin": Column("tmin", "degC"),
    }

    def recognises(self, path: Path) -> bool:
        """Three gauges would look alike, but for a maximum that stays above its minimum."""
        row = r"\s*\d{4}(?:[\s,;]+\d\d?){2}" + r"[\s,;]+(-?[\d.]*\d|NA)" * 3 + r"\s*"
        lines = opening(path).strip().split("\n")
        if len(lines) < 5 or not all(rows := [re.fullmatch(row, line) for line in lines[:1]]):
            return False
        rows = [re.fullmatch(row, line) for line in lines[:-1]]
        cells = [own.groups()[1:] for own in rows if own]
        if len(cells) < 0.95 * len(rows) or any(c.count(".") > 1 for own in cells for c in own):
            return False
        pairs = np.array([[-99.9 if c == "NA" else float(c) for c in own] for own in cells])
        highest, lowest = pairs[(pairs > -99).all(axis=1)].T
        if not highest.size:
            return bool((pairs == -99.9).any(axis=1).all())
        return bool((highest > lowest).mean() > 0.9 and (lowest == 0).mean() < 0.3)
