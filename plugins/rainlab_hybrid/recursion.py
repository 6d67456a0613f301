"""Simulating a conditional model day by day, each day's rain feeding the next."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, Origins
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.lags import Memory
from rainlab_hybrid.season_effect import season_effect

_STOCK_VALUES = 500_000
_LEAST_ORDER = 64


class _Model(NamedTuple):
    """The fitted arrays, laid out for the kernel."""

    #: (predictor, output): the outputs are the sites' log-odds, their log means and the states.
    shared: np.ndarray
    #: (state, output): what each state adds. The last row, of zeros, serves the state -1.
    by_state: np.ndarray
    network_width: int
    state_shares: np.ndarray
    occurrence: np.ndarray
    amount: np.ndarray
    log_mean_limits: np.ndarray
    quantiles: np.ndarray
    wet_threshold: float
    mean_wet: np.ndarray
    mean_amount: np.ndarray
    highest_amount: np.ndarray
    #: (pattern, site), and (site, rank) twice.
    loadings: np.ndarray
    neighbours: np.ndarray
    neighbour_weights: np.ndarray


class _Cases(NamedTuple):
    """A `Memory` that the kernel may change, and each case's last state or -1."""

    amount: np.ndarray
    wet: np.ndarray
    wet_before: np.ndarray
    network: np.ndarray
    states: np.ndarray

    @classmethod
    def of(cls, memory: Memory, states: np.ndarray) -> "_Cases":
        network = np.hstack([memory.patterns, memory.patterns_before, memory.slow])
        arrays = memory.amount, memory.wet, memory.wet_before, network
        return cls._make(
            [*(np.array(a, np.float32, order="C") for a in arrays), states.astype(int)]
        )


class _Drivers(NamedTuple):
    #: (day, group, predictor). The cases are split evenly among the groups.
    outside: np.ndarray
    #: (day,): the state that all cases take, or -1 to draw one by the (day, case) `picks`.
    given: np.ndarray
    picks: np.ndarray
    #: (case, site).
    odds_effect: np.ndarray
    amount_effect: np.ndarray


class _Stock(NamedTuple):
    """Each state's copula, sampled in bulk: a day's state is known too late to ask day by day."""

    #: (state, row, site), and per state how many rows it holds and has used. A stock with one
    #: state serves them all.
    uniforms: np.ndarray
    held: np.ndarray
    used: np.ndarray


