"""Metrics: scores of an ensemble against observations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainlab.data.record import Record
from rainlab.interfaces.component import Component
from rainlab.interfaces.evidence import Evidence

Terms = Mapping[str, xr.DataArray]
Direction = Literal["lower", "higher"]


@dataclass(frozen=True)
class Cases:
    """A chunk of days at one lead. The arrays carry no coordinates; `record` has them."""

    #: (time, site, member), float32.
    ensemble: xr.DataArray
    record: Record
    rng: np.random.Generator

    @cached_property
    def observed(self) -> xr.DataArray:
        """(time, site), NaN where missing."""
        return xr.DataArray(self.record.values, dims=("time", "site"))

    @cached_property
    def ordered(self) -> xr.DataArray:
        """The ensemble with its members sorted in each case."""
        return self.ensemble.copy(data=np.sort(self.ensemble.values, axis=-1))

    @cached_property
    def mean(self) -> xr.DataArray:
        return self.observed.copy(data=self.ensemble.values.mean(axis=-1, dtype=float))


class Metric(Component):
    """Most scores are a function of means over cases: implement `terms`, and `finish` if needed.

    rainlab takes those means in chunks, overall and by lead, site, zone, regime and fold. A score
    of whole series, such as a spell length, implements `summarise` instead, or `series_terms` if
    it is a mean over time whose gaps between runs can be tested.
    """

    kind: ClassVar[str] = "metrics"
    #: Whether `metrics=standard`, the default, includes it.
    standard: ClassVar[bool] = False
    #: The tasks under which a run's `metrics=standard` includes it even so.
    standard_for: ClassVar[tuple[str, ...]] = ()
    #: Whether its terms are `(time, ...)` for all sites at once. It is then run per zone too.
    multivariate: ClassVar[bool] = False
    #: For the scores that runs can be ranked by, which way is better.
    better: ClassVar[Mapping[str, Direction]] = {}
    #: For the scores that are best at some value, such as a ratio at 1, that value.
    ideal: ClassVar[Mapping[str, float]] = {}

    def terms(self, cases: Cases) -> Terms:
        """Per case, `(time, site, ...)`. NaN leaves a case out, as does a missing observation."""
        return {}

    def series_terms(self, ensemble: xr.DataArray, observed: Record) -> Terms:
        """Terms `(time,)` that need whole series. `ensemble` is (member, time, site), at one lead.

        Give the value of a month or a year to each of its days. NaN leaves a day out.
        """
        return {}

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        """Scores `(group,)` from the means `(group, ...)` of the terms.

        `baselines` has the same means for each baseline by name, and under `"reference"` for the
        one that skill is measured against. It may be empty. A result with one more dimension,
        such as a histogram, goes to `scores.csv` only, with that coordinate as its `bin`.
        """
        return means

    def summarise(self, evidence: Evidence) -> dict[str, float]:
        """Scores of the whole ensemble, all folds joined."""
        return {}

    def verdicts(self, evidence: Evidence) -> pd.DataFrame:
        """Rows of the realism table, which the run keeps in `run.json`.

        The columns are `use`, `property`, `season`, `verdict`, `fault`, `observed`, `model`, `low`
        and `high`, as `docs/validation.md` describes them.
        """
        return pd.DataFrame()
