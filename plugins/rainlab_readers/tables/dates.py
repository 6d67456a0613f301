"""One date as it is written, before the order of its day and month is known."""

import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from rainlab_readers.vocabulary import MONTHS, fold

_TIME = re.compile(
    r"(?:t|,?\s+|_)(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(z|utc|gmt)?(?:([+-])(\d\d?)(?::?(\d\d))?)?$"
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday lunes martes miercoles jueves "
    "viernes sabado domingo segunda terca quarta quinta sexta"
)
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "o", "feira"}
_FILLERS |= {form for day in _WEEKDAYS.split() for form in (day, day[:3])} - {"mar"}

#: A date with no day, or with neither day nor month, has 0 there.
Date = tuple[int, int, int]


class Written(NamedTuple):
    #: The date under each order that its form allows. The key '' means that the form settles it.
    orders: dict[str, Date]
    seconds: int = 0
    has_short_year: bool = False
    #: The number itself, where it could count days as a spreadsheet does.
    serial: float | None = None
    #: The seconds by which its time is ahead of UTC, if it says.
    offset: int | None = None


def date_in_name(path: Path) -> str | None:
    """The one whole date that a file's name holds, as YYYY-MM-DD."""
    found = re.findall(r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?!\d)", path.name)
    return "-".join(found[0]) if len(set(found)) == 1 else None


def is_date(cell: str, named: bool = False) -> bool:
    """A plain number is a date only under a header that says so, or if it is YYYYMMDD."""
    written = parse(cell) if len(cell) < 50 else None
    if written is None:
        return False
    if not named and re.fullmatch(r"[\d.,]+", cell) and cell.count(".") < 2:
        _, month, day = written.orders.get("ymd", (0, 13, 0))
        return month <= 12 and day <= 31
    if written.serial is not None:
        return written.serial >= 1000
    return any(month <= 12 and day <= 31 for _, month, day in written.orders.values())


@lru_cache(maxsize=1 << 16)
def parse(cell: str) -> Written | None:
    text, seconds, offset = cell.lower().strip() if cell.isascii() else fold(cell), 0, None
    if (":" in text or "h" in text) and (time := _TIME.search(text)):
        hour = int(time[1]) if not time[4] else int(time[1]) % 12 + 12 * (time[4] == "p")
        if hour > 24 or int(time[2]) > 59:
            return None
        text, seconds = text[: time.start()], 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
        if time[5] or time[6]:
            offset = (3600 * int(time[7] or 0) + 60 * int(time[8] or 0)) * int(f"{time[6] or ''}1")
    written = _date(re.sub("[年月년월] ?", "-", text).rstrip("日일"), seconds)
    return written._replace(offset=offset) if written and offset is not None else written


def _date(text: str, seconds: int) -> Written | None:
    text = re.sub(r"^(\d{8}):(?=\d{4}$)", r"\1", text)
    if number := re.fullmatch(r"([0-9]+)([.,][0-9]+)?", text):
        return _from_number(number[1], float(text.replace(",", ".")), seconds)
    if not re.fullmatch(r"[a-z0-9][-a-z0-9/., ]*", text):
        return None
    parts = [part for part in re.findall(r"[0-9]+|[a-z]+", text) if part not in _FILLERS]
    names = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    if names[:1] == ["mar"] and len(names) == 2:
        del names[0]  # Martes.
    if len(names) > 1 or any(len(n) not in (1, 2, 4) for n in numbers):
        return None
    if names:
        return _with_month_name(MONTHS.get(names[0]), numbers, seconds)
    if len(numbers) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        month, year = sorted(map(int, numbers))
        return Written({"": (year, month, 0)}) if month else None
    if len(numbers) != 3 or len(numbers[1]) > 2 or ("," in text and text[0].isdigit()):
        return None
    a, b, c = map(int, numbers)
    if len(numbers[0]) == 4:
        orders = {"": (a, b, c)}
    elif len(numbers[2]) == 1:
        return None
    else:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
        orders |= {"ymd": (a, b, c)} if len(numbers[0]) == len(numbers[2]) == 2 else {}
    return _whole(orders, seconds, len(numbers[0]) < 4 and len(numbers[2]) < 4)


def _whole(orders: dict[str, Date], seconds: int, has_short_year: bool = False) -> Written | None:
    orders = {order: date for order, date in orders.items() if date[1] and date[2]}
    return Written(orders, seconds, has_short_year) if orders else None


def _with_month_name(month: int | None, numbers: list[str], seconds: int) -> Written | None:
    lengths, values = [len(n) for n in numbers], [int(n) for n in numbers]
    if month is None or not 1 <= len(numbers) <= 2:
        return None
    if len(numbers) == 1:
        return Written({"": (values[0], month, 0)}) if lengths == [4] else None
    if 4 in lengths:
        year = lengths.index(4)
        return _whole({"": (values[year], month, values[1 - year])}, seconds)
    orders = {"dmy": (values[1], month, values[0]), "ymd": (values[0], month, values[1])}
    return _whole(orders, seconds, has_short_year=True)


def _from_number(digits: str, number: float, seconds: int) -> Written | None:
    if len(digits) <= 5:
        return Written({}, seconds, serial=number)
    if number % 1:
        return None
    if len(digits) == 6:
        year, month = int(digits[:4]), int(digits[4:])
        return Written({"": (year, month, 0)}) if 1700 < year < 2400 and 0 < month < 13 else None
    if len(digits) in (10, 12, 14):
        clock = digits[8:].ljust(6, "0")
        seconds = 3600 * int(clock[:2]) + 60 * int(clock[2:4]) + int(clock[4:])
        date = int(digits[:4]), int(digits[4:6]), int(digits[6:8])
        return _whole({"": date}, seconds) if seconds <= 86400 else None
    if len(digits) > 8:
        return None
    a, b, year = int(digits[:-6]), int(digits[-6:-4]), int(digits[-4:])
    orders = {"ymd": (int(digits[:-4]), year // 100, year % 100), "dmy": (year, b, a)}
    orders["mdy"] = (year, a, b)
    return _whole({k: date for k, date in orders.items() if 1700 < date[0] < 2400}, seconds)
