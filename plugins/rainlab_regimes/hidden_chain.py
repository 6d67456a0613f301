"""A hidden Markov chain of regimes, and the rain that each regime brings."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab import Days, Record, option
from rainlab.numerics.cycles import ratio
from rainlab_regimes import clustering
from rainlab_regimes.base import ReportedRegimes
from rainlab_regimes.observations import Observations
from rainlab_regimes.transitions import Transitions, free_running

if TYPE_CHECKING:
    from rainlab_regimes.em import EmRun
    from rainlab_regimes.emissions import Emissions

USUAL_COMPONENTS = 2


class HiddenChain(ReportedRegimes):
    """The options, estimates and probabilities of a model of one size."""

    states: int | Literal["auto"] | None = option(
        None, "Hidden states; null is 2 to 5, by the size of the record; auto searches", minimum=1
    )
    emissions: Literal["auto", "bernoulli", "gamma"] = option(
        "auto", "Wet or dry only, or amounts too; auto uses amounts if the record has them"
    )
    gamma_components: int | Literal["auto"] = option(
        "auto", "Gammas besides the dry mass; auto is 2, or searched with the states", minimum=1
    )
    restarts: int = option(8, "Starts of EM; the poor ones are dropped early", minimum=1)
    max_iterations: int = option(500, "The most EM iterations of one start", minimum=1)
    tolerance: float = option(1e-6, "EM stops at this gain, in nats per value", minimum=0)
    max_states: int = option(8, "The most states that the search tries", minimum=1)
    criterion: Literal["bic_values", "bic_days", "aic", "nll_cv"] = option(
        "bic_values", "What the search minimises"
    )
    folds: int = option(0, "Cross-validate in this many blocks of training seasons", minimum=0)

    def components(self, amounts: bool) -> int:
        """The number of Gammas, short of a search."""
        wanted = USUAL_COMPONENTS if self.gamma_components == "auto" else self.gamma_components
        return wanted if amounts else 0

    def estimate(
        self,
        record: Record,
        covariates: xr.DataArray,
        states: int,
        components: int,
        rng: np.random.Generator,
    ) -> None:
        """Fit a model of this size. With no Gamma components it is of wet and dry days."""
        from rainlab_regimes import em
        from rainlab_regimes.emissions import EmissionPrior

        self._choose_predictors(record, covariates)
        rain = Observations.of(record.values, components > 0)
        problem = em.Problem(
            rain=rain,
            predictors=self.predictors(covariates),
            starts=record.days.starts,
            prior=EmissionPrior.of(rain, components),
            states=states,
            penalty=getattr(self, "penalty", 0.0),
            tolerance=self.tolerance,
        )
        points = clustering.embed(record.values if components else np.sign(record.values), rng)
        #: The sizes that were tried, if a search chose this one.
        self.selection: pd.DataFrame | None = None
        self._keep(em.race(problem, points, self.restarts, self.max_iterations, rng))

    def initial(self, covariates: xr.DataArray) -> xr.DataArray:
        chances = self.chain().probabilities(self.predictors(covariates))[:, -1].copy()
        return xr.DataArray(chances, {"time": covariates["time"].values}, ("time", "state"))

    def transitions(self, covariates: xr.DataArray) -> xr.DataArray:
        chances = self.chain().probabilities(self.predictors(covariates))[:, :-1].copy()
        dims = "time", "previous", "state"
        return xr.DataArray(chances, {"time": covariates["time"].values}, dims)

    def log_emissions(self, record: Record) -> xr.DataArray:
        rain = Observations.of(record.values, amounts=self.gamma_weight.size > 0, merged=False)
        values = self.distributions().log_probability(rain)
        return xr.DataArray(values, {"time": record.time}, ("time", "state"))

    def parameter_count(self) -> int:
        sites, states, components = self.gamma_weight.shape
        return (states + 1 + len(self.slopes)) * (states - 1) + sites * states * (
            3 * components or 1
        )

    def occurrence_moments(self, covariates: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        chances = self.chain().probabilities(self.predictors(covariates))
        shares, steps = free_running(chances, Days.of(covariates).starts)
        wet = self.wet_probability
        mean = wet @ shares
        spread = np.sqrt(mean * (1 - mean))
        correlation = ((wet * shares) @ wet.T - np.outer(mean, mean)) / np.outer(spread, spread)
        np.fill_diagonal(correlation, 1)
        return correlation, ratio((wet @ steps * wet).sum(axis=1), wet @ steps.sum(axis=1))

    def distributions(self) -> "Emissions":
        from rainlab_regimes.emissions import Emissions

        return Emissions(self.wet_probability, self.gamma_weight, self.gamma_shape, self.gamma_rate)

    def chain(self) -> Transitions:
        return Transitions(self.transition_logits, self.slopes)

    def predictors(self, covariates: xr.DataArray) -> np.ndarray:
        """(time, feature): what drives the transitions."""
        return np.empty((covariates.sizes["time"], 0))

    def _choose_predictors(self, record: Record, covariates: xr.DataArray) -> None:
        pass

    def _keep(self, runs: list["EmRun"]) -> None:
        best = runs[0]
        emissions, transitions = best.estimate.emissions, best.estimate.transitions
        order = np.argsort(emissions.mean.mean(axis=0), kind="stable")
        emissions, transitions = emissions.reordered(order), transitions.reordered(order)
        self.wet_probability, self.gamma_weight = emissions.wet_probability, emissions.weight
        self.gamma_shape, self.gamma_rate = emissions.shape, emissions.rate
        self.transition_logits, self.slopes = transitions.logits, transitions.slopes
        self.objective, self.converged = np.array(best.objective), bool(best.converged)
        self.state_days = np.bincount(best.labels, minlength=len(order))[order]
        self.runs = pd.DataFrame(
            {
                "log_likelihood": run.estimate.log_likelihood,
                "iterations": len(run.objective),
                "converged": run.converged,
                "agreement": clustering.agreement(best.labels, run.labels),
            }
            for run in runs
        )
