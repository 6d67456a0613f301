"""A fitted vine: its edges and its Rosenblatt transform. Scores are (site, day)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rainlab_dependence.families import FAMILIES
from rainlab_dependence.next_tree import tabled_scores
from rainlab_dependence.pair import Pair

_NAMES = list(FAMILIES)


@dataclass(frozen=True)
class Vine:
    """Edges in the order of their trees.

    A vine is a circuit of numbered values. The first `size` are the sites' scores. Edge e takes
    the two values `inputs[e]` and gives each one's score given the other, as the values
    `size + 2 e` and `size + 2 e + 1`.
    """

    size: int
    #: (edge,), from 0.
    trees: np.ndarray
    #: (edge, 2)
    inputs: np.ndarray
    pairs: list[Pair]

    def to_state(self) -> dict[str, Any]:
        pairs = np.array([(_NAMES.index(pair.family), *pair[1:]) for pair in self.pairs], float)
        return {"size": self.size, "trees": self.trees, "inputs": self.inputs, "pairs": pairs}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Vine":
        pairs = [
            Pair(_NAMES[int(family)], tau, df, int(first), int(second))
            for family, tau, df, first, second in state["pairs"].tolist()
        ]
        return cls(state["size"], state["trees"], state["inputs"], pairs)

    @property
    def parameter_count(self) -> int:
        return sum(pair.parameter_count for pair in self.pairs)

    @cached_property
    def sites(self) -> np.ndarray:
        """(edge, 2): the two sites that each edge joins, given those between them."""
        of_value = list(range(self.size))
        for value in self.inputs.ravel().tolist():
            of_value.append(of_value[value])
        return np.reshape(of_value[self.size :], (-1, 2))

    @cached_property
    def chains(self) -> list[tuple[int, list[tuple[int, int]]]]:
        """The sites in an order in which each can be drawn given those before it.

        With each come its edges to those, as (edge, its side of the edge), from the first tree up.
        """
        depth = int(self.trees[-1]) + 1
        counts = np.zeros((depth, self.size), int)
        np.add.at(counts, (self.trees[:, None], self.sites), 1)
        of_site: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for end, site in enumerate(self.sites.ravel().tolist()):
            of_site[site].append(divmod(end, 2))
        left, chains = np.ones(len(self.trees), bool), []
        for others in range(self.size - 1, 0, -1):
            # A site that is in one edge of each tree conditions nothing, so it can come last.
            site = int((counts[:others] == 1).all(axis=0).argmax())
            chain = [(edge, side) for edge, side in of_site[site] if left[edge]]
            edges = [edge for edge, _ in chain]
            left[edges] = False
            counts[self.trees[edges, None], self.sites[edges]] -= 1
            chains.append((site, chain))
        (first,) = set(range(self.size)) - {site for site, _ in chains}
        return [(first, []), *reversed(chains)]

    @property
    def order(self) -> list[int]:
        return [site for site, _ in self.chains]

    @property
    def innovations(self) -> list[int]:
        """For each site, the value that is its score given all the sites before it."""
        return [
            self.size + 2 * chain[-1][0] + chain[-1][1] if chain else site
            for site, chain in sorted(self.chains)
        ]

    def transform(self, scores: np.ndarray) -> np.ndarray:
        """The Rosenblatt transform, as scores that should be independent."""
        wanted, transformed, first_value = np.array(self.innovations), scores.copy(), 0
        for start, stop in pairwise(
            [*np.unique(self.trees, return_index=True)[1], len(self.pairs)]
        ):
            first, second = scores[self.inputs[start:stop].T - first_value]
            scores = tabled_scores(self.pairs[start:stop], first, second).reshape(
                2 * len(first), -1
            )
            first_value = self.size + 2 * start
            found = (wanted >= first_value) & (wanted < first_value + len(scores))
            transformed[found] = scores[wanted[found] - first_value]
        return transformed
