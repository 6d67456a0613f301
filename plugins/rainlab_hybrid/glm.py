"""The regression baseline: no regimes, only predictors."""

from typing import Any

import numpy as np
import xarray as xr

from rainlab import Evidence, FitContext, Origins, Record
from rainlab.report import Section
from rainlab_hybrid.amounts import gamma_quantiles
from rainlab_hybrid.base import ConditionalForecaster
from rainlab_hybrid.effects import effects_section


class Glm(ConditionalForecaster):
    """Logistic occurrence and Gamma amounts on season, covariates and recent rain."""

    name = "glm"

    def idle_options(self) -> dict[str, str]:
        return {"dependence.diagnostics": "glm reports nothing of its copula"}

    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        with context.timed("fit/zoner"):
            self.zoner = context.fit(self.zoner, record)
        states = np.zeros(len(record.days), int)
        self._fit_conditional(
            record,
            covariates,
            states,
            1,
            lambda mean: gamma_quantiles(record, mean),
            context,
        )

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
        states = np.zeros(len(evidence.train.days), int)
        return [effects_section(self._recursion, evidence, states), *self.zoner.report(evidence)]
