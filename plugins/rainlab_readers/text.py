"""A file as text with plain line ends, whatever its encoding, and a workbook as such texts."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import warnings
import zipfile
from datetime import datetime
from pathlib import Path

from rainlab import RainlabError
from rainlab_readers.notes import Notes

MAX_TEXT_BYTES = 2 * 10**9
MAX_WORKBOOK_BYTES = 200 * 10**6
_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 300
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as .xlsx or CSV",
    rb"GRIB": "GRIB. Convert it to NetCDF",
    rb"II\*\x00|MM\x00\*": "a TIFF image. Convert it to NetCDF",
    rb"%PDF": "a PDF document. Ask its source for a table",
    rb"PAR1": "Parquet. Save it as CSV",
    rb"(?s).{257}ustar": "a tar archive. Unpack it first",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML. Download it again, as CSV",
}


def sheets(
    path: Path, encoding: str | None = None, notes: Notes | None = None, *, head: bool = False
) -> dict[str, str]:
    """The text of each sheet by name. A text file has one, named ''. `head` reads a sample."""
    with path.open("rb") as file:
        start = file.read(512)
    for magic, what in _OTHER_FORMATS.items():
        if re.match(magic, start):
            raise RainlabError(f"{path} is {what}.")
    is_workbook = start.startswith(b"PK\x03\x04")
    limit = MAX_WORKBOOK_BYTES if is_workbook else MAX_TEXT_BYTES
    if path.stat().st_size > limit:
        raise RainlabError(
            f"{path} is larger than the limit of {limit / 1e6:,.0f} MB for such a file. Split it "
            "by years or gauges, or store it as NetCDF, which is cropped before it is loaded."
        )
    if is_workbook:
        return _workbook(path, _HEAD_ROWS if head else None)
    return {"": _text(path, encoding, notes or Notes(), _HEAD_BYTES if head else -1)}


def opening(path: Path) -> str:
    """The first lines, by which a format is recognised. Empty if the file is not a table."""
    try:
        if path.is_file() and zipfile.is_zipfile(path):
            return next(iter(sheets(path, head=True).values()), "")[:16384]
        return _text(path, None, Notes(), 16384) if path.is_file() else ""
    except RainlabError:
        return ""


def has_columns(path: Path, *names: str) -> bool:
    """Whether one of the first lines has all these words, in any order and case."""
    return bool(
        re.search("(?im)^" + "".join(rf"(?=.*\b{name}\b)" for name in names), opening(path))
    )


def _text(path: Path, encoding: str | None, notes: Notes, size: int) -> str:
    with path.open("rb") as file:
        raw = file.read(size)
    is_whole = len(raw) != size
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), encoding)
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if encoding is None and max(even, odd) > len(raw[:400]) / 4 > 10 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw, is_whole)
        if encoding:
            notes.add(f"The text is {encoding}.")
    except LookupError:
        raise RainlabError(f"data.encoding={encoding} is not the name of an encoding.") from None
    except UnicodeError as error:
        if encoding:
            raise RainlabError(f"{path} is not {encoding} throughout: {error}.") from None
        is_binary = b"\0" in raw.rstrip(b"\0")
        text = raw.decode("latin-1") if is_binary else _legacy(raw, path, notes)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise RainlabError(
            f"{path} has a NUL byte on line {line}: it is damaged, or of a format that is not read."
        )
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))
        text = re.sub("[\xa0\u202f]", " ", text).replace("−", "-")
    return text if is_whole else text[: text.rfind("\n") + 1] or text


def _legacy(raw: bytes, path: Path, notes: Notes) -> str:
    """Windows-1252 for the bytes that are not UTF-8, since joined files may hold both."""
    notes.add("The text is not UTF-8, and is read as Windows-1252 or Latin-1 (data.encoding).")
    text = raw.decode(errors="surrogateescape")
    if re.search("[\udc80-\udcff][^\0-\x7f]{3}", text):
        notes.warn(
            f"{path} seems not to be in a Western encoding. Set data.encoding for its names."
        )
    return re.sub(
        "[\udc80-\udcff]+",
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        text,
    )


def _workbook(path: Path, rows: int | None) -> dict[str, str]:
    import openpyxl

    texts = {}
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no values.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state a wrong size.
                cells = [
                    [_cell(value) for value in row]
                    for row in itertools.islice(sheet.iter_rows(values_only=True), rows)
                ]
                width = max(map(len, cells), default=0)
                text = io.StringIO()
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                writer.writerows(row + [""] * (width - len(row)) for row in cells)
                texts[sheet.title] = text.getvalue()
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise RainlabError(
            f"{path} is not a whole .xlsx workbook ({error}). Save it as one."
        ) from None
    return texts


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).split())
