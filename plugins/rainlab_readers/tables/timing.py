"""The time of each row, decided from whole columns."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from rainlab import Days, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import Written, parse
from rainlab_readers.tables.table import Table
from rainlab_readers.vocabulary import MONTHS, fold, role

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_ZERO = Days.parse("1899-12-30").number[0]
_SERIAL_OF_1970 = 25569


@dataclass(frozen=True, eq=False)
class Dates:
    """For each row. `month` and `day` are 0 where the table does not give them."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    seconds: np.ndarray


def dated_rows(table: Table, notes: Notes) -> Table:
    """Without blank rows, comments, repeated headers, totals and a footer."""
    column = table.timing.get("date", table.timing.get("year", 0))
    tokens, codes = table.tokens(column)
    dated = np.array([_is_iso(token) or parse(token) is not None for token in tokens])[codes]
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
        is_summary = any(role(cell.partition(" ")[0]) == "summary" for cell in cells[: column + 3])
        is_rule = not any(map(str.isalnum, "".join(cells)))
        has_date = date[:1].isdigit() or 2 * sum(map(str.isdigit, date)) > len(date)
        is_footer = row > last and not has_date and not label[:1].isdigit()
        if not (is_summary or is_rule or is_footer):
            problem = f"'{date}' is not a date" if date else "there are values but no date"
            raise table.error(row, f"{problem}. Correct the row or remove it.")
        notes.count(1, "row(s) of totals or text with no date are left out.")
    return table.keep(dated)


def read_dates(table: Table, order: str | None, notes: Notes, by_month: bool = False) -> Dates:
    """`by_month` says that each row is known to be a month."""
    timing, nothing = table.timing, np.zeros(len(table), int)
    if "date" in timing:
        tokens, codes = table.tokens(timing["date"])
        year, month, day, seconds = _whole_dates(table, tokens, codes, order, notes, by_month)[
            :, codes
        ]
    else:
        year, seconds = _integers(table, "year", 1, 9999), nothing
        if year.min() < 100 < year.max() or year.max() < 100:
            raise table.error(int(year.argmin()), "write the year with four digits.")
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
    return Dates(year, month, day, nothing if (seconds == 86400).all() else seconds)


def exists(year: np.ndarray, month: np.ndarray, day: np.ndarray, calendar: str) -> np.ndarray:
    days = Days.from_dates(year, month, day, calendar)
    return (days.month == month) & (days.day == day)


def _is_iso(token: str) -> bool:
    return len(token) == 10 and token[4] == token[7] == "-" and token.replace("-", "").isdecimal()


def _whole_dates(
    table: Table,
    tokens: list[str],
    codes: np.ndarray,
    order: str | None,
    notes: Notes,
    by_month: bool,
) -> np.ndarray:
    """(4, token): year, month, day and seconds."""

    def error(token: int, problem: str) -> RainlabError:
        return table.error(int((codes == token).argmax()), f"'{tokens[token]}' {problem}")

    if all(map(_is_iso, tokens)):
        number = np.array([token.replace("-", "") for token in tokens]).astype(int)
        return np.array([number // 10000, number // 100 % 100, number % 100, 0 * number])
    written = [parse(token) or Written({}) for token in tokens]
    result = np.zeros((4, len(tokens)), int)
    result[3] = [date.seconds for date in written]
    if counted := [k for k, date in enumerate(written) if date.serial is not None]:
        serials = np.array([written[k].serial for k in counted])
        if len(counted) == len(tokens) and ((serials > 1700) & (serials < 2400)).all():
            result[0] = serials
            return result
        if serials.max() < _SERIAL_OF_1970 and order != "spreadsheet":
            raise error(
                counted[0],
                "counts days from an unknown origin. If it is a spreadsheet's date, set "
                "data.dates=spreadsheet; otherwise write the dates as YYYY-MM-DD.",
            )
        notes.add("Dates are a spreadsheet's day numbers, counted from 1900.")
        whole, minutes = np.divmod(np.round(serials * 1440).astype(int), 1440)
        days = Days(whole + _SPREADSHEET_ZERO)
        result[:, counted] = days.year, days.month, days.day, 60 * minutes
    settled = [k for k, date in enumerate(written) if "" in date.orders]
    result[:3, settled] = np.reshape([written[k].orders[""] for k in settled], (-1, 3)).T
    unsettled = [k for k, date in enumerate(written) if date.orders and "" not in date.orders]
    if not unsettled:
        return result

    this_year = datetime.date.today().year
    readings, misfits = {}, {}
    for name in [str(order)] if order in _ORDERS else _ORDERS:
        dates = np.array([written[k].orders.get(name, (0, 13, 0)) for k in unsettled]).T
        dates[0] = np.where(dates[0] < 100, this_year - (this_year - dates[0]) % 100, dates[0])
        misfits[name] = np.flatnonzero((dates[1] > 12) | (dates[2] > 31))
        if not misfits[name].size:
            readings[name] = dates
    if not readings:
        name = min(misfits, key=lambda name: misfits[name].size)
        raise error(
            unsettled[misfits[name][0]],
            f"is not a date when read {_ORDERS[name]}, "
            + (f"as data.dates={order} asks." if order in _ORDERS else "as most other rows are."),
        )
    readings = _plausible(readings, by_month)
    (name, dates), *others = readings.items()
    for _, other in others:
        if (differs := np.flatnonzero((other != dates).any(axis=0))).size:
            choices = " or ".join(f"data.dates={k} ({_ORDERS[k]})" for k in readings)
            raise error(unsettled[differs[0]], f"can be read in more than one way. Set {choices}.")
    converted = counted + settled
    if len(converted) > 1 and result[2, converted].max() <= 12 < dates[2].min():
        raise error(
            converted[0],
            "is written unlike the dates past the 12th: a spreadsheet has probably swapped day "
            "and month in these rows. Export the dates again in one form.",
        )
    if name != "ymd":
        notes.add(f"Dates are {_ORDERS[name]} (data.dates).")
    if any(written[k].has_short_year for k in unsettled):
        notes.add(f"Years of two digits are read as {dates[0].min()} to {dates[0].max()}.")
    result[:3, unsettled] = dates
    return result


def _plausible(readings: dict[str, np.ndarray], by_month: bool) -> dict[str, np.ndarray]:
    """Of the orders that give dates throughout, those that give a record someone would keep."""
    if "ymd" in readings and len(readings) > 1:
        # Taking days for years scatters a record over three decades.
        runs = {
            name: (np.diff(np.unique(Days.from_dates(*dates).number)) == 1).sum()
            for name, dates in readings.items()
        }
        others = max(count for name, count in runs.items() if name != "ymd")
        if runs["ymd"] < 0.9 * others:
            readings = {name: dates for name, dates in readings.items() if name != "ymd"}
        elif others < 0.9 * runs["ymd"] and runs["ymd"] > 12:
            readings = {"ymd": readings["ymd"]}
    monthly = {
        name: dates
        for name, dates in readings.items()
        if (dates[2] == 1).all() and (by_month or (dates.shape[1] > 12 and np.ptp(dates[0]) > 0))
    }
    return monthly or readings


def _integers(table: Table, part: str, least: int, most: int) -> np.ndarray:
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


def _clock(table: Table) -> np.ndarray:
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
