"""Where a table's header and values are, and what separates its cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from rainlab_readers.tables.dates import is_date
from rainlab_readers.tables.headers import column_names
from rainlab_readers.tables.numbers import is_number
from rainlab_readers.tables.table import clean
from rainlab_readers.vocabulary import MONTHS, fold, role

SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 300
_TIMING = ("date", "year", "month", "day", "day_of_year", "hour", "minute")
_INITIALS = {"y": "year", "yy": "year", "m": "month", "mm": "month", "d": "day", "hr": "hour"}


@dataclass(frozen=True)
class Structure:
    separator: str
    header: list[str]
    timing: dict[str, int]
    #: The rows above the values.
    above: list[list[str]]
    #: The first rows of values.
    sample: list[list[str]]


def first_lines(text: str, count: int = _SAMPLE_LINES) -> list[str]:
    end = -1
    for _ in range(count):
        if (end := text.find("\n", end + 1)) < 0:
            return text.split("\n")
    return text[:end].split("\n")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A time stays with its date, and units with their header.
        line = re.sub(r"(\d[-/.]\d+)\s+(?=\d\d?:\d\d)", r"\1T", line.strip())
        if not re.search(r"[)\]]\s+[(\[]", line):
            line = re.sub(r"\s+(?=[(\[])", "", line)
        line = line.replace("\t", " ")
        if '"' not in line:
            return line.split()
    elif '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def sample_rows(lines: list[str], separator: str) -> list[list[str]]:
    return [split(re.sub(r"^\s*#+ *", "", line), separator) for line in unbroken(lines)]


def unbroken(lines: list[str]) -> list[str]:
    """A quoted cell that spans lines is moved to its first, and leaves the others empty."""
    lines = list(lines)
    for start, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', line):
            for end in range(start + 2, start + 40):
                if (joined := " ".join(lines[start:end])).count('"') % 2 == 0:
                    lines[start:end] = [joined, *[""] * (end - start - 1)]
                    break
    return lines


def find_structure(text: str, separators: Iterable[str] = SEPARATORS) -> Structure | None:
    """That of the separator under which most rows have a date."""
    lines, best, most = first_lines(text), None, 0
    for separator in separators:
        if most > len(lines) / 2 or (separator != " " and not any(separator in x for x in lines)):
            continue
        rows = sample_rows(lines, separator)
        if found := _by_header(rows) or _by_months(rows) or by_content(rows):
            header, timing, first = found
            sample = [row for row in rows[first:] if is_dated(row, timing)]
            if len(sample) > (2 * most if separator == " " else most):
                while first and has_faulty_date(rows[first - 1], timing, header is not None):
                    first -= 1
                above = [[clean(cell) for cell in row] for row in rows[:first]]
                width = Counter(map(len, sample)).most_common(1)[0][0]
                names = column_names(above, header, width, timing)
                if separator == " " and header is not None and len(names) > width:
                    names, timing = _respaced(lines[header], names, width, timing)
                best, most = Structure(separator, names, timing, above, sample), len(sample)
    return best


def date_column(timing: dict[str, int]) -> int:
    """The column that tells a row of values from any other."""
    return timing.get("date", timing.get("year", min(timing.values(), default=0)))


def month_header(row: list[str]) -> list[int] | None:
    """The columns of January to December."""
    months = {MONTHS.get(fold(clean(name)).rstrip(".")): k for k, name in enumerate(row)}
    return [months[m] for m in range(1, 13)] if set(range(1, 13)) <= set(months) else None


def _by_months(rows: list[list[str]]) -> tuple[int, dict[str, int], int] | None:
    """A year's sheet: the months across, and before them the days down, with no year."""
    for header, row in enumerate(rows):
        if len(row) >= 12 and (months := month_header(row)) and min(months):
            column = min(months) - 1
            days = [
                k
                for k in range(header, len(rows))
                if _is_whole("".join(rows[k][column:][:1]), 1, 31)
            ]
            if len(days) < 28 or any(
                _is_whole(cell, 1700, 2300) for cell in rows[days[0]][:column]
            ):
                return None
            return header, {"day": column}, days[0]
    return None


def names_dates(row: list[str]) -> bool:
    return any(role(cell) in _TIMING[:5] for cell in row)


def has_faulty_date(row: list[str], timing: dict[str, int], has_header: bool) -> bool:
    """Whether a row above the first date is one of values, which must not pass for a preamble."""
    column = date_column(timing)
    if len(row) <= max(column, 1) or (date := clean(row[column])).startswith("#"):
        return False
    numbers = [cell for k, cell in enumerate(row) if k != column and is_number(clean(cell))]
    if not date:
        return has_header and len(numbers) == sum(bool(clean(cell)) for cell in row) > 0
    if "date" not in timing and "year" not in timing:
        return False
    return bool(numbers) and 2 * sum(map(str.isdigit, date)) > len(date)


def _respaced(
    line: str, names: list[str], width: int, timing: dict[str, int]
) -> tuple[list[str], dict[str, int]]:
    """A header that spaces split into too many names."""
    if len(names) == width + 1 and timing.get("hour") == timing.get("date", -2) + 1:
        return names[: timing["hour"]] + names[timing["hour"] + 1 :], {"date": timing["date"]}
    spaced = re.split(r"\s{2,}|\t", line.strip())
    return spaced if len(spaced) == width else names, timing


