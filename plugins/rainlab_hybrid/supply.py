"""Copula draws for the loop, made on another core while it uses up the last ones."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rainlab import DependenceModel
from rainlab.numerics import in_background
from rainlab_hybrid.coherence import normal_scores
from rainlab_hybrid.kernels.inputs import Draws

#: The values that all states hold, and the bounds on their rows.
_VALUES, _LEAST_ROWS, _MOST_ROWS = 8_000_000, 64, 50_000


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
        rows = min(needed, _VALUES // sites, _MOST_ROWS)
        self.copulas, self.sizes = copulas, (rows * shares).astype(int) + _LEAST_ROWS
        self.draws = Draws.empty(len(copulas), self.sizes.max(), sites)
        self.seed, self.batches = int(rng.integers(2**63)), np.zeros(len(copulas), int)
        self._ordered: dict[int, Callable[[], np.ndarray]] = {}

    def __getstate__(self) -> dict:
        # A copy makes the same draws again for itself.
        return vars(self) | {"_ordered": {}}

    def refill(self, state: int, more: bool) -> None:
        """`more` says whether another batch is likely to be used."""
        scores = (self._ordered.pop(state, None) or self._batch(state))()
        self.draws.refill(state, scores)
        self.batches[state] += 1
        if more:
            self._ordered[state] = in_background(self._batch(state))

    def _batch(self, state: int) -> Callable[[], np.ndarray]:
        rng = np.random.default_rng([self.seed, state, int(self.batches[state])])
        return partial(normal_scores, self.copulas[state], int(self.sizes[state]), rng)
