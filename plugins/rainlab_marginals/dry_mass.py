"""The dry mass that every marginal has. A cell is one site in one state: `state * sites + site`."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import xarray as xr

from rainlab import Evidence, Marginal, Record
from rainlab.report import Section
from rainlab_marginals.pooling import weighted_days
from rainlab_marginals.report import marginal_section

# A threshold in single precision and in double precision is the same threshold.
_ROUNDING = 1e-6


class DryMass(Marginal):
    """Subclasses describe the wet amounts, on flat arrays of amounts and their cells."""

    @abstractmethod
    def _fit_wet(self, rain: np.ndarray, weights: np.ndarray) -> None:
        """`rain` is (time, site) and `weights` is (time, state)."""

    @abstractmethod
    def _wet_cdf(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray: ...

    def _wet_cdf_left(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        return self._wet_cdf(amount, cell)

    @abstractmethod
    def _wet_density(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray: ...

    def fit(self, record: Record, weights: xr.DataArray, rng: np.random.Generator) -> None:
        rain, shares = record.values, weights.transpose("time", "state").values.astype(float)
        self.wet_threshold = max(record.wet_threshold, float(np.float32(record.wet_threshold)))
        wet, seen = weighted_days(shares.T, rain > 0), weighted_days(shares.T, ~np.isnan(rain))
        # One imagined day at the site's own frequency fills an empty state, and keeps a site that
        # never rains dry.
        overall = wet.sum(axis=0) / np.maximum(seen.sum(axis=0), 1e-300)
        #: (state, site)
        self.wet_probability = (wet + overall) / (seen + 1)
        self._fit_wet(rain, shares)

    def cdf(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        below = self._cumulative(rain, state, self._wet_cdf, 1 - _ROUNDING)
        below.values[rain.values < 0] = 0
        return below

    def cdf_left(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        below = self._cumulative(rain, state, self._wet_cdf_left, 1 + _ROUNDING)
        below.values[rain.values <= 0] = 0
        return below

    def density(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        wet, amount, cell = self._wet_cases(rain, state, 1 - _ROUNDING)
        density = self._dry(rain, state) * (rain.values == 0)
        density[wet] = self.wet_probability.ravel()[cell] * self._wet_density(amount, cell)
        return rain.copy(deep=False, data=density)

    def report(self, evidence: Evidence) -> list[Section]:
        return [marginal_section(self, evidence)] if evidence.inputs else []

    def _cumulative(
        self,
        rain: xr.DataArray,
        state: xr.DataArray,
        wet_cdf: Callable[[np.ndarray, np.ndarray], np.ndarray],
        margin: float,
    ) -> xr.DataArray:
        wet, amount, cell = self._wet_cases(rain, state, margin)
        result = self._dry(rain, state)
        level = np.clip(wet_cdf(amount, cell), 0, 1)
        result[wet] = np.minimum(result[wet] + self.wet_probability.ravel()[cell] * level, 1)
        return rain.copy(deep=False, data=result)

    def _dry(self, rain: xr.DataArray, state: xr.DataArray) -> np.ndarray:
        dry = (1 - self.wet_probability)[self._states(rain, state)]
        dry[np.isnan(rain.values)] = np.nan
        return dry

    def _wet_cases(
        self, rain: xr.DataArray, state: xr.DataArray, margin: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where the rain exceeds `margin` times the wet threshold, those amounts, their cells."""
        wet = rain.values > self.wet_threshold * margin
        day, site = np.nonzero(wet)
        amount = np.maximum(rain.values[wet].astype(float), self.wet_threshold)
        return wet, amount, self._states(rain, state)[day] * rain.shape[1] + site

    @staticmethod
    def _levels(probability: xr.DataArray) -> np.ndarray:
        """As the kernels take them. Single precision stays so, to spare memory."""
        precision = np.float32 if probability.dtype == np.float32 else np.float64
        return np.require(probability.values, precision, ["C", "W"])

    def _states(self, values: xr.DataArray, state: xr.DataArray) -> np.ndarray:
        """The states as integers, checked here because the kernels check no bounds."""
        states, sites = self.wet_probability.shape
        labels = np.require(state.values, np.int64, ["C", "W"])
        if values.shape != (len(labels), sites) or ((labels < 0) | (labels >= states)).any():
            raise ValueError(
                f"The {self.label()} needs (time, site) values for {sites} sites, not "
                f"{dict(values.sizes)}, and one state from 0 to {states - 1} for each time."
            )
        return labels
