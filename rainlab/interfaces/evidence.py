"""What a component is shown after prediction, to diagnose itself or to report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.record import Record
from rainlab.numerics import spawn


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A fit and its test.

    In `diagnose` all of it belongs to one fold. In `report`, `train` is what the last fold's
    model was fitted on, while `test` and `ensemble` join the scored days of all folds.
    """

    task: str
    train: Record
    test: Record
    train_covariates: xr.DataArray
    test_covariates: xr.DataArray
    #: (member, time, site) on the days of `test`; `forecast` adds `lead` after `member`.
    ensemble: xr.DataArray
    #: Every day of the run, for descriptions that are no part of any score.
    record: Record
    covariates: xr.DataArray
    #: The tidy table of `scores.csv`. Empty in `diagnose`.
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Each covariate as it was read, before any reduction.
    sources: Mapping[str, xr.DataArray] = field(default_factory=dict)
    #: The baselines' ensembles by name, if they are small enough to keep. Empty in `diagnose`.
    baselines: Mapping[str, xr.DataArray] = field(default_factory=dict)
    #: For a part of a forecaster, the arguments that its `fit` received.
    inputs: tuple[Any, ...] = ()
    in_sample: bool = False
    seed: int = 0

    def rng(self, purpose: str) -> np.random.Generator:
        return spawn(self.seed, "evidence", purpose)
