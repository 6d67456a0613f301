"""Writing files so that a crash leaves the old content or the new, never half of either."""

import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from rainlab.errors import RainlabError

_UNFINISHED = ".rainlab-unfinished"


def require_unused(paths: Iterable[Path], overwrite: bool) -> None:
    """Refuse to write files where there are some already, or a folder."""
    for path in filter(Path.exists, paths):
        if path.is_dir():
            raise RainlabError(
                f"{path} is a folder, and a file is to be written there. Choose another --out."
            )
        if not overwrite:
            raise RainlabError(f"{path} exists. Choose another --out, or add --overwrite.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, and move it to `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}")
    try:
        with _naming_failures(path):
            yield scratch
        if scratch.is_dir() and path.is_dir():
            replaced = scratch.with_name(scratch.name + ".old")
            path.rename(replaced)
            scratch.rename(path)
            shutil.rmtree(replaced)
        else:
            scratch.replace(path)
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        scratch.unlink(missing_ok=True)


@contextmanager
def workspace(folder: Path, out: Path) -> Iterator[Path]:
    """An empty scratch folder inside `folder`, for an output `out` that takes long to write.

    A process that is killed cannot remove it, so it is in plain sight, and the next one does.
    """
    from filelock import FileLock

    def held(place: Path) -> Any:
        return FileLock(place / "lock", timeout=0)

    for other in folder.glob(f"*{_UNFINISHED}"):
        # A folder that was only just made may not be locked yet.
        with suppress(OSError, NotImplementedError):
            if time.time() - other.stat().st_mtime > 1:
                with held(other):
                    pass
                shutil.rmtree(other)
    is_new = not folder.exists()
    own = folder / f"{out.resolve().name[:100]}.{uuid.uuid4().hex[:8]}{_UNFINISHED}"
    (own / "files").mkdir(parents=True)
    try:
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):
                stack.enter_context(held(own))
            stack.enter_context(_naming_failures(out))
            yield own / "files"
    finally:
        shutil.rmtree(own, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


@contextmanager
def _naming_failures(path: Path) -> Iterator[None]:
    """netCDF reports a full disk as an obscure error of its own, and Python names no file."""
    try:
        yield
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"Writing {path} failed. Is the disk full? ({error})") from error
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            error.filename = str(path)
        raise


def shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, default=os.fspath) + "\n")


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + cell
    return cell


def write_csv(path: Path, table: pd.DataFrame) -> None:
    safe = table.rename(columns=inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(inert)
    with atomic(path) as scratch:
        safe.to_csv(scratch, index=False, float_format="%.8g")
