"""Dependence models: copulas that tie the sites of one day together."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
import scipy
import xarray as xr

from rainlab.interfaces.component import Component


class DependenceModel(Component):
    kind: ClassVar[str] = "dependence"

    @abstractmethod
    def fit(
        self,
        lower: xr.DataArray,
        upper: xr.DataArray,
        zones: xr.DataArray,
        rng: np.random.Generator,
    ) -> None:
        """Fit to values known only to lie between `lower` = F(x-) and `upper` = F(x).

        Both are `(time, site)`, and may have few rows or none. A dry day is [0, dry
        probability], a wet day is a point and a missing day is [0, 1]. `zones` is `(site,)`:
        groups that a model may use to split a large problem, or may ignore.
        """

    @abstractmethod
    def sample(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        """`(time, site)`: `size` independent days of dependent uniforms."""

    def sample_scores(self, size: int, rng: np.random.Generator) -> xr.DataArray:
        """`sample` as normal scores within -7 and 7. Override it if they come without uniforms."""
        uniforms = self.sample(size, rng)
        return uniforms.copy(data=scipy.special.ndtri(uniforms.values.astype(float)).clip(-7, 7))

    def sample_given(
        self, lower: xr.DataArray, upper: xr.DataArray, rng: np.random.Generator
    ) -> xr.DataArray:
        """`(time, site)` uniforms, given that each lies between its bounds, as in `fit`.

        Optional, and needed to fill gaps. The rows are independent cases.
        """
        raise NotImplementedError

    @classmethod
    def samples_given(cls) -> bool:
        return cls.sample_given is not DependenceModel.sample_given
