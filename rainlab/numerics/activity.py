"""What a run is doing at this moment, told to whoever shows its progress."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


@dataclass(eq=False)
class Step:
    """A stage of the run or, if it has a `total`, a loop."""

    name: str
    total: int | None = None
    done: int = 0
    started: float = field(default_factory=time.monotonic)


Watcher = Callable[[list[Step]], None]
# A thread starts with none, so only the run's own thread reports.
_watching: ContextVar[tuple[Watcher, list[Step]] | None] = ContextVar("watching", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """`watcher` gets the open steps, outermost first, each time that one starts or advances."""
    token = _watching.set((watcher, []))
    try:
        yield
    finally:
        _watching.reset(token)


def is_watched() -> bool:
    return _watching.get() is not None


@contextmanager
def step(name: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of the `total` turns."""
    watcher, steps = _watching.get() or (lambda steps: None, [])
    steps.append(own := Step(name, total))

    def advance() -> None:
        own.done += 1
        watcher(steps)

    try:
        watcher(steps)
        yield advance
    finally:
        steps.remove(own)


def counted(items: Iterable[T], name: str, total: int) -> Iterator[T]:
    with step(name, total) as advance:
        for item in items:
            yield item
            advance()
