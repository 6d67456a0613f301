"""Choosing the writer for a path, and putting its files in place once they are complete."""

import json
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rainlab.errors import RainlabError
from rainlab.files import require_unused, workspace, write_json
from rainlab.interfaces.writer import Block, Outline, Writer
from rainlab.registry import create, registry


class Destination:
    """A file with its companions, or a folder that may hold the user's own files too."""

    def __init__(
        self, out: Path, format: str | Mapping[str, Any] | Writer | None, overwrite: bool
    ) -> None:
        self.out, self.overwrite = out, overwrite
        self.writer = _writer_for(out, format)
        self.folder = out.parent if self.writer.suffixes else out
        #: In a folder, the attributes and the list of files.
        self.description = out / f"{self.writer.name}.json"
        if not self.writer.suffixes and out.is_file():
            raise RainlabError(f"--format {self.writer.name} fills a folder, and {out} is a file.")
        require_unused([out if self.writer.suffixes else self.description], overwrite)

    def write(self, outline: Outline, blocks: Iterable[Block]) -> None:
        self.writer.check(outline)
        if self.writer.suffixes:
            require_unused(self.writer.companions(self.out, outline), self.overwrite)
        self._require_room(outline)
        with workspace(self.folder, self.out) as scratch:
            if self.writer.suffixes:
                self.writer.write(scratch / self.out.name, outline, blocks)
            else:
                told = self.writer.write(scratch, outline, blocks) or {}
                listed = {"files": [path.as_posix() for path in _files_in(scratch)]}
                write_json(
                    scratch / self.description.name, {**outline.empty.attrs, **told, **listed}
                )
            made = _files_in(scratch)
            # Another job may have taken a name meanwhile.
            require_unused((self.folder / path for path in made), self.overwrite)
            outdated = set() if self.writer.suffixes else self._earlier_files() - set(made)
            for path in made:
                (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
                (scratch / path).replace(self.folder / path)
            for path in outdated:
                (self.folder / path).unlink()

    def _earlier_files(self) -> set[Path]:
        """Those of the output that is being replaced. Left there, they would pass for new."""
        try:
            listed = set(json.loads(self.description.read_text(encoding="utf-8"))["files"])
        except (OSError, ValueError, KeyError, TypeError):
            return set()
        return {path for path in _files_in(self.folder) if path.as_posix() in listed}

    def _require_room(self, outline: Outline) -> None:
        folder = self.folder.resolve()
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        values = outline.length * outline.members * len(outline.layout.sites)
        needed, free = self.writer.value_bytes * values, shutil.disk_usage(existing).free
        if needed > free:
            raise RainlabError(
                f"The output needs at least {needed / 1e9:,.1f} GB, and {existing} has "
                f"{free / 1e9:,.1f} GB free. Lower --years or --members, or write elsewhere."
            )


def _writer_for(out: Path, format: str | Mapping[str, Any] | Writer | None) -> Writer:
    spec = dict(format or {}) if format is None or isinstance(format, Mapping) else format
    if isinstance(spec, dict) and not spec.get("name"):
        writers = registry().of_kind(Writer)
        suited = [writer.name for writer in writers if out.suffix.lower() in writer.suffixes]
        if not suited:
            endings = dict.fromkeys(writer.suffixes[0] for writer in writers if writer.suffixes)
            folders = ", ".join(writer.name for writer in writers if not writer.suffixes)
            raise RainlabError(
                f"--out {out} must end in {' or '.join(endings)}, or be a folder for one of "
                f"--format {folders}."
            )
        spec["name"] = suited[0]
    writer = create("writer", spec)
    if reason := writer.needs.missing_packages():
        raise RainlabError(f"The {writer.label()} {reason}")
    if writer.suffixes and out.suffix.lower() not in writer.suffixes:
        raise RainlabError(f"With --format {writer.name}, --out must end in {writer.suffixes[0]}.")
    return writer


def _files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
