"""A table whose layout the user or a provider states, wholly or in part."""

import re
from collections import Counter
from dataclasses import dataclass, fields, replace

from rainlab import DataOptions, RainlabError
from rainlab_readers.notes import listing
from rainlab_readers.tables import structure as guess
from rainlab_readers.tables.date_formats import fits_format
from rainlab_readers.tables.dates import is_date
from rainlab_readers.tables.headers import column_names, columns_called, offered
from rainlab_readers.tables.numbers import is_number, is_value
from rainlab_readers.tables.structure import SEPARATORS, Structure
from rainlab_readers.tables.table import clean
from rainlab_readers.vocabulary import MONTHS, fold, role

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_PARTS = ("year", "month", "day", "hour", "minute")


@dataclass(frozen=True)
class Layout:
    """The options of the same names. Rows count from 1, and None is left to be guessed."""

    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    date_columns: list[str] | None = None
    date_format: str | None = None
    separator: str | None = None
    widths: list[int] | None = None
    year: int | None = None
    #: The headers of a format that has none.
    names: list[str] | None = None
    #: In place of `date_columns`, a pattern that their headers match.
    date_headers: str | None = None

    def under(self, options: DataOptions) -> "Layout":
        """With all that the user states."""
        stated = {f.name: getattr(options, f.name, None) for f in fields(self)}
        if isinstance(stated["date_columns"], str):
            stated["date_columns"] = [stated["date_columns"]]
        if (separator := options.separator) is not None:
            stated["separator"] = separator = _NAMED_SEPARATORS.get(separator, separator)
            if len(separator) != 1 or not separator.isascii() or separator in '"\n\r':
                raise RainlabError(
                    "data.separator must be one character, or one of tab, space, comma and "
                    f"semicolon, not '{separator}'."
                )
        return replace(self, **{name: value for name, value in stated.items() if value is not None})


def restated(text: str, layout: Layout) -> str:
    """The text up to the last row, with columns of fixed width separated by tabs."""
    if layout.last_row:
        text = "\n".join(text.split("\n", layout.last_row)[: layout.last_row]) + "\n"
    if not layout.widths:
        return text
    lines = text.expandtabs().split("\n")
    start = (layout.header_row or layout.first_row or 1) - 1
    longest = max(
        (len(line.rstrip()) for line in lines[max(start, (layout.first_row or 1) - 1) :]), default=0
    )
    edges = [0]
    while edges[-1] < longest or len(edges) <= len(layout.widths):
        edges.append(edges[-1] + layout.widths[min(len(edges), len(layout.widths)) - 1])
    cuts = list(map(slice, edges, edges[1:]))
    lines[start:] = ["\t".join([line[cut].strip() for cut in cuts]) for line in lines[start:]]
    return "\n".join(lines)


def stated_structure(text: str, layout: Layout, source: str) -> Structure | None:
    """None if no row has a date."""
    separator = "\t" if layout.widths else layout.separator
    places = layout.header_row, layout.first_row, layout.date_columns, layout.date_headers
    if places == (None,) * 4 and not layout.date_format:
        found = guess.find_structure(text, [separator] if separator else SEPARATORS)
        if found or not layout.year:
            return found
    skipped = max(layout.header_row or 0, (layout.first_row or 1) - 1)
    lines = guess.first_lines(text, skipped + 300)
    if layout.first_row and layout.first_row <= (layout.header_row or 0):
        raise RainlabError("data.first_row must come after data.header_row.")
    if layout.last_row and layout.last_row <= skipped:
        raise RainlabError("data.last_row must not come before data.first_row or the header.")
    if not "".join(lines[skipped:]).strip():
        raise RainlabError(f"{source} has no values after line {min(skipped, len(lines))}.")
    separator = separator or _separator(lines, skipped, layout.header_row)
    rows = [[clean(cell) for cell in row] for row in guess.sample_rows(lines, separator)]
    header = _header_row(rows, layout)
    start = max(skipped, 0 if header is None else header + 1)
    body = [row for row in rows[start:] if any(row)]
    width = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    names = layout.names or ([""] * width if header is None else rows[header])
    for timing in _timings(names, body, layout, source):
        dated = [k for k in range(start, len(rows)) if _is_dated(rows[k], timing, layout)]
        if not dated:
            continue
        first = start if layout.first_row else dated[0]
        while (
            first > start
            and (
                guess.has_faulty_date(rows[first - 1], timing, True)
                # No provider has numbers between its header and its values.
                or (layout.date_headers and any(map(is_number, rows[first - 1][1:])))
            )
        ):
            first -= 1
        # Lines above data.first_row are not cut to the widths, so they are titles.
        is_titled = layout.widths and layout.first_row
        if header is None and layout.header_row is None and not layout.names and not is_titled:
            names = column_names(
                [row for row in rows[:first] if not _is_dated(row, timing, layout)],
                None,
                width,
                timing,
            )
        return Structure(separator, names, timing, rows[:first], [rows[k] for k in dated])
    if layout.date_columns or layout.date_format:
        timing = _timings(names, body, layout, source)[0]
        row = next((row for row in body if len(row) > max(timing.values())), [])
        example = " ".join(row[k] for k in timing.values() if k < len(row))
        remedy = (
            f"written as data.date_format={layout.date_format}"
            if layout.date_format
            else "that is recognised. Set data.date_format, such as %d.%m.%Y or %Y%j"
        )
        raise RainlabError(f"{source}: '{example}' is not a date {remedy}.")
    return None


