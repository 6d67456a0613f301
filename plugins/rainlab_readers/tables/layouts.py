"""From a table to gauges: wide, long, a month in each row, or a day in each row of a year."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers import vocabulary as words
from rainlab_readers.gauges import Gauges
from rainlab_readers.members import choose_member
from rainlab_readers.notes import Notes, listing, typeable
from rainlab_readers.quantities import RAIN, is_other_weather
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.flags import days_covered, warn_of_stated_codes
from rainlab_readers.tables.identity import by_site, only_site, site_column, site_of_rows
from rainlab_readers.tables.metadata import column_units, facts_above
from rainlab_readers.tables.numbers import read_numbers
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.tables.timing import Dates, exists, read_dates
from rainlab_readers.tables.weather import units_of_weather
from rainlab_readers.units import Units, require_units

_USES = {"name": "name", "lat": "latitude", "lon": "longitude", "element": "variable"}
_USES |= {own: own for own in ("elevation", "units", "member")}
#: Applies flags to the (row, column) values of these columns. Returns the days that each covers,
#: if some cover several.
Screen = Callable[[SourceTable, list[int], np.ndarray, DataOptions, Notes], np.ndarray | None]


def gauges_of(
    table: SourceTable,
    name: str,
    quantity: str,
    options: DataOptions,
    notes: Notes,
    screen: Screen,
    uses: dict[int, str],
) -> list[Gauges]:
    """`name` is for a gauge that the table does not name. `uses` is told each column's use."""
    if not table.column_sites:
        find.require_headers(table)
    roles, what = find.described(table), "rain" if quantity == RAIN else quantity
    uses |= {column: _USES[own] for own, column in roles.items() if own in _USES}
    if "element" in roles and quantity == RAIN and not table.chosen:
        table, options = _rain_rows(table, roles["element"], options, notes)
    if "member" in roles:
        table = _one_member(table, roles["member"], options.member, notes)
    days, months = find.day_columns(table), find.month_columns(table)
    dates = read_dates(table, options.dates, notes, by_month=days is not None)
    if (named_in := site_column(table, roles, dates, options.site_column)) is not None:
        uses[named_in] = "gauge"
    sites = site_of_rows(table, named_in, roles, notes)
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
        if options.tip and not (table.chosen or find.numeric_columns(table)):
            table = replace(table.with_added(["1"] * len(table)), chosen=[len(table.header)])
        long_by = roles.get("lat") if sites and named_in is None else named_in
        columns = find.value_columns(table, options.variable, long_by, what, notes)
        is_folded = False
    uses |= dict.fromkeys(columns, what)
    _check_short_rows(table, max(columns), is_folded, notes)
    values = read_numbers(table, columns, options, notes)
    covers = screen(table, columns, values, options, notes)
    if quantity == RAIN:
        warn_of_stated_codes(table, values, notes)
    may_have_periods = covers is None and quantity == RAIN and len(columns) == 1
    if may_have_periods and (
        periods := days_covered(table, options.period_column, columns[0], notes)
    ):
        uses[periods[0]], covers = "days in the value", periods[1][:, None]
    first = columns[:1] if is_folded else columns
    if quantity != RAIN:
        units = units_of_weather(table, first, quantity, options, notes)
    elif options.tip:
        units = [Units(1)] * len(first)
    else:
        units = column_units(table, first, options, notes if "units" not in roles else Notes())
        if "units" in roles:
            if not options.units:
                values = values * _row_factors(table, roles["units"], values, notes)[:, None]
            units = [require_units(options.units or "mm", "data.units")] * len(first)

    rows = np.arange(len(table)).repeat(len(columns) if is_folded else 1)
    values = values.reshape(len(rows), -1)
    parts = np.array([part.ravel() for part in np.broadcast_arrays(year, month, day)])
    real, calendar = _real_days(table, rows, parts, values, is_folded, notes)
    times = (
        Days.from_dates(parts[0], parts[1], parts[2], calendar).number * DAY + dates.seconds[rows]
    )
    facts = facts_above(table, first, notes)
    whole = Gauges(table.source, [], times, values, units, table.lines[rows], facts, calendar)
    if covers is not None:
        whole = replace(whole, covers=covers.reshape(values.shape))
    if dates.offsets is not None:
        whole = replace(whole, offsets=dates.offsets[rows])
    if not real.all():
        whole, rows = whole.take(real), rows[real]
    if sites is not None:
        return by_site(whole, table, roles, sites, rows, notes)
    if len(first) > 1:
        return [replace(whole, ids=find.gauge_ids(table, columns))]
    site = only_site(table, None if is_folded else columns[0], name, notes)
    return by_site(whole, table, roles, ([site], np.zeros(len(table), int)), rows, notes)


