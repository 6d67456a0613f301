"""A place for Numba's compiled kernels where it would find none."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def ensure_kernel_cache(package: Path = Path(__file__).parent) -> None:
    """Numba tries the package's folder and then the user's cache, and crashes if both refuse."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(package / "__pycache__"):
        return
    if _is_writable(_user_cache() / "numba"):
        return
    # Private and short-lived, since Numba runs whatever it finds there.
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="rainlab-kernels-")
    owner = os.getpid()
    atexit.register(lambda: os.getpid() == owner and shutil.rmtree(folder, ignore_errors=True))
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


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
