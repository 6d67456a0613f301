"""The `rainlab` command as a process, which `python -m rainlab` starts too."""

import gc
import sys

from rainlab.cli.main import main
from rainlab.numerics.forked import allow_forks


def command() -> int:
    gc.freeze()  # What has been imported lives until the exit, and need not be searched.
    allow_forks()
    return main()


if __name__ == "__main__":
    sys.exit(command())
