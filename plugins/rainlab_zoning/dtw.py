"""Hierarchical clustering on dynamic time warping (Herrera et al. 2026)."""

from typing import Literal

import numpy as np
import scipy

from rainlab import Record, option
from rainlab_zoning.clustering import Clustering, Divide
from rainlab_zoning.distances import site_distances


class Dtw(Clustering):
    """Ward clustering on banded dynamic time warping, within seasons and on common days."""

    name = "dtw"
    band: int = option(3, "The most days by which rain may be shifted", minimum=0, maximum=60)
    cost: Literal["absolute", "squared"] = option("absolute", "The cost of a difference")
    linkage: Literal["ward_d", "ward_d2"] = option(
        "ward_d", "Ward's update on the distances (R's ward.D) or on their squares (ward.D2)"
    )

    def _distances(self, record: Record) -> np.ndarray:
        return site_distances(record, self.band, self.cost == "squared")

    def _divider(self, record: Record, distances: np.ndarray, rng: np.random.Generator) -> Divide:
        trees: dict[bytes, np.ndarray] = {}

        def divide(sites: np.ndarray, count: int) -> np.ndarray:
            if (key := sites.tobytes()) not in trees:
                pairs = distances[np.ix_(sites, sites)]
                pairs = scipy.spatial.distance.squareform(pairs, checks=False)
                # SciPy squares what it is given.
                pairs = np.sqrt(pairs) if self.linkage == "ward_d" else pairs
                trees[key] = scipy.cluster.hierarchy.ward(pairs)
            return scipy.cluster.hierarchy.fcluster(trees[key], count, "maxclust")

        return divide
