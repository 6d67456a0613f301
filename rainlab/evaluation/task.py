"""A task: what a model may see of the test period, and the check that it saw no more."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.evaluation import leaks
from rainlab.model import Model
from rainlab.options import Options

_CHECK_DAYS = 30


class Task(Options, ABC):
    kind: ClassVar[str] = "task"
    name: ClassVar[str]
    #: What the model sees in the test period, for people.
    sees: ClassVar[str]
    #: What a finished run may say of `check_leaks`.
    leak_check: ClassVar[str] = "passed: altering what the task hides changed no prediction"
    diagnostic: ClassVar[bool] = False
    #: Whether it keeps the scored values from the fit itself, so that no split is in-sample.
    hides_values: ClassVar[bool] = False

    @property
    def leads(self) -> int:
        return 1

    def scored_days(self, record: Record, test: np.ndarray) -> np.ndarray:
        """The mask of test days that can be predicted."""
        return test

    def visible(self, record: Record, test: np.ndarray) -> Record:
        """The record that a fold's training days are taken from."""
        return record

    def to_score(self, record: Record) -> Record:
        """The record with only the values that are scored, on whichever days are."""
        return record

    @abstractmethod
    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        """The ensemble on the scored days of the whole `record`."""

    def hidden_days(self, scored: np.ndarray) -> np.ndarray:
        """The mask of days whose rain must not matter to the prediction of `scored`."""
        return np.ones_like(scored)

    def check_leaks(self, model: Model, record: Record, scored: np.ndarray) -> None:
        """Predict a few days twice, the second time with other rain where the task hides it."""
        few = scored & (np.cumsum(scored) <= _CHECK_DAYS)
        altered = leaks.alter(record, self.hidden_days(few))
        leaks.require_same(
            model,
            lambda: self.predict(leaks.fresh(model), record, few, leaks.MEMBERS, 0).values,
            lambda: self.predict(leaks.fresh(model), altered, few, leaks.MEMBERS, 0).values,
            f"rain that task={self.name} hides",
        )
