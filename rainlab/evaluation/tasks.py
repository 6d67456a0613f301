"""Tasks: what a model may see of the test period, and the check that it saw no more."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.errors import LeakError, PluginError
from rainlab.model import Model
from rainlab.options import Options, option

_CHECK_MEMBERS = 4
_CHECK_DAYS = 30
_CHECK_ORIGINS = 3


class Task(Options, ABC):
    kind: ClassVar[str] = "task"
    name: ClassVar[str]
    #: What the model sees in the test period, for people.
    sees: ClassVar[str]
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
        altered = _alter(record, self.hidden_days(few))
        _require_same(
            model,
            lambda: self.predict(model, record, few, _CHECK_MEMBERS, 0),
            lambda: self.predict(model, altered, few, _CHECK_MEMBERS, 0),
            f"rain that task={self.name} hides",
        )


class Simulate(Task):
    name = "simulate"
    sees = "covariates only"

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.simulate(record.days[scored], members=members, seed=seed)


class Reconstruct(Task):
    name = "reconstruct"
    sees = "the scored rain itself, to decode regimes"
    diagnostic = True

    def predict(
        self, model: Model, record: Record, scored: np.ndarray, members: int, seed: int
    ) -> xr.DataArray:
        return model.reconstruct(record.select_days(scored), members=members, seed=seed)

    def hidden_days(self, scored: np.ndarray) -> np.ndarray:
        return ~scored


class Forecast(Task):
    name = "forecast"
    sees = "rain and covariates up to each origin, and later covariates only if known ahead"

    horizon: int = option(5, "The longest lead, in days", minimum=1)
    warmup: int = option(0, "Days of a sequence that must precede its first origin", minimum=0)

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
        targets = np.flatnonzero(scored)
        for target in np.unique(targets[np.linspace(0, len(targets) - 1, 4, dtype=int)[:-1]]):
            self._check_origin(model, record, int(target) - 1)

    def _check_origin(self, model: Model, record: Record, last: int) -> None:
        origins = np.arange(last - min(record.days.position[last], _CHECK_ORIGINS - 1), last + 1)
        altered = _alter(record, np.arange(len(record.days)) > last)
        predictors = model.predictors.altered_after(record.days[last])

        def forecast(model: Model, history: Record) -> xr.DataArray:
            return model.forecast(
                history, origins=origins, horizon=self.horizon, members=_CHECK_MEMBERS
            )

        _require_same(
            model,
            lambda: forecast(model, record),
            lambda: forecast(dataclasses.replace(model, predictors=predictors), altered),
            f"rain and covariates after its origin, {record.days.iso(last)},",
        )


def _alter(record: Record, days: np.ndarray) -> Record:
    """Every value of `days` changes: wet turns dry, and dry or missing turns very wet."""
    soaked = 1.0 if record.occurrence_only else 60.0
    opposite = np.where(record.values > 0, np.float32(0), np.float32(soaked))
    return record.with_values(np.where(days[:, None], opposite, record.values))


def _require_same(
    model: Model,
    predict: Callable[[], xr.DataArray],
    predict_altered: Callable[[], xr.DataArray],
    hidden: str,
) -> None:
    first = predict().values
    if np.allclose(first, predict_altered().values, rtol=1e-5, atol=1e-5):
        return
    label = model.forecaster.label()
    if not np.allclose(first, predict().values, rtol=1e-5, atol=1e-5):
        raise PluginError(
            f"The {label} gives different output for the same seed, so it cannot be checked for "
            "leaks. It must draw all randomness from the generator that it is given."
        )
    raise LeakError(f"Leak: the {label} changed its output when {hidden} was altered.")


TASKS: dict[str, type[Task]] = {task.name: task for task in (Simulate, Forecast, Reconstruct)}
