"""From observed rain to the intervals that a dependence model is fitted on, state by state."""

import numpy as np
import xarray as xr

from rainlab import DependenceModel, FitContext, Record
from rainlab.numerics import parallel_map

Intervals = tuple[xr.DataArray, xr.DataArray]


def intervals(record: Record, lower: np.ndarray, upper: np.ndarray) -> Intervals:
    """F(x-) and F(x) with their coordinates. A missing value could be anything in [0, 1]."""
    missing = np.isnan(record.values)
    lower, upper = np.where(missing, 0.0, lower), np.where(missing, 1.0, upper)
    return record.rain.copy(data=lower), record.rain.copy(data=upper)


def occurrence_intervals(record: Record, dry: np.ndarray) -> Intervals:
    wet = record.values > 0
    return intervals(record, np.where(wet, dry, 0), np.where(wet, 1, dry))


def fit_copulas(
    dependence: DependenceModel,
    observed: Intervals,
    zones: xr.DataArray,
    states: np.ndarray,
    state_count: int,
    context: FitContext,
) -> list[DependenceModel]:
    def fit(state: int) -> DependenceModel:
        lower, upper = (bound[states == state] for bound in observed)
        return context.fit(dependence, lower, upper, zones, unit=state)

    with context.timed("fit/dependence"):
        return parallel_map(fit, range(state_count), "Copulas")
