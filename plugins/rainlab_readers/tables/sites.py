"""Tables of sites."""

import re

import pandas as pd

from rainlab import RainlabError
from rainlab_readers.tables.metadata import PLACE, coordinate
from rainlab_readers.tables.structure import SEPARATORS, first_lines, sample_rows, split, unbroken
from rainlab_readers.tables.table import clean
from rainlab_readers.vocabulary import fold, names_rain, role


def site_header(text: str) -> tuple[int, str] | None:
    """The line of a header that describes sites and nothing daily, and its separator."""
    lines = first_lines(text)[:60]
    for number, line in enumerate(lines):
        for separator in (s for s in SEPARATORS if s in line):
            cells = [clean(cell) for cell in sample_rows([line], separator)[0]]
            roles = set(map(role, cells))
            is_placed = {"lat", "lon"} <= roles
            if is_placed or ("name" in roles and roles & {"id", "code"} and separator != " "):
                is_daily = roles & {"date", "year", "day"} or any(map(names_rain, cells))
                # With a column for each day, the last header is a date or a day's number.
                return None if is_daily or cells[-1][:1].isdigit() else (number, separator)
    return None


def site_table(text: str, number: int, separator: str, source: str) -> pd.DataFrame:
    lines = unbroken(text.split("\n"))
    header = [clean(cell) for cell in sample_rows([lines[number]], separator)[0]]
    columns: dict[str | None, int] = {}
    for column, name in enumerate(header):
        columns.setdefault(role(name), column)
    fallback = 0 if role(header[0]) is None else columns.get("name", 0)
    key = columns.get("id", columns.get("code", fallback))
    if "code" in columns and fold(header[key]) in ("station", "estacion", "estacao", "site"):
        # Beside a column of codes, `station` holds the names.
        columns.setdefault("name", key)
        key = columns["code"] if columns["name"] == key else key
    sites: dict[str, dict[str, object]] = {}
    for line, content in enumerate(lines[number + 1 :], number + 2):
        cells = [clean(cell) for cell in split(content, separator)]
        if sum(map(bool, cells)) < 2 or content.startswith("#") or cells == header:
            continue
        place = f"{source}, line {line}"
        if any(cells[len(header) :]):
            raise RainlabError(
                f"{place}: there are {len(cells)} cells for {len(header)} columns. Look for a "
                "decimal comma, or a separator within a name."
            )
        cells += [""] * len(header)
        site: dict[str, object] = {"name": cells[columns["name"]]} if "name" in columns else {}
        if "lat" in columns and "elevation" in columns:
            # The latitude shows the decimal mark, so the other one groups thousands.
            grouping = "." if "," in cells[columns["lat"]] else ","
            pattern = rf"^(\d)[{grouping}](\d{{3}})\b"
            cells[columns["elevation"]] = re.sub(pattern, r"\1\2", cells[columns["elevation"]])
        for fact in (fact for fact in PLACE if fact in columns):
            site[fact] = coordinate(cells[columns[fact]], fact, header[columns[fact]], place)
        if str(sites.setdefault(cells[key], site)) != str(site):
            raise RainlabError(f"{place}: the site '{cells[key]}' is already listed. Remove one.")
    return pd.DataFrame.from_dict(sites, orient="index")
