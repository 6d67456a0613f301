"""What `loop.recurse` takes, as named tuples of plain arrays whose sites fill whole blocks."""

from typing import NamedTuple

import numpy as np

from rainlab.numerics.lanes import WIDTH, blocked, padded, whole_blocks, zeros
from rainlab_hybrid.amounts import Amounts
from rainlab_hybrid.coherence import Coherence
from rainlab_hybrid.conditional import NEVER, Conditional, by_term
from rainlab_hybrid.exogenous import Exogenous
from rainlab_hybrid.lags import SEASONAL_WETNESS, WETNESS, Lags, Memory
from rainlab_hybrid.season_effect import Shifts

_POOL, _LEAST_POOL = 2**15, 2**10

#: The rows of `Coefficients.sites`. REAL is 1 for a site, and 0 for what only fills a block.
REAL, MEAN_WET, MEAN_AMOUNT, HIGHEST_AMOUNT, LEAST_MONTH, MOST_MONTH = range(6)
LEAST_LOG_MEAN, MOST_LOG_MEAN, CUBICS = range(6, 9)
#: The first rows of the parts of `Coefficients.shapes`.
INFLATION, POWER_SLOPE, POWERS = 0, 2, 3
#: The rows of `Cases.own`.
AMOUNT, WET, WET_BEFORE, MONTH, DROUGHT = range(5)


class Coefficients(NamedTuple):
    """The fitted arrays. The outputs are the sites' log-odds, their log means and the states."""

    #: (output block, predictor, lane), for the exogenous predictors and then `Cases.network`.
    shared: np.ndarray
    #: (state, output block, term, lane): what each state adds. The last, of zeros, is the state -1.
    by_state: np.ndarray
    state_wetness: np.ndarray
    #: (block, predictor x term, lane): a site's own six for occurrence, then seven for amounts.
    local: np.ndarray
    #: (row, site)
    sites: np.ndarray
    #: From `Amounts`: (state, site, interval, 4), and (state, row, site).
    cubics: np.ndarray
    shapes: np.ndarray
    first_logit: float
    wet_threshold: float
    #: From `Lags`. `loadings` is (site, pattern), and the neighbours are (2, rank, site).
    usual_wet: np.ndarray
    month_limits: tuple[float, ...]
    loadings: np.ndarray
    neighbours: np.ndarray

    @classmethod
    def of(
        cls, fitted: Conditional, amounts: Amounts, state_wetness: np.ndarray, wet_threshold: float
    ) -> "Coefficients":
        lags, width, first = fitted.lags, len(fitted.state), fitted.first_state_row
        regressions, terms = (fitted.occurrence, fitted.amount), 1 + 2 * fitted.cycle_harmonics
        shared = np.hstack([padded(own[:width]) for own in (*regressions, fitted.state)])
        states, sites = amounts.log_quantiles.shape[:2]
        shared[0, sites : whole_blocks(sites)] = NEVER
        local = np.concatenate([fitted.local_coefficients(own) for own in regressions])
        cubics = amounts.table.cubics.reshape(states, sites, -1, 4)
        rows = np.ones(sites), lags.mean_wet, lags.mean_amount, lags.highest_amount
        limits = *lags.month_limits[:, :-1], *fitted.log_mean_limits
        powers = amounts.powers
        return cls(
            shared=blocked(_in_network_order(shared[:first], lags, terms)),
            by_state=blocked(np.tensordot(fitted.indicators(), by_term(shared[first:], terms), 1)),
            state_wetness=np.array(state_wetness, np.float32),
            local=blocked(local.reshape(-1, sites)),
            sites=padded([*rows, *limits, np.arange(sites) % WIDTH * cubics[0, 0].size]),
            cubics=cubics,
            shapes=padded(np.hstack([amounts.inflation, powers[:, -1:], powers[:, :-1]])),
            first_logit=amounts.table.start,
            wet_threshold=float(wet_threshold),
            usual_wet=padded(lags.usual_wet),
            month_limits=tuple(lags.month_limits[:, -1].tolist()),
            loadings=padded(lags.loadings),
            neighbours=_by_rank(*lags.neighbour_lists()),
        )


