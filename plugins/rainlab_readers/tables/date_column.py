"""A column of whole dates, whose order of day and month is decided from all of them."""

import datetime

import numpy as np

from rainlab import Days, RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import Written, parse
from rainlab_readers.tables.table import SourceTable

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_ZERO = Days.parse("1899-12-30").number[0]
_SERIAL_OF_1970 = 25569


def is_iso(token: str) -> bool:
    return len(token) == 10 and token[4] == token[7] == "-" and token.replace("-", "").isdecimal()


def whole_dates(
    table: SourceTable,
    tokens: list[str],
    codes: np.ndarray,
    order: str | None,
    notes: Notes,
    by_month: bool,
) -> np.ndarray:
    """(4, token): year, month, day and seconds."""

    def error(token: int, problem: str) -> RainlabError:
        return table.error(int((codes == token).argmax()), f"'{tokens[token]}' {problem}")

    if all(map(is_iso, tokens)):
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
