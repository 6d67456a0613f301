"""From text to a table."""

import csv
import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rainlab import RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import is_date
from rainlab_readers.tables.numbers import is_number
from rainlab_readers.tables.parsing import as_numbers, as_text
from rainlab_readers.tables.stated import Layout, restated, stated_structure
from rainlab_readers.tables.structure import (
    SEPARATORS,
    Structure,
    first_lines,
    split,
)
from rainlab_readers.tables.table import SourceTable, clean
from rainlab_readers.vocabulary import role

#: A table with more columns of values than this is first tried as plain numbers.
_WIDE = 40


def dated_table(text: str, layout: Layout, source: str, notes: Notes) -> SourceTable | None:
    """None if the text has no dates."""
    text = restated(text, layout)
    if replace(layout, last_row=None) == Layout() and (turned := transposed(text)):
        notes.add("The dates run along a row, with a gauge in each row below.")
        text, source = turned, f"{source} (rows and columns swapped)"
    structure = stated_structure(text, layout, source)
    if structure is None:
        return None
    if not layout.widths and not layout.names:
        separator = SEPARATORS.get(structure.separator, f"'{structure.separator}'")
        notes.add(f"Cells are separated by {separator}.")
    return _without_side_notes(cut(text, structure, source), notes)


def _without_side_notes(table: SourceTable, notes: Notes) -> SourceTable:
    """Beyond an empty column, a few cells with no header are remarks and not values."""
    header, last = table.header, max(table.timing.values())
    for gap in range(last + 2, len(header) - 1):
        if header[gap] or any(name and not name.endswith(":") for name in header[gap:]):
            continue
        if any(table.tokens(gap)[0]) or not any(header[last + 1 : gap]):
            continue
        filled = [(table.texts(k) != "").sum() for k in range(gap + 1, len(header))]
        if 0 < max(filled) < max(len(table) / 2, 40):
            notes.add("Remarks beside the table are left out.")
            width = min(table.width, gap)
            return replace(table, header=header[:gap], columns=table.columns[:gap], width=width)
    return table


def _is_remark(row: list[str], width: int, usual: list[str]) -> bool:
    """Whether the cells past `width` are words beside the table, and no cell has been shifted."""
    extra, last = next(filter(None, map(clean, row[width:]))), clean(row[width - 1])
    if not clean(row[width]) and not last:
        return True
    is_in_place = not is_number(last) or is_number(clean("".join(usual[width - 1 : width])))
    return is_in_place and sum(map(str.isalpha, extra)) > 3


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


def cut(text: str, structure: Structure, source: str) -> SourceTable:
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
    numbers, lengths = np.arange(count + len(rows)), np.full(count + len(rows), width)
    typical = next(row for row in structure.sample if len(row) == usual)
    if rows:
        for number, row in rows.items():
            lengths[number] = len(row)
            is_comment = bool(row) and row[0].lstrip().startswith("#")
            is_text = not any(clean(cell)[:1].isdigit() for cell in row[:width])
            if is_comment or is_text or not any(map(clean, row[width:])):
                continue
            if not _is_remark(row, width, typical):
                raise RainlabError(
                    f"{source}, line {skipped + number + 1}: there are {len(row)} cells for "
                    f"{width} columns. Look for a decimal comma, or a separator within a name. If "
                    "the values end above it, set data.last_row."
                )
        order = np.argsort(np.r_[np.delete(numbers, list(rows)), list(rows)])
        for k, column in enumerate(columns):
            mended = pa.array(
                [row[k] if k < len(row) else "" for row in rows.values()], pa.string()
            )
            columns[k] = pa.chunked_array([*column.chunks, mended]).take(order)
    named, header = len(header), header + [""] * (width - len(header))
    lines = numbers + skipped + 1
    return SourceTable(
        source,
        header,
        columns,
        lines,
        structure.timing,
        preamble,
        structure.above,
        lengths,
        named,
        is_spaced=separator == " ",
    )
