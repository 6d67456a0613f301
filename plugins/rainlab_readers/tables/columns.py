"""Which columns hold the rain, and which tell the gauges apart."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase

import numpy as np

from rainlab import RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.notes import Notes, listing
from rainlab_readers.tables.metadata import without_units
from rainlab_readers.tables.numbers import holds_text, is_number
from rainlab_readers.tables.table import Table
from rainlab_readers.vocabulary import fold, role


def described(table: Table) -> dict[str, int]:
    """The first column of each role that describes a row, such as `id` or `lat`."""
    found: dict[str, int] = {}
    for column, name in enumerate(table.header):
        own = role(name)
        if own and column not in table.timing.values() and not _counts_rows(table, column):
            found.setdefault(own, column)
    return found


def day_columns(table: Table) -> list[int] | None:
    """The columns of the days 1 to 31, where a row is a month."""
    if "day" in table.timing or "day_of_year" in table.timing:
        return None
    families: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(table.header):
        if match := re.fullmatch(r"(\D*)(\d+)(\D*)", fold(without_units(name)[0])):
            families[match[1], match[3]][int(match[2])] = column
    full = [
        [days[day] for day in range(1, 32)]
        for (before, after), days in families.items()
        if set(days) == set(range(1, 32))
        and not words.is_about_a_value(f"{before} {after}")
        and not words.is_other_variable(before)
    ]
    return max(
        full, key=lambda c: words.mentions_rain(table.header[c[0]][:-1].rstrip("0")), default=None
    )


def month_columns(table: Table) -> list[int] | None:
    """The columns of January to December."""
    months = {words.MONTHS.get(fold(name)): column for column, name in enumerate(table.header)}
    return [months[m] for m in range(1, 13)] if set(range(1, 13)) <= set(months) else None


def numeric_columns(table: Table) -> list[int]:
    """All that may hold a measured quantity."""
    return [
        column
        for column, name in enumerate(table.header)
        if column not in table.timing.values()
        and role(name) is None
        and not words.is_about_a_value(name)
        and (name or any(table.tokens(column)[0]))
        and not _counts_rows(table, column)
        and not holds_text(table, column)
    ]


def named_columns(table: Table, variable: str) -> list[int]:
    """By header, by pattern, or by number from 1 where there is no header."""
    names = [name or str(column + 1) for column, name in enumerate(table.header)]
    free = [column for column in range(len(names)) if column not in table.timing.values()]
    for matches in (
        lambda k: names[k] == variable,
        lambda k: fold(variable) in (fold(names[k]), fold(without_units(names[k])[0])),
    ):
        if found := list(filter(matches, free)):
            return found
    if found := [k for k in numeric_columns(table) if fnmatchcase(fold(names[k]), fold(variable))]:
        return found
    raise RainlabError(
        f"{table.source} has no column '{variable}'. It has "
        f"{listing((names[k] for k in free), 30)}."
    )


def rain_columns(table: Table, variable: str | None, is_long: bool, notes: Notes) -> list[int]:
    """One column of rain, or one for each gauge."""
    header = table.header
    chosen = named_columns(table, variable) if variable else _recognised(table, is_long)
    if is_long and len(chosen) > 1:
        raise _which(table, chosen, is_long)
    if len(chosen) == 1 and header[chosen[0]]:
        notes.add(f"The rain is the column '{header[chosen[0]]}' (data.variable).")
    elif len(chosen) > 1:
        notes.add("Each column of values is a gauge.")
    used = {*chosen, *table.timing.values()}
    used |= {
        k for k, name in enumerate(header) if role(name) in ("id", "code", "name", "lat", "lon")
    }
    if unused := [name for k, name in enumerate(header) if name and k not in used]:
        notes.add(f"Columns left out: {listing(unused)}.")
    return chosen


def _recognised(table: Table, is_long: bool) -> list[int]:
    header, numeric = table.header, numeric_columns(table)
    others = [k for k in numeric if words.is_other_variable(header[k])]
    candidates = [k for k in numeric if k not in others]
    exact = [k for k in candidates if words.names_rain(header[k])]
    about = [k for k in candidates if words.mentions_rain(header[k])]
    if not numeric:
        totals = [
            k for k, name in enumerate(header) if words.words(name) in (["total"], ["altura"])
        ]
        if len(totals) == 1:
            return totals
        raise RainlabError(f"{table.source} has dates, but no column of numbers beside them.")
    if len(exact) == 1:
        is_doubtful = words.may_be_a_gauge(header[exact[0]]) and len(candidates) > 1
        if others or is_long or not is_doubtful:
            return exact
        if len(about) == 1 and header[exact[0]] == "P" and "O" in header:
            return candidates  # Gauges lettered from A.
    elif not exact:
        if about and (others or is_long or len(about) == len(candidates)):
            return about
        is_labelled = len(candidates) == 1 or all(header[k] for k in candidates)
        if not others and is_labelled and (len(candidates) == 1 or not is_long):
            return candidates
        unspecific = [k for k in candidates if header[k] and words.is_any_value(header[k])]
        if len(unspecific) == 1 and (is_long or len(candidates) == 1):
            return unspecific
    raise _which(table, numeric, is_long)


def _which(table: Table, columns: list[int], is_long: bool) -> RainlabError:
    names = [table.header[column] or f"{column + 1} (no header)" for column in columns]
    every = "" if is_long else ", or to '*' if each is a gauge"
    return RainlabError(
        f"{table.source}: it is not clear which column is the rain. Set data.variable to one of "
        f"{listing(names, 20)}{every}."
    )


def require_headers(table: Table) -> None:
    """Numbers past the last header mean that the cells of a row are not where they seem."""
    named = [k for k, name in enumerate(table.header) if name and k not in table.timing.values()]
    for column in range(max([*named, *table.timing.values()]) + 1, len(table.header) * bool(named)):
        tokens, codes = table.tokens(column)
        if (filled := np.array([is_number(token) for token in tokens])[codes]).any():
            raise table.error(
                int(filled.argmax()),
                f"column {column + 1} has a value and no header. Name it, or look for a decimal "
                "comma that splits the values.",
            )


def gauge_ids(table: Table, columns: list[int]) -> list[str]:
    """The headers, less their units and a word for rain that they all share."""
    ids = [without_units(table.header[column])[0] or str(column + 1) for column in columns]
    for pattern in (r"(?P<rain>[^\W_]+)[_ .-]+(?P<id>.+)", r"(?P<id>.+)[_ .-](?P<rain>[^\W_]+)"):
        matches = [re.fullmatch(pattern, name) for name in ids]
        if all(m and len(m["rain"]) > 1 and words.is_rain_word(fold(m["rain"])) for m in matches):
            ids = [match["id"] for match in matches if match]
    seen = set()
    for name in ids:
        if name in seen:
            raise RainlabError(f"{table.source} has two columns named '{name}'. Rename one.")
        seen.add(name)
    return ids


def _counts_rows(table: Table, column: int) -> bool:
    """Whether the column only numbers the rows, as pandas and R write it."""
    name = fold(table.header[column])
    is_index = name in ("index", "#", "row", "id") or (
        column == 0 and name in ("", "unnamed: 0", "x", "n", "no")
    )
    if not is_index or len(table) < 2:
        return False
    tokens, codes = table.tokens(column)
    if len(tokens) < len(table) or not all(t.isdecimal() and len(t) < 10 for t in tokens):
        return False
    numbers = np.array(tokens, int)[codes]
    return column == 0 or bool((np.diff(numbers) == 1).all())
