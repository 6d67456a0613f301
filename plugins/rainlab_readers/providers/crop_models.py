"""The weather files of crop models."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.providers.provider import (
    NUMBER,
    Column,
    Provider,
    header_with,
    search,
)
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.table import SourceTable


def with_dates_from(first: str, lines: list[str]) -> list[str]:
    """A date before each line of a file that gives only its first day. Blank lines are no days."""
    filled = np.array([bool(line.strip()) for line in lines], bool)
    dates = Days.parse(first).shifted(filled.cumsum() - 1).time.astype("datetime64[D]")
    return [
        f"{day} {line}" if own else "" for day, line, own in zip(dates, lines, filled, strict=True)
    ]


class Dssat(Provider):
    """DSSAT's .WTH files, with years of two or four digits."""

    name = "dssat"
    header = r"^@ *DATE\b(?=.*\b(?:RAIN|TMAX)\b)"
    site = (
        r"^[*$]WEATHER[^:\n]*: *(?P<name>.+)",
        rf"^@ *INSI.*\n *(?P<id>\S+) +(?P<lat>{NUMBER})\.? +(?P<lon>{NUMBER})\.?"
        rf"(?: +(?P<elevation>{NUMBER})\.?)?(?:(?: +\S+){{3}} +(?P<height>{NUMBER}))?",
    )
    columns = {
        "pr": Column("RAIN", "mm"),
        "tasmax": Column("TMAX", "degC"),
        "tasmin": Column("TMIN", "degC"),
        "tdew": Column("DEWP|TDEW", "degC"),
        "rsds": Column("SRAD", "MJ/m2"),
        "hurs": Column("RHUM|RH2M", "%"),
        "vp": Column("VAPR", "kPa"),
        "sfcWind": (
            Column("WIND", "m/s", height=2, only_if=r"^@.*\bT2M\b"),  # As NASA POWER writes it.
            Column("WIND", "km/day", height=2),
        ),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        """A value may carry a letter as its flag, touch its neighbour, or be blank."""
        found = search(self.header, text)
        row, lines = text.count("\n", 0, found.start()) if found else 0, text.split("\n")
        names = list(re.finditer(r"[^@\s]+", lines[row].partition("!")[0]))
        edges = [0, *(name.end() for name in names)]
        lines[row] = "\t".join(name[0] for name in names)
        for k in range(row + 1, len(lines)):
            line = lines[k].partition("!")[0]
            cells = re.findall(r"-?\d*\.?\d+\.?", line)
            if not line.strip() or line.lstrip()[0] in "*$@" or lines[k - 1] == "@":
                lines[k] = "@" if line.lstrip().startswith("@ INSI") else ""
                continue
            if len(cells) != len(names):
                cells = [
                    re.sub(r"^[A-Za-z]|[A-Za-z]$", "", line[a:b]).strip()
                    for a, b in pairwise(edges)
                ]
            lines[k] = "\t".join([cells[0].zfill(5), *cells[1:]])
        is_long = any(re.match(r"\d{7}\t", line) for line in lines[row : row + 20])
        form = "%Y%j" if is_long else "%y%j"
        yield (
            "\n".join(lines),
            Layout(row + 1, date_headers="DATE", date_format=form, separator="\t"),
        )


class Apsim(Provider):
    """APSIM's .met files."""

    name = "apsim"
    header = header_with("year|date", "rain|maxt") + r"[^=!\n]*$"
    signature = r"^\[weather\.met\.weather\]|" + header_with("radn", "maxt", "mint") + r".*\n\s*\("
    site = (
        rf"^ *latitude *= *(?P<lat>{NUMBER})",
        rf"^ *longitude *= *(?P<lon>{NUMBER})",
        rf"^!? *elevation *= *(?P<elevation>{NUMBER})",
        r"^! *station name *= *(?P<name>.+)",
    )
    columns = {
        "pr": Column("rain", "mm"),
        "tasmax": Column("maxt", "degC"),
        "tasmin": Column("mint", "degC"),
        "rsds": Column("radn", "MJ/m2"),
        "hurs": Column("rh", "%"),
        "vp": Column("vp", "hPa"),
        "sfcWind": Column("wind|windspeed", "m/s", height=2),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        text = re.sub(r"(?m)(?<=[\w)])[ \t]+!.*", "", text)
        header = search(self.header, text)
        start = header.end() if header else 0
        text = text[:start] + re.sub(r"(?m)^[ \t]*[!(].*", "", text[start:])
        has_parts = header and search(header_with("year", "day"), header[0])
        dates = "year|month|day" if has_parts else "date"
        for own, layout in super().sections(text, path):
            yield own, replace(layout, date_headers=dates)


_PCSE: dict[str, Column | tuple[Column, ...]] = {
    "pr": Column("RAIN", "mm"),
    "tasmax": Column("TMAX", "degC"),
    "tasmin": Column("TMIN", "degC"),
    "vp": Column("VAP", "kPa"),
    "sfcWind": Column("WIND", "m/s", height=2),
}


class Pcse(Provider):
    """PCSE's and WOFOST's CSV and Excel weather files."""

    name = "pcse"
    header = header_with("DAY", "IRRAD", "VAP", "RAIN")
    layout = Layout(date_headers="DAY")
    site = (
        r"""^Station[\s=]+['"]?(?P<name>[^'"\t\n]+)""",
        rf"Longitude *= *(?P<lon>{NUMBER})",
        rf"Latitude *= *(?P<lat>{NUMBER})",
        rf"Elevation *= *(?P<elevation>{NUMBER})",
        rf"^Longitude\tLatitude\tElevation.*\n(?P<lon>{NUMBER})\t(?P<lat>{NUMBER})\t(?P<elevation>{NUMBER})",
    )
    # With HasSunshine, the column holds hours of sunshine.
    columns = _PCSE | {
        "rsds": Column("IRRAD", "kJ/m2", only_if=r"HasSunshine(\W+|.*\n.*\t)(False|0)\b")
    }


class Cabo(Provider):
    """The CABO weather files of PCSE and WOFOST, one for each year."""

    name = "cabo"
    _PLACE = r"^ *(?P<lon>[-\d.]+)\s+(?P<lat>[-\d.]+)\s+(?P<elevation>[-\d.]+)(?:\s+[-\d.]+){2}\s*$"
    signature = rf"^\*.*\n{_PLACE}\s+-?\d+\s+\d{{4}}(?:[ \t]+[-\d.]+){{7}}\s*$"
    site = (r"WCCDESCRIPTION=(?P<name>.+)", _PLACE)
    # With positive Angstrom coefficients, the column holds hours of sunshine.
    columns = _PCSE | {"rsds": Column("IRRAD", "kJ/m2", only_if=r"\s(-[\d.]+|0\.?0*)\s*\Z")}

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        place = search(self._PLACE.removesuffix(r"\s*$"), text)
        start = text.index("\n", place.end()) if place else 0
        # A row of the station -999 gives the sources of the next row's values.
        values = re.sub(r"(?m)^(\*| *-999\s).*", "", text[start:])
        names = ["", "year", "doy", "IRRAD", "TMIN", "TMAX", "VAP", "WIND", "RAIN"]
        first = text.count("\n", 0, start) + 2
        yield text[:start] + values, Layout(first_row=first, separator=" ", names=names)

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        days = table.texts(table.timing["day_of_year"])
        is_last = np.append(days[:-1] != days[1:], True)
        notes.warn(
            "row(s) give way to the next row for the same day, as in PCSE.", (~is_last).sum()
        )
        return super().prepare(table.keep(is_last), quantity, options, notes)


class AquaCrop(Provider):
    """AquaCrop's .PLU, .Tnx and .ETo files."""

    name = "aquacrop"
    signature = (
        r"^ *[123] *:.*records.*\n.*: *First day|\A.*\n.*: *AquaCrop Version.*\n.*\.(Tnx|TMP)"
    )
    columns = {
        "pr": Column("rain", "mm"),
        "tasmax": Column("Tmax", "degC"),
        "tasmin": Column("Tmin", "degC"),
        "pet": Column("ETo", "mm"),
    }

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        lines = text.split("\n")
        if "aquacrop version" in lines[1].lower():
            return  # A .CLI file only names the others.
        try:
            step, day, month, year = (int(line.partition(":")[0]) for line in lines[1:5])
            start = next(k for k, line in enumerate(lines) if line.lstrip().startswith("==")) + 1
        except (ValueError, StopIteration):
            raise RainlabError(f"{path} lacks the first eight lines of an AquaCrop file.") from None
        if step != 1:
            raise RainlabError(f"{path} is not daily: its values are ten-day or monthly.")
        title = f"{lines[start - 2]} {path.suffix}".lower()
        names = ["Tmin", "Tmax"] if "tmin" in title else ["ETo" if "eto" in title else "rain"]
        lines[start:] = with_dates_from(f"{year:04d}-{month}-{day}", lines[start:])
        yield "\n".join(lines), Layout(first_row=start + 1, separator=" ", names=["date", *names])
