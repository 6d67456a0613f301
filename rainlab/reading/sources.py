"""From a file, glob, folder, archive or download name to plain files and their readers."""

import bz2
import glob
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from rainlab.data.limits import require_unpacked_size
from rainlab.data.options import DataOptions
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.registry import create, registry

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def readers(name: str | None = None) -> list[Reader]:
    """The named reader, or all of them in the order in which they are asked."""
    if name:
        return [create("reader", name)]
    return [r() for r in sorted(registry().of_kind(Reader), key=lambda r: -r.priority)]


def reader_for(path: Path, candidates: list[Reader], options: DataOptions | None = None) -> Reader:
    for reader in candidates:
        # Another package's reader of text files may be shown a folder or a binary file.
        with suppress(IsADirectoryError, UnicodeError):
            if reader.accepts(path, options) if options else reader.recognises(path):
                return reader
    objection = next(filter(None, (reader.objection(path) for reader in candidates)), None)
    names = ", ".join(sorted(reader.name for reader in candidates))
    problem, _, preview = (objection or "").partition("\n\n")
    error = RainlabError(problem or f"No reader recognises {path}. The readers are {names}.")
    for line in preview.splitlines():
        error.add_note(line)
    raise error


class Sources:
    """The plain files behind a path. Unpacked ones last as long as `opened`'s block."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._origins: list[str] = []
        self._unpacked = 0
        self.has_downloaded = False

    def find(self, path: str, options: DataOptions) -> list[Path]:
        local = Path(path).expanduser()
        if not path.strip():
            raise RainlabError("The path is empty. Name a file, a glob or a folder.")
        if local.exists():
            found = [local]
        elif owners := [reader for reader in readers() if path in reader.downloads]:
            found, self.has_downloaded = owners[0].fetch(path, options), True
        else:
            matches = glob.glob(str(local), recursive=True)  # noqa: PTH207
            found = sorted(map(Path, matches), key=_natural)
            if not found:
                raise _absent(path)
        files = dict.fromkeys(file for entry in found for file in _files(entry))
        plain = [inner for file in files for inner in self._unpack(file)]
        if not plain:
            raise RainlabError(f"{path} holds no file.")
        return plain

    def is_temporary(self, path: Path) -> bool:
        return self._scratch in path.parents

    def relabel(self, text: str) -> str:
        """`text` with the user's own names in place of those of unpacked files."""
        for number, origin in enumerate(self._origins):
            text = re.sub(
                re.escape(str(self._scratch / str(number))) + r"[/\\]",
                origin.replace("\\", r"\\") + ":",
                text,
            )
        return text

    def _unpack(self, path: Path, depth: int = 0) -> list[Path]:
        if path.is_dir() or depth > 2:
            return [path]
        with path.open("rb") as file:
            magic = file.read(6)
        try:
            for start, opener in _COMPRESSED.items():
                if magic.startswith(start):
                    name = re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", path.name)
                    with opener(path) as stream:
                        return self._unpack(self._copy(stream, path, name), depth + 1)
            return self._unzip(path, depth) if magic.startswith(b"PK\x03\x04") else [path]
        except _DAMAGED as error:
            raise RainlabError(
                f"{path} cannot be unpacked ({error}). It may be cut short or locked: get it "
                "again, or unpack it yourself."
            ) from None

    def _unzip(self, path: Path, depth: int) -> list[Path]:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(m.filename): m for m in archive.infolist() if not m.is_dir()}
            require_unpacked_size(path, sum(member.file_size for member in members.values()))
            names = {name.name for name in members}
            if names & {"[Content_Types].xml", "mimetype"}:
                return [path]  # A workbook.
            if names & {"zarr.json", ".zgroup"}:
                raise RainlabError(f"{path} is a zipped Zarr store. Unzip it first.")
            files = []
            for name in sorted(members, key=_natural):
                if not any(map(_is_hidden, name.parts)):
                    with archive.open(members[name]) as stream:
                        files += self._unpack(self._copy(stream, path, name.name), depth + 1)
            return files

    def _copy(self, stream: Any, origin: Path, name: str) -> Path:
        target = self._scratch / str(len(self._origins)) / Path(name).name
        self._origins.append(
            self.relabel(str(origin)) if self.is_temporary(origin) else str(origin)
        )
        target.parent.mkdir()
        with target.open("wb") as file:
            while chunk := stream.read(1 << 22):
                self._unpacked += len(chunk)
                require_unpacked_size(origin, self._unpacked)
                file.write(chunk)
        return target


@contextmanager
def opened() -> Iterator[Sources]:
    with tempfile.TemporaryDirectory(prefix="rainlab-", ignore_cleanup_errors=True) as scratch:
        sources = Sources(Path(scratch))
        try:
            yield sources
        except RainlabError as error:
            error.args = (sources.relabel(str(error)),)
            error.__notes__ = [sources.relabel(line) for line in getattr(error, "__notes__", ())]
            raise


def _files(path: Path) -> list[Path]:
    """The files below a folder, unless a reader takes the folder whole, as with Zarr."""
    if not path.is_dir():
        return [path]
    try:
        reader_for(path, readers())
    except RainlabError:
        entries = sorted((e for e in path.iterdir() if not _is_hidden(e.name)), key=_natural)
        return [file for entry in entries for file in _files(entry)]
    return [path]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name != ".."


def _natural(path: Path | PurePosixPath) -> list[Any]:
    """A sort key that puts 2 before 10."""
    return [int(s) if k % 2 else s for k, s in enumerate(re.split(r"([0-9]+)", str(path)))]


def _absent(path: str) -> RainlabError:
    if "://" in path:
        return RainlabError(f"{path} is an address. Download the file, and give its path.")
    if re.fullmatch(r"\w+", path):
        names = ", ".join(sorted(name for reader in readers() for name in reader.downloads))
        return RainlabError(f"{path} does not exist, and is none of the downloads: {names}.")
    return RainlabError(f"No file matches {path}." if "*" in path else f"{path} does not exist.")
