"""Matrices of amounts or occurrences with no dates."""

from pathlib import Path

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError, Reader
from rainlab_readers.gauges import Gauges, by_day
from rainlab_readers.notes import Notes, listing
from rainlab_readers.quantities import is_other_weather
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables.columns import gauge_ids, named_columns
from rainlab_readers.tables.metadata import column_units
from rainlab_readers.tables.numbers import is_value, read_numbers
from rainlab_readers.tables.splitting import cut
from rainlab_readers.tables.structure import SEPARATORS, Structure, first_lines, split
from rainlab_readers.tables.table import clean
from rainlab_readers.text import opening, sheets
from rainlab_readers.vocabulary import may_be_a_gauge, names_rain, role


class Matrix(Reader):
    """Numbers with no dates, a row for each day and a column for each gauge, as for HMMTool."""

    name = "matrix"
    priority = -20

    def recognises(self, path: Path) -> bool:
        return _structure(opening(path)) is not None

    def read(self, path: Path, options: DataOptions) -> xr.DataArray:
        notes = Notes()
        text = next(iter(sheets(path, options.encoding, notes).values())).strip("\n")
        structure = _structure(text)
        if structure is None:
            raise RainlabError(f"{path} is not a matrix: each row needs as many numbers.")
        header = structure.header
        rain = [k for k, name in enumerate(header) if names_rain(name) and not may_be_a_gauge(name)]
        if not rain and not options.variable and (others := list(filter(is_other_weather, header))):
            raise RainlabError(
                f"{path} has no dates, and holds other weather ({listing(others)}). If a column is "
                "rain, set data.variable to it, and data.start to the day of the first row."
            )
        if options.start is None:
            raise RainlabError(
                f"{path} has no dates. Set data.start=YYYY-MM-DD to the day of its first row, and "
                "data.season_length if it holds one season of each year."
            )
        table = cut(text, structure, str(path))
        columns = list(range(len(table.header)))
        if len(columns) > 1:
            lines = text.split("\n")
            table = table.keep(np.array([bool(lines[k - 1].strip()) for k in table.lines]))
        if table.short.any() and len(columns) > 1:
            raise table.error(int(table.short.argmax()), f"there are not {len(columns)} values.")
        days = _days(path, len(table), options)
        notes.add(f"Rows are the days {days.span()}, in {len(days.sequences)} sequence(s).")
        if options.variable:
            columns = named_columns(table, options.variable)
        elif len(rain) == 1:
            columns = rain
        is_named = len(table.header) > 1 or table.header[0]
        ids = gauge_ids(table, columns) if is_named else [path.stem]
        values = read_numbers(table, columns, options, notes)
        units = column_units(table, columns, options, notes)
        gauges = Gauges(str(path), ids, days.number * DAY, values, units, table.lines)
        return by_day([gauges], options, notes)


def _structure(text: str) -> Structure | None:
    lines = [line for line in first_lines(text) if line.strip()]
    # Spaces come before commas, which may then be decimal marks.
    for separator in sorted(SEPARATORS, key=lambda separator: separator == ","):
        rows = [[clean(cell) for cell in split(line, separator)] for line in lines]
        has_header = bool(rows) and not all(map(is_value, rows[0]))
        body = rows[has_header:]
        if len(body) < 2 or not all(is_value(cell) for row in body[:20] for cell in row):
            continue
        is_single = len(body[0]) == 1
        if is_single and (
            separator != "," and any("," in x or " " in x.strip() for x in lines[1:])
        ):
            continue
        if any(cell.endswith(",") for cell in body[0]):
            continue
        header = rows[0] if has_header else [""] * len(body[0])
        if len(header) == len(body[0]) and not any(map(role, header)):
            return Structure(separator, header, {}, rows[:has_header], body)
    return None


def _days(path: Path, rows: int, options: DataOptions) -> Days:
    given = options.start if isinstance(options.start, list) else [str(options.start)]
    starts = np.concatenate([Days.parse(start).number for start in given])
    length = options.season_length or rows // len(starts)
    if not length or rows % length or len(starts) not in (1, rows // length):
        count = len(starts) if len(starts) > 1 else "whole"
        raise RainlabError(
            f"{path} has {rows:,} rows, which are not {count} seasons of {length} days. Check "
            "data.season_length and data.start. A header of numbers counts as a row."
        )
    if len(starts) == 1:
        first = Days(starts)
        starts = Days.from_dates(
            first.year + np.arange(rows // length), first.month, first.day
        ).number
    if (np.diff(starts) < length).any():
        raise RainlabError(f"Seasons of {length} days overlap. Check data.start and its order.")
    return Days((starts[:, None] + np.arange(length)).ravel())
