"""Threads and progress bars for long work."""

import operator
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from rainlab.numerics.activity import counted, is_watched

T = TypeVar("T")
R = TypeVar("R")


class _Thread(threading.local):
    is_worker = holds_blas = False
    started: Sequence[Future] = ()


_this_thread = _Thread()


def thread_count() -> int:
    """The threads that work here may use: one inside a worker thread, else the usable cores.

    `OMP_NUM_THREADS` caps it, which is how launchers and schedulers share out a machine.
    """
    if _this_thread.is_worker:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cap = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cores or 1, int(cap)) if cap.isdigit() else cores or 1)


def progress(items: Iterable[T], label: str | None, total: int | None = None) -> Iterable[T]:
    """Show a bar on a terminal once the work has taken a second; elsewhere, nothing."""
    if label is None or _this_thread.is_worker:
        return items
    if is_watched():
        return counted(items, label, total or operator.length_hint(items))
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, disable=None, leave=False, delay=1)


def parallel_map(work: Callable[[T], R], items: Iterable[T], label: str | None = None) -> list[R]:
    """`[work(item) for item in items]` on threads. Give each item its own random generator."""
    units = list(items)
    threads = min(thread_count(), len(units))
    if threads <= 1:
        return [work(unit) for unit in progress(units, label)]
    pool = _pool(threads)
    try:
        return list(progress(pool.map(work, units), label, len(units)))
    finally:
        pool.shutdown(cancel_futures=True)


def in_background(work: Callable[[], R]) -> Callable[[], R]:
    """Start `work` on a thread, and return a function that waits for its result.

    With no core to spare, it is done when the result is first asked for.
    """
    if thread_count() == 1:
        return cache(work)
    pool = _pool(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    _this_thread.started = [*(own for own in _this_thread.started if not own.done()), future]
    return future.result


def finish_background() -> None:
    """Wait for the work that this thread has started."""
    wait(_this_thread.started)
    _this_thread.started = []


def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=setattr, initargs=(_this_thread, "is_worker", 1))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: its rounding varies with its thread count, and results must not."""
    if _this_thread.holds_blas:
        yield
        return
    with _thread_pools().limit(limits=1, user_api="blas"):
        _this_thread.holds_blas = True
        try:
            yield
            finish_background()
        finally:
            _this_thread.holds_blas = False


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has its own BLAS, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
