"""Simulating a conditional model day by day, each day's rain feeding the next."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, Origins
from rainlab_hybrid.amounts import Amounts
from rainlab_hybrid.coherence import Coherence, normal_scores
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.kernels.inputs import Cases, Chance, Coefficients, Draws, Forcing
from rainlab_hybrid.migration import upgraded
from rainlab_hybrid.season_effect import SeasonEffect, Shifts
from rainlab_hybrid.tuning import given_the_past

_DRAWN_VALUES = 500_000
_LEAST_ROWS = 64


@dataclass(frozen=True)
class Recursion:
    conditional: Conditional
    amounts: Amounts
    copulas: list[DependenceModel]
    coherence: Coherence
    season_effect: SeasonEffect
    tuning: np.ndarray
    wet_threshold: float
    season_start: int

    @property
    def has_amounts(self) -> bool:
        return bool(self.conditional.amount.any())

    @property
    def sites(self) -> int:
        return self.conditional.amount.shape[1]

    def to_state(self) -> dict[str, Any]:
        return {
            "conditional": vars(self.conditional) | {"lags": vars(self.conditional.lags)},
            "log_quantiles": self.amounts.log_quantiles,
            "powers": self.amounts.powers,
            "copulas": self.copulas,
            "coherence": self.coherence._asdict(),
            "season_effect": vars(self.season_effect),
            "tuning": self.tuning,
            "wet_threshold": self.wet_threshold,
            "season_start": self.season_start,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Recursion":
        state = dict(upgraded(state))
        parts: dict[str, Any] = {
            "conditional": Conditional.from_state(state["conditional"]),
            "amounts": Amounts(state.pop("log_quantiles"), state.pop("powers")),
            "coherence": Coherence(**state["coherence"]),
            "season_effect": SeasonEffect(**state["season_effect"]),
        }
        return cls(**state | parts)

    def simulate(
        self,
        covariates: xr.DataArray,
        members: int,
        rng: np.random.Generator,
        carry: dict[str, Any],
        given_states: np.ndarray | None = None,
    ) -> xr.DataArray:
        """With `given_states`, every member follows them, and they stand for the season effect."""
        exogenous, days = self.conditional.exogenous(covariates), len(covariates)
        given = np.full(days, -1) if given_states is None else given_states.astype(int)
        if not carry:
            carry["cases"] = self._blank(members, rng)
        rain = np.empty((days, members, self.sites), np.float32)
        draws = self._draws(days * members)
        calendar = Days.of(covariates)
        seasons = calendar.season(self.season_start)
        breaks = np.flatnonzero(calendar.starts | (seasons != np.roll(seasons, 1)))
        for first, stop in pairwise([*breaks, days]):
            if first and calendar.starts[first]:
                carry["cases"] = self._blank(members, rng)
            if seasons[first] != carry.get("season"):
                effect = self.season_effect
                normals, lasting = effect.next_normals(carry.get("lasting"), members, rng)
                shifts = effect.shifts(normals, self.has_amounts)
                carry.update(season=seasons[first], lasting=lasting, shifts=shifts)
            forcing = Forcing(
                exogenous.take(np.s_[first:stop, None]),
                given[first:stop],
                Chance.of(stop - first, members, self.sites, rng),
                carry["shifts"] if given_states is None else Shifts.none(members, self.sites),
                self.tuning if given_states is None else given_the_past(self.tuning),
            )
            later = (days - stop) * members
            self._run(carry["cases"], forcing, draws, rain[first:stop], rng, later)
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(
        self, origins: Origins, last_states: np.ndarray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`last_states` is the state on the day of each origin."""
        past, history = slice(origins.positions[-1] + 1), origins.history
        memory = self.conditional.lags.after_each_day(history.values[past], history.days[past])
        rows = origins.positions.repeat(members)
        cases = Cases.of(memory.take(rows), last_states.repeat(members), rng)
        rain = np.empty((origins.horizon, len(rows), self.sites), np.float32)
        forcing = Forcing(
            Exogenous.stack([self.conditional.exogenous(lead) for lead in origins.ahead]),
            np.full(origins.horizon, -1),
            Chance.of(*rain.shape, rng),
            Shifts.none(len(rows), self.sites),
            given_the_past(self.tuning),
        )
        self._run(cases, forcing, self._draws(origins.horizon * len(rows)), rain, rng)
        by_origin = rain.reshape(origins.horizon, len(last_states), members, -1)
        return xr.DataArray(by_origin, dims=("lead", "origin", "member", "site"))

    def trial(
        self, exogenous: Exogenous, samples: list[np.ndarray], rng: np.random.Generator
    ) -> Callable[[np.ndarray, Shifts], np.ndarray]:
        """From a tuning and shifts to (day, case, site) rain, always with the same random numbers.

        `exogenous` is by (day, case). Each state's normal scores come from its own sample.
        """
        days, count = exogenous.pentad.shape
        chance, draws = Chance.of(days, count, self.sites, rng), Draws.of_samples(samples)
        # One pick in each equal share of every day takes much of the noise out of the means.
        shares = rng.permuted(np.tile(np.arange(count), (days, 1)), axis=1)
        chance = chance._replace(picks=(shares + chance.picks) / count)
        blank = self._blank(count, rng)

        def run(tuning: np.ndarray, shifts: Shifts) -> np.ndarray:
            forcing = Forcing(exogenous, np.full(days, -1), chance, shifts, tuning)
            rain = np.empty((days, count, self.sites), np.float32)
            self._run(Cases._make(map(np.copy, blank)), forcing, draws, rain, rng)
            return rain

        return run

    def _blank(self, count: int, rng: np.random.Generator) -> Cases:
        return Cases.of(self.conditional.lags.blank(count), np.full(count, -1), rng)

    def _draws(self, needed: int) -> Draws:
        rows = max(_LEAST_ROWS, min(needed, _DRAWN_VALUES // self.sites))
        return Draws.empty(len(self.copulas), rows, self.sites)

    def _run(
        self,
        cases: Cases,
        forcing: Forcing,
        draws: Draws,
        rain: np.ndarray,
        rng: np.random.Generator,
        later: int = 0,
    ) -> None:
        """`later` is how many rows `draws` will be asked for after this run."""
        from rainlab_hybrid.kernels.loop import recurse

        position = 0
        while True:
            position, state = recurse(
                position, self._coefficients, self.coherence, cases, forcing, draws, rain
            )
            if state < 0:
                return
            # Half of the expected need, so that little is left over at the end.
            needed = forcing.chance.picks.size - position + later
            expected = needed * self.conditional.state_shares[state]
            size = int(np.clip(expected / 2, _LEAST_ROWS, draws.scores.shape[1]))
            draws.refill(state, normal_scores(self.copulas[state], size, rng))

    @cached_property
    def _coefficients(self) -> Coefficients:
        wetness = self.season_effect.state_wetness
        return Coefficients.of(self.conditional, self.amounts, wetness, self.wet_threshold)
