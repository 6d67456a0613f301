"""Spanning trees of strong dependence. `strength` is (node, node), and NaN where no edge may be."""

from typing import Literal

import numpy as np

Structure = Literal["r", "c", "d"]


def spanning_tree(strength: np.ndarray, structure: Structure) -> np.ndarray:
    """(edge, 2) nodes."""
    nodes = len(strength)
    if structure == "c":
        root = np.nansum(strength, axis=1).argmax()
        return np.array([(root, node) for node in range(nodes) if node != root])
    # Only the first tree of a D-vine leaves a choice: after it, the allowed edges are one path.
    if structure == "d" and np.isfinite(strength).sum() > 2 * (nodes - 1):
        path = _strong_path(np.nan_to_num(strength))
        return np.column_stack([path[:-1], path[1:]])
    return _strongest_tree(strength)


def _strongest_tree(strength: np.ndarray) -> np.ndarray:
    """By Kruskal's method. On these small graphs SciPy's takes ten times as long to set up."""
    ends = np.argwhere(~np.isnan(strength))
    ends = ends[ends[:, 0] < ends[:, 1]]
    # Each node points towards the root of its piece of the forest.
    towards, chosen = list(range(len(strength))), []

    def root(node: int) -> int:
        while towards[node] != node:
            towards[node] = towards[towards[node]]
            node = towards[node]
        return node

    for edge in ends[np.argsort(-strength[ends[:, 0], ends[:, 1]], kind="stable")].tolist():
        if (one := root(edge[0])) != (other := root(edge[1])):
            towards[one] = other
            chosen.append(edge)
            if len(chosen) == len(strength) - 1:
                break
    return np.array(sorted(chosen))


def _strong_path(strength: np.ndarray) -> np.ndarray:
    """Nearest neighbours from the most remote node, improved by reversing stretches (2-opt)."""
    nodes = len(strength)
    path = [int(strength.sum(axis=1).argmin())]
    for _ in range(nodes - 1):
        choices = strength[path[-1]].copy()
        choices[path] = -1
        path.append(int(choices.argmax()))
    # A node with no ties closes the path into a tour, so that the ends can move too.
    strength, tour = np.pad(strength, (0, 1)), np.array([nodes, *path])
    while True:
        following = np.roll(tour, -1)
        present = strength[tour, following]
        crossed = strength[np.ix_(tour, tour)] + strength[np.ix_(following, following)]
        gains = np.triu(crossed - present[:, None] - present, 2)
        if gains.max() < 1e-9:
            return tour[1:]
        start, end = np.unravel_index(gains.argmax(), gains.shape)
        tour[start + 1 : end + 1] = tour[end:start:-1].copy()
