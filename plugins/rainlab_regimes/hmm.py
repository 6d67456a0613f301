"""Hidden Markov models of daily rain (Robertson et al. 2004; Herrera et al. 2026)."""

import logging
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Days, RainlabError, Record, RegimeModel, option

if TYPE_CHECKING:
    from rainlab_regimes.emissions import Emissions
    from rainlab_regimes.transitions import Transitions

log = logging.getLogger(__name__)


class HMM(RegimeModel):
    """Hidden Markov model with fixed transition probabilities."""

    name = "hmm"
    states: int = option(5, "Hidden states", minimum=1)
    emissions: Literal["auto", "bernoulli", "gamma"] = option(
        "auto", "Wet or dry only, or amounts too; auto uses amounts if the record has them"
    )
    gamma_components: int = option(2, "Gammas in each mixture, besides the dry mass", minimum=1)
    restarts: int = option(8, "Starts of EM; the poor ones are dropped early", minimum=1)
    max_iterations: int = option(500, "The most EM iterations of one start", minimum=1)
    tolerance: float = option(1e-6, "EM stops at this gain, in nats per value", minimum=0)

    def fit(self, record: Record, covariates: xr.DataArray, rng: np.random.Generator) -> None:
        from rainlab_regimes import clustering, em
        from rainlab_regimes.emissions import EmissionPrior
        from rainlab_regimes.observations import Observations

        if self.emissions == "gamma" and record.occurrence_only:
            raise RainlabError(
                f"regime.emissions=gamma needs amounts, and {record.source} has only wet and dry "
                "days. Use regime.emissions=bernoulli."
            )
        amounts = self.emissions != "bernoulli" and not record.occurrence_only
        self._choose_predictors(record, covariates)
        rain = Observations.of(record.values, amounts)
        problem = em.Problem(
            rain=rain,
            predictors=self.predictors(covariates),
            starts=record.days.starts,
            prior=EmissionPrior.of(rain, self.gamma_components if amounts else 0),
            states=self.states,
            penalty=getattr(self, "penalty", 0.0),
            tolerance=self.tolerance,
        )
        points = clustering.embed(record.values if amounts else np.sign(record.values), rng)
        runs = em.race(problem, points, self.restarts, self.max_iterations, rng)
        best = runs[0]
        order = np.argsort(best.emissions.mean.mean(axis=0), kind="stable")
        emissions, transitions = best.emissions.reordered(order), best.transitions.reordered(order)
        self.wet_probability, self.gamma_weight = emissions.wet_probability, emissions.weight
        self.gamma_shape, self.gamma_rate = emissions.shape, emissions.rate
        self.transition_logits, self.slopes = transitions.logits, transitions.slopes
        self.objective, self.converged = np.array(best.objective), bool(best.converged)
        self.runs = pd.DataFrame({"log_likelihood": [run.log_likelihood for run in runs]})

    def initial(self, covariates: xr.DataArray) -> xr.DataArray:
        chances = self.chain().probabilities(self.predictors(covariates))[:, -1].copy()
        return xr.DataArray(chances, {"time": covariates["time"].values}, ("time", "state"))

    def transitions(self, covariates: xr.DataArray) -> xr.DataArray:
        chances = self.chain().probabilities(self.predictors(covariates))[:, :-1].copy()
        dims = "time", "previous", "state"
        return xr.DataArray(chances, {"time": covariates["time"].values}, dims)

    def log_emissions(self, record: Record) -> xr.DataArray:
        from rainlab_regimes.observations import Observations

        rain = Observations.of(record.values, amounts=self.gamma_weight.size > 0)
        values = self.distributions().log_probability(rain)
        return xr.DataArray(values, {"time": record.time}, ("time", "state"))

    def distributions(self) -> "Emissions":
        from rainlab_regimes.emissions import Emissions

        return Emissions(self.wet_probability, self.gamma_weight, self.gamma_shape, self.gamma_rate)

    def chain(self) -> "Transitions":
        from rainlab_regimes.transitions import Transitions

        return Transitions(self.transition_logits, self.slopes)

    def predictors(self, covariates: xr.DataArray) -> np.ndarray:
        """(time, feature): what drives the transitions."""
        return np.empty((covariates.sizes["time"], 0))

    def _choose_predictors(self, record: Record, covariates: xr.DataArray) -> None:
        pass


class NHMM(HMM):
    """Hidden Markov model whose transitions follow the covariates and the time of year."""

    name = "nhmm"
    harmonics: int | Literal["auto"] = option(
        "auto", "Annual harmonics; auto is 2, or 1 for 3 to 8 months, or 0 for fewer", minimum=0
    )
    penalty: float = option(1.0, "Ridge penalty on the covariates' slopes", minimum=0)

    def predictors(self, covariates: xr.DataArray) -> np.ndarray:
        cycle = Days.of(covariates).harmonics(len(self.cycle_mean) // 2) - self.cycle_mean
        return np.hstack([covariates.values, cycle])

    def _choose_predictors(self, record: Record, covariates: xr.DataArray) -> None:
        months = len(record.months)
        count = (months > 2) + (months > 8) if self.harmonics == "auto" else self.harmonics
        self.cycle_mean = record.days.harmonics(count).mean(axis=0)
