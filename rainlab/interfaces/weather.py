"""Weather models: temperature, radiation, humidity, wind and evaporation, given the rain."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.interfaces.component import Component
from rainlab.options import option


@dataclass(frozen=True, kw_only=True)
class RainDays:
    """A block of one member's rain, for which weather is wanted."""

    days: Days
    #: (time, site), with no coordinates. NaN only where observed rain has gaps.
    rain: xr.DataArray
    #: (time,): true where a day does not follow the one before, in this block or the last.
    starts: np.ndarray
    #: (site,): the rain of the day after the block, or NaN if the sequence ends with it.
    following: np.ndarray

    @classmethod
    def whole(cls, days: Days, rain: np.ndarray) -> "RainDays":
        """A block with nothing before or after it."""
        return cls(
            days=days,
            rain=xr.DataArray(rain, dims=("time", "site")),
            starts=days.starts,
            following=np.full(rain.shape[1], np.nan, np.float32),
        )


class WeatherModel(Component):
    """Implement `fit` and `simulate`, for a climate that does not change.

    rainlab takes the warming trend out before `fit` and puts it back after `simulate`. It also
    estimates the radiation and evaporation that were not measured.
    """

    kind: ClassVar[str] = "weather"

    trend: Literal["auto", "always", "never"] = option(
        "auto", "Fit a warming trend; auto does so where it is significant"
    )
    estimate: bool = option(True, "Estimate radiation and evaporation where they were not measured")

    @abstractmethod
    def fit(self, record: Record, weather: xr.Dataset, rng: np.random.Generator) -> None:
        """`weather` has some of tasmax, tasmin, rsds, hurs, sfcWind and pet, shaped as the rain.

        NaN is missing. A site has values of a variable in every month of the record, or none.
        """

    @abstractmethod
    def simulate(
        self, block: RainDays, rng: np.random.Generator, carry: dict[str, Any]
    ) -> xr.Dataset:
        """Each fitted variable as `(time, site)`: possible values, or NaN at a site without it.

        `carry` is empty on a member's first block, and comes back with the next.
        """