def _in_network_order(rows: np.ndarray, lags: Lags, terms: int) -> np.ndarray:
    """From the order of `Conditional.design`, whose patterns precede the wetness."""
    last = len(rows) - WETNESS - SEASONAL_WETNESS * (terms - 1)
    groups = len(lags.network(lags.blank(1)))
    first = last - groups * lags.loadings.shape[1]
    patterns = [padded(group.T).T for group in np.split(rows[first:last], groups)]
    return np.vstack([rows[:first], rows[last:], *patterns])


def _by_rank(neighbours: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return padded([neighbours.T, weights.T])


class Ties(NamedTuple):
    """A `Coherence`."""

    #: (2, site): each site's part, and its share in that part's mean.
    parts: np.ndarray
    #: (2, rank, site): the neighbours, and their weights.
    neighbours: np.ndarray
    moments: np.ndarray

    @classmethod
    def of(cls, coherence: Coherence) -> "Ties":
        parts = padded([coherence.parts, 1 / np.bincount(coherence.parts)[coherence.parts]])
        neighbours = _by_rank(coherence.neighbours, coherence.weights)
        return cls(parts, neighbours, padded(coherence.moments))


class Cases(NamedTuple):
    """A `Memory` that the kernel may change, and each case's last state or -1."""

    #: (case, row, site)
    own: np.ndarray
    #: (case, predictor): the wetness, room for its products with the cycle, and three sets of
    #: patterns: yesterday's, the day before's and the slow ones.
    network: np.ndarray
    #: (case, 3): the normal scores of the daily and the lasting intensity, and of the gains.
    latent: np.ndarray
    states: np.ndarray

    @classmethod
    def of(
        cls, memory: Memory, states: np.ndarray, terms: int, rng: np.random.Generator
    ) -> "Cases":
        own = memory.amount, memory.wet, memory.wet_before, memory.month, memory.drought
        products = np.zeros((len(states), SEASONAL_WETNESS * (terms - 1)))
        patterns = map(padded, (memory.patterns, memory.patterns_before, memory.slow))
        network = np.hstack([memory.wetness, products, *patterns], dtype=np.float32)
        latent = rng.standard_normal((len(states), 3))
        return cls(
            padded(np.stack(own, 1)), np.ascontiguousarray(network), latent, states.astype(int)
        )

    def copy(self) -> "Cases":
        return Cases(padded(self.own), *map(np.copy, self[1:]))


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
        normals = rng.standard_normal(size + whole_blocks(sites) + 3, np.float32)
        normals -= normals.mean()
        return cls(rng.random((days, cases)), rng.integers(size, size=(days, cases)), normals)


class Forcing(NamedTuple):
    #: By (day, group). The cases are split evenly among the groups.
    exogenous: Exogenous
    #: (day,): the state that all cases take, or -1 to draw one.
    given: np.ndarray
    chance: Chance
    #: By (season, case), and (day,) the season of each day.
    shifts: Shifts
    season: np.ndarray
    #: (term, setting)
    tuning: np.ndarray

    @classmethod
    def of(
        cls,
        exogenous: Exogenous,
        chance: Chance,
        shifts: Shifts,
        tuning: np.ndarray,
        season: np.ndarray | int = 0,
        given: np.ndarray | int = -1,
    ) -> "Forcing":
        given, season = (np.full(len(chance.picks), own, int) for own in (given, season))
        shifts = Shifts(padded(shifts.odds), padded(shifts.amount), shifts.states)
        return cls(exogenous, given, chance, shifts, season, padded(tuning.T))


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
        return cls(zeros(states, rows, sites), np.zeros(states, int), np.zeros(states, int), False)

    @classmethod
    def of_samples(cls, samples: list[np.ndarray]) -> "Draws":
        draws = cls.empty(len(samples), max(map(len, samples)), samples[0].shape[1])
        for state, sample in enumerate(samples):
            draws.refill(state, sample)
        return draws._replace(fixed=True)

    def refill(self, state: int, scores: np.ndarray) -> None:
        self.scores[state, : len(scores), : scores.shape[1]] = scores
        self.held[state], self.used[state] = len(scores), 0