def is_dated(row: list[str], timing: dict[str, int]) -> bool:
    column = date_column(timing)
    if len(row) <= max(column, 1):
        return False
    cell = clean(row[column])
    if "date" not in timing and "year" not in timing:
        return _is_whole(cell, 1, 366) or fold(cell) in MONTHS
    return (
        is_date(cell, named=True)
        if "date" in timing
        else bool(re.fullmatch(r"\d[.,]?\d{3}(\.0)?", cell))
    )


def _by_header(rows: list[list[str]]) -> tuple[int, dict[str, int], int] | None:
    """The last header that names the dates before the first row that has one."""
    header = 0
    choices: list[dict[str, int]] = []
    for number, row in enumerate(rows):
        for timing in choices:
            if is_dated(row, timing):
                if len(row) == len(rows[header]) + 1 and _has_row_names(rows[number:], timing):
                    break
                return header, timing, number
        if len(row) > 1 and re.search(r"[^\W\d]", "".join(row)) and (named := timings(row)):
            header, choices = number, named
    return None


def _has_row_names(rows: list[list[str]], timing: dict[str, int]) -> bool:
    """R writes row numbers with no header over them, and these could pass for dates."""
    return clean(rows[0][0]).isdigit() and is_dated(rows[0][1:], timing)


def timings(header: list[str], year: int | None = None) -> list[dict[str, int]]:
    """The ways in which this header may name its dates, the likeliest first."""
    roles: dict[str, int] = {}
    for column, cell in enumerate(header):
        if (own := role(clean(cell))) in _TIMING:
            roles.setdefault(str(own), column)
    clock = {name: roles[name] for name in ("hour", "minute") if name in roles}
    # Whole dates may also stand under `day`, `time` or `month`.
    choices = [
        {part: k for part, k in clock.items() if k != roles[name]} | {"date": roles[name]}
        for name in ("date", "day", "hour", "month")
        if name in roles
    ]
    parts = {name: column for name, column in roles.items() if name != "date"}
    initials = {_INITIALS[f]: k for k, cell in enumerate(header) if (f := fold(cell)) in _INITIALS}
    if {"year", "month"} <= set(initials | parts):
        parts = initials | parts
        # HR is an hour after the day, and relative humidity anywhere else.
        if "hour" not in roles and parts.get("hour") != parts.get("day", -2) + 1:
            parts.pop("hour", None)
    if "year" not in parts:
        return (
            [*choices, parts]
            if year and parts.keys() & {"month", "day", "day_of_year"}
            else choices
        )
    return [parts, *choices] if "date" not in roles and len(parts) > 2 else [*choices, parts]


def by_content(rows: list[list[str]]) -> tuple[int | None, dict[str, int], int] | None:
    """The leftmost column that is full of dates, or else a first column of years."""
    dated = [[k for k, cell in enumerate(row[:12]) if is_date(clean(cell))] for row in rows]
    votes = Counter(k for row, own in zip(rows, dated, strict=True) if len(row) > 1 for k in own)
    enough = max(2, max(votes.values(), default=0) / 2)
    if columns := [k for k, count in votes.items() if count >= enough]:
        # Ids can look like compact dates, but they do not change from row to row.
        column = min(
            columns,
            key=lambda k: (len({r[k] for r in rows if len(r) > k and is_date(r[k])}) < 2, k),
        )
        width = Counter(len(r) for r, own in zip(rows, dated, strict=True) if column in own)
        # `Exported,2024-05-01` above the header is dated too, but narrow and without a value.
        first = next(
            number
            for number, row in enumerate(rows)
            if column in dated[number]
            and (len(row) > width.most_common(1)[0][0] / 2 or any(map(_is_whole, row)))
        )
        return None, {"date": column}, first
    years = [k for k, row in enumerate(rows) if len(row) > 1 and _is_whole(row[0], 1700, 2300)]
    if len(years) < 2:
        return _by_parts(rows)
    timing = {"year": 0}
    for column, (name, last) in enumerate((("month", 12), ("day", 31)), 1):
        cells = [rows[k][column] if len(rows[k]) > column + 1 else "" for k in years]
        if not all(_is_whole(cell, 1, last) or fold(cell) in MONTHS for cell in cells):
            break
        timing[name] = column
    return None, timing, years[0]


def _by_parts(rows: list[list[str]]) -> tuple[None, dict[str, int], int] | None:
    """Year, month and day side by side after other columns, or in the opposite order."""
    for year in range(1, 6):
        own = [k for k, row in enumerate(rows) if _is_whole("".join(row[year:][:1]), 1700, 2300)]
        if len(own) < 13:
            continue
        for month, day in ((year + 1, year + 2), (year - 1, year - 2)):
            cells = [(rows[k][month], rows[k][day]) for k in own if 0 <= day < len(rows[k])]
            is_dated = all(_is_whole(m, 1, 12) and _is_whole(d, 1, 31) for m, d in cells)
            # A day past the 12th shows which is the month.
            if len(cells) == len(own) and is_dated and max(int(clean(d)) for _, d in cells) > 12:
                return None, {"year": year, "month": month, "day": day}, own[0]
    return None


def _is_whole(cell: str, least: int = 0, most: int = 999) -> bool:
    cell = clean(cell)
    return cell.isdecimal() and len(cell) < 5 and least <= int(cell) <= most
