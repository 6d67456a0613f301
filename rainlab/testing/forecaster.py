"""The contract of a forecaster, in each task that it serves."""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

from rainlab.covariates.predictors import Predictors
from rainlab.covariates.source import open_covariates
from rainlab.data.record import Record
from rainlab.evaluation.leaks import fresh
from rainlab.evaluation.tasks import TASKS, Task
from rainlab.interfaces.context import FitContext
from rainlab.model import Model, fit_model
from rainlab.numerics import spawn
from rainlab.testing.filling import check_cross_check, check_filling
from rainlab.testing.samples import DRY, index_predictors, last_season, made_up_archive
from rainlab.testing.suite import FitSuite, require, same

_MEMBERS, _HORIZON = 5, 3
#: Days are dried, or hidden, in spells of this length.
_SPELL = 15


class ForecasterChecks(FitSuite):
    """A fit is a model per task, and is tested on the last season."""

    @cached_property
    def tasks(self) -> dict[str, Task]:
        served = [name for name in self.component.tasks() if name in self.component.needs.tasks]
        require(served, "It implements none of simulate, forecast, reconstruct and fill_gaps.")
        options: dict[str, dict[str, Any]] = {
            "forecast": {"horizon": _HORIZON},
            "fill": {"hide": "years", "share": 0.5},
        }
        return {name: TASKS[name].from_options(options.get(name, {})) for name in served}

    @cached_property
    def inputs(self) -> tuple[Any, ...]:
        return self.record.select_days(~last_season(self.record)), self.record

    def fit(self, *inputs: Any) -> dict[str, Model]:
        return {name: self._fit(name, inputs[0], inputs[1]) for name in self.tasks}

    def prepare(self) -> None:
        super().prepare()
        #: Copies that never predict, and so can remember nothing of the test period.
        self.unused = {name: fresh(model) for name, model in self.fitted.items()}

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
            task.check_leaks(self.unused[name], self.record, self._scored(task))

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

    def check_filling(self) -> None:
        if model := self.fitted.get("fill"):
            check_filling(model, self.record)
            if self.component.cross_checks():
                check_cross_check(model, self.record.select_days(last_season(self.record)))

    def check_recovery(self) -> None:
        """In a climate with a sixth of the rain, training and history alike, it must give less."""
        kept = spawn(0, "drier").random((len(self.record.days), 1)) < 0.5
        values = self.record.values * kept
        drier = self.record.with_values(np.where(values > 0, np.maximum(values / 3, 0.1), values))
        model = self._refitted(drier, drier)
        share = self._mean_rain(model, drier) / self._usual_rain
        # A network that is trained for a few steps has moved, if not far.
        require(
            share < 0.8 or self._mean_rain(model, self.record) != self._usual_rain,
            f"Fitted to a record with a sixth of the rain, it gives {share:.0%} as much as before, "
            "and the fit changes nothing. It does not follow its data.",
        )

    def check_missing_is_not_dry(self) -> None:
        row, testing = np.arange(len(self.record.days)), last_season(self.record)
        gappy = self._with(np.nan, ~testing & (row // _SPELL % 5 < 3))
        share = self._mean_rain(self._refitted(gappy, self.record), self.record) / self._usual_rain
        require(
            share > 0.62,
            f"With three fifths of the training days missing, it gives {share:.0%} as much rain. "
            "It takes missing days for dry ones: leave NaN out, and mind that NaN > 0 is false.",
        )
        if task := self.tasks.get("forecast"):
            whole, missing, dry = (
                task.predict(fresh(self.unused["forecast"]), record, self._scored(task), 2, 0)
                for record in (self.record, *(self._with(v, row % 2 == 0) for v in (np.nan, 0)))
            )
            require(
                same([whole], [dry]) or not same([missing], [dry]),
                "Its forecast after a missing day is that after a dry one. Leave NaN out, and mind "
                "that NaN > 0 is false.",
            )

    @cached_property
    def _usual_rain(self) -> float:
        return self._mean_rain(self.unused[next(iter(self.tasks))], self.record)

    def _refitted(self, learned: Record, shown: Record) -> Model:
        """For its first task, on the training days of `learned`."""
        train = learned.select_days(~last_season(learned))
        return self._fit(next(iter(self.tasks)), train, shown)

    def _mean_rain(self, model: Model, record: Record) -> float:
        task = self.tasks[model.task]
        scored = self._scored(task)
        ensemble = task.predict(fresh(model), record, scored, 20, 0)
        if task.hides_values:
            ensemble = ensemble.where(~np.isnan(task.to_score(record).values[scored]))
        return float(ensemble.mean()) + 1e-9

    def _with(self, value: float, days: np.ndarray) -> Record:
        return self.record.with_values(np.where(days[:, None], value, self.record.values))

    def _fit(self, task: str, train: Record, whole: Record) -> Model:
        if self.component.needs.archive:
            runs = open_covariates({"runs": made_up_archive(whole, _HORIZON)})
            predictors = Predictors.fit(runs, train, task == "forecast")
        else:
            predictors = index_predictors(train, task == "forecast")
        return fit_model(self.component, train, predictors, FitContext(task=task, horizon=_HORIZON))

    def _scored(self, task: Task) -> np.ndarray:
        return task.scored_days(self.record, last_season(self.record))
