"""Tests of single edges of a vine, on normal scores."""

import numpy as np
import scipy

from rainlab_dependence.pair import Pair
from rainlab_dependence.pair_selection import GridSelection
from rainlab_dependence.vine_fit import rank_scores

_BOOTSTRAP_DAYS, _REPLICATES = 300, 99
_SLICES = 3


def goodness_of_fit(pair: Pair, x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> float:
    """The parametric-bootstrap p-value of the pair's family, refitted to each replicate."""
    days = min(len(x), _BOOTSTRAP_DAYS)
    chosen = rng.choice(len(x), days, replace=False)
    refit = GridSelection((pair.family,), "aic", days)

    def misfits(first: np.ndarray, second: np.ndarray) -> tuple[list[Pair], np.ndarray]:
        first, second = rank_scores(first), rank_scores(second)
        fitted = refit(first, second)
        rows = zip(fitted, first, second, strict=True)
        return fitted, np.array([distance_from_independence(p.given(a, b), b) for p, a, b in rows])

    (fitted,), observed = misfits(x[None, chosen], y[None, chosen])
    innovations, known = rng.standard_normal((2, _REPLICATES, days))
    _, replicates = misfits(fitted.inverse(innovations, known), known)
    return float((1 + (replicates >= observed).sum()) / (1 + _REPLICATES))


def distance_from_independence(x: np.ndarray, y: np.ndarray) -> float:
    """Cramér-von Mises: n times the integral of (empirical cdf - u v) squared, in closed form."""
    u, v = scipy.special.ndtr(-x), scipy.special.ndtr(-y)
    joint = np.vdot(np.minimum.outer(u, u), np.minimum.outer(v, v)) / len(u)
    return float(len(u) / 9 - (u * (2 - u)) @ (v * (2 - v)) / 2 + joint)


def stability(
    x: np.ndarray, y: np.ndarray, condition: np.ndarray, select: GridSelection
) -> tuple[list[Pair], float]:
    """The pair fitted in each third of the condition, and the p-value that tau is the same."""
    days = np.argsort(condition)[: len(condition) // _SLICES * _SLICES].reshape(_SLICES, -1)
    first, second = rank_scores(x[days]), rank_scores(y[days])
    taus, variances = np.array([_tau(a, b) for a, b in zip(first, second, strict=True)]).T
    common = np.average(taus, weights=1 / variances)
    p_value = scipy.special.chdtrc(_SLICES - 1, ((taus - common) ** 2 / variances).sum())
    sliced = GridSelection(select.families, select.criterion, days.shape[1])
    return sliced(first, second), float(p_value)


def _tau(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Kendall's tau, and its variance as a U-statistic."""
    agreement = np.array([np.sign((x - a) * (y - b)).sum() for a, b in zip(x, y, strict=True)])
    agreement = agreement / (len(x) - 1)
    return agreement.mean(), 4 * agreement.var(ddof=1) / len(x) + 1e-12
