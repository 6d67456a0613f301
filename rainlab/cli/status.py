"""One line on a terminal that says which job and stage is running, and how long is left."""

import contextlib
import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from rainlab.numerics.activity import Step, watched_by

#: The folder, in a sweep's, where each job keeps a note of its progress.
PROGRESS = ".progress"
_REDRAW_SECONDS = 0.3
# What to call each stage, and about how much of a run, or of a fold, lies before it.
_RUN_STAGES = {
    "read": ("reading", 0.0),
    "covariates": ("covariates", 0.02),
    "baselines": ("baselines", 0.6),
    "predict": ("predicting", 0.66),
    "diagnose": ("diagnosing", 0.66),
    "score": ("scoring", 0.76),
    "write": ("writing", 0.86),
    "report": ("drawing the report", 0.88),
    "log": ("logging to MLflow", 0.97),
}
_FOLD_STAGES = {"fit": ("fitting", 0.0), "leak_check": ("checking for leaks", 0.9)}
_FOLDS_FROM, _FOLDS_TO = 0.03, 0.6
# Before this share of the work, the time so far says little of the rest.
_LEAST_SHARE = 0.06

Source = Callable[[], tuple[str, float]]
_sources: list[tuple[Source, float]] = []


@dataclass
class RunProgress:
    """Follows one run. With a `file` it keeps a note there, for the launching process."""

    name: str = ""
    file: Path | None = None
    doing: str = "starting"
    share: float = 0.0
    _noted: float = 0.0

    def __call__(self, steps: list[Step]) -> None:
        words, fold, folds, in_fold = [], 0, 1, None
        for step in steps:
            if step.name == "Folds" and step.total:
                fold, folds, in_fold = step.done, step.total, 0.0
                words.append(f"fold {min(fold + 1, folds)}/{folds}")
            elif step.name in _RUN_STAGES:
                words.append(_RUN_STAGES[step.name][0])
                self.share = max(self.share, _RUN_STAGES[step.name][1])
            elif step.name in _FOLD_STAGES:
                word, in_fold = _FOLD_STAGES[step.name]
                words.append(word)
            else:
                if words and words[-1] == step.name.lower():
                    words.pop()
                words.append(_loop(step) if step.total else step.name.rpartition("/")[2])
        if in_fold is not None:
            through = (fold + in_fold) / folds
            self.share = max(self.share, _FOLDS_FROM + (_FOLDS_TO - _FOLDS_FROM) * through)
        self.doing = ", ".join(words)
        if not steps[-1].done or time.monotonic() - self._noted > _REDRAW_SECONDS:
            self._note()

    @contextlib.contextmanager
    def following(self) -> Iterator[None]:
        self._note()
        try:
            with watched_by(self):
                yield
        finally:
            self.share = 1.0
            self._note()

    def _note(self) -> None:
        self._noted = time.monotonic()
        if self.file:
            with contextlib.suppress(OSError):
                self.file.write_text(json.dumps([self.name, self.doing, self.share]))


def sweep_progress(folder: Path, total: int) -> Source:
    notes: dict[Path, Any] = {}

    def read() -> tuple[str, float]:
        for file in (folder / PROGRESS).glob("*"):
            if file not in notes or notes[file][2] < 1:
                with contextlib.suppress(OSError, ValueError):  # It is being written.
                    notes[file] = json.loads(file.read_text())
        running = [f"{name}: {doing}" for name, doing, share in notes.values() if share < 1]
        done = len(notes) - len(running)
        doing = " | ".join(running) or ("starting" if done < total else "ranking")
        share = sum(note[2] for note in notes.values()) / max(total, len(notes), 1)
        return f"{done}/{total} jobs done | {doing}", share

    return read


@contextlib.contextmanager
def showing(source: Source | str) -> Iterator[None]:
    """`source` gives a text and the share of the work that is done. The innermost is shown."""
    _sources.append(((lambda: (source, 0)) if isinstance(source, str) else source, time.time()))
    try:
        with _redrawn() if len(_sources) == 1 and sys.stderr.isatty() else contextlib.nullcontext():
            yield
    finally:
        _sources.pop()


def say(text: str, file: Any = None) -> None:
    """`print`, above the line of progress."""
    tqdm.write(text, file or sys.stdout)
    (file or sys.stdout).flush()


def status_line() -> str:
    source, since = _sources[-1]
    text, share = source()
    times = tqdm.format_interval(time.time() - _sources[0][1])
    if _LEAST_SHARE <= share < 1:
        times += f", about {_duration((time.time() - since) * (1 - share) / share)} left"
    return f"[{times}] {text}"


@contextlib.contextmanager
def _redrawn() -> Iterator[None]:
    stop = threading.Event()
    with tqdm(
        desc=status_line(), bar_format="{desc}", leave=False, ncols=_width(), nrows=9
    ) as line:

        def redraw() -> None:
            while not stop.wait(_REDRAW_SECONDS):
                line.ncols = _width()
                line.set_description_str(status_line())

        (thread := threading.Thread(target=redraw, daemon=True)).start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def _width() -> int:
    """Some terminals give a size of zero, at which tqdm would show nothing."""
    try:
        return (os.get_terminal_size(sys.stderr.fileno()).columns or 100) - 1
    except (OSError, ValueError):
        return 99


def _loop(step: Step) -> str:
    text = f"{step.name.lower()} {step.done}/{step.total}"
    turn = (time.monotonic() - step.started) / step.done if step.done else 0
    left = turn * ((step.total or 0) - step.done)
    return f"{text} ({_duration(left)} more)" if left > 20 else text


def _duration(seconds: float) -> str:
    if seconds > 90:
        return f"{seconds / 60:.0f} min"
    return f"{max(5, 5 * round(seconds / 5))} s"
