"""The likelihood of many candidate pair copulas at once.

Each candidate's log-likelihood is tabulated once on a grid of scores. Quadratic interpolation in
a table is linear in its entries, so an edge's data reduce to one weight for each node.
"""

from functools import cache

import numpy as np
import scipy

from rainlab_dependence.families import FAMILIES, Family, FamilyName
from rainlab_dependence.pair import LARGEST_TAU, Pair

_REACH, NODES = 4.0, 41
SCORES = np.linspace(-_REACH, _REACH, NODES)
_TAUS = [step / 100 for step in range(1, round(100 * LARGEST_TAU) + 1)]
_DFS = (2.5, 4.0, 6.0, 10.0, 20.0)


class _AllTaus(Pair):
    """Its functions have a first axis for `_TAUS`."""

    @property
    def base(self) -> Family:
        return FAMILIES[self.family](np.reshape(_TAUS, (-1, 1, 1)), self.df)


def _kinds(family: FamilyName) -> list[Pair]:
    dfs = _DFS if family == "student" else (0.0,)
    signs = (1, -1) if family in ("clayton", "gumbel") else (1,)
    return [_AllTaus(family, 0.0, df, sign, sign) for sign in signs for df in dfs]


@cache
def candidates(family: FamilyName) -> list[Pair]:
    """Those with positive dependence, from weak to strong."""
    return [Pair(family, tau, *kind[2:]) for tau in _TAUS for kind in _kinds(family)]


def between(family: FamilyName, low: float, high: float) -> slice:
    """The candidates from the last tau under `low` to the first over `high`."""
    first, last = np.searchsorted(_TAUS, [low, high]).tolist()
    kinds = len(_kinds(family))
    return slice(max(first - 1, 0) * kinds, (last + 1) * kinds)


@cache
def log_densities(family: FamilyName) -> np.ndarray:
    """(candidate, node)"""
    return _by_tau([density_table(kind) for kind in _kinds(family)])


@cache
def log_chances(family: FamilyName) -> np.ndarray:
    """(candidate, 3 x node)"""
    return _by_tau([chance_table(kind) for kind in _kinds(family)])


def _by_tau(tables: list[np.ndarray]) -> np.ndarray:
    return np.stack(tables, axis=1, dtype=np.float32).reshape(-1, tables[0].shape[1])


def density_table(pair: Pair) -> np.ndarray:
    """(..., node): the log density."""
    logs = pair.log_density(SCORES[:, None], SCORES)
    return logs.reshape(*logs.shape[:-2], -1)


def chance_table(pair: Pair) -> np.ndarray:
    """(..., 3 x node): log chances that x is below the node given y, y given x, and both."""
    given = other = scipy.special.ndtr(pair.given(SCORES[:, None], SCORES))
    if pair.swapped() != pair:
        other = scipy.special.ndtr(pair.swapped().given(SCORES[:, None], SCORES))
    # The joint chance integrates the first over y, by the trapezoid rule in probability.
    levels = scipy.special.ndtr(SCORES)
    slices = given[..., :1] * levels[0], (given[..., 1:] + given[..., :-1]) * np.diff(levels) / 2
    both = np.concatenate(slices, axis=-1).cumsum(axis=-1)
    logs = np.log(np.stack([given, other.swapaxes(-1, -2), both], axis=-3))
    return logs.reshape(*logs.shape[:-3], -1)


def node_weights(x: np.ndarray, y: np.ndarray, tables: np.ndarray | None = None) -> np.ndarray:
    """The weights that give the mean of the interpolated values, each in one of four `tables`."""
    from rainlab_dependence.kernels import add_node_weights

    weights = np.zeros((1 if tables is None else 4, NODES, NODES))
    x, y = (np.array(scores, np.float32) for scores in (x, y))
    tables = np.zeros(len(x), np.uint8) if tables is None else tables.astype(np.uint8)
    add_node_weights(x, y, _REACH, tables, weights)
    return weights.ravel() / len(x)


def censored_weights(x: np.ndarray, y: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """(4, node), for the densities and then the chances. `ceilings` is (2, row), NaN for points."""
    dry = ~np.isnan(ceilings)
    x, y = np.where(dry, ceilings, [x, y])
    return node_weights(x, y, dry[0] + 2 * dry[1]).reshape(4, -1)
