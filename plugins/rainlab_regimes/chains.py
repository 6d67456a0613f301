"""What regimes must beat: a first-order Markov chain of wet and dry days at each site."""

import numpy as np
import xarray as xr

from rainlab import Record

#: The rows of `wet_probability`: what the day before was.
_DRY, _WET, _UNKNOWN = range(3)
#: Keeps the likelihood finite when a site that was always dry gets rain.
_LEAST_CHANCE = 1e-6


class Chains:
    def __init__(self, record: Record) -> None:
        valid, wet, before = np.isfinite(record.values), record.values > 0, _days_before(record)
        overall = wet.sum(axis=0) / np.maximum(valid.sum(axis=0), 1)
        after = before == np.array([_DRY, _WET, _UNKNOWN])[:, None, None]
        days, wet_days = (after & valid).sum(axis=1), (after & wet).sum(axis=1)
        #: (3, site). One day of the site's own climate serves a case that never occurs.
        self.wet_probability = (wet_days + overall) / (days + 1)

    def parameter_count(self) -> int:
        return self.wet_probability.size

    def log_likelihood(self, record: Record, covariates: xr.DataArray) -> float:
        """After a missing day, a chain starts again."""
        chance = np.take_along_axis(self.wet_probability, _days_before(record), axis=0)
        chance = np.where(record.values > 0, chance, 1 - chance)[np.isfinite(record.values)]
        return float(np.log(np.maximum(chance, _LEAST_CHANCE)).sum())

    def occurrence_moments(self, covariates: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
        return np.eye(self.wet_probability.shape[1]), self.wet_probability[_WET]


def _days_before(record: Record) -> np.ndarray:
    before = np.roll(record.values, 1, axis=0)
    return np.where(record.days.starts[:, None] | np.isnan(before), _UNKNOWN, before > 0)
