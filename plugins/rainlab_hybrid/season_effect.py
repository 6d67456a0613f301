"""A random effect per season, for the year-to-year variance that no predictor explains.

The effect e adds e to the log-odds of rain and e / 2 to the log of its mean amount. It is the sum
of a part of each site's own and a part that all sites share. The shared part also favours the
wetter states, and some of it may persist from one season to the next.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from rainlab_hybrid.conditional import Conditional, Labelled, runs_of_days

_AMOUNT_SHARE = 0.5
_LEAST_SEASONS, _LEAST_SEASONS_FOR_MEMORY = 5, 20
_LARGEST_SPREAD = 1.0
_CORRELATIONS = 0.5, 0.7, 0.8, 0.9
# The gain in log-likelihood that memory must bring.
_LEAST_GAIN = 1.0


class Shifts(NamedTuple):
    """What is added to the log-odds and the log means (season, case, site), and to the states'."""

    odds: np.ndarray
    amount: np.ndarray
    states: np.ndarray

    @classmethod
    def none(cls, cases: int, sites: int) -> "Shifts":
        zeros = np.zeros((1, cases, sites), np.float32)
        return cls(zeros, zeros, np.zeros((1, cases), np.float32))


@dataclass(frozen=True)
class SeasonEffect:
    #: (state,): how much a unit of the shared part adds to each state's logit.
    state_wetness: np.ndarray
    #: (2,): the standard deviations of the shared part and of the sites' own.
    spread: np.ndarray
    #: The share of the shared part's variance that is an AR(1), and its lag-1 correlation.
    lasting_share: float
    correlation: float
    #: (2, site): on the log-odds and the log mean, from `site_offsets.py`.
    offsets: np.ndarray

    @classmethod
    def fit(cls, conditional: Conditional, days: Labelled, random: bool) -> "SeasonEffect":
        """By the method of moments.

        If the model is right, its errors one day ahead are uncorrelated, so the square of their
        sum over a season expects the sum of their squares. What there is beyond that is set
        against the season's response to a unit effect.
        """
        record, count = days.record, len(conditional.state_shares)
        seen = ~np.isnan(record.values)
        wet, values = (
            np.bincount(days.states, a.sum(axis=1), count) for a in (record.values > 0, seen)
        )
        wetness = (wet / np.maximum(values, 1)).astype(np.float32)
        offsets = np.zeros((2, len(record.sites)))
        seasons, firsts = np.unique(record.seasons, return_index=True)
        if not random or len(seasons) < _LEAST_SEASONS:
            return cls(wetness, np.zeros(2), 0.0, 0.0, offsets)
        expected, *responses = _expectation(conditional, days, wetness)
        errors, areal = np.where(seen, record.values - expected, 0), np.zeros((3, len(seasons)))
        sums, squares, shared, own = (
            np.add.reduceat(a, firsts, dtype=float)
            for a in (errors, errors**2, *(response * seen for response in responses))
        )
        areal[:] = sums.sum(1), np.add.reduceat(errors.sum(1) ** 2, firsts), shared.sum(1)
        variances = _variances(sums, squares, shared, own, areal)
        lasting, correlation = _memory(seasons, areal, variances[1] * (own**2).sum(axis=1))
        variances[0] = min(max(variances[0], lasting), _LARGEST_SPREAD**2)
        share = min(lasting / (variances[0] + 1e-12), 1)
        return cls(wetness, np.sqrt(variances), float(share), correlation, offsets)

    def next_normals(
        self, lasting: np.ndarray | None, seasons: int, cases: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The `normals` of new seasons, and the last one's lasting part, which the next follows."""
        normals = rng.standard_normal((seasons, cases, 1 + self.offsets.shape[1]))
        normals[..., 0] *= np.sqrt(1 - self.lasting_share)
        for own, fresh in zip(normals, rng.standard_normal((seasons, cases)), strict=True):
            if lasting is not None:
                fresh = self.correlation * lasting + (1 - self.correlation**2) ** 0.5 * fresh
            own[:, 0] += self.lasting_share**0.5 * (lasting := fresh)
        return normals, lasting

    def shifts(self, normals: np.ndarray, amounts: bool) -> Shifts:
        """`normals` is (season, case, 1 + site), with the shared part first."""
        shared = self.spread[0] * normals[..., 0]
        effect = shared[..., None] + self.spread[1] * normals[..., 1:]
        on_amounts = (_AMOUNT_SHARE * effect + self.offsets[1]) * amounts
        arrays = effect + self.offsets[0], on_amounts, shared
        return Shifts._make(array.astype(np.float32) for array in arrays)


def _variances(
    sums: np.ndarray, squares: np.ndarray, shared: np.ndarray, own: np.ndarray, areal: np.ndarray
) -> np.ndarray:
    """Of the shared part and the sites' own. All but `areal` are (season, site)."""

    def excess(sums: np.ndarray, squares: np.ndarray, response: np.ndarray) -> np.ndarray:
        seasons = (response > 0).sum(axis=0)
        # The fitted intercept has taken up one season's worth of the variance.
        observed = (sums**2).sum(axis=0) * seasons / np.maximum(seasons - 1, 1)
        return (observed - squares.sum(axis=0)) / ((response**2).sum(axis=0) + 1e-12)

    at_a_site, over_all = max(np.median(excess(sums, squares, shared)), 0), excess(*areal)
    # A site's own part counts by the first share at the site, and by the second in the areal sum.
    strength = max(np.median((own**2).sum(axis=0) / ((shared**2).sum(axis=0) + 1e-12)), 0.1)
    surviving = (shared**2).sum() / ((areal[2] ** 2).sum() + 1e-12)
    common = at_a_site
    if surviving < 0.99:
        common = np.clip((over_all - surviving * at_a_site) / (1 - surviving), 0, at_a_site)
    return np.minimum([common, (at_a_site - common) / strength], _LARGEST_SPREAD**2)


def _memory(seasons: np.ndarray, areal: np.ndarray, own_noise: np.ndarray) -> tuple[float, float]:
    """The variance and correlation of an AR(1) behind the seasons' errors, or zeros.

    By restricted maximum likelihood over a grid, against seasons that are independent.
    """
    used = areal[2] > 0.05 * areal[2].max()
    if used.sum() < _LEAST_SEASONS_FOR_MEMORY:
        return 0.0, 0.0
    sums, squares, response = areal[:, used]
    effects, noise = sums / response, (squares + own_noise[used]).sum() / response.sum() / response
    apart, scale = np.abs(seasons[used, None] - seasons[used]), effects.var() + 1e-12
    lasting = scale * np.r_[0, np.geomspace(0.02, 1.5, 16)][:, None]
    best = {}
    for white, correlation in product(scale * np.linspace(0, 1, 11), _CORRELATIONS):
        root = (noise + white + 1e-6 * scale) ** -0.5
        values, vectors = np.linalg.eigh(root[:, None] * correlation**apart * root)
        errors, ones = (root * effects) @ vectors, root @ vectors
        weights = 1 / (1 + lasting * values)
        total = weights @ ones**2
        misfit = weights @ errors**2 - (weights @ (errors * ones)) ** 2 / total
        likelihood = np.log(root).sum() + (np.log(weights).sum(axis=1) - np.log(total) - misfit) / 2
        likelihood[1:] -= _LEAST_GAIN
        chosen = int(likelihood.argmax())
        best[likelihood[chosen]] = float(lasting[chosen, 0]), correlation * bool(chosen)
    return best[max(best)]


def _expectation(conditional: Conditional, days: Labelled, wetness: np.ndarray) -> np.ndarray:
    """(3, day, site): the mean rain given the days before, and its derivatives in both parts."""
    exogenous, record = conditional.exogenous(days.covariates), days.record
    logits = conditional.state_logits(exogenous, days.memory, days.previous_states)
    chances = scipy.special.softmax(logits, axis=1)
    favour = wetness - (chances @ wetness)[:, None]
    expected, shared, own = result = np.zeros((3, *record.values.shape), np.float32)
    for rows in runs_of_days(*expected.shape):
        alternatives = [np.full(len(logits[rows]), state) for state in range(len(wetness))]
        margins = conditional.margins_under(
            exogenous.take(rows), days.memory.take(rows), alternatives
        )
        for state, (log_odds, log_mean) in enumerate(margins):
            wet = (1 + np.tanh(log_odds / 2)) / 2
            mean = chances[rows, state, None] * wet * np.exp(log_mean)
            expected[rows] += mean
            own[rows] += mean * (1 - wet + (0 if record.occurrence_only else _AMOUNT_SHARE))
            shared[rows] += mean * favour[rows, state, None]
    shared += own
    return result
