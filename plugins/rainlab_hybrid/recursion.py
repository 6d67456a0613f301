"""Simulating a conditional model day by day, each day's rain feeding the next."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from rainlab import Days, DependenceModel, Origins
from rainlab.numerics import parallel_map, thread_count
from rainlab.numerics.lanes import WIDTH, zeros
from rainlab_hybrid.amounts import Amounts
from rainlab_hybrid.coherence import Coherence
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.kernels.inputs import Cases, Chance, Coefficients, Draws, Forcing, Ties
from rainlab_hybrid.migration import upgraded
from rainlab_hybrid.season_effect import SeasonEffect, Shifts
from rainlab_hybrid.supply import Supply
from rainlab_hybrid.tuning import given_the_past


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
            "conditional": self.conditional.to_state(),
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
        calendar, days = Days.of(covariates), len(covariates)
        exogenous = self.conditional.exogenous(covariates, calendar).take(np.s_[:, None])
        if not carry:
            carry.update(cases=self._blank(members, rng), supply=self._supply(days * members, rng))
        chance = Chance.of(days, members, self.sites, rng)
        if given_states is None:
            shifts, season = self._shifts(calendar, members, rng, carry)
            forcing = Forcing.of(exogenous, chance, shifts, self.tuning, season)
        else:
            shifts, tuning = Shifts.none(members, self.sites), given_the_past(self.tuning)
            forcing = Forcing.of(exogenous, chance, shifts, tuning, given=given_states)
        rain = np.empty((days, members, self.sites), np.float32)
        for sequence in calendar.sequences:
            if sequence.start:
                carry["cases"] = self._blank(members, rng)
            self._run(carry["cases"], forcing, carry["supply"], rain, sequence)
        return xr.DataArray(rain, dims=("time", "member", "site"))

    def forecast(
        self, origins: Origins, last_states: np.ndarray, members: int, rng: np.random.Generator
    ) -> xr.DataArray:
        """`last_states` is the state on the day of each origin."""
        past, history = slice(origins.positions[-1] + 1), origins.history
        memory = self.conditional.lags.after_each_day(history.values[past], history.days[past])
        rows = origins.positions.repeat(members)
        cases = Cases.of(memory.take(rows), last_states.repeat(members), self._terms, rng)
        rain = np.empty((origins.horizon, len(rows), self.sites), np.float32)
        forcing = Forcing.of(
            Exogenous.stack([self.conditional.exogenous(lead) for lead in origins.ahead]),
            Chance.of(*rain.shape, rng),
            Shifts.none(len(rows), self.sites),
            given_the_past(self.tuning),
        )
        self._run(cases, forcing, self._supply(origins.horizon * len(rows), rng), rain)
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
            rain = np.empty((days, count, self.sites), np.float32)
            cases, forcing = blank.copy(), Forcing.of(exogenous, chance, shifts, tuning)
            advance = partial(self._advance, 0, days * count, cases, forcing, draws, rain)
            parallel_map(
                advance, pairwise(np.linspace(0, count, thread_count() + 1, dtype=int).tolist())
            )
            return rain

        return run

    def _shifts(
        self, days: Days, members: int, rng: np.random.Generator, carry: dict[str, Any]
    ) -> tuple[Shifts, np.ndarray]:
        """Those of each season, and each day's season among them."""
        seasons, season = np.unique(days.season(self.season_start), return_inverse=True)
        begun = [carry["normals"]] if seasons[0] == carry.get("season") else []
        fresh, lasting = self.season_effect.next_normals(
            carry.get("lasting"), len(seasons) - len(begun), members, rng
        )
        normals = np.concatenate([*begun, fresh])
        carry.update(season=seasons[-1], lasting=lasting, normals=normals[-1:])
        return self.season_effect.shifts(normals, self.has_amounts), season

    def _blank(self, count: int, rng: np.random.Generator) -> Cases:
        return Cases.of(self.conditional.lags.blank(count), np.full(count, -1), self._terms, rng)

    def _supply(self, needed: int, rng: np.random.Generator) -> Supply:
        return Supply(self.copulas, self.conditional.state_shares, self.sites, needed, rng)

    def _run(
        self,
        cases: Cases,
        forcing: Forcing,
        supply: Supply,
        rain: np.ndarray,
        days: slice = slice(None),
    ) -> None:
        position, stop = (day * rain.shape[1] for day in days.indices(len(rain))[:2])
        while True:
            position, state = self._advance(position, stop, cases, forcing, supply.draws, rain)
            if state < 0:
                return
            supply.refill(state, forcing.chance.picks.size - position)

    def _advance(
        self,
        start: int,
        stop: int,
        cases: Cases,
        forcing: Forcing,
        draws: Draws,
        rain: np.ndarray,
        own: tuple[int, int] | None = None,
    ) -> tuple[int, int]:
        from rainlab_hybrid.kernels.loop import WORK_ROWS, recurse

        (model, ties), own = self._compiled, own or (0, rain.shape[1])
        work = zeros(WORK_ROWS, len(model.shared) * WIDTH)
        return recurse(start, stop, own, model, ties, cases, forcing, draws, rain, work)

    @property
    def _terms(self) -> int:
        return self.tuning.shape[1]

    @cached_property
    def _compiled(self) -> tuple[Coefficients, Ties]:
        wetness = self.season_effect.state_wetness
        model = Coefficients.of(self.conditional, self.amounts, wetness, self.wet_threshold)
        return model, Ties.of(self.coherence)
