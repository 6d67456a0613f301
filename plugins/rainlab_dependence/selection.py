"""Choosing and fitting the pair copulas of one tree. Scores are (edge, row)."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
import scipy

from rainlab_dependence.families import FamilyName
from rainlab_dependence.pair import LARGEST_CORRELATION, LARGEST_TAU, Pair

Criterion = Literal["aic", "bic"]

_REACH, _NODES = 4.0, 41
_TAUS = [step / 100 for step in range(1, round(100 * LARGEST_TAU) + 1)]
_DFS = (2.5, 4.0, 6.0, 10.0, 20.0)
_SIGNS = {0: (1, 1), 90: (-1, 1), 180: (-1, -1), 270: (1, -1)}


@dataclass(frozen=True)
class GridSelection:
    """Maximum likelihood over a fixed list of candidates, as one matrix product.

    Each candidate's log density is tabulated once. Quadratic interpolation in that table is linear
    in its entries, so an edge's data reduce to one weight per node, whatever the record's length.
    """

    families: tuple[FamilyName, ...]
    criterion: Criterion
    #: The number of days, which is less than that of rows if they were completed several times.
    days: int

    def __call__(self, first: np.ndarray, second: np.ndarray) -> list[Pair]:
        correlations = correlation(first, second)
        signs = np.where(correlations < 0, -1, 1).tolist()
        x, y = (np.clip(scores, -_REACH, _REACH) for scores in (first, second))
        weights = np.array([_node_weights(a, s * b) for a, b, s in zip(x, y, signs, strict=True)])
        cost = 1.0 if self.criterion == "aic" else np.log(self.days) / 2
        best = np.full(len(x), -np.inf)
        pairs = [Pair.gaussian(value) for value in correlations]
        if "gaussian" in self.families:
            fits = [pair.log_density(a, b).mean() for pair, a, b in zip(pairs, x, y, strict=True)]
            best = self.days * np.array(fits) - cost
        for family in sorted(set(self.families) - {"gaussian"}):
            candidates, table = _candidates(family)
            merits = self.days * (weights @ table.T) - cost * candidates[0].parameter_count
            for edge in np.flatnonzero(merits.max(axis=1) > best):
                pair = candidates[merits[edge].argmax()]
                pairs[edge] = pair._replace(second_sign=pair.second_sign * signs[edge])
            best = np.maximum(best, merits.max(axis=1))
        return pairs


@dataclass(frozen=True)
class ExactSelection:
    """Maximum likelihood by numerical optimisation, in pyvinecopulib."""

    families: tuple[FamilyName, ...]
    criterion: Criterion

    def __call__(self, first: np.ndarray, second: np.ndarray) -> list[Pair]:
        import pyvinecopulib as pv

        controls = pv.FitControlsBicop(
            family_set=[getattr(pv.BicopFamily, name) for name in self.families],
            parametric_method="mle",
            selection_criterion=self.criterion,
        )
        uniforms = scipy.special.ndtr(np.stack([first, second], axis=2), dtype=float)
        return [_from_library(pv.Bicop.from_data(edge, controls=controls)) for edge in uniforms]


def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Row by row, of scores whose mean is zero."""
    scale = np.sqrt(np.vecdot(first, first) * np.vecdot(second, second), dtype=float) + 1e-30
    return np.clip(np.vecdot(first, second) / scale, -LARGEST_CORRELATION, LARGEST_CORRELATION)


def _from_library(fitted: Any) -> Pair:
    family, tau, parameters = fitted.family.name, fitted.tau, fitted.parameters.ravel()
    if family == "gaussian":
        return Pair.gaussian(np.clip(parameters[0], -LARGEST_CORRELATION, LARGEST_CORRELATION))
    if family == "indep" or abs(tau) < 1e-5:
        return Pair.gaussian(0)
    signs = _SIGNS[fitted.rotation or (270 if tau < 0 else 0)]
    df = float(parameters[1]) if family == "student" else 0.0
    return Pair(family, min(abs(tau), LARGEST_TAU), df, *signs)


@cache
def _candidates(family: FamilyName) -> tuple[list[Pair], np.ndarray]:
    """Those with positive dependence, and their (candidate, node) log densities."""
    nodes = np.linspace(-_REACH, _REACH, _NODES)
    pairs = [
        Pair(family, tau, df) for tau in _TAUS for df in (_DFS if family == "student" else [0])
    ]
    table = np.array([pair.log_density(nodes[:, None], nodes).ravel() for pair in pairs], "f4")
    if family in ("clayton", "gumbel"):
        pairs += [pair._replace(first_sign=-1, second_sign=-1) for pair in pairs]
        table = np.concatenate([table, table[:, ::-1]])
    return pairs, table


def _node_weights(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(node,): the weights that give the mean over the points of an interpolated table."""
    (row, across), (column, along) = _lagrange(x), _lagrange(y)
    steps = np.arange(-1, 2)
    nodes = (steps[:, None] * _NODES + steps)[..., None] + (row * _NODES + column)
    totals = np.bincount(nodes.ravel(), (across[:, None] * along).ravel(), _NODES**2)
    return (totals / len(x)).astype(np.float32)


def _lagrange(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each score's nearest inner node, and the (3, score) weights of it and its neighbours."""
    position = (scores + _REACH) * ((_NODES - 1) / (2 * _REACH))
    nearest = np.clip(np.rint(position), 1, _NODES - 2)
    t = position - nearest
    return nearest.astype(int), np.array([t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2])
