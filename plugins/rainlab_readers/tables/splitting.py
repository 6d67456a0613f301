"""From text to a table."""

import csv
import io
from collections import Counter

import numpy as np
import pyarrow as pa

from rainlab import RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import is_date
from rainlab_readers.tables.parsing import as_numbers, as_text
from rainlab_readers.tables.structure import (
    SEPARATORS,
    Structure,
    find_structure,
    first_lines,
    split,
)
from rainlab_readers.tables.table import Table, clean
from rainlab_readers.vocabulary import role

#: A table with more columns of values than this is first tried as plain numbers.
_WIDE = 40


def dated_table(text: str, source: str, notes: Notes) -> Table | None:
    """None if the text has no dates."""
    if turned := transposed(text):
        notes.add("The dates run along a row, with a gauge in each row below.")
        text, source = turned, f"{source} (rows and columns swapped)"
    structure = find_structure(text)
    if structure is None:
        return None
    notes.add(f"Cells are separated by {SEPARATORS[structure.separator]}.")
    return cut(text, structure, source)


def transposed(text: str) -> str | None:
    """The text turned over, if one row holds the dates and no column does."""
    lines = first_lines(text)
    for number, line in enumerate(lines[:20]):
        separator = max(SEPARATORS, key=lambda s: line.count(s) * (s != " "))
        last = [clean(cell) for cell in split(line, separator)[-5:]]
        if len(set(last)) == 5 and all(map(is_date, last)):
            if any(is_date(clean(x.partition(separator)[0])) for x in lines[number + 1 :]):
                return None
            rows = [split(x, separator) for x in text.split("\n")[number:] if x.strip(separator)]
            if len({len(row) for row in rows}) > 1:
                return None
            turned = io.StringIO()
            writer = csv.writer(turned, delimiter="\t", lineterminator="\n")
            writer.writerows(zip(*rows, strict=True))
            return turned.getvalue()
    return None


def cut(text: str, structure: Structure, source: str) -> Table:
    separator, skipped = structure.separator, len(structure.above)
    *preamble, body = text.split("\n", skipped)
    header = list(structure.header)
    while header and not header[-1] and any(header):
        header.pop()
    usual = Counter(map(len, structure.sample)).most_common(1)[0][0]
    width = max(usual, len(header))
    if separator == " ":
        rows = dict(enumerate(split(line, " ") for line in body.split("\n")))
        columns, count = [pa.chunked_array([], pa.string())] * width, 0
    else:
        raw, timing = body.encode(), structure.timing.values()
        numeric = [k for k, name in enumerate(header) if k not in timing and role(name) is None]
        columns = (len(numeric) > _WIDE and as_numbers(raw, separator, width, numeric)) or []
        odd: dict[int, str] = {}
        if not columns:
            columns, odd = as_text(raw, separator, width, source, skipped)
        rows, count = {k: split(line, separator) for k, line in odd.items()}, len(columns[0])
    numbers, short = np.arange(count + len(rows)), np.zeros(count + len(rows), bool)
    if rows:
        for number, row in rows.items():
            short[number] = len(row) < len(header)
            is_comment = bool(row) and row[0].lstrip().startswith("#")
            is_text = not any(clean(cell)[:1].isdigit() for cell in row[:width])
            if any(map(clean, row[width:])) and not is_comment and not is_text:
                raise RainlabError(
                    f"{source}, line {skipped + number + 1}: there are {len(row)} cells for "
                    f"{width} columns. Look for a decimal comma, or a separator within a name."
                )
        order = np.argsort(np.r_[np.delete(numbers, list(rows)), list(rows)])
        for k, column in enumerate(columns):
            mended = pa.array(
                [row[k] if k < len(row) else "" for row in rows.values()], pa.string()
            )
            columns[k] = pa.chunked_array([*column.chunks, mended]).take(order)
    header += [""] * (width - len(header))
    lines = numbers + skipped + 1
    return Table(
        source,
        header,
        columns,
        lines,
        structure.timing,
        preamble,
        structure.above,
        short,
        is_spaced=separator == " ",
    )
