"""Where log lines go: the terminal, the run's log file, and the report's list of warnings."""

import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def without_passwords(text: str) -> str:
    """A tracking server's address may hold a password, and run folders get shared."""
    return re.sub(r"(://[^\s/:@]*):[^\s/]*@", r"\1:***@", text)


def _is_ours(record: logging.LogRecord) -> bool:
    """Plugins log as `rainlab_something`, or under `rainlab.`."""
    return record.name.startswith("rainlab")


class _Terminal(logging.Handler):
    #: Gives what a message is about, where several runs share the terminal.
    subject: Callable[[], str] = str

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        tqdm.write(prefix + self.subject() + record.getMessage(), file=sys.stderr)


class _File(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        if not isinstance(sys.exception(), OSError):  # A full disk is reported once, elsewhere.
            super().handleError(record)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.messages:
            self.messages.append(record.getMessage())


@contextmanager
def _attached(handler: logging.Handler) -> Iterator[None]:
    root = logging.getLogger()
    level = root.level
    handler.addFilter(_is_ours)
    root.addHandler(handler)
    root.setLevel(min(level, logging.INFO))
    try:
        yield
    finally:
        root.setLevel(level)
        root.removeHandler(handler)
        with suppress(OSError):
            handler.close()


@contextmanager
def terminal_log(shown: set[str] | None = None) -> Iterator[None]:
    """Show each of rainlab's messages on standard error once, however many folds repeat it."""
    if any(isinstance(handler, _Terminal) for handler in logging.getLogger().handlers):
        yield
        return
    seen = set() if shown is None else shown

    def is_new(record: logging.LogRecord) -> bool:
        known = record.getMessage() in seen
        seen.add(record.getMessage())
        return not known

    handler = _Terminal(logging.INFO)
    handler.addFilter(is_new)
    with _attached(handler):
        yield


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    collector = _Collector()
    with _attached(collector):
        yield collector.messages


@contextmanager
def file_log(path: Path) -> Iterator[None]:
    handler = _File(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    with _attached(handler):
        yield


@contextmanager
def warnings_only(subject: Callable[[], str]) -> Iterator[None]:
    """Inside `terminal_log`: leave the notes of a sweep's many jobs to their log files."""
    terminal = next(h for h in logging.getLogger().handlers if isinstance(h, _Terminal))
    terminal.setLevel(logging.WARNING)
    terminal.subject = subject
    try:
        yield
    finally:
        terminal.setLevel(logging.INFO)
        terminal.subject = str
