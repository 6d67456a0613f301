"""Ids, coordinates and units from headers and from the lines above them."""

import re
from typing import Any

import numpy as np

from rainlab import DataOptions, RainlabError
from rainlab_readers.codes import USUAL_CODES
from rainlab_readers.notes import Notes
from rainlab_readers.tables.numbers import is_missing
from rainlab_readers.tables.table import SourceTable, clean
from rainlab_readers.units import Units, parse_units, require_units
from rainlab_readers.vocabulary import fold, mentions_other, mentions_rain, role

PLACE = ("lat", "lon", "elevation")
_UNITS_IN_PROSE = re.compile(
    r"(?<![\w/.-])(?:(?:0[.,]0?1|1/10|(?:tenth|hundredth)s? of(?: an?)?|decim[ao]s de) ?)?"
    r"(?:mm|cm|mill?imet(?:er|re|ro)s?|inch(?:es)?|pulgadas|polegadas|(?<=\()in(?=\)))"
    r"(?:/(?:day|dia|d|hr|h))?(?![\w/-])"
)
#: The size of something, as in `8 inch funnel`.
_MEASURE = re.compile(r"(?<![\d.,/])\d+ (?:mm|cm|inch)")
_ANGLE = re.compile(
    r"([nsewo]?)\s*([-+]?)([\d.]+)(?:[°: d]+([\d.]+))?(?:[': m]+([\d.]+))?[°'\" ]*([nsewo]?)"
)


def coordinate(cell: str, fact: str, header: str, source: str) -> float:
    """Degrees from decimals or from degrees, minutes and seconds. Elevation is in metres."""
    text = re.sub("[\u2032\u2019\u201d]", "'", fold(cell.replace("º", "°"))).replace(",", ".")
    if is_missing(text):
        return np.nan
    try:
        if fact == "elevation":
            text = re.sub(r"^(\d)(?: |\.(?=\d{3} *msnm))(\d{3})", r"\1\2", text)
            value = float(re.sub(r"\s*(m|msnm|metros|meters|metres|ft|feet)\.?$", "", text))
            in_feet = re.search(r"(?<![a-z])(ft|feet)\b", f"{fold(header)} {text}")
            return np.nan if value in USUAL_CODES else value * (0.3048 if in_feet else 1)
        if "e-" in text or not (match := _ANGLE.fullmatch(text)):
            value = float(text)
        else:
            value = sum(float(part or 0) / 60**k for k, part in enumerate(match.groups()[2:5]))
            side = match[1] or match[6] or "".join(re.findall(r"\(°? ?([swo])\)", fold(header)))
            value *= -1 if match[2] == "-" or side in ("s", "w", "o") else 1
    except ValueError:
        if fact == "elevation":
            return np.nan
        value = np.inf
    if value in USUAL_CODES and (fact == "lat" or value < -360):
        return np.nan
    if abs(value) > (90 if fact == "lat" else 360):
        raise RainlabError(
            f"{source}: '{cell}' under {header} is not a {'lat' if fact == 'lat' else 'long'}itude "
            "in degrees. Convert projected coordinates, and check that the columns are not swapped."
        )
    return value - 360 if value > 180 else value


def optional_coordinate(cell: str, fact: str, header: str, source: str, notes: Notes) -> float:
    """Rain is worth reading without its place."""
    try:
        return coordinate(cell, fact, header, source)
    except RainlabError as error:
        notes.warn(f"{error} It is left unknown: data.sites can give it.")
        return np.nan


def stated(table: SourceTable) -> dict[str, tuple[str, str]]:
    """Role to key and value, from lines such as `Latitude: -9.28`, for a file of one gauge."""
    found: dict[str, tuple[str, str]] = {}
    upper: list[str] = []
    for line, cells in zip(table.preamble, table.above, strict=True):
        filled = [cell for cell in cells if cell]
        if filled == [name for name in table.header if name] and role(filled[0]) != "id":
            continue
        pairs = re.findall(r"([^\W\d][^:=;,\t]*?)\s*[:=][;,\t ]*((?:[^;,\t]|,(?=\d))+)", line)
        if len(pairs) == 1 and (inline := re.findall(r"([^\W\d]+) *[:=] *(\S+)", line))[1:]:
            pairs = inline
        placed = re.findall(
            r"(?i)\b(lat|latitude?|lon|long|longitude?|elev) *:? +(-?\d[\d.]*)m?"
            r"(?=\s+[a-z]{3}|\s*$)",
            line,
        )
        if len(placed) > 1 or (placed and not pairs):
            pairs = placed
        if {"lat", "lon"} <= set(map(role, upper)) and len(cells) == len(upper):
            pairs = list(zip(upper, cells, strict=True))
        upper = cells
        if len(filled) == 2 and role(filled[0]):
            pairs = [(filled[0], filled[1])]
        for key, value in pairs:
            if (own := role(key)) and not role(value):
                found.setdefault(own, (key, clean(value).strip('"')))
    return found


