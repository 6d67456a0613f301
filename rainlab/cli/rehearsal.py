"""Compiling the kernels of a run's last stages on a spare core, while it compiles the first."""

import logging
import os
import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import yaml

import rainlab
from rainlab.numerics.forked import Forked, can_fork
from rainlab.numerics.kernel_cache import when_compiling
from rainlab.registry import bundled


@contextmanager
def rehearsing() -> Iterator[None]:
    """The copy of the process waits, and does nothing unless a kernel needs compiling."""
    if not can_fork():
        yield
        return
    copy = Forked(_rehearse)
    when_compiling.append(copy.start)
    try:
        yield
    finally:
        when_compiling.remove(copy.start)
        copy.close(gently=True)


def _rehearse() -> None:
    logging.disable()
    os.environ["OMP_NUM_THREADS"] = "1"
    for number in signal.SIGTERM, signal.SIGINT, signal.SIGALRM:
        signal.signal(number, _stop)
    setting = yaml.safe_load((bundled("conf") / "rehearsal.yaml").read_text(encoding="utf-8"))
    record = rainlab.read(**setting["data"])
    rainlab.score(rainlab.fit(record, **setting["model"]).simulate(record, members=2), record)


def _stop(number: int, frame: FrameType | None) -> None:
    """Numba saves a kernel's index before its code. Stopped between, it might find older code."""
    if not any(own.f_code.co_name == "save_overload" for own, _ in traceback.walk_stack(frame)):
        os._exit(0)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
