"""How one covariate source becomes a few daily features."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.covariates.series import Series
from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.options import Fittable, option


class Reduction(Fittable, ABC):
    """Its options are the keys of `covariates.NAME`, besides `path` and `variable`."""

    kind: ClassVar[str] = "covariates.NAME"

    drives: bool = option(True, "Give it to the model; false keeps it for the report alone")
    known_ahead: bool = option(False, "A forecast may use its values after the origin")
    lags: list[int] = option([0], "Days by which to delay it, each a feature; -1 is the next day")
    missing: list[float] | None = option(None, "Codes for a gap; null finds those such as 9999")
    by_member: bool = option(True, "Simulate from each member of an ensemble, not from its mean")

    @abstractmethod
    def fit(self, source: xr.DataArray, train: Record, as_known: bool) -> None:
        """Learn from the days of `train` alone. `source` covers other days too."""

    @abstractmethod
    def reduce(self, source: xr.DataArray, baseline: xr.DataArray | None = None) -> Series:
        """The features over all of `source`.

        `baseline` is given for a source other than the fitted one, such as a climate model: it is
        that source's own reference period, against which it is standardised.
        """

    def on_days(self, series: Series, days: Days, as_known: bool) -> np.ndarray:
        """(day, feature), NaN where unknown. `as_known` uses only what the day before knew."""
        return series.known_by(days.shifted(-1)) if as_known else series.valid_on(days)
