"""Hidden Markov models of daily rain (Robertson et al. 2004; Herrera et al. 2026)."""

import logging
from typing import Literal

import numpy as np
import xarray as xr

from rainlab import Days, Evidence, RainlabError, Record, option
from rainlab.report import Section
from rainlab_regimes.base import warn_of_empty_states
from rainlab_regimes.criteria import fit_scores
from rainlab_regimes.hidden_chain import HiddenChain
from rainlab_regimes.size_search import SizeSearch

log = logging.getLogger(__name__)

_MOST_USUAL_STATES, _DAYS_PER_STATE = 5, 60


def usual_states(record: Record) -> int:
    """As many as the record can tell apart: 2 at one site, and one more at 2, 4 and 8 sites."""
    by_sites, by_days = 1 + len(record.sites).bit_length(), len(record.days) // _DAYS_PER_STATE
    return max(2, min(_MOST_USUAL_STATES, by_sites, by_days))


class HMM(HiddenChain):
    """Hidden Markov model with fixed transition probabilities."""

    name = "hmm"

    def fit(self, record: Record, covariates: xr.DataArray, rng: np.random.Generator) -> None:
        if self.emissions == "gamma" and record.occurrence_only:
            raise RainlabError(
                f"regime.emissions=gamma needs amounts, and {record.source} has only wet and dry "
                "days. Use regime.emissions=bernoulli."
            )
        amounts = self.emissions != "bernoulli" and not record.occurrence_only
        if self.states is None:
            self.states = usual_states(record)
        if self.states == "auto" or self.folds:
            best, tried = SizeSearch(self, record, covariates, rng).run(amounts)
            self.set_state(best.get_state())
            self.selection = tried
        else:
            self.estimate(record, covariates, self.states, self.components(amounts), rng)
        if not self.converged:
            log.warning(
                "The regime model has not converged in %d iterations. It can be used, but the "
                "record may not tell its states apart. Lower regime.states, or raise "
                "regime.max_iterations.",
                self.max_iterations,
            )
        warn_of_empty_states(self.state_days)

    def diagnose(self, evidence: Evidence) -> dict[str, float]:
        scores = fit_scores(self, evidence)
        scores |= {"regimes": len(self.state_days), "em_converged": self.converged}
        if len(self.runs) > 1:
            scores["restart_agreement"] = self.runs["agreement"].iloc[1]
        if self.selection is not None or self.analysis == "full":
            from rainlab_regimes.checks.fitting import further_scores

            scores |= further_scores(self, evidence)
        return {name: float(value) for name, value in scores.items()}

    def report(self, evidence: Evidence) -> list[Section]:
        from rainlab_regimes.checks import fitting

        return super().report(evidence) + fitting.sections(self, evidence)


class NHMM(HMM):
    """Hidden Markov model whose transitions follow the covariates and the time of year."""

    name = "nhmm"
    harmonics: int | Literal["auto"] = option(
        "auto", "Annual harmonics; auto is 2, or 1 for 3 to 8 months, or 0 for fewer", minimum=0
    )
    penalty: float = option(4.0, "Ridge penalty on the covariates' slopes", minimum=0)

    def predictors(self, covariates: xr.DataArray) -> np.ndarray:
        cycle = Days.of(covariates).harmonics(len(self.cycle_mean) // 2) - self.cycle_mean
        return np.hstack([covariates.values, cycle])

    def _choose_predictors(self, record: Record, covariates: xr.DataArray) -> None:
        months = len(record.months)
        count = (months > 2) + (months > 8) if self.harmonics == "auto" else self.harmonics
        self.cycle_mean = record.days.harmonics(count).mean(axis=0)
