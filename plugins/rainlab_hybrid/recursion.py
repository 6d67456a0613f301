"""Simulating a conditional model day by day, each day's rain feeding the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, Origins
from rainlab_hybrid.amounts import KNOT_SPACING
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.lags import Memory
from rainlab_hybrid.season_effect import AMOUNT_SHARE, draw_effect


@dataclass(frozen=True)
class Recursion:
    conditional: Conditional
    #: (state, site, knot), from `amounts.py`.
    quantiles: np.ndarray
    copulas: list[DependenceModel]
    wet_threshold: float
    season_start: int
    season_spread: np.ndarray

    def to_state(self) -> dict[str, Any]:
        conditional = vars(self.conditional) | {"lags": vars(self.conditional.lags)}
        return vars(self) | {"conditional": conditional}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Recursion":
        return cls(**state | {"conditional": Conditional.from_state(state["conditional"])})

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
        given_states: np.ndarray | None = None,
    ) -> xr.DataArray:
        """With `given_states`, every member follows them, and they stand for the season effect."""
        outside = self.conditional.outside(covariates)
        seasons = Days.of(covariates).season(self.season_start).tolist()
        sites = self.quantiles.shape[1]
        if not carry:
            blank = self.conditional.lags.blank(members)
            carry.update(memory=blank, states=np.full(members, -1), season=None, effect=None)
        uniforms = _Uniforms(self, members * len(outside), rng)
        rain = np.empty((len(outside), members, sites), np.float32)
        memory, states = carry["memory"], carry["states"]
        has_effect = given_states is None and self.season_spread.any()
        for day, row in enumerate(
            np.broadcast_to(outside[:, None], (len(outside), members, outside.shape[1]))
        ):
            if has_effect and seasons[day] != carry["season"]:
                effect = draw_effect(self.season_spread, members, sites, rng)
                carry.update(season=seasons[day], effect=effect)
            if given_states is None:
                states = self._next_states(row, memory, states, rng)
            else:
                states = np.full(members, given_states[day])
            rain[day] = self._rain(row, memory, states, uniforms, carry["effect"])
            memory = self.conditional.lags.advance(memory, rain[day])
        carry.update(memory=memory, states=states)
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(
        self, origins: Origins, last_states: np.ndarray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`last_states` is the state on the day of each origin."""
        past = slice(origins.positions[-1] + 1)
        history, lags = origins.history, self.conditional.lags
        cases = np.repeat(origins.positions, members)
        memory = lags.after_each_day(history.values[past], history.days[past]).take(cases)
        states = np.repeat(last_states, members)
        uniforms = _Uniforms(self, len(cases) * origins.horizon, rng)
        leads = []
        for covariates in origins.ahead:
            outside = np.repeat(self.conditional.outside(covariates), members, axis=0)
            states = self._next_states(outside, memory, states, rng)
            leads.append(self._rain(outside, memory, states, uniforms, None))
            memory = lags.advance(memory, leads[-1])
        rain = np.reshape(leads, (origins.horizon, len(last_states), members, -1))
        return xr.DataArray(rain, dims=("lead", "origin", "member", "site"))

    def _next_states(
        self, outside: np.ndarray, memory: Memory, previous: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        if len(self.copulas) == 1:
            return np.zeros_like(previous)
        logits = self.conditional.state_logits(outside, memory, previous)
        # The largest logit after adding Gumbel noise is a draw from the softmax.
        return (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)

    def _rain(
        self,
        outside: np.ndarray,
        memory: Memory,
        states: np.ndarray,
        uniforms: "_Uniforms",
        effect: np.ndarray | None,
    ) -> np.ndarray:
        from rainlab_hybrid.kernels import draw_rain

        log_odds, log_mean = self.conditional.margins(outside, memory, states)
        if effect is not None:
            log_odds += effect
            if self.conditional.amount.any():
                # The second term keeps the mean amount where it was.
                log_mean += AMOUNT_SHARE * effect - self._effect_variance / 2
        tables = self.quantiles, KNOT_SPACING, self.wet_threshold
        return draw_rain(uniforms.take(states), log_odds, log_mean, states, *tables)

    @property
    def _effect_variance(self) -> float:
        return float(AMOUNT_SHARE**2 * (self.season_spread @ self.season_spread))


class _Uniforms:
    """Each state's copula, sampled in bulk: a day's state is known too late to ask day by day."""

    def __init__(self, recursion: Recursion, needed: int, rng: np.random.Generator) -> None:
        self.copulas, self.rng, self.needed = recursion.copulas, rng, needed
        self.shares = recursion.conditional.state_shares
        self.sites = recursion.quantiles.shape[1]
        self.stock = [np.empty((0, self.sites))] * len(self.copulas)

    def take(self, states: np.ndarray) -> np.ndarray:
        taken = np.empty((len(states), self.sites))
        counts = np.bincount(states).tolist()
        for state, count in enumerate(counts):
            if count > len(self.stock[state]):
                # Half of the expected need, so that little is left over at the end.
                size = max(
                    count - len(self.stock[state]), int(self.needed * self.shares[state] / 2), 64
                )
                fresh = self.copulas[state].sample(size, self.rng).transpose("time", "site").values
                self.stock[state] = np.concatenate([self.stock[state], fresh])
            if count:
                taken[states == state] = self.stock[state][:count]
                self.stock[state] = self.stock[state][count:]
        self.needed -= len(states)
        return taken
