"""From a table to gauges: wide, long, a month in each row, or a day in each row of a year."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.gauges import Gauges
from rainlab_readers.members import choose_member
from rainlab_readers.notes import Notes, listing
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.identity import by_site, only_site, site_of_rows
from rainlab_readers.tables.metadata import column_units, facts_above
from rainlab_readers.tables.numbers import read_numbers
from rainlab_readers.tables.table import Table
from rainlab_readers.tables.timing import Dates, exists, read_dates
from rainlab_readers.units import require_units

#: Given a table, its columns of rain and their (row, column) values, marks some as missing.
Screen = Callable[[Table, list[int], np.ndarray, Notes], None]


def gauges_of(
    table: Table, name: str, options: DataOptions, notes: Notes, screen: Screen
) -> list[Gauges]:
    """`name` is for a gauge that the table does not name."""
    find.require_headers(table)
    roles = find.described(table)
    if "element" in roles:
        table, options = _rain_rows(table, roles["element"], options, notes)
    if "member" in roles:
        table = _one_member(table, roles["member"], options.member, notes)
    days, months = find.day_columns(table), find.month_columns(table)
    dates = read_dates(table, options.dates, notes, by_month=days is not None)
    sites = site_of_rows(table, roles, dates, notes)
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
        columns = find.rain_columns(table, options.variable, sites is not None, notes)
        is_folded = False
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
    parts = np.array([part.ravel() for part in np.broadcast_arrays(year, month, day)])
    real, calendar = _real_days(table, rows, parts, values, is_folded, notes)
    if not real.all():
        rows, values, parts = rows[real], values[real], parts[:, real]
    times = (
        Days.from_dates(parts[0], parts[1], parts[2], calendar).number * DAY + dates.seconds[rows]
    )
    facts = facts_above(table, first, notes)
    whole = Gauges(table.source, [], times, values, units, table.lines[rows], facts, calendar)
    if sites is not None:
        return by_site(whole, table, roles, sites, rows, notes)
    if len(first) > 1:
        return [replace(whole, ids=find.gauge_ids(table, columns))]
    site = only_site(table, None if is_folded else columns[0], name, notes)
    return by_site(whole, table, roles, ([site], np.zeros(len(table), int)), rows, notes)


def _real_days(
    table: Table,
    rows: np.ndarray,
    dates: np.ndarray,
    values: np.ndarray,
    is_folded: bool,
    notes: Notes,
) -> tuple[np.ndarray, str]:
    """Which of the (3, row) dates exist, and in which calendar. A month's row may end in zeros."""
    year, month, day = dates
    calendar = "standard"
    if not is_folded and ((month == 2) & (day == 30)).any() and day.max() == 30:
        calendar = "360_day"
        notes.add("Every month has 30 days, so the calendar is 360_day.")
    real = exists(year, month, day, calendar)
    for k in np.flatnonzero(~real).tolist():
        if (values[k] > 0 if is_folded else values[k] >= 0).any() or not real.any():
            raise table.error(
                rows[k],
                f"there is a value of {np.fmax.reduce(values[k]):g} for {year[k]}-{month[k]:02d}-"
                f"{day[k]:02d}, a day that does not exist. Correct it, or list it in data.missing.",
            )
    return real, calendar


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


def _one_member(table: Table, column: int, member: str | None, notes: Notes) -> Table:
    tokens, codes = table.tokens(column)
    chosen = choose_member(tokens, member, table.header[column], table.source, notes)
    return table.keep(np.array(chosen)[codes])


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
