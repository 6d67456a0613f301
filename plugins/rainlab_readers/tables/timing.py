"""Which rows have a time, and the time of each, from one column or several."""

import re
from dataclasses import dataclass

import numpy as np

from rainlab import Days
from rainlab_readers.notes import Notes
from rainlab_readers.tables.date_column import is_iso, whole_dates
from rainlab_readers.tables.dates import Written, parse
from rainlab_readers.tables.numbers import is_number
from rainlab_readers.tables.structure import date_column
from rainlab_readers.tables.table import SourceTable
from rainlab_readers.vocabulary import MONTHS, fold, role

_REMEDY = (
    "Correct the row or remove it, or set data.first_row or data.last_row if it is not among the "
    "values."
)


@dataclass(frozen=True, eq=False)
class Dates:
    """For each row. `month` and `day` are 0 where the table does not give them."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    seconds: np.ndarray
    #: The seconds by which each time is ahead of UTC, if all of them say.
    offsets: np.ndarray | None = None


def dated_rows(table: SourceTable, notes: Notes) -> SourceTable:
    """Without blank rows, comments, repeated headers, totals and a footer."""
    column = date_column(table.timing)
    tokens, codes = table.tokens(column)
    dated = np.array([is_iso(token) or parse(token) is not None for token in tokens])[codes]
    if column:
        firsts, positions = table.tokens(0)
        dated &= ~np.array([x.startswith("#") or fold(x) == "total" for x in firsts])[positions]
    for part in {"month", "day"} & set(table.timing):
        labels, positions = table.tokens(table.timing[part])
        dated &= np.array([role(label) != "summary" for label in labels])[positions]
    last = np.flatnonzero(dated)[-1] if dated.any() else 0
    undated = np.flatnonzero(~dated)
    cells, positions = table.keep(~dated).distinct(range(len(table.columns)))
    is_blank = ~np.array([bool(c.strip()) for c in cells.to_pylist()], bool)[positions].any(axis=0)
    for row in undated[~is_blank].tolist():
        cells, date = table.row(row), tokens[codes[row]]
        label = next((cell for cell in cells if cell), "#")
        if label.startswith("#") or list(map(fold, cells)) == list(map(fold, table.header)):
            continue
        labels = [cells[k] for k in {*range(min(column + 3, len(cells))), *table.timing.values()}]
        is_summary = any(role(cell.partition(" ")[0]) == "summary" for cell in labels)
        is_rule = not any(map(str.isalnum, "".join(cells)))
        has_date = date[:1].isdigit() or 2 * sum(map(str.isdigit, date)) > len(date)
        is_prose = sum(map(str.isalpha, label)) > 9 and not any(map(is_number, cells))
        is_footer = row > last and (is_prose or not (has_date or label[:1].isdigit()))
        if not (is_summary or is_rule or is_footer):
            problem = f"'{date}' is not a date" if date else "there are values but no date"
            raise table.error(row, f"{problem}. {_REMEDY}")
        notes.count(1, "row(s) of totals or text with no date are left out.")
    return table.keep(dated)


def read_dates(
    table: SourceTable, order: str | None, notes: Notes, by_month: bool = False
) -> Dates:
    """`by_month` says that each row is known to be a month."""
    timing, nothing = table.timing, np.zeros(len(table), int)
    if "date" in timing:
        tokens, codes = table.tokens(timing["date"])
        year, month, day, seconds = whole_dates(table, tokens, codes, order, notes, by_month)[
            :, codes
        ]
    else:
        year, seconds = _integers(table, "year", 1, 9999), nothing
        if year.min() < 100 < year.max() or year.max() < 100:
            raise table.error(
                int(year.argmin()),
                "the year has two digits. Set data.date_columns to the columns of the date, and "
                "data.date_format, such as '%y %m %d'.",
            )
        month = _integers(table, "month", 1, 12) if "month" in timing else nothing
        day = nothing
        if "day" in timing and ("month" in timing or "day_of_year" not in timing):
            day = _integers(table, "day", 1, 31 if "month" in timing else 366)
        if ("day_of_year" in timing and not month.any() * day.any()) or day.max() >= 365:
            ordinal = _integers(table, "day_of_year", 1, 366) if "day_of_year" in timing else day
            days = Days.from_dates(year, 1, ordinal)
            # The day 366 of a common year becomes 32 December, which is dealt with as such.
            month, day = np.where(days.year == year, [days.month, days.day], [[12], [32]])
    if "hour" in timing:
        seconds = seconds + _clock(table)
    if "minute" in timing:
        seconds = seconds + 60 * _integers(table, "minute", 0, 59)
    # A reading at 24:00 each day closes the date that it bears.
    return Dates(
        year, month, day, nothing if (seconds == 86400).all() else seconds, _offsets(table)
    )


def _offsets(table: SourceTable) -> np.ndarray | None:
    for part, date in (("date", ""), ("hour", "2000-01-01 ")):
        if part in table.timing and ":" in table.cell(0, table.timing[part]):
            tokens, codes = table.tokens(table.timing[part])
            if (first := parse(date + tokens[0])) and first.offset is not None:
                offsets = [(parse(date + token) or Written({})).offset for token in tokens]
                return None if None in offsets else np.array(offsets)[codes]
    return None


def exists(year: np.ndarray, month: np.ndarray, day: np.ndarray, calendar: str) -> np.ndarray:
    days = Days.from_dates(year, month, day, calendar)
    return (days.month == month) & (days.day == day)


def _integers(table: SourceTable, part: str, least: int, most: int) -> np.ndarray:
    tokens, codes = table.tokens(table.timing[part])
    names = MONTHS if part == "month" else {}
    # A spreadsheet may write 1,982 or 3.0.
    plain = [re.sub(r"^(\d)[.,](\d{3})$|[.,]0*$", r"\1\2", fold(token)) for token in tokens]
    numbers = [int(x) if x.isdecimal() and len(x) < 5 else names.get(x, -1) for x in plain]
    values = np.array(numbers)[codes]
    if (wrong := (values < least) | (values > most)).any():
        row = int(wrong.argmax())
        raise table.error(row, f"'{tokens[codes[row]]}' is no {part.replace('_', ' ')}.")
    return values


def _clock(table: SourceTable) -> np.ndarray:
    """Seconds from 12, 1200, 12:00 or 1200 UTC."""
    tokens, codes = table.tokens(table.timing["hour"])
    plain = [re.sub(r"\s*(utc|z|hs?)$|\.0$", "", token.lower()) or "0" for token in tokens]
    has_minutes = any(token.isdecimal() and len(token) > 2 for token in plain)
    seconds = []
    for number, token in enumerate(plain):
        if token.isdecimal():
            token = f"{int(token) // 100}:{int(token) % 100:02d}" if has_minutes else f"{token}:00"
        if (written := parse(f"2000-01-01 {token}")) is None:
            raise table.error(int((codes == number).argmax()), f"'{tokens[number]}' is no time.")
        seconds.append(written.seconds)
    return np.array(seconds)[codes]
