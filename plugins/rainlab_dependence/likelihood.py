"""The likelihood of many candidate pair copulas at once.

Each candidate's log-likelihood is tabulated once on a grid of scores. Quadratic interpolation in
a table is linear in its entries, so an edge's data reduce to one weight for each node.
"""

from functools import cache

import numpy as np
import scipy

from rainlab_dependence.families import FamilyName
from rainlab_dependence.pair import LARGEST_TAU, Pair

_REACH, NODES = 4.0, 41
SCORES = np.linspace(-_REACH, _REACH, NODES)
_TAUS = [step / 100 for step in range(1, round(100 * LARGEST_TAU) + 1)]
_DFS = (2.5, 4.0, 6.0, 10.0, 20.0)


@cache
def candidates(family: FamilyName) -> list[Pair]:
    """Those with positive dependence."""
    dfs = _DFS if family == "student" else (0.0,)
    signs = (1, -1) if family in ("clayton", "gumbel") else (1,)
    return [Pair(family, tau, df, sign, sign) for sign in signs for df in dfs for tau in _TAUS]


@cache
def log_densities(family: FamilyName) -> np.ndarray:
    """(candidate, node)"""
    return np.array([density_table(pair) for pair in candidates(family)], np.float32)


@cache
def log_chances(family: FamilyName) -> np.ndarray:
    """(candidate, 3 x node)"""
    return np.array([chance_table(pair) for pair in candidates(family)], np.float32)


def density_table(pair: Pair) -> np.ndarray:
    """(node,): the log density."""
    return pair.log_density(SCORES[:, None], SCORES).ravel()


def chance_table(pair: Pair) -> np.ndarray:
    """(3 x node,): log chances that x is below the node given y, y given x, and that both are."""
    given = other = scipy.special.ndtr(pair.given(SCORES[:, None], SCORES))
    if pair.swapped() != pair:
        other = scipy.special.ndtr(pair.swapped().given(SCORES[:, None], SCORES))
    # The joint chance integrates the first over y, by the trapezoid rule in probability.
    levels = scipy.special.ndtr(SCORES)
    slices = given[:, :1] * levels[0], (given[:, 1:] + given[:, :-1]) * np.diff(levels) / 2
    return np.log([given, other.T, np.hstack(slices).cumsum(axis=1)]).ravel()


def node_weights(x: np.ndarray, y: np.ndarray, tables: np.ndarray | None = None) -> np.ndarray:
    """The weights that give the mean of the interpolated values, each in one of four `tables`."""
    (row, across), (column, along) = _lagrange(x), _lagrange(y)
    nearest = row * NODES + column + (0 if tables is None else tables * NODES**2)
    steps = np.arange(-1, 2)
    nodes = (steps[:, None] * NODES + steps)[..., None] + nearest
    size = NODES**2 * (1 if tables is None else 4)
    return np.bincount(nodes.ravel(), (across[:, None] * along).ravel(), size) / len(x)


def censored_weights(x: np.ndarray, y: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """(4, node), for the densities and then the chances. `ceilings` is (2, row), NaN for points."""
    dry = ~np.isnan(ceilings)
    x, y = np.where(dry, ceilings, [x, y])
    return node_weights(x, y, dry[0] + 2 * dry[1]).reshape(4, -1)


def _lagrange(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each score's nearest inner node, and the (3, score) weights of it and its neighbours."""
    position = (np.clip(scores, -_REACH, _REACH) + _REACH) * ((NODES - 1) / (2 * _REACH))
    nearest = np.clip(np.rint(position), 1, NODES - 2)
    t = position - nearest
    return nearest.astype(int), np.array([t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2])
