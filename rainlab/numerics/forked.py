"""Python-bound work on a spare core, where threads would only take turns."""

import ctypes
import gc
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from logging.handlers import QueueHandler
from multiprocessing import Pipe
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Generic, TypeVar

from rainlab.numerics.activity import watched_by
from rainlab.numerics.parallel import finish_background, thread_count

T = TypeVar("T")
R = TypeVar("R")

_MOST_FORKS = 4
_PR_SET_PDEATHSIG = 1
_allowed_in: int | None = None


def allow_forks() -> None:
    """For the command's own process. A notebook or a server may have threads that a fork breaks."""
    global _allowed_in
    _allowed_in = os.getpid()


def can_fork() -> bool:
    return _allowed_in == os.getpid() and sys.platform == "linux" and thread_count() > 1


def can_fork_any_work() -> bool:
    """OpenMP, which PyTorch and scikit-learn bring, hangs in a copy once it has started threads."""
    with suppress(OSError):
        return can_fork() and not re.search(
            rb"/lib(\w?omp|tbb)", Path("/proc/self/maps").read_bytes()
        )
    return False


class Forked(Generic[R]):
    """A copy of this process that runs `prepare` at once, and `work` once it is started.

    If the copy fails in any way, `result` does the work here, so errors are raised as usual.
    What the work logs is logged here, with its result.
    """

    def __init__(self, work: Callable[[], R], prepare: Callable[[], Any] = bool) -> None:
        self._work, self._started = work, False
        self._pipe, theirs = Pipe()
        finish_background()  # A lock that a thread holds would stay locked in the copy.
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._child = os.fork()
        except OSError:
            self._child = -1
        if self._child == 0:
            try:
                self._pipe.close()
                # Linux then stops the copy if the original is killed.
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
                # Looking for garbage writes to every object, so all their memory would be copied.
                gc.disable()
                records: list[logging.LogRecord] = []
                kept: Any = SimpleNamespace(put_nowait=records.append)
                logging.root.handlers = [QueueHandler(kept)]
                prepare()
                theirs.recv()
                with watched_by(lambda steps: None):  # The progress shown is the original's.
                    theirs.send((work(), records))
            finally:
                os._exit(0)
        theirs.close()

    def start(self) -> "Forked[R]":
        if not self._started:
            self._started = True
            with suppress(OSError):
                self._pipe.send(None)
        return self

    def result(self, instead: Callable[[], R] | None = None) -> R:
        """`instead` takes the place of `work` if the copy has failed."""
        try:
            result, records = self.start()._pipe.recv()
        except (EOFError, OSError):
            return (instead or self._work)()
        finally:
            self.close()
        for record in records:
            logging.root.handle(record)
        return result

    def close(self, gently: bool = False) -> None:
        self._pipe.close()
        if self._child > 0:
            os.kill(self._child, signal.SIGTERM if gently else signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._child = -1


def forked_map(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`[work(item) for item in items]`, shared among copies of this process where that is safe."""
    count = max(1, min(thread_count(), len(items), _MOST_FORKS)) if can_fork() else 1

    def share(first: int) -> list[R]:
        return [work(item) for item in items[first::count]]

    others = [Forked(partial(share, first)).start() for first in range(1, count)]
    try:
        shares = [share(0), *(other.result() for other in others)]
    finally:
        for other in others:
            other.close()
    return [shares[row % count][row // count] for row in range(len(items))]
