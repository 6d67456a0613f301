"""The scores that one tree of a vine hands to the next: (edge, 2, row), each given the other."""

from functools import lru_cache

import numpy as np

from rainlab_dependence.pair import SCORE_LIMIT, Pair

_REACH, _NODES = 4.8, 65
# A stronger pair bends too sharply between the nodes.
_LARGEST_TABLED_TAU = 0.7


def exact_scores(pairs: list[Pair], first: np.ndarray, second: np.ndarray) -> np.ndarray:
    edges = zip(pairs, first, second, strict=True)
    return np.array([pair.conditionals(x, y) for pair, x, y in edges], first.dtype)


def gaussian_scores(slopes: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    slopes = slopes[:, None].astype(first.dtype)
    scores = np.stack([first - slopes * second, second - slopes * first], axis=1)
    scores /= np.sqrt(1 - slopes[..., None] ** 2)
    return scores


def tabled_scores(pairs: list[Pair], first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Good to about a hundredth. Pairs that were chosen from a list share their tables."""
    from rainlab_dependence.kernels import run_steps

    slopes = np.sin([np.pi / 2 * pair.signed_tau * (pair.family == "gaussian") for pair in pairs])
    scores, tabled = gaussian_scores(slopes, first, second), []
    for edge, pair in enumerate(pairs):
        if pair.family != "gaussian" and pair.tau > _LARGEST_TABLED_TAU:
            scores[edge] = pair.conditionals(first[edge], second[edge])
        elif pair.family != "gaussian":
            tabled.append(edge)
    if tabled:
        own, slots = [pairs[edge] for edge in tabled], np.arange(4 * len(tabled)).reshape(-1, 4)
        values = np.empty((len(own), 4, first.shape[1]), np.float32)
        values[:, 0], values[:, 1] = first[tabled], second[tabled]
        steps = np.column_stack([slots, np.arange(len(own))])
        signs = np.array([(pair.first_sign, pair.second_sign) for pair in own], np.float32)
        tables = np.array([_table(Pair(pair.family, pair.tau, pair.df)) for pair in own])
        run_steps(values.reshape(slots.size, -1), steps, signs, tables, _NODES, _REACH)
        scores[tabled] = values[:, 2:]
    return np.clip(scores, -SCORE_LIMIT, SCORE_LIMIT, out=scores)


@lru_cache(maxsize=1024)
def _table(pair: Pair) -> np.ndarray:
    nodes = np.linspace(-_REACH, _REACH, _NODES)
    given = pair.base.given(nodes[:, None], nodes).clip(-2 * SCORE_LIMIT, 2 * SCORE_LIMIT)
    return np.stack([given, given.T], axis=2, dtype=np.float32).reshape(-1, 2)