def _real_days(
    table: SourceTable,
    rows: np.ndarray,
    dates: np.ndarray,
    values: np.ndarray,
    is_folded: bool,
    notes: Notes,
) -> tuple[np.ndarray, str]:
    """Which of the (3, row) dates exist, and in which calendar. Zeros may pad a month to 31."""
    year, month, day = dates
    calendar = "standard"
    if not is_folded and ((month == 2) & (day == 30)).any() and day.max() == 30:
        calendar = "360_day"
        notes.add("Every month has 30 days, so the calendar is 360_day.")
    real = exists(year, month, day, calendar)
    is_padded = is_folded or ((month == 2) & (day == 31)).any()
    for k in np.flatnonzero(~real).tolist():
        if (values[k] > 0 if is_padded else values[k] >= 0).any() or not real.any():
            raise table.error(
                rows[k],
                f"there is a value of {np.fmax.reduce(values[k]):g} for {year[k]}-{month[k]:02d}-"
                f"{day[k]:02d}, a day that does not exist. Correct it, or list it in data.missing.",
            )
    return real, calendar


def _rain_rows(
    table: SourceTable, column: int, options: DataOptions, notes: Notes
) -> tuple[SourceTable, DataOptions]:
    """The rows of rain, where a column says what each row measures."""
    tokens, codes = table.tokens(column)
    asked = {token for token in tokens if words.fold(token) == words.fold(options.variable or "\0")}
    chosen = (
        asked or set(filter(words.names_rain, tokens)) or set(filter(words.mentions_rain, tokens))
    )
    if not chosen and all(map(is_other_weather, tokens)):
        raise RainlabError(f"{table.source} has no rain: it holds {listing(tokens, 20)}.")
    if len(chosen) != 1:
        raise RainlabError(
            f"{table.source}: it is not clear which {table.header[column]} is the rain. Set "
            f"data.variable to one of {listing(map(typeable, tokens), 20)}."
        )
    notes.add(f"The rain is in the rows of {table.header[column]} {min(chosen)} (data.variable).")
    table = table.keep(np.array([token in chosen for token in tokens])[codes])
    return table, replace(options, variable=None) if asked else options


def _one_member(table: SourceTable, column: int, member: str | None, notes: Notes) -> SourceTable:
    tokens, codes = table.tokens(column)
    chosen = choose_member(tokens, member, table.header[column], table.source, notes)
    return table.keep(np.array(chosen)[codes])


def _require_days(table: SourceTable, dates: Dates, has_month_columns: bool) -> None:
    if dates.day.all() and dates.month.all():
        return
    if dates.day.any() and dates.month.any():
        raise table.error(int((dates.day * dates.month).argmin()), "the date is incomplete.")
    if dates.day.any():
        raise RainlabError(
            f"{table.source} has years and days, but no months. If the days count from 1 January, "
            "set data.date_columns to both columns and 'data.date_format=%Y %j'."
        )
    spacing = "monthly" if dates.month.any() or has_month_columns else "yearly"
    raise RainlabError(
        f"{table.source} is not daily: its values are {spacing}. rainlab needs daily or sub-daily "
        "rain. If the days are in a column that was not recognised, set data.date_columns."
    )


def _check_short_rows(table: SourceTable, last_read: int, is_folded: bool, notes: Notes) -> None:
    short = table.short & (table.is_spaced | (table.lengths <= last_read + 1))
    if not short.any():
        return
    row = int(short.argmax())
    lacking = sum(not cell for cell in table.row(row))
    if table.is_spaced and not (is_folded and lacking <= 3):
        raise table.error(
            row,
            f"there are fewer values than the {len(table.header)} columns, and spaces do not show "
            "which is absent. Write NA there, or set data.widths if the columns have fixed widths.",
        )
    if not is_folded:
        notes.warn(
            f"row(s) of {table.source} end early, from line {table.lines[row]} on. Their last "
            "columns count as missing.",
            short.sum(),
        )


def _row_factors(table: SourceTable, column: int, values: np.ndarray, notes: Notes) -> np.ndarray:
    tokens, codes = table.tokens(column)
    factors = np.ones(len(tokens), np.float32)
    for k in np.unique(codes[(values > 0).any(axis=1)]):
        units = require_units(tokens[k], table.source)
        if units.per not in (None, DAY):
            raise RainlabError(f"{table.source} holds a rate. Confirm it: data.units={tokens[k]}.")
        factors[k] = units.mm
        notes.add(f"The units are {tokens[k]}, as the file states (data.units).")
    return factors[codes]
