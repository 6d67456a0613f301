"""The weather files of SWAT and SWAT+. A file's ending says what it holds."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.providers.crop_models import with_dates_from
from rainlab_readers.providers.provider import NUMBER, Column, Provider, search
from rainlab_readers.tables.stated import Layout
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.text import opening

_HOLDS = {"pcp": ["pcp"], "tmp": ["tmax", "tmin"], "tem": ["tmax", "tmin"]}
_HOLDS |= {ending: [ending] for ending in ("slr", "hmd", "wnd", "pet")}
#: In the names that ArcSWAT's input files usually have.
_WORDS = {"slr": "slr|solar", "hmd": "hmd|rh|hum", "wnd": "wnd|wind"}
_PLUS = r"\A.*\n\s*nbyr\s+tstep"
_PLACED = r"\A.*\nLati.*\nLong.*\nElev.*\n[ \d]{7}"
_BARE = r"\A.*\n(?:.*\n){0,3}\d{4}[ \d]{2}\d[ \d-]{3,4}\.\d"
_FROM_A_DATE = rf"\A(\d{{4}})([01]\d)([0-3]\d)[ ,]*\n(?:{NUMBER}(?:,{NUMBER})? *(?:\n|\Z)){{2}}"
_LIST = r"\A.*\n\s*filename\s*$"


class Swat(Provider):
    """SWAT 2012's fixed-width files, ArcSWAT's input files, and those of SWAT+."""

    name = "swat"
    site = (
        rf"^\s*nbyr.*\n\s*\d+\s+\d+\s+(?P<lat>{NUMBER})\s+(?P<lon>{NUMBER})\s+(?P<elevation>{NUMBER})",
    )
    columns = {
        "pr": Column("pcp", "mm"),
        "tasmax": Column("tmax", "degC"),
        "tasmin": Column("tmin", "degC"),
        "rsds": Column("slr", "MJ/m2"),
        "hurs": Column("hmd", "fraction"),
        "sfcWind": Column("wnd", "m/s", height=10),
        "pet": Column("pet", "mm"),
    }

    def recognises(self, path: Path) -> bool:
        text, ending = opening(path), path.suffix[1:].lower()
        own = [_BARE] if ending in _HOLDS else [_LIST] if ending == "cli" else []
        return any(search(pattern, text) for pattern in (_PLUS, _PLACED, _FROM_A_DATE, *own))

    def sections(self, text: str, path: Path) -> Iterator[tuple[str, Layout]]:
        ending, lines = path.suffix[1:].lower(), text.split("\n")
        names = _HOLDS.get(ending)
        if ending == "cli":
            return  # It only names the others.
        if start := search(_FROM_A_DATE, text):
            kind = next(
                (k for k, words in _WORDS.items() if search(f"^({words})", path.name)), "pcp"
            )
            names = _HOLDS["tmp"] if "," in lines[1] else names or [kind]
            dated = with_dates_from(
                "-".join(start.groups()), [x.replace(",", " ") for x in lines[1:]]
            )
            yield (
                "\n".join(lines[:1] + dated),
                Layout(first_row=2, separator=" ", names=["date", *names]),
            )
        elif names is None:
            endings = ", ".join(f".{ending}" for ending in _HOLDS)
            raise RainlabError(
                f"{path} is a SWAT file. Give it the ending that says what it holds: {endings}."
            )
        elif search(_PLUS, text):
            if lines[2].split()[1:2] != ["0"]:
                raise RainlabError(f"{path} is not daily: its tstep is not 0.")
            yield text, Layout(first_row=4, separator=" ", names=["year", "doy", *names])
        else:
            first = next(
                k for k, line in enumerate(lines) if k and re.match(r"\d{4}[ \d]{3}", line)
            )
            width = 8 if ending in _WORDS else 5
            gauges = round((len(lines[first].rstrip()) - 7) / width / len(names))
            names = ["year", "doy", *names * gauges]
            yield text, Layout(first_row=first + 1, widths=[4, 3, width], names=names)

    def prepare(
        self, table: SourceTable, quantity: str, options: DataOptions, notes: Notes
    ) -> tuple[SourceTable, DataOptions] | None:
        title, each = table.preamble[0], 2 if "tmax" in table.header else 1
        count = (len(table.header) - 2) // each
        if table.is_spaced:
            return super().prepare(table, quantity, options, notes)
        ids = [site.strip() for site in title.removeprefix("Station").split(",") if site.strip()]
        if len(set(ids)) != count or not title.startswith("Station"):
            ids = [f"{Path(table.source).stem}_{k + 1}" for k in range(count)]
        sites = [{"id": site} for site in ids]
        for fact, line in zip(("lat", "lon", "elevation"), table.preamble[1:], strict=False):
            for k, site in enumerate(sites):
                site[fact] = line[7 + 5 * each * k :][: 5 * each].strip()
        by_column = {2 + k: sites[k // each] for k in range(count * each)}
        return super().prepare(replace(table, column_sites=by_column), quantity, options, notes)
