"""What `gaussian` and `rvine` share: a censored Gaussian copula, which vines may then refine."""

import logging
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, Evidence, option
from rainlab.numerics.censored import Censored, Factors, complete, fit_censored, slices
from rainlab.report import Section
from rainlab_dependence.diagnostics.fitted_copula import FittedCopula
from rainlab_dependence.network import Mixture, draw_factor, split, without_factor
from rainlab_dependence.sampler import Sampler
from rainlab_dependence.vine import Vine
from rainlab_dependence.vine_fit import rank_scores

log = logging.getLogger(__name__)

_LEAST_DAYS = 3
_LEAST_CHECKED_DAYS, _SIMULATED_DAYS = 30, 4000


class ZonedCopula(DependenceModel):
    couple_zones: bool = option(True, "Correlate the zones; false leaves them independent")
    diagnostics: Literal["none", "quick", "full"] = option(
        "quick", "The checks in the report; full adds the resampling tests and rival vines"
    )

    def fit(
        self,
        lower: xr.DataArray,
        upper: xr.DataArray,
        zones: xr.DataArray,
        rng: np.random.Generator,
    ) -> None:
        #: The sites sorted by zone, which is their order in all that follows.
        self.order = np.argsort(zones.values, kind="stable")
        sizes = np.unique(zones.values, return_counts=True)[1].tolist()
        observed = self._censored(lower, upper)
        sites, days = observed.seen.shape
        self.vines: list[dict[str, Any] | None] = [None] * len(sizes)
        self.mixture: dict[str, np.ndarray] | None = None
        if days < _LEAST_DAYS or sites == 1:
            model = Factors(np.zeros((sites, 1)), [np.eye(size) for size in sizes])
            if sites > 1:
                log.info("A copula has only %d day(s) to go by: its sites are independent.", days)
        else:
            model, completed = fit_censored(observed, slices(sizes), rng)
            self._refine(model, completed, observed, rng)
        self.loadings, self.residuals = model.loadings, model.residuals
        vars(self).pop("_sampler", None)

    def sample(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        return xr.DataArray(self._sampler(size, rng), dims=("time", "site"))

    def sample_scores(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        return xr.DataArray(self._sampler(size, rng, scores=True), dims=("time", "site"))

    def report(self, evidence: Evidence) -> list[Section]:
        if self.diagnostics == "none" or len(self.order) == 1 or not evidence.inputs:
            return []
        from rainlab_dependence.diagnostics.report import section
        from rainlab_dependence.diagnostics.vine_report import vine_tables

        lower, upper, _ = evidence.inputs
        observed, rng = self._censored(lower, upper), evidence.rng("dependence")
        if len(observed.days) < _LEAST_CHECKED_DAYS:
            return []
        numbers = Days.of(lower).number if "time" in lower.coords else lower["time"].values
        copula = self._fitted_copula(observed, lower["site"].values, numbers, rng)
        slow = []
        if self.diagnostics == "full" and copula.vine_zones:
            slow = vine_tables(copula, self._rivals(), evidence.inputs, numbers, rng)
        return [section(copula, slow, rng)]

    def _fitted_copula(
        self, observed: Censored, names: np.ndarray, numbers: np.ndarray, rng: np.random.Generator
    ) -> FittedCopula:
        model = Factors(self.loadings, self.residuals)
        completed = local = rank_scores(complete(observed, model, rng))
        if self.mixture:
            local = rank_scores(without_factor(model, local, draw_factor(model, local, rng)))
        return FittedCopula(
            names=names[self.order],
            day_numbers=numbers[observed.days],
            observed=observed,
            completed=completed,
            simulated=self._sampler(_SIMULATED_DAYS, rng, scores=True).T[self.order],
            local=local,
            has_factor=bool(self.mixture),
            model=split(model)[1] if self.mixture else model,
            vines=self._vines(),
            families=tuple(self.options.get("families", ())),
        )

    def _rivals(self) -> dict[str, DependenceModel]:
        """Unfitted models to compare, the first being like this one."""
        return {}

    def _refine(
        self, model: Factors, completed: np.ndarray, observed: Censored, rng: np.random.Generator
    ) -> None:
        """May set `vines` and `mixture` from the (site, copies x day) completed scores."""

    def _censored(self, lower: xr.DataArray, upper: xr.DataArray) -> Censored:
        low, high = (bound.transpose("time", "site").values for bound in (lower, upper))
        return Censored.of(low, high, self.order)

    def _vines(self) -> list[Vine | None]:
        return [Vine.from_state(state) if state else None for state in self.vines]

    @cached_property
    def _sampler(self) -> Sampler:
        model = Factors(self.loadings, self.residuals)
        mixture = Mixture(**self.mixture) if self.mixture else None
        return Sampler(model, self._vines(), mixture, self.order, self.couple_zones)
