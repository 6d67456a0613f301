"""The sheets of an .xlsx, .xls or .ods workbook as tab-separated texts."""

import csv
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from rainlab import RainlabError

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_Sheets = Iterator[tuple[str, Iterable[Iterable[Any]]]]


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _XLS))


def workbook(path: Path, rows: int | None) -> dict[str, str]:
    """The first `rows` of each sheet, or all."""
    if rows is None:
        return _texts(path, None)
    # Every reader looks at the first rows. A zip's last bytes hold the checksums of its content.
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return _first_rows(path, rows, path.stat().st_mtime_ns, file.read())


@lru_cache(maxsize=4)
def _first_rows(path: Path, rows: int, *version: object) -> dict[str, str]:
    return _texts(path, rows)


def _texts(path: Path, rows: int | None) -> dict[str, str]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no values.
            return {name: _text(itertools.islice(cells, rows)) for name, cells in _sheets(path)}
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise RainlabError(
            f"{path} is not a whole .xlsx, .xls or .ods workbook ({error}). Save it as one, with "
            "no password."
        ) from None


def _sheets(path: Path) -> _Sheets:
    with path.open("rb") as file:
        if file.read(4) == _XLS:
            return _through_pandas(path, "xlrd", logfile=io.StringIO())
    with zipfile.ZipFile(path) as archive:
        is_open_document = "content.xml" in archive.namelist()
    return _through_pandas(path, "odf") if is_open_document else _xlsx(path)


def _xlsx(path: Path) -> _Sheets:
    import openpyxl

    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs state a wrong size.
            yield sheet.title, sheet.iter_rows(values_only=True)


def _through_pandas(path: Path, engine: Any, **options: Any) -> _Sheets:
    import pandas as pd

    with pd.ExcelFile(path, engine=engine, engine_kwargs=options) as book:
        for name in book.sheet_names:
            cells = book.parse(name, header=None, dtype=object, na_filter=False)
            yield str(name), cells.itertuples(index=False)


def _text(rows: Iterable[Iterable[Any]]) -> str:
    cells = [[_cell(value) for value in row] for row in rows]
    width, text = max(map(len, cells), default=0), io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) for row in cells)
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).split())
