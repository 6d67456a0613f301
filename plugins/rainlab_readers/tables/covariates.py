"""A plain table as a covariate."""

import numpy as np
import xarray as xr

from rainlab import DataOptions, Days, RainlabError
from rainlab_readers.gauges import Gauges
from rainlab_readers.notes import Notes
from rainlab_readers.subdaily import DAY
from rainlab_readers.tables import columns as find
from rainlab_readers.tables.numbers import read_numbers
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.tables.timing import exists, read_dates


def covariate_of(table: SourceTable, variable: str | None, notes: Notes) -> xr.DataArray:
    """(time, feature), daily or monthly."""
    try:
        dates = read_dates(table, None, notes)
    except RainlabError as error:
        problem = str(error).partition(" Set data.dates")
        raise RainlabError(problem[0] + " Write YYYY-MM-DD." * bool(problem[1])) from None
    if table.is_spaced and table.short.any():
        raise table.error(int(table.short.argmax()), "a value is absent. Write NA in its place.")
    year, month, day, lines = dates.year, dates.month, dates.day, table.lines
    if not month.any() and (columns := find.month_columns(table)):
        names = ["index"]
        year, day, lines = year.repeat(12), 0 * day.repeat(12), lines.repeat(12)
        month = np.tile(np.arange(1, 13), len(table))
    else:
        columns = find.named_columns(table, variable) if variable else find.numeric_columns(table)
        names = [table.header[column] or str(column + 1) for column in columns]
    if not columns or not month.all():
        raise RainlabError(
            f"{table.source} needs a number for each day or month to be a covariate."
        )
    if len(set(names)) < len(names):
        raise RainlabError(f"{table.source} has two columns of the same name. Rename one.")
    values = read_numbers(table, columns, DataOptions(), notes, np.float64)
    day = np.maximum(day, 1)
    if not (real := exists(year, month, day, "standard")).all():
        raise table.error(int(real.argmin()), "that day does not exist.")
    numbers = Days.from_dates(year, month, day).number
    steps = np.diff(np.unique(numbers))
    is_monthly = not dates.day.any() or (steps.size > 0 and steps.min() >= 28)
    if is_monthly:
        numbers = Days.from_dates(year, month, 1).number
    rows = Gauges(table.source, names, numbers * DAY, values.reshape(len(numbers), -1), [], lines)
    rows = rows.collapsed(rows.times)
    coords = {"time": Days(rows.times // DAY).time, "feature": names}
    data = xr.DataArray(rows.values, coords, ("time", "feature"), attrs={"months": int(is_monthly)})
    data = data.dropna("time", how="all")
    if not data.size:
        raise RainlabError(f"Every value of {table.source} is missing.")
    return notes.attach(
        data.squeeze("feature", drop=True).rename(names[0]) if len(names) == 1 else data
    )
