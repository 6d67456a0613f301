"""Spanning trees of strong dependence. `strength` is (node, node), and NaN where no edge may be."""

from typing import Literal

import numpy as np
import scipy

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
    lengths = scipy.sparse.csr_array(np.triu(np.nan_to_num(2 - strength)))
    return np.column_stack(scipy.sparse.csgraph.minimum_spanning_tree(lengths).nonzero())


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