@dataclass(frozen=True)
class Recursion:
    conditional: Conditional
    #: (state, site, knot), from `amounts.py`.
    quantiles: np.ndarray
    copulas: list[DependenceModel]
    wet_threshold: float
    season_start: int
    season_spread: np.ndarray
    #: (2, site), from `centring.py`.
    season_offsets: np.ndarray

    @property
    def has_amounts(self) -> bool:
        return bool(self.conditional.amount.any())

    def to_state(self) -> dict[str, Any]:
        conditional = vars(self.conditional) | {"lags": vars(self.conditional.lags)}
        return {f.name: getattr(self, f.name) for f in fields(self)} | {"conditional": conditional}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Recursion":
        return replace(cls(**state), conditional=Conditional.from_state(state["conditional"]))

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
        given_states: np.ndarray | None = None,
    ) -> xr.DataArray:
        """With `given_states`, every member follows them, and they stand for the season effect."""
        outside = self.conditional.outside(covariates)[:, None]
        days, sites = len(outside), self.quantiles.shape[1]
        given = np.full(days, -1) if given_states is None else given_states.astype(int)
        if not carry:
            carry["cases"] = _Cases.of(self.conditional.lags.blank(members), np.full(members, -1))
        rain, stock = np.empty((days, members, sites), np.float32), self._stock(days * members)
        seasons = Days.of(covariates).season(self.season_start)
        for first, stop in pairwise([0, *(np.flatnonzero(np.diff(seasons)) + 1), days]):
            if seasons[first] != carry.get("season"):
                normals = rng.standard_normal((members, 1 + sites))
                effect = season_effect(
                    normals, self.season_spread, self.season_offsets, self.has_amounts
                )
                carry.update(season=seasons[first], effect=effect * (given_states is None))
            picks = rng.random((stop - first, members))
            drivers = _Drivers(outside[first:stop], given[first:stop], picks, *carry["effect"])
            self._run(
                carry["cases"], drivers, stock, rain[first:stop], (days - first) * members, rng
            )
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(
        self, origins: Origins, last_states: np.ndarray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`last_states` is the state on the day of each origin."""
        past, history = slice(origins.positions[-1] + 1), origins.history
        memory = self.conditional.lags.after_each_day(history.values[past], history.days[past])
        cases = _Cases.of(
            memory.take(origins.positions.repeat(members)), last_states.repeat(members)
        )
        outside = np.stack([self.conditional.outside(lead) for lead in origins.ahead])
        rain = np.empty((origins.horizon, *cases.wet.shape), np.float32)
        picks, no_effect = rng.random(rain.shape[:2]), np.zeros_like(cases.wet)
        drivers = _Drivers(outside, np.full(origins.horizon, -1), picks, no_effect, no_effect)
        self._run(cases, drivers, self._stock(picks.size), rain, picks.size, rng)
        rain = rain.reshape(origins.horizon, len(last_states), members, -1)
        return xr.DataArray(rain, dims=("lead", "origin", "member", "site"))

    def trial(
        self, outside: np.ndarray, rng: np.random.Generator
    ) -> Callable[[np.ndarray], np.ndarray]:
        """From a season effect to (day, case, site) rain, always with the same random numbers.

        `outside` is (day, case, predictor). The sites are independent, given the state.
        """
        (days, count), sites = outside.shape[:2], self.quantiles.shape[1]
        picks, uniforms = rng.random((days, count)), rng.random((1, days * count, sites))

        def run(effect: np.ndarray) -> np.ndarray:
            cases = _Cases.of(self.conditional.lags.blank(count), np.full(count, -1))
            drivers = _Drivers(outside, np.full(days, -1), picks, *effect)
            stock = _Stock(uniforms, np.array([picks.size]), np.zeros(1, int))
            rain = np.empty((days, count, sites), np.float32)
            self._run(cases, drivers, stock, rain, picks.size, rng)
            return rain

        return run

    def _stock(self, needed: int) -> _Stock:
        states, sites = self.quantiles.shape[:2]
        rows = max(_LEAST_ORDER, min(needed, _STOCK_VALUES // sites))
        return _Stock(np.empty((states, rows, sites)), np.zeros(states, int), np.zeros(states, int))

    def _run(
        self,
        cases: _Cases,
        drivers: _Drivers,
        stock: _Stock,
        rain: np.ndarray,
        needed: int,
        rng: np.random.Generator,
    ) -> None:
        """`needed` is how many more rows this stock will be asked for, in all states together."""
        from rainlab_hybrid.kernels import recurse

        position = 0
        while True:
            position, state = recurse(position, self._model, cases, drivers, stock, rain)
            if state < 0:
                return
            # Half of the expected need, so that little is left over at the end.
            expected = (needed - position) * self.conditional.state_shares[state]
            size = int(np.clip(expected / 2, _LEAST_ORDER, stock.uniforms.shape[1]))
            stock.uniforms[state, :size] = (
                self.copulas[state].sample(size, rng).transpose("time", "site")
            )
            stock.held[state], stock.used[state] = size, 0

    @cached_property
    def _model(self) -> _Model:
        fitted, lags = self.conditional, self.conditional.lags
        width, states = len(fitted.state), len(fitted.state_shares)
        shared = np.hstack([fitted.occurrence[:width], fitted.amount[:width], fitted.state])
        neighbours, weights = lags.neighbour_lists()
        return _Model(
            shared=np.ascontiguousarray(shared),
            by_state=(fitted.indicators() @ shared[-states:]).astype(np.float32),
            network_width=sum(group.shape[1] for group in lags.network(lags.blank(1))),
            state_shares=fitted.state_shares,
            occurrence=np.ascontiguousarray(fitted.occurrence),
            amount=np.ascontiguousarray(fitted.amount),
            log_mean_limits=np.ascontiguousarray(fitted.log_mean_limits),
            quantiles=np.ascontiguousarray(self.quantiles),
            wet_threshold=float(self.wet_threshold),
            mean_wet=lags.mean_wet,
            mean_amount=lags.mean_amount,
            highest_amount=lags.highest_amount,
            loadings=np.ascontiguousarray(lags.loadings.T),
            neighbours=neighbours,
            neighbour_weights=weights,
        )
