"""Forecasters: whole models, which are fitted and then return ensembles of rain."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from rainlab.data.record import Record
from rainlab.interfaces.component import Component
from rainlab.interfaces.context import FitContext

_METHODS = {name: name for name in ("simulate", "forecast", "reconstruct")} | {"fill": "fill_gaps"}
TASKS = tuple(_METHODS)


@dataclass(frozen=True, kw_only=True)
class Origins:
    """A batch of forecasts to make from one unbroken run of days.

    For speed the batch shares one `history`, which goes on past its origins. A forecast may use
    only the rows up to and including its own position; every run checks that. With `each` it
    cannot do otherwise.
    """

    history: Record
    #: (time, feature) on the days of `history`.
    covariates: xr.DataArray
    #: The row of `history` that is each forecast's last observed day, ascending.
    positions: np.ndarray
    #: Per lead, (time, feature) with one row per origin: the day forecast, and its covariates
    #: as known at the origin.
    ahead: list[xr.DataArray]
    #: By covariate, a weather model's `(member, lead, origin, site)` as issued by each origin, for
    #: all the leads of the fit. `FitContext.archives` describes them.
    archives: dict[str, xr.DataArray] = field(default_factory=dict)

    @property
    def horizon(self) -> int:
        return len(self.ahead)

    def each(self) -> Iterator["Origins"]:
        """Each origin as a batch of its own, whose `history` and `covariates` end on its day."""
        for number, position in enumerate(self.positions):
            own, past = slice(number, number + 1), slice(position + 1)
            yield Origins(
                history=self.history.select_days(past),
                covariates=self.covariates[past],
                positions=self.positions[own],
                ahead=[lead[own] for lead in self.ahead],
                archives={name: runs.isel(origin=own) for name, runs in self.archives.items()},
            )


class Forecaster(Component):
    """Implement `fit` and the tasks that the model can serve.

    Results are in mm/day: finite, not negative, with sites in the order of the training record.
    A deterministic model may return one member. No prediction call ever spans a gap in time.
    Covariates are `(time, feature)`, standardised on the training days, possibly with no feature.
    """

    kind: ClassVar[str] = "forecaster"
    #: Whether a fit takes minutes. `rainlab choose` then tries it only if it is named.
    slow: ClassVar[bool] = False
    #: A limit that no score shows, in one sentence. It is printed with every verdict on the model.
    caveat: ClassVar[str] = ""
    #: Whether it returns a number of members of its own, as a weather model's raw ensemble does.
    own_members: ClassVar[bool] = False

    @classmethod
    def tasks(cls) -> tuple[str, ...]:
        own = _METHODS.items()
        return tuple(task for task, m in own if getattr(cls, m) is not getattr(Forecaster, m))

    @classmethod
    def cross_checks(cls) -> bool:
        return "fill" in cls.tasks() and cls.cross_check is not Forecaster.cross_check

    @abstractmethod
    def fit(self, record: Record, covariates: xr.DataArray, context: FitContext) -> None:
        """Learn from the training record. A validation period is a part of it."""

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        """`(member, time, site)` on the consecutive days of `covariates`.

        A long sequence arrives in blocks. `carry` is empty on its first block, and what the
        model leaves there comes back with the next.
        """
        raise NotImplementedError

    def forecast(self, origins: Origins, members: int, rng: np.random.Generator) -> xr.DataArray:
        """`(member, lead, origin, site)`."""
        raise NotImplementedError

    def reconstruct(
        self, record: Record, covariates: xr.DataArray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`(member, time, site)` on the consecutive days of `record`, having seen their rain."""
        raise NotImplementedError

    def fill_gaps(
        self,
        record: Record,
        covariates: xr.DataArray,
        rows: slice,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
    ) -> xr.DataArray:
        """`(member, time, site)` on `rows` of the consecutive days of `record`, with no gap left.

        All of `record` may be used. Its rows arrive in order, with a `carry` as in `simulate`,
        and never end inside one of `record.totals`. rainlab puts the observed values back, and
        scales the days of each total to its sum.
        """
        raise NotImplementedError

    def cross_check(self, record: Record, covariates: xr.DataArray) -> xr.Dataset:
        """For a model that fills: each observed value's distribution if it alone were missing.

        The `(time, site)` variables are `at_most` = P(X <= value), `at_least` = P(X >= value) and
        `expected`, the mean in mm. `record` may have jumps in time.
        """
        raise NotImplementedError

    def parts_used(self, record: Record) -> list[Component]:
        """The parts that a fit to `record` would use. Only their needs must be met."""
        return list(self.with_parts())[1:]

    def site_zones(self) -> xr.DataArray | None:
        """`(site,)` zones to break the scores down by, if the model has any."""
        return None

    def day_regimes(self, record: Record, covariates: xr.DataArray) -> xr.DataArray | None:
        """`(time,)` regimes to break the scores down by, if the model has any."""
        return None

    def curves(self) -> dict[str, list[float]]:
        """Values per training step, such as losses, to log in MLflow."""
        return {}
