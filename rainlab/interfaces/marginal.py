"""Marginals: the distribution of one day's rain at each site in each state."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.interfaces.component import Component, Needs


class Marginal(Component):
    """A dry mass at zero and a distribution of wet amounts, per site and state.

    `rain` and `probability` are `(time, site)`, `state` is `(time,)` of integers, and results
    are `(time, site)`. The rows are independent cases and need no time coordinate. NaN gives NaN.
    """

    kind: ClassVar[str] = "marginal"
    needs: ClassVar[Needs] = Needs(amounts=True)

    @abstractmethod
    def fit(self, record: Record, weights: xr.DataArray, rng: np.random.Generator) -> None:
        """`weights` is `(time, state)`: how much each day counts towards each state."""

    @abstractmethod
    def cdf(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        """P(X <= rain)."""

    def cdf_left(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        """P(X < rain). Override it if the distribution has mass on amounts other than zero."""
        return self.cdf(rain, state).where(rain != 0, 0.0)

    @abstractmethod
    def quantile(self, probability: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        """The least rain whose cdf reaches `probability`. Finite on all of [0, 1]."""

    @abstractmethod
    def density(self, rain: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
        """The dry probability at zero, and the density per mm above it."""
