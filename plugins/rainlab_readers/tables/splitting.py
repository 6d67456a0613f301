"""From text to a table."""

import csv
import io
from collections import Counter

import numpy as np
import pyarrow as pa

from rainlab import RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.tables.dates import is_date
from rainlab_readers.tables.structure import (
    SEPARATORS,
    Structure,
    find_structure,
    first_lines,
    split,
)
from rainlab_readers.tables.table import Table, clean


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
        columns, rows = _parse(body, separator, width, source, skipped)
        count = len(columns[0])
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


def _parse(
    body: str, separator: str, width: int, source: str, skipped: int
) -> tuple[list[pa.ChunkedArray], dict[int, list[str]]]:
    """The columns of the rows that have `width` cells, and the other rows by their number."""
    import pyarrow.compute as pc
    from pyarrow import csv as arrow

    odd = {}

    def set_aside(row: arrow.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names, is_quoted = [str(k) for k in range(width)], '"' in body
    raw = body.encode()
    try:
        columns = arrow.read_csv(
            pa.BufferReader(raw),
            arrow.ReadOptions(use_threads=False, column_names=names, block_size=1 << 23),
            arrow.ParseOptions(
                delimiter=separator,
                newlines_in_values=is_quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        ).columns
    except pa.ArrowInvalid as error:
        raise RainlabError(f"{source} cannot be split into cells: {error}.") from None
    if is_quoted and len(columns[0]) + len(odd) < raw.count(b"\n"):
        # A cell may span lines, but one that swallows whole rows has lost its closing quote.
        swallows = rf"\n[^\n]*\d[^\n]*(\{separator}[^\n]*){{{min(width - 1, 3)}}}"
        swallows = swallows.replace("\\\t", "\t")
        rows = [number for number, text in odd.items() if "\n" in text.strip()]
        rows += [pc.index(pc.match_substring_regex(c, swallows), True).as_py() for c in columns]
        if rows := [row for row in rows if row >= 0]:
            raise RainlabError(
                f"{source}, near line {skipped + min(rows) + 1}: a quotation mark is not closed."
            )
    return columns, {number: split(text, separator) for number, text in odd.items()}
