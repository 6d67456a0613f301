"""One name for each column, from the rows above the values."""

import re
from collections.abc import Iterable

from rainlab import RainlabError
from rainlab_readers.notes import listing, typeable
from rainlab_readers.units import parse_units
from rainlab_readers.vocabulary import fold, is_any_value, names_rain, role

_FACTS = ("lat", "lon", "elevation", "units")


def column_names(
    above: list[list[str]], header: int | None, width: int, timing: dict[str, int]
) -> list[str]:
    """`header` is the row that names the dates, if one does. `width` is that of the values."""
    values = [k for k in range(width) if k not in timing.values()]

    def labels(row: list[str]) -> list[str]:
        return [row[k] for k in values if k < len(row) and row[k]]

    def names_columns(row: list[str]) -> bool:
        is_units = all(map(parse_units, labels(row)))
        if row[0].endswith(":") and not role(row[0]):
            return False  # A remark, such as `Source: ...`, that happens to split into as many.
        return 2 * len(labels(row)) >= len(values) and not is_units and role(row[0]) not in _FACTS

    rows = [row for row in reversed(above) if labels(row) and names_columns(row)]
    if header is not None and labels(named := above[header]):
        if len(named) > width == sum(map(bool, named)) and all(named[: max(timing.values()) + 1]):
            return [name for name in named if name]  # Two tabs, to line the header up.
        upper = next((row for row in reversed(above[:header]) if any(row)), [])
        upper = [""] * (len(upper) == len(named) - 1) + upper
        lower = next((row for row in above[header + 1 :] if any(row)), [])
        for gauges, variables in ((upper, named), (named, lower), (lower, named)):
            if paired := _paired(gauges, variables, values):
                return [paired.get(k, name) for k, name in enumerate(named)]
        if len(upper) == len(named) and _continues(labels(upper), labels(named)):
            units = [" ".join(re.findall(r"[(\[].*?[)\]]", name)) for name in named]
            return [
                f"{upper[k]} {units[k]}".strip() if k in values else n for k, n in enumerate(named)
            ]
        return named
    has_row_names = header is None and above and len(above[-1]) == width - 1 > 0
    if has_row_names and (len(values) > 1 or " " not in above[-1][0]):
        return ["", *above[-1]]
    for wanted in ("id", "code", "name"):
        for row in rows:
            if role(row[0]) == wanted and (len(values) > 1 or row is rows[0]):
                return row
    return rows[0] if rows else [""] * width


def columns_called(header: list[str], name: str) -> list[int]:
    """By header, exact or else loose, or by number from 1."""
    for key in (str, lambda text: " ".join(fold(text).split())):
        if found := [k for k, own in enumerate(header) if own and key(own) == key(name)]:
            return found
    return [int(name) - 1] if name.isdecimal() and 0 < int(name) <= len(header) else []


def one_column(header: list[str], name: str, source: str, option: str) -> int:
    if found := columns_called(header, name):
        return found[0]
    names = listing(offered(header, range(len(header))), 30)
    raise RainlabError(f"{source} has no column '{name}' ({option}). It has {names}.")


def offered(header: list[str], columns: Iterable[int]) -> list[str]:
    """Names that can be typed back. A column with no header of its own goes by its number."""
    return [
        typeable(header[k]) if header[k] and header.count(header[k]) == 1 else str(k + 1)
        for k in columns
    ]


def _paired(gauges: list[str], variables: list[str], columns: list[int]) -> dict[int, str] | None:
    """Names such as `Alto_rain`, where one row names gauges and another the variables of each."""
    if not columns or min(len(gauges), len(variables)) <= max(columns):
        return None
    # A merged cell names its gauge over the first of its columns only.
    sites = [gauges[columns[0]]]
    for k in columns[1:]:
        sites.append(gauges[k] or sites[-1])
    kinds = [variables[k] for k in columns]
    names = [f"{site}_{kind}" for site, kind in zip(sites, kinds, strict=True)]
    rainy = [site for site, kind in zip(sites, kinds, strict=True) if names_rain(kind)]
    is_crossed = 1 < len(set(sites)) == len(rainy) < len(set(names)) == len(names)
    if not is_crossed or not all(sites + kinds) or len(set(kinds)) == len(kinds):
        return None
    return None if any(map(parse_units, sites)) else dict(zip(columns, names, strict=True))


def _continues(upper: list[str], lower: list[str]) -> bool:
    """Whether a header has two rows: names, over only units or the same word for rain."""
    is_units = all(label.startswith(("(", "[")) for label in lower)
    is_repeated = len(set(lower)) == 1 and (names_rain(lower[0]) or is_any_value(lower[0]))
    return len(set(upper)) == len(lower) > 1 and (is_units or is_repeated)
