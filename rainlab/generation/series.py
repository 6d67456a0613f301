"""Synthetic series in pieces of bounded size, member after member."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainlab.data.days import Days
from rainlab.errors import RainlabError
from rainlab.generation.drivers import Driver, outlook_days
from rainlab.generation.observed import SeasonSoFar
from rainlab.generation.request import RAIN, Request
from rainlab.model import Model
from rainlab.numerics import spawn

# Values, and seasons, held at once. Changing these changes what a seed gives.
_RUN_VALUES, _RUN_SEASONS = 1_000_000, 100
_BATCH_VALUES, _BATCH_SEASONS = 8_000_000, 5000
_REFERENCE_SEASONS, _MOST_TRIES = 900, 200
#: Seasons generated for each one that continues the observed rain.
_CANDIDATES = 25


class Piece(NamedTuple):
    member: int
    days: Days
    #: (time, site).
    rain: np.ndarray


@dataclass(frozen=True, eq=False)
class Source:
    model: Model
    driver: Driver
    request: Request
    start: int
    so_far: SeasonSoFar | None = None

    def pieces(self, years: int, members: int, purpose: str) -> Iterator[Piece]:
        if self.driver.seasons.all_year and years > 1 and not self._selects:
            for member in range(members):
                yield from self._unbroken(years, member, spawn(self.request.seed, purpose, member))
        else:
            yield from self._separate(years, members, spawn(self.request.seed, purpose))

    def seasons_within(self, values: int, most: int) -> int:
        """How many seasons hold that many values: at least one, and no more than `most`."""
        size = len(self.driver.seasons.days(self.start)) * len(self.model.layout.sites)
        return min(max(values // size, 1), most)

    @property
    def _selects(self) -> bool:
        return self.request.terciles is not None and self.request.terciles_of == RAIN

    def _unbroken(self, years: int, member: int, rng: np.random.Generator) -> Iterator[Piece]:
        """One member, whose weather carries over from each year into the next."""
        step, asked = self.seasons_within(_RUN_VALUES, _RUN_SEASONS), deque[Days]()

        def blocks() -> Iterator[xr.DataArray]:
            for first in range(self.start, self.start + years, step):
                run = np.arange(first, min(first + step, self.start + years))
                days = self.driver.seasons.days(first, len(run))
                covariates = self.driver.covariates(days, self.driver.draw(run, member, rng))
                for rows in self.model.blocks_of(days, 1):
                    asked.append(days[rows])
                    yield covariates[rows]

        for rain in self.model.simulate_blocks(blocks(), 1, _seed(rng)):
            yield Piece(member, asked.popleft(), rain[0])

    def _separate(self, years: int, members: int, rng: np.random.Generator) -> Iterator[Piece]:
        """Seasons that do not touch, so that those of many members can be made together."""
        step = self.seasons_within(_BATCH_VALUES, _BATCH_SEASONS)
        for first in range(0, years * members, step):
            member, year = np.divmod(np.arange(first, min(first + step, years * members)), years)
            make = self._selected if self._selects else self._continued
            made = make(self.start + year, member, rng)
            for number in np.unique(member).tolist():
                own = np.flatnonzero(member == number)
                days = self.driver.seasons.days(self.start + int(year[own[0]]), len(own))
                yield Piece(number, days, np.concatenate([made[k] for k in own]))

    def _continued(
        self, years: np.ndarray, members: np.ndarray, rng: np.random.Generator
    ) -> list[np.ndarray]:
        if self.so_far is None:
            return self._seasons(years, members, rng)
        made, step = [], max(1, self.seasons_within(_BATCH_VALUES, _BATCH_SEASONS) // _CANDIDATES)
        for first in range(0, len(years), step):
            own = np.arange(len(years))[first : first + step].repeat(_CANDIDATES)
            made += self.so_far.continued(self._seasons(years[own], members[own], rng), _CANDIDATES)
        return made

    def _seasons(
        self, years: np.ndarray, members: np.ndarray, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """(time, site) for each year. Those with the same dates and driver are one ensemble."""
        rows = self.driver.draw(years, members, rng)
        made: dict[int, np.ndarray] = {}
        kinds = 32 * rows + self.driver.seasons.february(years)
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            days = self.driver.seasons.days(int(years[alike[0]]))
            covariates = self.driver.covariates(days, rows[alike[:1]])
            blocks = (covariates[part] for part in self.model.blocks_of(days, len(alike)))
            rain = np.concatenate(
                list(self.model.simulate_blocks(blocks, len(alike), _seed(rng))), axis=1
            )
            # A deterministic model returns one member.
            made |= {int(k): rain[n % len(rain)] for n, k in enumerate(alike)}
        return [made[k] for k in range(len(years))]

    def _selected(
        self, years: np.ndarray, members: np.ndarray, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """Each year draws a tercile from the outlook, and is made again until it falls there."""
        wanted = rng.choice(3, len(years), p=self.request.terciles)
        pending = np.arange(len(years))
        made: dict[int, np.ndarray] = {}
        for _ in range(_MOST_TRIES):
            tried = self._continued(years[pending], members[pending], rng)
            means = self._outlook_means(years[pending], tried)
            low, high = (
                np.searchsorted(self._reference, means, side) for side in ("left", "right")
            )
            # Ties, such as wholly dry seasons, are shared out at random.
            rank = low + rng.random(len(means)) * (high - low + 1)
            fits = (3 * rank / (len(self._reference) + 1)).astype(int) == wanted[pending]
            made |= {int(pending[k]): tried[k].copy() for k in np.flatnonzero(fits)}
            if not (pending := pending[~fits]).size:
                return [made[k] for k in range(len(years))]
        if self.so_far:
            raise RainlabError("After the rain so far, a tercile of the outlook is out of reach.")
        raise RainlabError("This model's rain varies too little from year to year for --terciles.")

    @cached_property
    def _reference(self) -> np.ndarray:
        """The model's own climate, sorted, which defines the terciles."""
        rng, step = spawn(self.request.seed, "terciles"), self.seasons_within(_BATCH_VALUES, 10**6)
        count = max(90, self.seasons_within(10 * _BATCH_VALUES, _REFERENCE_SEASONS))
        batches = np.array_split(self.start + np.arange(count), 1 + (count - 1) // step)
        return np.sort(
            np.hstack([self._outlook_means(b, self._seasons(b, 0 * b, rng)) for b in batches])
        )

    def _outlook_means(self, years: np.ndarray, rain: list[np.ndarray]) -> np.ndarray:
        counted = {}
        for year, season in zip(years.tolist(), rain, strict=True):
            if len(season) not in counted:
                days = self.driver.seasons.days(year)
                counted[len(season)] = np.isin(days.number, outlook_days(days, self.request).number)
        return np.array([season[counted[len(season)]].mean(dtype=float) for season in rain])


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))
