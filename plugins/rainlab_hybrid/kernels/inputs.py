"""What `loop.recurse` takes, as named tuples of plain arrays."""

from typing import NamedTuple

import numpy as np

from rainlab_hybrid.amounts import Amounts
from rainlab_hybrid.conditional import Conditional, by_term
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.lags import Memory
from rainlab_hybrid.season_effect import Shifts

_POOL, _LEAST_POOL = 2**15, 2**10


class Coefficients(NamedTuple):
    """The fitted arrays. The outputs are the sites' log-odds, their log means and the states."""

    #: (predictor, output), for the predictors of `Conditional.design` before the states'.
    shared: np.ndarray
    #: (state, term, output): what each state adds. The last row, of zeros, serves the state -1.
    by_state: np.ndarray
    state_wetness: np.ndarray
    #: How many columns of `Cases.patterns` are predictors.
    pattern_count: int
    #: (term, predictor x site): a site's own six predictors for occurrence, then seven for amounts.
    local: np.ndarray
    log_mean_limits: np.ndarray
    #: From `Amounts`.
    cubics: np.ndarray
    first_logit: float
    powers: np.ndarray
    inflation: np.ndarray
    wet_threshold: float
    #: From `Lags`. `loadings` is (site, pattern), and the neighbours are (site, rank).
    mean_wet: np.ndarray
    mean_amount: np.ndarray
    highest_amount: np.ndarray
    usual_wet: np.ndarray
    month_limits: np.ndarray
    loadings: np.ndarray
    neighbours: np.ndarray
    neighbour_weights: np.ndarray

    @classmethod
    def of(
        cls, fitted: Conditional, amounts: Amounts, state_wetness: np.ndarray, wet_threshold: float
    ) -> "Coefficients":
        lags, width, first = fitted.lags, len(fitted.state), fitted.first_state_row
        terms = 1 + 2 * fitted.cycle_harmonics
        shared = np.hstack([fitted.occurrence[:width], fitted.amount[:width], fitted.state])
        local = np.concatenate(
            [fitted.local_coefficients(c) for c in (fitted.occurrence, fitted.amount)]
        )
        neighbours, weights = lags.neighbour_lists()
        return cls(
            shared=np.ascontiguousarray(shared[:first]),
            by_state=np.tensordot(fitted.indicators(), by_term(shared[first:], terms), 1),
            state_wetness=state_wetness,
            pattern_count=sum(group.shape[1] for group in lags.network(lags.blank(1))),
            local=np.ascontiguousarray(local.swapaxes(0, 1).reshape(terms, -1)),
            log_mean_limits=np.ascontiguousarray(fitted.log_mean_limits),
            cubics=amounts.table.cubics,
            first_logit=amounts.table.start,
            powers=amounts.powers,
            inflation=amounts.inflation,
            wet_threshold=float(wet_threshold),
            mean_wet=lags.mean_wet,
            mean_amount=lags.mean_amount,
            highest_amount=lags.highest_amount,
            usual_wet=lags.usual_wet,
            month_limits=lags.month_limits,
            loadings=np.ascontiguousarray(lags.loadings),
            neighbours=neighbours,
            neighbour_weights=weights,
        )


class Cases(NamedTuple):
    """A `Memory` that the kernel may change, and each case's last state or -1."""

    amount: np.ndarray
    wet: np.ndarray
    wet_before: np.ndarray
    month: np.ndarray
    drought: np.ndarray
    #: Yesterday's, the day before's and the slow ones, side by side.
    patterns: np.ndarray
    wetness: np.ndarray
    #: (case, 3): the normal scores of the daily and the lasting intensity, and of the gains.
    latent: np.ndarray
    states: np.ndarray

    @classmethod
    def of(cls, memory: Memory, states: np.ndarray, rng: np.random.Generator) -> "Cases":
        patterns = np.hstack([memory.patterns, memory.patterns_before, memory.slow])
        own = memory.amount, memory.wet, memory.wet_before, memory.month, memory.drought
        arrays = [np.array(a, np.float32, order="C") for a in (*own, patterns, memory.wetness)]
        return cls._make([*arrays, rng.standard_normal((len(states), 3)), states.astype(int)])


class Chance(NamedTuple):
    """The random numbers of a run, other than the copulas'."""

    #: (day, case): the uniform that picks the state, and where the day's `normals` begin.
    picks: np.ndarray
    places: np.ndarray
    normals: np.ndarray

    @classmethod
    def of(cls, days: int, cases: int, sites: int, rng: np.random.Generator) -> "Chance":
        # Runs of a pool serve as well as a fresh normal for every value, and cost nothing.
        size = min(days * cases * (sites + 3), _POOL) + _LEAST_POOL
        normals = rng.standard_normal(size + sites + 3, np.float32)
        normals -= normals.mean()
        return cls(rng.random((days, cases)), rng.integers(size, size=(days, cases)), normals)


class Forcing(NamedTuple):
    #: By (day, group). The cases are split evenly among the groups.
    exogenous: Exogenous
    #: (day,): the state that all cases take, or -1 to draw one.
    given: np.ndarray
    chance: Chance
    shifts: Shifts
    tuning: np.ndarray


class Draws(NamedTuple):
    """Each state's copula, sampled in bulk: a day's state is known too late to ask day by day."""

    #: (state, row, site) normal scores, and per state how many rows it holds and has used.
    scores: np.ndarray
    held: np.ndarray
    used: np.ndarray
    #: Whether a day and case always takes the same row, whatever the states of the others.
    fixed: bool

    @classmethod
    def empty(cls, states: int, rows: int, sites: int) -> "Draws":
        scores = np.empty((states, rows, sites), np.float32)
        return cls(scores, np.zeros(states, int), np.zeros(states, int), False)

    @classmethod
    def of_samples(cls, samples: list[np.ndarray]) -> "Draws":
        draws = cls.empty(len(samples), max(map(len, samples)), samples[0].shape[1])
        for state, sample in enumerate(samples):
            draws.refill(state, sample)
        return draws._replace(fixed=True)

    def refill(self, state: int, scores: np.ndarray) -> None:
        self.scores[state, : len(scores)] = scores
        self.held[state], self.used[state] = len(scores), 0
