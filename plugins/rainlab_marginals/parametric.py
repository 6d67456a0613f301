"""What the parametric marginals share: scaling, pooling and tabulated quantiles."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
import xarray as xr

from rainlab import option
from rainlab.numerics.quantile_table import QuantileTable
from rainlab_marginals.dry_mass import DryMass
from rainlab_marginals.pooling import Histogram, pooled_histogram


class Parametric(DryMass):
    """A wet amount is max(wet threshold, origin + scale * ratio). Subclasses model the ratio.

    The origin lies a little under the threshold, because rounded gauges report the threshold
    itself. The scale makes each cell's mean the pooled mean of its data.
    """

    pooling: float = option(
        20.0, "Wet days that each site and state borrows from the network", minimum=0, maximum=1e6
    )

    @abstractmethod
    def _fit_ratios(self, histogram: Histogram) -> np.ndarray:
        """Fit each cell, and return the means of the fitted distributions."""

    @abstractmethod
    def _ratio_cdf(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _ratio_density(self, ratio: np.ndarray, cell: np.ndarray) -> np.ndarray: ...

    def _kink(self) -> float:
        """The level, if any, at which the density may jump."""
        return 0.5

    def _fit_wet(self, rain: np.ndarray, weights: np.ndarray) -> None:
        mean, histogram = self._pooled(rain, weights)
        #: (cell,)
        self.scale = mean / self._fit_ratios(histogram)
        vars(self).pop("_table", None)

    def _pooled(self, rain: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, Histogram]:
        day, site = np.nonzero(rain > 0)
        amount = np.maximum(rain[day, site].astype(float), self.wet_threshold)
        typical = float(amount.mean()) if amount.size else 1.0
        self.origin = self.wet_threshold - min(self.wet_threshold / 2, typical / 100)
        return pooled_histogram(
            amount - self.origin, day, site, weights, rain.shape[1], self.pooling
        )

    def _wet_cdf(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        return self._ratio_cdf((amount - self.origin) / self.scale[cell], cell)

    def _wet_density(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        scale = self.scale[cell]
        return self._ratio_density((amount - self.origin) / scale, cell) / scale

    def quantile(self, probability: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        from rainlab_marginals.kernels import interpolated_quantiles

        rain = interpolated_quantiles(
            self._levels(probability),
            self._states(probability, state),
            self.wet_probability,
            self._table.cubics,
            self._table.start,
            self.origin,
            self.wet_threshold,
        )
        return probability.copy(deep=False, data=rain)

    @cached_property
    def _table(self) -> QuantileTable:
        return QuantileTable.build(self._ratio_cdf, self._ratio_density, self.scale, self._kink())
