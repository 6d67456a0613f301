"""How closely the sites move together, through the year.

A state has one copula. Each day's normal scores from it are split into the network's mean, what a
site shares with its nearest neighbours beyond that, and the site's own rest. The first two are
stretched by gains that follow the season, and the sum is scaled back to a variance of one. The
gains are those at which the model's sites agree as closely as the record's do.
"""

from typing import NamedTuple

import numpy as np
import scipy

from rainlab import DependenceModel
from rainlab.numerics.ridge import Group, Prior, fit_units
from rainlab_hybrid.lags import Lags

#: The bound on normal scores, and that on the log of a gain.
LARGEST_SCORE, LARGEST_LOG_GAIN = 7.0, 1.5
_NEIGHBOURS, _OWN_WEIGHT = 3, 0.25
# Values simulated to match the record, over all states, and the bounds on the rows of one state.
_VALUES, _LEAST_ROWS, _MOST_COPIES = 400_000, 1000, 4
# In standard errors: a correlation below this is taken for independence.
_SIGNIFICANT = 5.0
_LEAST_DAYS = 30
_PROBE = 0.2


class Coherence(NamedTuple):
    #: (state, 2, term): the logs of the network's gain and of the neighbours', in the cycle.
    log_gains: np.ndarray
    #: (site,): the part of the network that each site is tied to.
    parts: np.ndarray
    #: (site, rank): a site and its neighbours, and their weights.
    neighbours: np.ndarray
    weights: np.ndarray
    #: (state, 5, site). With z a site's score, m its part's mean and n its neighbours' mean, the
    #: means of z m, z n, m m, m n and n n.
    moments: np.ndarray

    @classmethod
    def unchanged(cls, states: int, terms: int, sites: int) -> "Coherence":
        own = np.arange(sites)
        log_gains, moments = np.zeros((states, 2, terms), "f4"), np.ones((states, 5, sites), "f4")
        return cls(log_gains, own, own.reshape(-1, 1), np.ones((sites, 1), np.float32), moments)

    def means(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(day, site) twice: the means over each site's part, and over its neighbours."""
        members = np.eye(self.parts.max() + 1, dtype=np.float32)[self.parts]
        part = (scores @ (members / members.sum(axis=0)))[:, self.parts]
        ranks = zip(self.neighbours.T, self.weights.T, strict=True)
        return part, np.sum([scores[:, sites] * weight for sites, weight in ranks], axis=0)


def normal_scores(copula: DependenceModel, size: int, rng: np.random.Generator) -> np.ndarray:
    """(row, site)."""
    uniforms = copula.sample(size, rng).transpose("time", "site").values
    scores = scipy.special.ndtri(np.asarray(uniforms, float))
    return np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE).astype(np.float32, order="C")


