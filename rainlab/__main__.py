"""The `rainlab` command as a process, which `python -m rainlab` starts too."""

import ctypes
import gc
import sys
from contextlib import suppress

from rainlab.cli.main import main
from rainlab.numerics.forked import allow_forks

# Python looks for garbage after every 700 new objects, which takes a quarter of an import's time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
#: The settings of glibc's `mallopt`: the largest block that is reused, and the most kept for reuse.
_ALLOCATION = {-3: 4 * 2**20, -1: 64 * 2**20}


def command() -> int:
    gc.freeze()  # What has been imported lives until the exit, and need not be searched.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _reuse_memory()
    allow_forks()
    try:
        return main()
    finally:
        gc.freeze()  # Searching all that is left would hold up the exit by most of a second.


def _reuse_memory() -> None:
    """Left alone, glibc hands each of NumPy's temporary arrays back to the system."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            for setting, value in _ALLOCATION.items():
                ctypes.CDLL(None).mallopt(setting, value)


if __name__ == "__main__":
    sys.exit(command())
