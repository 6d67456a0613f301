"""Compiling the kernels of a run's last stages on a spare core, while it compiles the first."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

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
        copy.close()


def _rehearse() -> None:
    logging.disable()
    setting = yaml.safe_load((bundled("conf") / "rehearsal.yaml").read_text(encoding="utf-8"))
    record = rainlab.read(**setting["data"])
    rainlab.score(rainlab.fit(record, **setting["model"]).simulate(record, members=2), record)
