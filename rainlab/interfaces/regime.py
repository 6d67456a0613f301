"""Regime models: a Markov chain of daily weather states behind the rain."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.data.record import Record
from rainlab.interfaces.component import Component


class RegimeModel(Component):
    """Fit and three sets of probabilities; inference and sampling follow from those.

    Covariates are `(time, feature)`, possibly with no feature. States run from dry to wet.
    """

    kind: ClassVar[str] = "regime"

    @abstractmethod
    def fit(self, record: Record, covariates: xr.DataArray, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def initial(self, covariates: xr.DataArray) -> xr.DataArray:
        """`(time, state)`: the state probabilities if a sequence started on that day."""

    @abstractmethod
    def transitions(self, covariates: xr.DataArray) -> xr.DataArray:
        """`(time, previous, state)`: the step into each day. A row depends on its day alone."""

    @abstractmethod
    def log_emissions(self, record: Record) -> xr.DataArray:
        """`(time, state)`: the log-probability of each day's rain, missing sites left out."""

    def filter(self, record: Record, covariates: xr.DataArray) -> xr.DataArray:
        """`(time, state)`: state probabilities given the rain up to and including each day."""
        from rainlab.numerics import markov

        filtered, _ = markov.forward(*self._chain(record, covariates))
        return xr.DataArray(filtered, {"time": record.time}, ("time", "state"))

    def smooth(self, record: Record, covariates: xr.DataArray) -> xr.DataArray:
        """`(time, state)`: state probabilities given the whole sequence."""
        from rainlab.numerics import markov

        smoothed, _, _ = markov.forward_backward(*self._chain(record, covariates))
        return xr.DataArray(smoothed, {"time": record.time}, ("time", "state"))

    def decode(self, record: Record, covariates: xr.DataArray) -> xr.DataArray:
        """`(time,)`: the most likely path of states (Viterbi)."""
        from rainlab.numerics import markov

        path = markov.viterbi(*self._chain(record, covariates))
        return xr.DataArray(path, {"time": record.time}, ("time",))

    def log_likelihood(self, record: Record, covariates: xr.DataArray) -> float:
        """The log-probability of the whole record, in nats."""
        from rainlab.numerics import markov

        return float(markov.forward(*self._chain(record, covariates))[1].sum())

    def sample(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        previous: np.ndarray | None = None,
    ) -> xr.DataArray:
        """`(member, time)`: state paths. `previous` is each member's state on the day before."""
        from rainlab.numerics import markov

        paths = markov.sample(
            self.initial(covariates).values,
            self.transitions(covariates).values,
            Days.of(covariates).starts,
            np.full(members, -1) if previous is None else previous.astype(np.int64),
            rng.random((members, covariates.sizes["time"])),
        )
        return xr.DataArray(paths, {"time": covariates["time"]}, ("member", "time"))

    def _chain(self, record: Record, covariates: xr.DataArray) -> tuple[np.ndarray, ...]:
        arrays = self.initial(covariates), self.transitions(covariates), self.log_emissions(record)
        return *(np.ascontiguousarray(a.values, dtype=float) for a in arrays), record.days.starts
