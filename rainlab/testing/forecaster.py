"""The contract of a forecaster, in each task that it serves."""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

from rainlab.evaluation.tasks import TASKS, Task
from rainlab.interfaces.context import FitContext
from rainlab.model import Model, fit_model
from rainlab.testing.samples import DRY, index_predictors, last_season
from rainlab.testing.suite import FitSuite, require

_MEMBERS, _HORIZON = 5, 3


class ForecasterChecks(FitSuite):
    """A fit is a model per task, and is tested on the last season."""

    @cached_property
    def tasks(self) -> dict[str, Task]:
        served = [name for name in self.component.tasks() if name in self.component.needs.tasks]
        require(served, "It implements none of simulate, forecast and reconstruct.")
        options = {"forecast": {"horizon": _HORIZON}}
        return {name: TASKS[name].from_options(options.get(name, {})) for name in served}

    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        return self.record.select_days(~last_season(self.record)), self.record

    def fit(self, *inputs: Any) -> dict[str, Model]:
        return {
            name: fit_model(
                self.component,
                inputs[0],
                index_predictors(inputs[0], name == "forecast"),
                FitContext(task=name, horizon=_HORIZON),
            )
            for name in self.tasks
        }

    def restored(self, fitted: Any) -> dict[str, Model]:
        restore = super().restored
        return {
            name: dataclasses.replace(model, forecaster=restore(model.forecaster))
            for name, model in fitted.items()
        }

    def outputs(self, fitted: Any) -> list[Any]:
        """`Model` refuses wrong dimensions, NaN and negative rain."""
        return [
            task.predict(fitted[name], self.record, self._scored(task), _MEMBERS, 0)
            for name, task in self.tasks.items()
        ]

    def check_shapes(self) -> None:
        for name, task in self.tasks.items():
            scored = self._scored(task)
            task.predict(self.fitted[name], self.record, scored & (scored.cumsum() == 1), 1, 0)
        require(len(self.expected), "It gives no ensemble.")

    def check_no_leak(self) -> None:
        for name, task in self.tasks.items():
            task.check_leaks(self.fitted[name], self.record, self._scored(task))

    def check_gaps(self) -> None:
        """The days that it sees in the test period may all be missing."""
        unseen = np.where(last_season(self.record)[:, None], np.nan, self.record.values)
        for name in self.tasks.keys() - {"simulate"}:
            task, record = self.tasks[name], self.record.with_values(unseen)
            task.predict(self.fitted[name], record, self._scored(task), 2, 0)

    def check_dry_site(self) -> None:
        for ensemble in self.expected:
            rain = float(ensemble.isel(site=DRY).mean())
            require(rain < 0.05, f"A site where it never rains gets {rain:.2g} mm a day.")

    def _scored(self, task: Task) -> np.ndarray:
        return task.scored_days(self.record, last_season(self.record))
