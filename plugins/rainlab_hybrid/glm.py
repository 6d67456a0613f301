"""The regression baseline: no regimes, only predictors."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Evidence, FitContext, Origins, Record
from rainlab.report import Section
from rainlab_hybrid.amounts import gamma_quantiles
from rainlab_hybrid.base import training_history
from rainlab_hybrid.conditional import Labelled
from rainlab_hybrid.with_archive import WithArchive


class Glm(WithArchive):
    """Logistic occurrence and Gamma amounts on season, covariates and recent rain."""

    name = "glm"

    def idle_options(self) -> dict[str, str]:
        return {"dependence.diagnostics": "glm reports nothing of its copula"}

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        with context.timed("fit/zoner"):
            self.zoner = context.fit(self.zoner, record)
        history = training_history(record, context.task)
        lags, memory = self._recent_rain(history, context.task)
        states = np.zeros(len(record.days), int)
        if context.archives:
            self._fit_by_lead(record, lags, states, lambda _: None, context)
            return
        days = Labelled(record, covariates, memory, states)
        fit_quantiles = partial(gamma_quantiles, threshold=record.wet_threshold)
        self._fit_conditional(days, lags, 1, fit_quantiles, context)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        self._require_day_by_day()
        return self._recursion.simulate(covariates, members, rng, carry)

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        model = self._by_lead if self.by_lead else self._recursion
        return model.forecast(origins, np.zeros_like(origins.positions), members, rng)

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        return self.zoner.diagnose(evidence)

    def report(self, evidence: Evidence) -> list[Section]:
        if self.by_lead:
            return [self._by_lead_section(), *self.zoner.report(evidence)]
        record, fitted = evidence.train, self._recursion
        memory = fitted.conditional.lags.before_each_day(training_history(record, evidence.task))
        days = Labelled(record, evidence.train_covariates, memory, np.zeros(len(record.days), int))
        return [self._effects(days, evidence.task), *self.zoner.report(evidence)]
