"""Zoners: groups of sites whose rain behaves alike."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.interfaces.component import Component


class Zoner(Component):
    kind: ClassVar[str] = "zoner"

    @abstractmethod
    def fit(self, record: Record, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def labels(self) -> xr.DataArray:
        """`(site,)`: each site's zone, numbered from 0 with no number skipped."""
