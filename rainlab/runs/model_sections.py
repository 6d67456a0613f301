"""The model's own part of a report, made on a spare core while the run predicts and scores."""

import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from multiprocessing import Pipe
from typing import Any

import pandas as pd

from rainlab.interfaces.evidence import Evidence
from rainlab.interfaces.forecaster import Forecaster
from rainlab.numerics.forked import Forked, can_fork_any_work
from rainlab.report.content import Section
from rainlab.report.page import with_drawings
from rainlab.report.plotting import style

# Beyond this, the report's arrays and the ensemble should not be in memory at once.
_MOST_VALUES = 10_000_000


class _Later:
    """Stands for a value that the run is still computing, and asks for it when it is used."""

    def __init__(self, value: Callable[[], Any]) -> None:
        self._value = value

    def __getattr__(self, name: str) -> Any:
        return getattr(self._value(), name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._value())


def _passed_on(name: str) -> Callable[..., Any]:
    return lambda later, *arguments: getattr(later._value(), name)(*arguments)


# Python looks for these on the class. Any other operator raises an error, which is as good.
for _name in "getitem", "iter", "len", "contains", "bool", "eq", "ne", "repr", "str", "format":
    setattr(_Later, f"__{_name}__", _passed_on(f"__{_name}__"))


class EarlySections(ExitStack):
    """A copy of the process that waits for the scores if it needs them.

    If it needs an ensemble, or fails in any way, the sections are left to be made in the usual way.
    """

    _copy: Forked[list[Section] | None] | None = None

    def start(self, forecaster: Forecaster, evidence: Evidence) -> None:
        if evidence.record.values.size > _MOST_VALUES or not can_fork_any_work():
            return
        # Loaded before the fork, so that it is loaded once.
        import matplotlib.backends.backend_agg
        import matplotlib.figure  # noqa: F401

        # A pipe would hold up the run until the copy read from it, so it only carries the signal.
        with suppress(OSError):
            self._file = self.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
            self._told, self._tell = map(self.enter_context, Pipe(duplex=False))
            self._copy = Forked(lambda: self._make(forecaster, evidence)).start()
            self.callback(self._copy.close)

    def hand_over(self, scores: pd.DataFrame) -> None:
        if self._copy:
            with suppress(OSError):
                self._file.write(pickle.dumps(scores))
            self._tell.send(None)

    def result(self) -> list[Section] | None:
        return self._copy.result(instead=lambda: None) if self._copy else None

    def _make(self, forecaster: Forecaster, evidence: Evidence) -> list[Section] | None:
        @cache
        def scores() -> pd.DataFrame:
            self._told.recv()
            self._file.seek(0)
            return pickle.loads(self._file.read())

        self._tell.close()  # Or the wait would outlast a run that is killed.
        never = _Later(lambda: os._exit(0))
        later: dict[str, Any] = {"scores": _Later(scores), "ensemble": never, "baselines": never}
        with style():
            return with_drawings(forecaster.report(replace(evidence, **later)))
