"""Delimited text to columns, by Arrow's CSV parser."""

from typing import Any

import pyarrow as pa

from rainlab import RainlabError


def as_numbers(
    body: bytes, separator: str, width: int, numeric: list[int]
) -> list[pa.ChunkedArray] | None:
    """The fast way for a clean table. None unless `numeric` hold only plain numbers and blanks."""
    if b'"' in body or any(letter in body for letter in (b"n", b"N")):  # Arrow takes inf and nan.
        return None
    try:
        return _columns(body, separator, width, numeric)
    except pa.ArrowInvalid:
        return None


def as_text(
    body: bytes, separator: str, width: int, source: str, skipped: int
) -> tuple[list[pa.ChunkedArray], dict[int, str]]:
    """The columns of the rows that have `width` cells, and the other rows by their number."""
    import pyarrow.compute as pc

    odd = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    is_quoted = b'"' in body
    try:
        columns = _columns(
            body, separator, width, [], newlines_in_values=is_quoted, invalid_row_handler=set_aside
        )
    except pa.ArrowInvalid as error:
        raise RainlabError(f"{source} cannot be split into cells: {error}.") from None
    if is_quoted and len(columns[0]) + len(odd) < body.count(b"\n"):
        # A cell may span lines, but one that swallows whole rows has lost its closing quote.
        swallows = rf"\n[^\n]*\d[^\n]*([{separator}][^\n]*){{{min(width - 1, 3)}}}"
        rows = [number for number, text in odd.items() if "\n" in text.strip()]
        rows += [pc.index(pc.match_substring_regex(c, swallows), True).as_py() for c in columns]
        if rows := [row for row in rows if row >= 0]:
            raise RainlabError(
                f"{source}, near line {skipped + min(rows) + 1}: a quotation mark is not closed."
            )
    return columns, odd


def _columns(
    body: bytes, separator: str, width: int, numeric: list[int], **parsing: Any
) -> list[pa.ChunkedArray]:
    """Empty lines are kept as rows, so that a row's number gives its line."""
    from pyarrow import csv

    types = {str(k): pa.string() for k in range(width)} | {str(k): pa.float64() for k in numeric}
    return csv.read_csv(
        pa.BufferReader(body),
        csv.ReadOptions(use_threads=False, column_names=list(types), block_size=1 << 21),
        csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, **parsing),
        csv.ConvertOptions(check_utf8=False, column_types=types, null_values=[""]),
    ).columns
