"""Numba's compiled kernels: a place for them where it would find none, and a word on the wait."""

import atexit
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

log = logging.getLogger(__name__)
#: Called when the first kernel needs compiling.
when_compiling: list[Callable[[], Any]] = []


def ensure_kernel_cache(package: Path = Path(__file__).parent) -> None:
    """Numba tries the package's folder and then the user's cache, and crashes if both refuse."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(package / "__pycache__"):
        return
    if _is_writable(_user_cache() / "numba"):
        return
    # Private and short-lived, since Numba runs whatever it finds there.
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="rainlab-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


@cache
def explain_compiling() -> None:
    """Say once why a first run is slow, if a kernel turns out to need compiling."""
    from numba.core import event

    class Explainer(event.Listener):
        said = False

        def on_start(self, compiling: Any) -> None:
            if not self.said and compiling.data["dispatcher"].__module__.startswith("rainlab"):
                self.said = True
                log.info("Compiling numerical kernels for this machine. Later runs reuse them.")
                for react in when_compiling:
                    react()

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Explainer())


def _user_cache() -> Path:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  (Path's own raises if there is no home)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", home))
    if sys.platform == "darwin":
        return home / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
