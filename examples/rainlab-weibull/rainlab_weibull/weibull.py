"""A dry mass, and Weibull amounts above the wet threshold."""

import numpy as np
import scipy
import xarray as xr

from rainlab import Marginal, Record, option

_SHAPES = np.linspace(0.3, 3, 271)
_LAST_LEVEL = 1 - 1e-9


class Weibull(Marginal):
    """A dry mass and a Weibull distribution, whose tail is heavier than a Gamma's if shape < 1.

    Shape and scale match the weighted mean and mean square of each site and state.
    """

    name = "weibull"
    pooling: float = option(
        5.0, "Wet days' worth of the network's amounts lent to each site and state", minimum=0.01
    )

    def fit(self, record: Record, weights: xr.DataArray, rng: np.random.Generator) -> None:
        wet, seen = record.values > 0, ~np.isnan(record.values)
        excess = np.where(wet, record.values - record.wet_threshold, 0).astype(float)
        by_state = weights.values.T
        wet_days = by_state @ wet

        def moment(power: int) -> np.ndarray:
            network = max((excess**power).sum() / max(wet.sum(), 1), 1e-6)
            return (by_state @ excess**power + self.pooling * network) / (wet_days + self.pooling)

        # Public attributes are the fitted state, which rainlab caches and saves. (state, site).
        self.threshold = record.wet_threshold
        # One day's worth of the site's own share serves a state that has no days.
        self.wet = (wet_days + wet.sum(axis=0) / seen.sum(axis=0)) / (by_state @ seen + 1)
        gamma = scipy.special.gamma
        spreads = gamma(1 + 2 / _SHAPES) / gamma(1 + 1 / _SHAPES) ** 2
        self.shape = np.interp(moment(2) / moment(1) ** 2, spreads[::-1], _SHAPES[::-1])
        self.scale = moment(1) / gamma(1 + 1 / self.shape)

    def cdf(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        wet, shape, scale = self._parameters(state)
        excess = np.maximum(rain.values - self.threshold, 0)
        return rain.copy(data=1 - wet * np.exp(-((excess / scale) ** shape)))

    def quantile(self, probability: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        wet, shape, scale = self._parameters(state)
        above = 1 - np.minimum(probability.values.astype(float), _LAST_LEVEL)
        excess = scale * np.log(np.maximum(wet / above, 1)) ** (1 / shape)
        return probability.copy(data=np.where(above >= wet, 0, self.threshold + excess))

    def density(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        wet, shape, scale = self._parameters(state)
        # With shape < 1 the density has no bound at the threshold itself.
        ratio = np.maximum(rain.values - self.threshold, 0.01) / scale
        amounts = wet * shape / scale * ratio ** (shape - 1) * np.exp(-(ratio**shape))
        light = rain.values < np.float32(self.threshold)
        return rain.copy(data=np.where(light, (rain.values == 0) * (1 - wet), amounts))

    def _parameters(self, state: xr.DataArray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.wet[state.values], self.shape[state.values], self.scale[state.values]
