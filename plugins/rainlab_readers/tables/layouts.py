"""From a table to gauges: wide, long, a month in each row, or a day in each row of a year."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.gauges import Gauges
from rainlab_readers.notes import Notes, listing
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.metadata import PLACE, column_units, coordinate, facts_above, stated
from rainlab_readers.tables.numbers import holds_text, read_numbers
from rainlab_readers.tables.table import Table
from rainlab_readers.tables.timing import Dates, exists, read_dates
from rainlab_readers.units import require_units

#: Given a table, its columns of rain and their (row, column) values, marks some as missing.
Screen = Callable[[Table, list[int], np.ndarray, Notes], None]


def gauges_of(
    table: Table, name: str, options: DataOptions, notes: Notes, screen: Screen
) -> list[Gauges]:
    """`name` is for a gauge that the table does not name."""
    roles = find.described(table)
    if "element" in roles:
        table, options = _rain_rows(table, roles["element"], options, notes)
    days, months = find.day_columns(table), find.month_columns(table)
    dates = read_dates(table, options.dates, notes, by_month=days is not None)
    sites = _site_of_rows(table, roles, dates, notes)
    year, month, day = dates.year[:, None], dates.month[:, None], dates.day[:, None]
    is_folded = True
    if days and month.all() and (day <= 1).all():
        notes.add("Each row is a month, with a column for each day.")
        columns, day = days, np.arange(1, 32)[None]
    elif months and day.all() and not month.any():
        notes.add("Each row is a day of the month, with a column for each month.")
        columns, month = months, np.arange(1, 13)[None]
    else:
        _require_days(table, dates, months is not None)
        columns, is_folded = (
            find.rain_columns(table, options.variable, sites is not None, notes),
            False,
        )
    _check_short_rows(table, is_folded, notes)
    values = read_numbers(table, columns, options, notes)
    screen(table, columns, values, notes)
    first = columns[:1] if is_folded else columns
    units = column_units(table, first, options, notes if "units" not in roles else Notes())
    if "units" in roles:
        if not options.units:
            values = values * _row_factors(table, roles["units"], values, notes)[:, None]
        units = [require_units(options.units or "mm", "data.units")] * len(first)

    rows = np.arange(len(table)).repeat(len(columns) if is_folded else 1)
    values = values.reshape(len(rows), -1)
    year, month, day = (part.ravel() for part in np.broadcast_arrays(year, month, day))
    calendar = "standard"
    if not is_folded and ((month == 2) & (day == 30)).any() and day.max() == 30:
        calendar = "360_day"
        notes.add("Every month has 30 days, so the calendar is 360_day.")
    real = exists(year, month, day, calendar)
    if not real.all():
        if (wet := ~real & (values > 0 if is_folded else values >= 0).any(axis=1)).any():
            k = wet.argmax()
            raise table.error(
                rows[k],
                f"there is a value of {np.nanmax(values[k]):g} for {year[k]}-{month[k]:02d}-"
                f"{day[k]:02d}, a day that does not exist. Correct it, or list it in data.missing.",
            )
        rows, values, year, month, day = (x[real] for x in (rows, values, year, month, day))
    times = Days.from_dates(year, month, day, calendar).number * DAY + dates.seconds[rows]
    facts = facts_above(table, first, notes)
    whole = Gauges(table.source, [], times, values, units, table.lines[rows], facts, calendar)
    if sites is not None:
        return _by_site(whole, table, roles, sites, rows)
    if len(first) > 1:
        return [replace(whole, ids=find.gauge_ids(table, columns))]
    site = _only_site(table, None if is_folded else columns[0], name, notes)
    return _by_site(whole, table, roles, ([site], np.zeros(len(table), int)), rows)


def _rain_rows(
    table: Table, column: int, options: DataOptions, notes: Notes
) -> tuple[Table, DataOptions]:
    """The rows of rain, where a column says what each row measures."""
    tokens, codes = table.tokens(column)
    asked = {token for token in tokens if words.fold(token) == words.fold(options.variable or "\0")}
    chosen = (
        asked or set(filter(words.names_rain, tokens)) or set(filter(words.mentions_rain, tokens))
    )
    if len(chosen) != 1:
        raise RainlabError(
            f"{table.source}: it is not clear which {table.header[column]} is the rain. Set "
            f"data.variable to one of {listing(tokens, 20)}."
        )
    notes.add(f"The rain is in the rows of {table.header[column]} {min(chosen)} (data.variable).")
    table = table.keep(np.array([token in chosen for token in tokens])[codes])
    return table, replace(options, variable=None) if asked else options


def _site_of_rows(
    table: Table, roles: dict[str, int], dates: Dates, notes: Notes
) -> tuple[list[str], np.ndarray] | None:
    """The ids, and the position in them of each row. None if rows do not name their gauge."""
    column = next((roles[key] for key in ("id", "code", "name") if key in roles), None)
    if column is None and {"lat", "lon"} <= set(roles):
        places = table.texts(roles["lat"]) + " " + table.texts(roles["lon"])
        ids, codes = np.unique(places, return_inverse=True)
        return (ids.tolist(), codes) if len(ids) > 1 else None
    if column is None:
        stamps = ((dates.year * 13 + dates.month) * 33 + dates.day) * 2 * DAY + dates.seconds
        if (np.diff(stamps) > 0).all() or len(np.unique(stamps)) > 0.75 * len(table):
            return None
        free = [k for k in range(len(table.header)) if k not in table.timing.values()]
        texts = [k for k in free if not words.is_about_a_value(table.header[k])]
        column = next((k for k in texts if holds_text(table, k)), None)
        if column is None:
            return None
    tokens, codes = table.tokens(column)
    if "" in tokens:
        row = int((codes == tokens.index("")).argmax())
        raise table.error(row, f"'{table.header[column]}' is empty. Fill it in on every row.")
    notes.add(f"The column '{table.header[column]}' names the gauge of each row.")
    # One gauge may be typed in several ways, and keeps the first.
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(" ".join(token.casefold().split()), token) for token in tokens]
    positions = {site: k for k, site in enumerate(spellings.values())}
    return list(positions), np.array([positions[name] for name in names])[codes]


def _require_days(table: Table, dates: Dates, has_month_columns: bool) -> None:
    if dates.day.all() and dates.month.all():
        return
    if dates.day.any() and dates.month.any():
        raise table.error(int((dates.day * dates.month).argmin()), "the date is incomplete.")
    if dates.day.any():
        raise RainlabError(
            f"{table.source} has years and days, but no months. If the days count from 1 January, "
            "name their column 'doy'."
        )
    spacing = "monthly" if dates.month.any() or has_month_columns else "yearly"
    raise RainlabError(
        f"{table.source} is not daily: its values are {spacing}. rainlab needs daily or sub-daily "
        "rain."
    )


def _check_short_rows(table: Table, is_folded: bool, notes: Notes) -> None:
    if not table.short.any():
        return
    row = int(table.short.argmax())
    lacking = sum(not cell for cell in table.row(row))
    if table.is_spaced and not (is_folded and lacking <= 3):
        raise table.error(
            row,
            f"there are fewer values than the {len(table.header)} columns, and spaces do not show "
            "which is absent. Write NA there, or separate the cells with commas.",
        )
    if not is_folded:
        notes.warn(
            f"row(s) of {table.source} end early, from line {table.lines[row]} on. Their last "
            "columns count as missing.",
            table.short.sum(),
        )


def _row_factors(table: Table, column: int, values: np.ndarray, notes: Notes) -> np.ndarray:
    tokens, codes = table.tokens(column)
    factors = np.ones(len(tokens), np.float32)
    for k in np.unique(codes[(values > 0).any(axis=1)]):
        units = require_units(tokens[k], table.source)
        if units.per not in (None, DAY):
            raise RainlabError(f"{table.source} holds a rate. Confirm it: data.units={tokens[k]}.")
        factors[k] = units.mm
        notes.add(f"The units are {tokens[k]}, as the file states (data.units).")
    return factors[codes]


def _only_site(table: Table, column: int | None, name: str, notes: Notes) -> str:
    """The id of a file's one gauge: from its header, the preamble, or the file's name."""
    header = "" if column is None else table.header[column]
    if column is not None and not words.names_rain(header) and not words.is_any_value(header):
        is_variable = words.mentions_rain(header) and len(find.numeric_columns(table)) > 1
        if not is_variable:
            return find.gauge_ids(table, [column])[0]
    said = stated(table)
    ids = [said[key][1] for key in ("id", "code", "name") if key in said]
    if ids:
        return next((site for site in ids if re.fullmatch(r"\S*\d\S*", site)), ids[0])
    notes.add("A gauge with no id is named after its file or sheet.")
    return name


def _by_site(
    whole: Gauges,
    table: Table,
    roles: dict[str, int],
    sites: tuple[list[str], np.ndarray],
    rows: np.ndarray,
) -> list[Gauges]:
    ids, codes = sites[0], sites[1][rows]
    order = np.argsort(codes, kind="stable")
    found = []
    for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        facts: dict[str, list[Any]] = dict(whole.facts) if len(ids) == 1 else {}
        if len(ids) == 1 and "name" not in facts and "id" in (said := stated(table)):
            facts["name"] = [said["id"][1]]
        for fact in {"name", *PLACE} & set(roles):
            column = roles[fact]
            ends = (table.cell(rows[k], column) for k in (own[-1], own[0]))
            cell = next(filter(None, ends), "")
            if fact != "name":
                facts[fact] = [coordinate(cell, fact, table.header[column], table.source)]
            elif cell:
                facts[fact] = [cell]
        parts = {name: getattr(whole, name)[own] for name in ("times", "values", "lines")}
        found.append(replace(whole, ids=[ids[codes[own[0]]]], facts=facts, **parts))
    return found
