"""Which columns hold the rain, and which tell the gauges apart."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase

import numpy as np

from rainlab import RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.notes import Notes, listing, typeable
from rainlab_readers.quantities import is_other_weather
from rainlab_readers.tables.headers import columns_called, offered
from rainlab_readers.tables.metadata import without_units
from rainlab_readers.tables.numbers import holds_text, is_number, is_value
from rainlab_readers.tables.structure import month_header
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.vocabulary import fold, role


def described(table: SourceTable) -> dict[str, int]:
    """The first column of each role that describes a row, such as `id` or `lat`."""
    found: dict[str, int] = {}
    for column, name in enumerate(table.header):
        own = role(name)
        if (
            own
            and not _is_gauge_reading(table, column)
            and column not in table.timing.values()
            and not _counts_rows(table, column)
        ):
            found.setdefault(own, column)
    return found


def day_columns(table: SourceTable) -> list[int] | None:
    """The columns of the days 1 to 31, where a row is a month."""
    if "day" in table.timing or "day_of_year" in table.timing:
        return None
    free = [k for k in range(len(table.header)) if k not in table.timing.values()]
    if len(free) == 31 and "month" in table.timing and not any(table.header[k] for k in free):
        return free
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


def month_columns(table: SourceTable) -> list[int] | None:
    """The columns of January to December."""
    return month_header(table.header)


def numeric_columns(table: SourceTable) -> list[int]:
    """All that may hold a measured quantity."""
    return [
        column
        for column, name in enumerate(table.header)
        if column not in table.timing.values()
        and (role(name) is None or _is_gauge_reading(table, column))
        and not words.is_about_a_value(name)
        and (name or any(table.tokens(column)[0]))
        and not _counts_rows(table, column)
        and not holds_text(table, column)
    ]


def named_columns(table: SourceTable, variable: str) -> list[int]:
    """By header, with or without its units, by number from 1, or by pattern."""
    header, wanted = table.header, fold(variable)
    free = [column for column in range(len(header)) if column not in table.timing.values()]
    found = [k for k in columns_called(header, variable) if k in free]
    found = found or [k for k in free if fold(without_units(header[k])[0]) == wanted]
    found = found or [
        k for k in numeric_columns(table) if fnmatchcase(fold(header[k] or str(k + 1)), wanted)
    ]
    if not found:
        raise RainlabError(
            f"{table.source} has no column '{variable}'. It has "
            f"{listing(offered(header, free), 30)}."
        )
    return found


def value_columns(
    table: SourceTable, variable: str | None, site_column: int | None, what: str, notes: Notes
) -> list[int]:
    """One column of `what`, or one for each gauge."""
    header, is_long = table.header, site_column is not None
    chosen = table.chosen or (
        named_columns(table, variable) if variable else _recognised(table, site_column, notes)
    )
    chosen = [k for k in chosen if k != site_column] or chosen
    if is_long and len(chosen) > 1:
        raise _which(table, chosen, is_long)
    if len(chosen) == 1 and header[chosen[0]]:
        option = " (data.variable)" if what == "rain" else ""
        notes.add(f"The {what} is the column '{header[chosen[0]]}'{option}.")
    elif len(chosen) > 1:
        notes.add("Each column of values is a gauge.")
    used = {*chosen, site_column, *table.timing.values()}
    used |= {
        k for k, name in enumerate(header) if role(name) in ("id", "code", "name", "lat", "lon")
    }
    if unused := [name for k, name in enumerate(header) if name and k not in used]:
        notes.add(f"Columns left out: {listing(unused)}.")
    return chosen


def _recognised(table: SourceTable, site_column: int | None, notes: Notes) -> list[int]:
    header, is_long = table.header, site_column is not None
    numeric = [k for k in numeric_columns(table) if k != site_column]
    others = [k for k in numeric if is_other_weather(header[k])]
    candidates = [k for k in numeric if k not in others]
    exact = [k for k in candidates if words.names_rain(header[k])]
    about = [k for k in candidates if words.mentions_rain(header[k])]
    if not numeric:
        totals = [
            k for k, name in enumerate(header) if words.words(name) in (["total"], ["altura"])
        ]
        if len(totals) == 1:
            return totals
        raise RainlabError(
            f"{table.source} has dates, but no column of numbers beside them. If each "
            "row is a tip of a bucket, set data.tip to the mm per tip."
        )
    if len(exact) == 1:
        is_doubtful = words.may_be_a_gauge(header[exact[0]]) and len(candidates) > 1
        if others or is_long or not is_doubtful:
            return exact
        if len(about) == 1 and header[exact[0]] == "P" and "O" in header:
            return candidates  # Gauges lettered from A.
    elif not exact:
        is_named = not all(words.may_be_a_place(header[k]) for k in about)
        if about and (others or is_long or is_named or len(about) == len(candidates)):
            # Several columns about rain beside other weather are its kinds, unless they differ
            # only in the gauge.
            if (
                len(about) == 1
                or len(about) == len(numeric)
                or _gauges_beside_rain([header[k] for k in about])
            ):
                return about
            raise _which(table, about, is_long)
        if about:
            notes.warn(
                f"'{header[about[0]]}' is taken as one gauge among others. If it alone is the "
                "rain, set data.variable to it."
            )
        is_labelled = len(candidates) == 1 or all(header[k] for k in candidates)
        if not others and is_labelled and (len(candidates) == 1 or not is_long):
            return candidates
        unspecific = [k for k in candidates if header[k] and words.is_any_value(header[k])]
        if len(unspecific) == 1 and (is_long or len(candidates) == 1):
            return unspecific
    raise _which(table, numeric, is_long)


def _which(table: SourceTable, columns: list[int], is_long: bool) -> RainlabError:
    # The likeliest come first, since a long list is cut short.
    columns = sorted(
        columns,
        key=lambda k: (
            not words.mentions_rain(table.header[k]) and not without_units(table.header[k])[1]
        ),
    )
    names = offered(table.header, columns)
    numbers = " A number counts columns from the left." * any(
        name != typeable(table.header[k]) for k, name in zip(columns, names, strict=True)
    )
    every = "" if is_long else ", or to '*' if each is a gauge"
    return RainlabError(
        f"{table.source}: it is not clear which column is the rain. Set data.variable to one of "
        f"{listing(names, 20)}{every}.{numbers}"
    )


def require_headers(table: SourceTable) -> None:
    """Numbers past the last header mean that the cells of a row are not where they seem."""
    named = [k for k, name in enumerate(table.header) if name and k not in table.timing.values()]
    count = (len(table.header) - table.added) * bool(named)
    for column in range(
        max([*named, *(k for k in table.timing.values() if k < count)], default=0) + 1, count
    ):
        tokens, codes = table.tokens(column)
        if (filled := np.array([is_number(token) for token in tokens])[codes]).any():
            raise table.error(
                int(filled.argmax()),
                f"column {column + 1} has a value and no header. Name it, or look for a decimal "
                "comma that splits the values.",
            )


def gauge_ids(table: SourceTable, columns: list[int]) -> list[str]:
    """The headers, less their units and a word for rain that they all share."""
    ids = [without_units(table.header[column])[0] or str(column + 1) for column in columns]
    ids = _gauges_beside_rain(ids) or ids
    ids = [
        table.column_sites.get(k, {}).get("id", own) for k, own in zip(columns, ids, strict=True)
    ]
    seen = set()
    for name in ids:
        if name in seen:
            raise RainlabError(f"{table.source} has two columns named '{name}'. Rename one.")
        seen.add(name)
    return ids


def _gauges_beside_rain(names: list[str]) -> list[str] | None:
    """The gauges in names such as `pr_Faro` and `pr_Beja`."""
    for pattern in (r"(?P<rain>[^\W_]+)[_ .-]+(?P<id>.+)", r"(?P<id>.+)[_ .-](?P<rain>[^\W_]+)"):
        matches = [re.fullmatch(pattern, without_units(name)[0]) for name in names]
        if all(m and len(m["rain"]) > 1 and words.is_rain_word(fold(m["rain"])) for m in matches):
            return [match["id"] for match in matches if match]
    return None


def _is_gauge_reading(table: SourceTable, column: int) -> bool:
    """Whether a column such as `Rain gauge` holds what the gauge caught, and not its id."""
    if role(table.header[column]) != "id" or not words.mentions_rain(table.header[column]):
        return False
    tokens, _ = table.tokens(column)
    has_dry_day = any(re.fullmatch(r"0([.,]0*)?", token) for token in tokens)
    if len(tokens) < 2 or not has_dry_day or not all(map(is_value, tokens)):
        return False
    times = table.distinct(list(table.timing.values()))[1]
    return np.unique(times, axis=1).shape[1] > 0.75 * len(table)


def _counts_rows(table: SourceTable, column: int) -> bool:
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
