"""The observed amounts themselves."""

from typing import Literal

import numpy as np
import xarray as xr

from rainlab import option
from rainlab_marginals.dry_mass import DryMass

# With no pooling asked for, an empty cell still needs some.
_LEAST_DAYS = 1e-6


class Empirical(DryMass):
    """A dry mass and the observed amounts, so no rain beyond a site's record."""

    name = "empirical"
    pooling: float = option(
        2.0, "Wet days that each state borrows from its site's record", minimum=0, maximum=1e6
    )

    def _fit_wet(self, rain: np.ndarray, weights: np.ndarray) -> None:
        amounts, levels = zip(*(self._fit_site(column, weights) for column in rain.T), strict=True)
        #: Each site's distinct amounts, ascending, one site after another.
        self.amounts = np.concatenate(amounts)
        #: (state, amount): the share of a site's wet days that have no more than that amount.
        self.levels = np.concatenate(levels, axis=1)
        #: (site + 1,): where each site's amounts begin.
        self.starts = np.cumsum([0, *map(len, amounts)])

    def _fit_site(self, rain: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wet = (rain > 0) & weights.any(axis=1)
        if not wet.any():
            return np.ones(1, np.float32), np.ones((weights.shape[1], 1))
        amounts, position = np.unique(rain[wet], return_inverse=True)
        days = np.array([np.bincount(position, state) for state in weights[wet].T])
        days += max(self.pooling, _LEAST_DAYS) * days.sum(axis=0) / days.sum()
        reached = days.cumsum(axis=1)
        return amounts, reached / reached[:, -1:]

    def _wet_cdf(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        return self._level_before(self._search(amount, cell, "right"), cell)

    def _wet_cdf_left(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        return self._level_before(self._search(amount, cell, "left"), cell)

    def _wet_density(self, amount: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """A histogram, in which the days of each amount are spread down to the next lower one."""
        site = cell % (len(self.starts) - 1)
        position = self._search(amount, cell, "left")
        inside = position < self.starts[site + 1]
        position -= ~inside
        below = np.where(position > self.starts[site], self.amounts[position - 1], 0)
        share = self._level_before(position + 1, cell) - self._level_before(position, cell)
        return inside * share / (self.amounts[position] - below)

    def quantile(self, probability: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        from rainlab_marginals.kernels import observed_quantiles

        rain = observed_quantiles(
            self._levels(probability),
            self._states(probability, state),
            self.wet_probability,
            self.amounts,
            self.levels,
            self.starts,
        )
        return probability.copy(deep=False, data=rain)

    def _search(
        self, amount: np.ndarray, cell: np.ndarray, side: Literal["left", "right"]
    ) -> np.ndarray:
        """The place of each amount among those of its site, as a position in `amounts`."""
        sites = len(self.starts) - 1
        keys = _keys(np.arange(sites).repeat(np.diff(self.starts)), self.amounts)
        return np.searchsorted(keys, _keys(cell % sites, amount), side)

    def _level_before(self, position: np.ndarray, cell: np.ndarray) -> np.ndarray:
        state, site = np.divmod(cell, len(self.starts) - 1)
        return np.where(position > self.starts[site], self.levels[state, position - 1], 0)


def _keys(site: np.ndarray, amount: np.ndarray) -> np.ndarray:
    """Integers that sort by site and then by amount: a positive float's bits sort as it does."""
    return (site.astype(np.int64) << 32) + amount.astype(np.float32).view(np.int32)
