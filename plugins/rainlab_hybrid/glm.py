"""The regression baseline: no regimes, only predictors."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Evidence, FitContext, Origins, Record
from rainlab.report import Section
from rainlab_hybrid.amounts import gamma_quantiles
from rainlab_hybrid.base import ConditionalForecaster, training_history
from rainlab_hybrid.conditional import Labelled


class Glm(ConditionalForecaster):
    """Logistic occurrence and Gamma amounts on season, covariates and recent rain."""

    name = "glm"

    def idle_options(self) -> dict[str, str]:
        return {"dependence.diagnostics": "glm reports nothing of its copula"}

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        with context.timed("fit/zoner"):
            self.zoner = context.fit(self.zoner, record)
        history = training_history(record, context.task)
        lags = self._fit_lags(history, context.task)
        states = np.zeros(len(record.days), int)
        days = Labelled(record, covariates, lags.before_each_day(history), states)
        fit_quantiles = partial(gamma_quantiles, threshold=record.wet_threshold)
        self._fit_conditional(days, lags, 1, fit_quantiles, context)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        return self._recursion.simulate(covariates, members, rng, carry)

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        return self._recursion.forecast(origins, np.zeros_like(origins.positions), members, rng)

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        return self.zoner.diagnose(evidence)

    def report(self, evidence: Evidence) -> list[Section]:
        record, fitted = evidence.train, self._recursion
        memory = fitted.conditional.lags.before_each_day(training_history(record, evidence.task))
        days = Labelled(record, evidence.train_covariates, memory, np.zeros(len(record.days), int))
        return [self._effects(days, evidence.task), *self.zoner.report(evidence)]