def _separator(lines: list[str], skipped: int, header_row: int | None) -> str:
    """The first that splits most rows alike, and the header too."""

    def merit(separator: str) -> float:
        rows = [guess.split(line, separator) for line in lines[skipped:] if line.strip()]
        width, count = Counter(map(len, rows)).most_common(1)[0]
        if width < 2 or (header_row and len(guess.split(lines[header_row - 1], separator)) < 2):
            return 0
        return min(count / len(rows), 0.5)

    return max(SEPARATORS, key=merit)


def _header_row(rows: list[list[str]], layout: Layout) -> int | None:
    """As stated, or else the last row above the values that names the dates."""
    if layout.header_row is not None or layout.names:
        return layout.header_row - 1 if layout.header_row else None
    named = {fold(name) for name in layout.date_columns or () if not name.isdecimal()}
    candidates = range(layout.first_row - 2, -1, -1) if layout.first_row else range(len(rows))
    for number in candidates:
        row = rows[number]
        if named <= set(map(fold, row)) if named else len(row) > 1 and guess.names_dates(row):
            return number
    return next((k for k in candidates if layout.first_row and named and any(rows[k])), None)


def _timings(
    names: list[str], body: list[list[str]], layout: Layout, source: str
) -> list[dict[str, int]]:
    """The ways in which the columns may hold the dates, the likeliest first."""
    if layout.date_columns:
        columns = []
        for name in layout.date_columns:
            if not (found := columns_called(names, name)):
                raise RainlabError(
                    f"{source} has no column '{name}' (data.date_columns). It has "
                    f"{listing(offered(names, range(len(names))), 30)}. If those are not its "
                    "headers, set data.header_row."
                )
            columns.append(found[0])
    elif layout.date_headers:
        pattern = re.compile(layout.date_headers, re.IGNORECASE)
        columns = [k for k, name in enumerate(names) if pattern.fullmatch(name)]
    elif layout.date_format:
        return [{"text 0": k} for k in range(max(map(len, body), default=1))]
    else:
        by_content = guess.by_content(body)
        return [*guess.timings(names, layout.year), *([by_content[1]] if by_content else [])]
    if layout.date_format:
        return [{f"text {k}": column for k, column in enumerate(columns)}]
    return [_parts(columns, names, body, layout)] if columns else []


def _parts(
    columns: list[int], names: list[str], body: list[list[str]], layout: Layout
) -> dict[str, int]:
    """What each date column holds: by its header, or else from the year down to the minute."""
    cells = [[row[k] for row in body if k < len(row)] for k in columns]
    if any(map(is_date, cells[0])) and not (layout.year and all(len(c) < 6 for c in cells[0])):
        return dict(zip(("date", "hour", "minute"), columns, strict=False))
    roles = [role(names[k]) for k in columns]
    parts = _PARTS[1:] if layout.year and "year" not in roles else _PARTS
    if len(set(roles)) == len(roles) and set(roles) <= {*_PARTS, "day_of_year"}:
        if "month" not in roles and not guess.month_header(names):
            roles = ["day_of_year" if own == "day" else own for own in roles]
        return dict(zip(map(str, roles), columns, strict=True))
    timing = dict(zip(parts, columns, strict=False))
    if "day" not in timing and "month" in timing:
        numbers = [int(cell) for cell in cells[-1] if cell.isdecimal() and len(cell) < 4]
        if guess.month_header(names):
            timing["day"] = timing.pop("month")
        elif max(numbers, default=0) > 12 or len(names) < 28:
            timing["day_of_year"] = timing.pop("month")
    return {"date": columns[0]} if list(timing) == ["year"] else timing


def _is_dated(row: list[str], timing: dict[str, int], layout: Layout) -> bool:
    if len(row) <= max(timing.values()):
        return False
    if layout.date_format:
        return fits_format(" ".join(row[k] for k in timing.values()), layout.date_format)
    if "date" in timing or "year" in timing:
        return guess.is_dated(row, timing)
    is_timed = all(row[k].isdecimal() or fold(row[k]) in MONTHS for k in timing.values())
    return is_timed and any(
        is_value(cell) for k, cell in enumerate(row) if k not in timing.values()
    )
