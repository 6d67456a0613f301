"""What the metrics of whole series need and give, inside a run or outside one."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.covariates.predictors import Predictors
from rainlab.data.record import Record
from rainlab.interfaces.evidence import Evidence
from rainlab.interfaces.metric import Metric


def evidence_of(
    ensemble: xr.DataArray, observed: Record, train: Record | None = None, seed: int = 0
) -> Evidence:
    """For an ensemble on the days and sites of `observed`, with no run and no covariates.

    Without `train`, the model is taken to be fitted on `observed`.
    """
    fitted_on = observed if train is None else train
    none = Predictors.fit({}, observed, False)
    covariates = none.on(observed.days)
    return Evidence(
        task="forecast" if "lead" in ensemble.dims else "simulate",
        train=fitted_on,
        test=observed,
        train_covariates=none.on(fitted_on.days),
        test_covariates=covariates,
        ensemble=ensemble,
        record=observed,
        covariates=covariates,
        in_sample=bool(np.isin(observed.days.number, fitted_on.days.number).all()),
        seed=seed,
    )


def verdict_table(metrics: Sequence[Metric], evidence: Evidence) -> pd.DataFrame:
    tables = [table for metric in metrics if len(table := metric.verdicts(evidence))]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