def facts_above(table: SourceTable, columns: list[int], notes: Notes) -> dict[str, list[Any]]:
    """Names and coordinates of the gauges in `columns`, from labelled rows or the preamble."""
    found = {
        own: (row[0], [row[k] if k < len(row) else "" for k in columns])
        for row in table.above
        if len(row) > min(columns) and (own := role(row[0])) and any(row[min(columns) :])
    }
    if len(columns) == 1:
        only_wide = len(table.header) - len(table.timing) > 1
        labelled = {k: v for k, v in found.items() if only_wide and v[1][0] and not role(v[1][0])}
        labelled = {k: v for k, v in labelled.items() if v[1] != [table.header[columns[0]]]}
        found = labelled | {own: (key, [value]) for own, (key, value) in stated(table).items()}
    if table.column_sites:
        sites = [table.column_sites.get(k, {}) for k in columns]
        found = {own: (own, [site.get(own, "") for site in sites]) for own in sites[0]}
    facts: dict[str, list[Any]] = {
        fact: [
            optional_coordinate(cell, fact, found[fact][0], table.source, notes)
            for cell in found[fact][1]
        ]
        for fact in PLACE
        if fact in found
    }
    if facts:
        notes.add("Coordinates are from the lines above the values.")
    return facts | ({"name": found["name"][1]} if "name" in found else {})


def without_units(header: str) -> tuple[str, str | None]:
    """A header as its name and its units."""
    is_rain = mentions_rain(header)
    for match in re.finditer(r"\s*[(\[]([^()\[\]]+)[)\]]", header):
        # Gary (IN) is a gauge in Indiana.
        is_units = parse_units(match[1]) and (is_rain or match[1] not in ("IN", "M", "CM"))
        # Units that are not understood are returned too, to be refused and not taken for mm.
        if is_units or re.search(r"\b(mm|cm|inch|inches|kg|l/s|m3)\b", match[1]):
            return (header[: match.start()] + header[match.end() :]).strip(), match[1]
    for match in re.finditer(r"^|[_ ,]+(?:(?:in|en|em) )?", header):
        name, ending = header[: match.start()], header[match.end() :]
        is_clear = fold(ending) in ("mm", "inches", "inch") or (is_rain and bool(name))
        if is_clear and parse_units(ending):
            return name, ending
    return header, None


def column_units(
    table: SourceTable, columns: list[int], options: DataOptions, notes: Notes
) -> list[Units]:
    """From the option, the header, a row of units or the preamble, in that order."""
    if options.units:
        notes.add(f"The units are {options.units}.")
        return [require_units(options.units, "data.units")] * len(columns)
    rows = [
        row
        for row in table.above
        if row[: len(table.header)] != table.header[: len(row)]
        and any(k < len(row) and parse_units(row[k].strip("[]")) for k in columns[:3])
    ]
    texts = []
    for column in columns:
        cells = [row[column].strip("[]") for row in rows if column < len(row) and row[column]]
        texts.append(without_units(table.header[column])[1] or next(iter(cells), None))
    if None in texts:
        default = _units_in_preamble(table)
        if default is None and {parse_units(text) for text in texts if text} - {Units(1)}:
            raise RainlabError(
                f"{table.source} gives units for some columns only. Label them all, or set "
                "data.units."
            )
        if default is None:
            notes.add("No units are stated, so mm are assumed (data.units).")
        texts = [text or default for text in texts]
    for text in dict.fromkeys(filter(None, texts)):
        notes.add(f"The units are {text}, as the file states (data.units).")
    known = {text: require_units(text or "mm", table.source) for text in set(texts)}
    return [known[text] for text in texts]


def _units_in_preamble(table: SourceTable) -> str | None:
    lines = [
        line
        for line, cells in zip(table.preamble, table.above, strict=True)
        if cells[: len(table.header)] != table.header[: len(cells)]
    ]
    said = stated(table).get("units", ("", ""))[1]
    if parse_units(said):
        return said
    about_rain = [line for line in lines if mentions_rain(line.replace("(", " "))]
    for chosen in (about_rain, [line for line in lines if not mentions_other(line)]):
        found = [
            text
            for line in chosen
            for text in _UNITS_IN_PROSE.findall(_MEASURE.sub("", fold(line)))
        ]
        if len({require_units(text, table.source).mm for text in found}) > 1:
            raise RainlabError(
                f"{table.source} mentions both {' and '.join(dict.fromkeys(found))} above its "
                "values. Set data.units."
            )
        if found:
            return found[0]
    if said:
        require_units(said, table.source)
    return None
