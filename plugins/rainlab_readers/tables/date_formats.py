"""Dates in a stated format, and tables that leave out the year or the whole date."""

import re
from datetime import date, datetime
from pathlib import Path

import numpy as np

from rainlab import RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import date_in_name, is_date
from rainlab_readers.tables.structure import find_structure, first_lines
from rainlab_readers.tables.table import SourceTable, clean
from rainlab_readers.vocabulary import MONTHS, fold, names_rain, role

_LEAP_YEAR = 2000
_YEAR = r"(?<!\d)(?:1[89]|20)\d\d(?!\d)"


def fits_format(text: str, form: str) -> bool:
    return _parsed(text, form, _LEAP_YEAR) is not None


def is_one_day(text: str) -> bool:
    """Whether the header names gauges and rain, and no row has a date."""
    header = text.partition("\n")[0]
    cells = [clean(cell) for cell in header.split(max(";\t,", key=header.count))]
    has_gauges = {"id", "code", "name", "lat"} & set(map(role, cells))
    return bool(has_gauges) and any(map(names_rain, cells)) and not find_structure(text)


def completed(text: str, path: Path) -> str:
    """With the column that it lacks: the date in the name of a file of one day, or an empty one
    beside a bare list of times."""
    times = [line.strip() for line in first_lines(text, 20)[1:] if line.strip()]
    if times and all(
        ":" in line and not set(line) & set(",;\t|") and is_date(line) for line in times
    ):
        return re.sub(r"(?m)(?<=\S) *$", ",", text)
    if (day := date_in_name(path)) is None or not is_one_day(text):
        return text
    header, _, body = text.partition("\n")
    separator = max(";\t,", key=header.count)
    rows = [f"{row}{separator}{day}" if row.strip() else row for row in body.split("\n")]
    return "\n".join([f"{header}{separator}date", *rows])


def with_dates(
    table: SourceTable, form: str | None, year: int | None, names: list[str], notes: Notes
) -> SourceTable:
    """With a column of ISO dates for those in `form`, or one of years if the table has none.

    `names` are the sheet's and the file's, either of which may give the year.
    """
    if form:
        year = None if re.search("%[Yy]", form) else year or _year_of(table, names, notes)
        return _reformatted(table, form, year, notes)
    if "date" in table.timing or "year" in table.timing:
        return table
    year = year or _year_of(table, names, notes)
    cells = table.texts(min(table.timing.values()))
    is_timed = [cell.isdecimal() or fold(cell) in MONTHS for cell in cells]
    return table.with_timing("year", np.where(is_timed, f"{year:04d}", "").tolist())


def _year_of(table: SourceTable, names: list[str], notes: Notes) -> int:
    labelled = [
        year
        for line in table.preamble
        for label, year in re.findall(rf"([^\W\d]+(?: data)?)[\s:=;,\"]+({_YEAR})", line)
        if role(label) == "year"
    ]
    places = {"the lines above the values": labelled}
    places |= {f"the name '{part}'": re.findall(_YEAR, part) for part in names}
    for place, years in places.items():
        if len(set(years)) == 1:
            notes.add(f"The year {years[0]} is from {place} (data.year).")
            return int(years[0])
    raise RainlabError(f"{table.source} has days and months, but no year. Set data.year.")


def _parsed(text: str, form: str, year: int | None) -> datetime | None:
    if year and not re.search("%[Yy]", form):
        text, form = f"{year:04d} {text}", f"%Y {form}"
    try:
        if form == "%Y%j" and len(text) == 7:  # Ten times faster, for the centuries of crop models.
            moment = datetime.fromordinal(date(int(text[:4]), 1, 1).toordinal() + int(text[4:]) - 1)
            return moment if moment.year == int(text[:4]) else None
        moment = datetime.strptime(text, form)
    except re.error:
        raise RainlabError(f"data.date_format={form} names a part of the date twice.") from None
    except (ValueError, OverflowError) as error:
        if "directive" in str(error) or "stray %" in str(error):
            raise RainlabError(f"data.date_format: {error}.") from None
        return None
    # The day 366 of a common year would pass for the next 1 January.
    return (
        None if "%j" in form and moment.strftime("%j") == "001" and "366" in text[-3:] else moment
    )


def _reformatted(table: SourceTable, form: str, year: int | None, notes: Notes) -> SourceTable:
    texts = [
        " ".join(cells).strip()
        for cells in zip(*map(table.texts, table.timing.values()), strict=True)
    ]
    moments = {text: _parsed(text, form, year) for text in dict.fromkeys(texts)}
    has_day, this_year = re.search("%[dj]", form), date.today().year
    written, century, previous = {}, None, 0
    for text, moment in moments.items():
        if moment is None:
            if text[:1].isdigit():
                problem = f"'{text}' is not a date written as {form} (data.date_format)."
                raise table.error(texts.index(text), problem)
            continue
        iso = moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
        if "%y" in form:
            short = moment.year % 100
            if century is None:
                century = this_year - (this_year - short) % 100 - short
                notes.add(f"Years of two digits are read from {century + short}.")
            else:
                century += 100 * round((previous - short) / 100)
            iso, previous = f"{century + short}{iso[4:]}", short
        written[text] = iso if has_day else iso[:7]
    return table.with_timing("date", [written.get(text, text and f"({text})") for text in texts])
