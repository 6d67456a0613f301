"""The stage cache: each distinct fit is done once, by whichever job asks for it first."""

import hashlib
import json
import logging
import shutil
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from rainlab.files import atomic
from rainlab.interfaces.component import Component
from rainlab.runs.locks import locked
from rainlab.runs.logs import collected_warnings
from rainlab.runs.provenance import code_hash
from rainlab.storage.serialisation import fingerprint, read_state, write_state

C = TypeVar("C", bound=Component)
T = TypeVar("T")
ENTRY = "entry.json"
#: All that rainlab keeps in a cache folder, and so all that clearing it may remove.
STAGES, RUNS, CHECKPOINTS = "stages", "runs", "checkpoints"
log = logging.getLogger(__name__)


class StageCache:
    """Entries are `stages/KIND/NAME/KEY`. The key hashes the options, the inputs and the code.

    The inputs are the training days' content, the results of earlier stages and the seed.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._counts: dict[str, Counter[str]] = {"fitted": Counter(), "reused": Counter()}
        self._seconds_saved = 0.0

    def checkpoints(self, forecaster: Component) -> Path:
        return self.folder / CHECKPOINTS / code_hash([forecaster])

    def usage(self) -> dict[str, Any]:
        """Fits by kind, and the seconds that they would have added with no cache."""
        counts = {what: dict(count) for what, count in self._counts.items()}
        return counts | {"seconds_saved": self._seconds_saved}

    def fitted(self, component: C, inputs: tuple[Any, ...], fit: Callable[[], C]) -> C:
        try:
            content = fingerprint(component, *inputs)
        except TypeError:
            return fit()  # A forecaster may hand its own part anything, hashable or not.
        key = fingerprint(content, code_hash([component]))
        # `fit_model` names a fit's checkpoints after the same content.
        checkpoints = self.checkpoints(component) / content
        return self._stored(component.kind, component.name, key, fit, checkpoints)

    def computed(
        self, owner: Component, stage: str, inputs: tuple[Any, ...], compute: Callable[[], T]
    ) -> T:
        key = fingerprint(*inputs, code_hash([owner], parts=False))
        return self._stored(stage, owner.name, key, compute)

    def _stored(
        self, kind: str, name: str, key: str, fit: Callable[[], T], checkpoints: Path | None = None
    ) -> T:
        entry = self.folder / STAGES / kind / name / key
        start, saved_before = time.perf_counter(), self._seconds_saved
        with locked(entry.with_suffix(".lock")):
            if stored := self._read(entry):
                result, seconds = stored
                self._counts["reused"][kind] += 1
            else:
                unlocked = time.perf_counter()
                with collected_warnings() as warnings:
                    result = fit()
                seconds = time.perf_counter() - unlocked + self._seconds_saved - saved_before
                self._counts["fitted"][kind] += 1
                if self._write(entry, result, seconds, warnings) and checkpoints:
                    shutil.rmtree(checkpoints, ignore_errors=True)
        self._seconds_saved = saved_before + seconds - (time.perf_counter() - start)
        return result

    def _read(self, entry: Path) -> tuple[Any, float] | None:
        if not entry.exists():
            return None
        try:
            about = json.loads((entry / ENTRY).read_text(encoding="utf-8"))
            if about["checksum"] != _checksum(entry):
                raise ValueError("its checksum is wrong")
            result, seconds = read_state(entry), float(about["seconds"])
            warnings = list(about["warnings"])
        except Exception as error:  # Whatever is wrong with an entry, fitting again mends it.
            log.info("The cached %s is damaged (%s): fitting it again.", _label(entry), error)
            return None
        with suppress(OSError):
            entry.touch()  # `trim` goes by the time of last use.
        for warning in warnings:
            log.warning("%s", warning)
        return result, seconds

    def _write(self, entry: Path, result: Any, seconds: float, warnings: list[str]) -> bool:
        try:
            with atomic(entry) as scratch:
                write_state(result, scratch)
                about = {"seconds": seconds, "warnings": warnings, "checksum": _checksum(scratch)}
                (scratch / ENTRY).write_text(json.dumps(about), encoding="utf-8")
        except OSError as error:
            log.info("The %s could not be cached: %s", _label(entry), error)
            return False
        return True


def cached_paths(folder: Path) -> tuple[list[Path], list[Path], list[Path]]:
    """Of stages, runs and checkpoints, by the cache's own names: a wrong folder loses nothing."""
    key = "[0-9a-f]" * 32
    patterns = f"{STAGES}/*/*/*{key}*", f"{RUNS}/{key}.json", f"{CHECKPOINTS}/{key}"
    stages, runs, checkpoints = (sorted(folder.glob(pattern)) for pattern in patterns)
    return stages, runs, checkpoints


def megabytes(paths: list[Path]) -> float:
    files = [file for path in paths for file in [path, *path.rglob("*")] if file.is_file()]
    return sum(file.stat().st_size for file in files) / 1e6


def trim(folder: Path, max_mb: float) -> None:
    """Remove the fits that have gone unused for longest, until the cache is within `max_mb`."""
    stages, _, checkpoints = cached_paths(folder)
    # Another job may be adding or removing entries meanwhile. It trims when it ends.
    with suppress(OSError):
        entries = [path for path in stages if (path / ENTRY).exists() and path.name[0] != "."]
        # A checkpoint of the last day may belong to a fit that is still running.
        entries += [
            fit
            for code in checkpoints
            for fit in code.iterdir()
            if time.time() - fit.stat().st_mtime > 86_400
        ]
        total = 0.0
        for entry in sorted(entries, key=lambda path: -path.stat().st_mtime):
            if (total := total + megabytes([entry])) > max_mb:
                shutil.rmtree(entry, ignore_errors=True)
                entry.with_suffix(".lock").unlink(missing_ok=True)


def _label(entry: Path) -> str:
    return f"{entry.parent.parent.name} '{entry.parent.name}'"


def _checksum(entry: Path) -> str:
    """Of the JSON alone: the arrays are in a zip file, which has checksums of its own."""
    return hashlib.sha256((entry / "state.json").read_bytes()).hexdigest()
