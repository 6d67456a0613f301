"""A file as text with plain line ends, whatever its encoding, and a workbook as such texts."""

import codecs
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from rainlab import RainlabError
from rainlab_readers.notes import Notes
from rainlab_readers.workbooks import is_workbook, workbook

MAX_TEXT_BYTES = 2 * 10**9
MAX_WORKBOOK_BYTES = 200 * 10**6
_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 300
_OPENING_BYTES = 16384
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp950": "traditional Chinese",
    "cp949": "Korean",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
}
_OTHER_FORMATS = {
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
    limit = MAX_WORKBOOK_BYTES if is_workbook(start) else MAX_TEXT_BYTES
    if path.stat().st_size > limit:
        raise RainlabError(
            f"{path} is larger than the limit of {limit / 1e6:,.0f} MB for such a file. Split it "
            "by years or gauges, or store it as NetCDF, which is cropped before it is loaded."
        )
    if is_workbook(start):
        return workbook(path, _HEAD_ROWS if head else None)
    with path.open("rb") as file:
        raw = file.read(_HEAD_BYTES if head else -1)
    return {"": _text(raw, path, encoding, notes, not head or len(raw) < _HEAD_BYTES)}


def opening(path: Path, encoding: str | None = None) -> str:
    """The first lines, by which a format is recognised. Empty if the file is not a table."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        raw = file.read(_OPENING_BYTES)
    try:
        if is_workbook(raw):
            return next(iter(sheets(path, head=True).values()), "")[:_OPENING_BYTES]
        return _opening(raw, encoding)
    except RainlabError:
        return ""


@lru_cache(maxsize=4)
def heading(text: str) -> str:
    """An opening up to its first rows of numbers. Every provider's pattern is sought in it."""
    lines, numeric = text.split("\n"), 0
    for number, line in enumerate(lines):
        is_remark, start = line.lstrip('" ').startswith(("#", "!", "*")), line[:60].replace(" ", "")
        numeric += not is_remark and 2 * sum(map(str.isdigit, start)) > len(start)
        if numeric > 20:
            return "\n".join(lines[:number])
    return text


def has_columns(path: Path, *names: str) -> bool:
    """Whether one of the first lines has all these words, in any order and case."""
    pattern = "(?im)^" + "".join(rf"(?=.*\b{name}\b)" for name in names)
    return bool(re.search(pattern, heading(opening(path))))


@lru_cache(maxsize=4)
def _opening(raw: bytes, encoding: str | None) -> str:
    return _text(raw, Path(), encoding, None, len(raw) < _OPENING_BYTES)


def _text(raw: bytes, path: Path, encoding: str | None, notes: Notes | None, is_whole: bool) -> str:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), encoding)
    even, odd = raw[0:400:2].count(0), raw[1:400:2].count(0)
    if encoding is None and max(even, odd) > len(raw[:400]) / 4 > 10 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw, is_whole)
        if encoding and notes:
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


def _legacy(raw: bytes, path: Path, notes: Notes | None) -> str:
    """Windows-1252 for the bytes that are not UTF-8, since joined files may hold both."""
    text = raw.decode(errors="surrogateescape")
    if notes:
        notes.add("The text is not UTF-8, and is read as Windows-1252 or Latin-1 (data.encoding).")
        if re.search("[\udc80-\udcff][^\0-\x7f]{3}|([\udc80-\udc9f].){3}", text):
            notes.warn(f"The text of {path} looks garbled. {_likely_encoding(raw)}")
    return re.sub(
        "[\udc80-\udcff]+",
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        text,
    )


def _likely_encoding(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b" ".join(re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", raw[:65536]))
    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    choices = ", ".join(f"{name} ({script})" for name, script in _CODE_PAGES.items())
    guess = f"data.encoding={best.encoding} fits best. " if best else ""
    return f"{guess}Set data.encoding to one of {choices}."