def sample_scores(
    copulas: list[DependenceModel], states: np.ndarray, sites: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """(row, site) from each state's copula, with each column made exactly normal by its ranks."""
    samples = []
    for state, copula in enumerate(copulas):
        share = np.mean(states == state)
        size = max(_LEAST_ROWS, int(share * min(_VALUES / sites, _MOST_COPIES * len(states))))
        scores = np.ascontiguousarray(normal_scores(copula, size, rng).T)
        exact = scipy.special.ndtri((np.arange(size) + 0.5) / size)
        np.put_along_axis(scores, np.argsort(scores, axis=1), exact / exact.std(), axis=1)
        samples.append(np.ascontiguousarray(scores.T))
    return samples


def fit_coherence(
    samples: list[np.ndarray],
    bounds: tuple[np.ndarray, np.ndarray],
    dry: np.ndarray,
    cycle: np.ndarray,
    states: np.ndarray,
    zones: np.ndarray,
    lags: Lags,
) -> Coherence:
    """`bounds` are the (day, site) intervals that the copulas were fitted on, and `dry` the
    chances of a dry day."""
    unchanged = Coherence.unchanged(len(samples), cycle.shape[1], len(zones))
    layout = _layout(unchanged, samples, zones, lags)
    seen = bounds[1] - bounds[0] < 1
    informative = seen.sum(axis=1) > 1
    days = [np.flatnonzero(informative & (states == state)) for state in range(len(samples))]
    fitted = [state for state, rows in enumerate(days) if len(rows) >= _LEAST_DAYS]
    if layout is None or not fitted:
        return unchanged
    matches = [
        _Match(layout, state, samples[state], *(a[days[state]] for a in (*bounds, dry, cycle)))
        for state in fitted
    ]
    harmonics = cycle.shape[1] - 1
    prior = Prior.of([Group("mean", 1, pooled=True), Group("season", harmonics, pooled=True)] * 2)
    start, units = np.zeros((len(fitted), len(prior.group))), np.arange(len(fitted))
    log_gains = fit_units(matches.__getitem__, start, prior, units)
    layout.log_gains[fitted] = log_gains.reshape(len(fitted), 2, -1)
    return layout


def _layout(
    unchanged: Coherence, samples: list[np.ndarray], zones: np.ndarray, lags: Lags
) -> Coherence | None:
    """Sites that the copulas leave independent must stay so. None if all of them are."""
    scores, sites = np.concatenate(samples), np.arange(len(zones))
    neighbours, weights = (array[:, :_NEIGHBOURS] for array in lags.neighbour_lists())
    parts = np.unique(zones, return_inverse=True)[1]
    sums = scores @ np.eye(parts.max() + 1, dtype=np.float32)[parts]
    if not neighbours.size or not _correlated(scores, scores[:, neighbours[:, 0]]):
        return None
    if _correlated(sums, sums.sum(axis=1, keepdims=True) - sums):
        parts = 0 * parts
    weights = weights * (parts[neighbours] == parts[:, None])
    weights *= (1 - _OWN_WEIGHT) / (weights.sum(axis=1, keepdims=True) + 1e-9)
    layout = unchanged._replace(
        parts=parts,
        neighbours=np.column_stack([sites, neighbours]),
        weights=np.column_stack([1 - weights.sum(axis=1), weights]),
    )
    for moments, z in zip(layout.moments, samples, strict=True):
        m, n = layout.means(z)
        moments[:] = [(a * b).mean(axis=0) for a, b in ((z, m), (z, n), (m, m), (m, n), (n, n))]
    return layout


def _correlated(first: np.ndarray, second: np.ndarray) -> bool:
    products = (first * second).sum(axis=1, dtype=float)
    return bool(abs(products.sum()) > _SIGNIFICANT * np.sqrt((products**2).sum()))


class _Match:
    """The gains of one state by the method of simulated moments, as a quasi-likelihood.

    The moments are each day's products of a site's score with the network's and with its
    neighbours'. Simulated days are censored and masked like the observed ones.
    """

    def __init__(
        self,
        layout: Coherence,
        state: int,
        sample: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        dry: np.ndarray,
        cycle: np.ndarray,
    ) -> None:
        self.layout, self.state, self.sample, self.days = layout, state, sample, len(cycle)
        seen = upper - lower < 1
        dry = np.clip(dry, 1e-6, 1 - 1e-6)
        threshold = scipy.special.ndtri(dry)
        density = np.exp(-(threshold**2) / 2) / np.sqrt(2 * np.pi)
        # A dry day stands at the mean of its interval, and so does a wet day without an amount.
        self.amounts = bool((upper == lower).any())
        if_dry, if_wet = -density / dry * seen, density / (1 - dry)
        own = scipy.special.ndtri(np.clip(upper, 1e-6, 1 - 1e-6)) if self.amounts else if_wet
        observed = self._products(np.where(lower > 0, own, if_dry).astype(np.float32))
        # Taken against the squares, the moments do not mind a wrong spread of the margins.
        ratios = observed[:, :2].sum(axis=0) / (observed[:, 2].sum() + 1e-9)
        self.contrast = np.vstack([np.eye(2), -ratios])
        observed = observed @ self.contrast
        self.observed, self.gram = cycle.T @ observed, cycle.T @ cycle
        noise = np.cov(observed.T) * (1 + self.days / len(sample))
        self.precision = np.linalg.inv(noise + (1e-3 * np.trace(noise) + 1e-9) * np.eye(2))
        rows = np.arange(len(sample)) * self.days // len(sample)
        self.cycle = cycle[rows]
        self.threshold, self.if_dry, self.if_wet = (
            a[rows].astype(np.float32) for a in (np.where(seen, threshold, np.inf), if_dry, if_wet)
        )
        self.expanded_at: np.ndarray | None = None

    def gradient(self, coefficients: np.ndarray) -> np.ndarray:
        log_gains = self.cycle @ coefficients.reshape(2, -1).T
        if self.expanded_at is None or self.move(coefficients - self.expanded_at) > _PROBE / 2:
            self._expand(coefficients, log_gains)
        assert self.expanded_at is not None
        moved = self.slope @ (coefficients - self.expanded_at).reshape(2, -1)
        miss = self.observed - self.expected - self.gram @ moved.T
        return (self.slope.T @ self.precision @ miss.T).ravel()

    def curvature(self) -> np.ndarray:
        return np.kron(self.slope.T @ self.precision @ self.slope, self.gram)

    def move(self, step: np.ndarray) -> float:
        # Gains bend sooner than a regression's linear predictor, so a step counts for more.
        return 4 * float(np.abs(self.cycle @ step.reshape(2, -1).T).max())

    def _expand(self, coefficients: np.ndarray, log_gains: np.ndarray) -> None:
        here = self._simulated(log_gains)
        self.expected = self.cycle.T @ here * self.days / len(here)
        if self.expanded_at is None:
            probes = [self._simulated(log_gains + probe) - here for probe in _PROBE * np.eye(2)]
            self.slope = np.mean(probes, axis=1).T / _PROBE
        self.expanded_at = coefficients.copy()

    def _simulated(self, log_gains: np.ndarray) -> np.ndarray:
        from rainlab_hybrid.kernels import stretched

        scores = stretched(self.layout, self.state, self.sample, log_gains)
        wet = scores if self.amounts else self.if_wet
        return self._products(np.where(scores > self.threshold, wet, self.if_dry)) @ self.contrast

    def _products(self, scores: np.ndarray) -> np.ndarray:
        """(day, 3): the sums of z m, z n and z z."""
        factors = *self.layout.means(scores), scores
        return np.column_stack([np.vecdot(scores, factor) for factor in factors]).astype(float)
