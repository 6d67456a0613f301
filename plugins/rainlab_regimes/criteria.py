"""Numbers by which models with a likelihood are compared. Likelihoods are in nats."""

from typing import Protocol

import numpy as np
import xarray as xr

from rainlab import Evidence, Record
from rainlab.numerics.cycles import ratio
from rainlab.numerics.pairs import PairCorrelation


class Likelihood(Protocol):
    def parameter_count(self) -> int: ...

    def log_likelihood(self, record: Record, covariates: xr.DataArray) -> float: ...

    def occurrence_moments(self, covariates: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        """What endless simulation of these days would give for `observed_moments`."""


def value_count(record: Record) -> int:
    return int(np.isfinite(record.values).sum())


def information(model: Likelihood, record: Record, covariates: xr.DataArray) -> dict[str, float]:
    """The criteria on the training record.

    The sample size of the BIC is the days in Robertson et al. (2004), who divide it by twice the
    number of values, and days times sites in Herrera et al. (2026).
    """
    fit, parameters = model.log_likelihood(record, covariates), model.parameter_count()
    values = max(value_count(record), 1)
    days = max(int(np.isfinite(record.values).any(axis=1).sum()), 1)
    by_days = parameters * float(np.log(days)) - 2 * fit
    return {
        "parameters": parameters,
        "log_likelihood": fit,
        "aic": 2 * parameters - 2 * fit,
        "bic_days": by_days,
        "bic_values": parameters * float(np.log(values)) - 2 * fit,
        "bic_normalised": by_days / (2 * values),
    }


def fit_scores(model: Likelihood, evidence: Evidence) -> dict[str, float]:
    """`information`, and minus the log-likelihood per value in training and held out."""
    scores = information(model, evidence.train, evidence.train_covariates)
    scores["nll_train"] = -scores["log_likelihood"] / max(value_count(evidence.train), 1)
    if not evidence.in_sample and (values := value_count(evidence.test)):
        scores["nll_test"] = -model.log_likelihood(evidence.test, evidence.test_covariates) / values
    return scores


def observed_moments(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """Correlations of wet days (site, site), and the chance (site,) of rain after rain."""
    valid, wet = np.isfinite(record.values), record.values > 0
    after_rain = wet[:-1] & valid[1:] & ~record.days.starts[1:, None]
    persistence = ratio((after_rain & wet[1:]).sum(axis=0), after_rain.sum(axis=0))
    return PairCorrelation(valid)(wet), persistence


def moment_errors(model: Likelihood, record: Record, covariates: xr.DataArray) -> dict[str, float]:
    """Mean absolute differences from `observed_moments`, over pairs of sites and over sites."""
    modelled, observed = model.occurrence_moments(covariates), observed_moments(record)
    errors = {
        "correlation_error": (modelled[0] - observed[0])[np.triu_indices(len(record.sites), 1)],
        "persistence_error": modelled[1] - observed[1],
    }
    return {
        name: float(ratio(np.nansum(np.abs(error)), np.isfinite(error).sum()))
        for name, error in errors.items()
    }
