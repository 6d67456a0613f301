"""Copula draws for the loop, made on another core while it uses up the last ones."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rainlab import DependenceModel
from rainlab.numerics import in_background
from rainlab_hybrid.coherence import normal_scores
from rainlab_hybrid.kernels.inputs import Draws

#: The values that all states hold, and the bounds on their rows.
_VALUES, _LEAST_ROWS, _MOST_ROWS = 8_000_000, 64, 100_000
#: A state that runs out more often is in a long simulation, and gets larger batches.
_FEW_BATCHES, _MOST_GROWTH = 2, 3


class Supply:
    def __init__(
        self,
        copulas: list[DependenceModel],
        shares: np.ndarray,
        sites: int,
        needed: int,
        rng: np.random.Generator,
    ) -> None:
        """For about `needed` rows at a time, of which each state takes its one of `shares`."""
        self.copulas, self.shares, self.needed = copulas, shares, needed
        self.most = min(_VALUES // sites, _MOST_ROWS, _MOST_GROWTH * needed)
        self.draws = Draws.empty(len(copulas), int(self.most * shares.max()) + _LEAST_ROWS, sites)
        self.seed, self.batches = int(rng.integers(2**63)), np.zeros(len(copulas), int)
        self._ordered: dict[int, Callable[[], np.ndarray]] = {}

    def __getstate__(self) -> dict:
        # A copy makes the same draws again for itself.
        return vars(self) | {"_ordered": {}}

    def refill(self, state: int, left: int) -> None:
        """`left` is the number of rows, of all states, that the call in hand still needs."""
        self.draws.refill(state, (self._ordered.pop(state, None) or self._batch(state))())
        self.batches[state] += 1
        if left > self.most or self.batches[state] > _FEW_BATCHES:
            self._ordered[state] = in_background(self._batch(state))

    def _batch(self, state: int) -> Callable[[], np.ndarray]:
        number = int(self.batches[state])
        rows = self.most if number > _FEW_BATCHES else min(self.needed, self.most)
        size = int(rows * self.shares[state]) + _LEAST_ROWS
        rng = np.random.default_rng([self.seed, state, number])
        return partial(normal_scores, self.copulas[state], size, rng)
