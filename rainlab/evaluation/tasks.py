"""Tasks: what a model may see of the test period, and the check that it saw no more."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.evaluation import leaks
from rainlab.model import Model
from rainlab.options import Options, option

_CHECK_DAYS = 30


class Task(Options, ABC):
    kind: ClassVar[str] = "task"
    name: ClassVar[str]
    #: What the model sees in the test period, for people.
    sees: ClassVar[str]
    #: What a finished run may say of `check_leaks`.
    leak_check: ClassVar[str] = "passed: altering what the task hides changed no prediction"
    diagnostic: ClassVar[bool] = False

    @property
    def leads(self) -> int:
        return 1

    def scored_days(self, record: Record, test: np.ndarray) -> np.ndarray:
        """The mask of test days that can be predicted."""
        return test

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


class Simulate(Task):
    name = "simulate"
    sees = "covariates only"
    leak_check = "does not apply: the model is handed no rain of the test period"

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.simulate(record.days[scored], members=members, seed=seed)


class Reconstruct(Task):
    name = "reconstruct"
    sees = "the scored rain itself, to decode regimes"
    leak_check = "does not apply: the model is handed the rain that it is scored on"
    diagnostic = True

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.reconstruct(record.select_days(scored), members=members, seed=seed)

    def hidden_days(self, scored: np.ndarray) -> np.ndarray:
        return ~scored


class Forecast(Task):
    name = "forecast"
    sees = "what was known at each origin, and later covariates only if known ahead"
    leak_check = "passed: no checked forecast changed when the days after its origin were altered"

    horizon: int = option(5, "The longest lead, in days", minimum=1)
    warmup: int = option(0, "Days of a sequence that must precede its first origin", minimum=0)
    past_rain: bool = option(True, "Show the model the rain up to each origin; false hides it all")

    @property
    def leads(self) -> int:
        return self.horizon

    def scored_days(self, record: Record, test: np.ndarray) -> np.ndarray:
        # Only days that have an origin at every lead, so that leads are scored on the same days.
        return test & (record.days.position >= self.horizon + self.warmup)

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        leads = np.arange(1, self.horizon + 1)
        targets = np.flatnonzero(scored)
        origins = np.unique(targets[:, None] - leads)
        column = np.full(len(scored) + self.horizon, -1)
        column[targets] = np.arange(len(targets))
        ensemble = np.empty(0, np.float32)
        for rows, rain in model.forecast_batches(record, origins, self.horizon, members, seed):
            if not ensemble.size:
                shape = len(rain), self.horizon, len(targets), len(record.sites)
                ensemble = np.empty(shape, np.float32)
            for lead in leads:
                columns = column[rows + lead]
                ensemble[:, lead - 1, columns[columns >= 0]] = rain[:, lead - 1, columns >= 0]
        dims = ("member", "lead", "time", "site")
        return model.labelled(ensemble, record.days[scored], dims).assign_coords(lead=leads)

    def check_leaks(self, model: Model, record: Record, scored: np.ndarray) -> None:
        leaks.check_forecasts(model, record, scored, self.horizon, self.warmup)


TASKS: dict[str, type[Task]] = {task.name: task for task in (Simulate, Forecast, Reconstruct)}
