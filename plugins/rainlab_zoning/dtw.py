"""Hierarchical clustering on dynamic time warping (Herrera et al. 2026)."""

import logging
from typing import Literal

import numpy as np
import scipy

from rainlab import Record, option
from rainlab_zoning.clustering import Clustering, Divide
from rainlab_zoning.distances import site_distances
from rainlab_zoning.sampling import spread_days

# Pairs of sites times days: about half a minute of one core.
_AFFORDABLE = 10**10
_LEAST_DAYS = 730
log = logging.getLogger(__name__)


class Dtw(Clustering):
    """Ward clustering on banded dynamic time warping, within seasons and on common days."""

    name = "dtw"
    band: int = option(3, "The most days by which rain may be shifted", minimum=0, maximum=60)
    cost: Literal["squared", "absolute"] = option("squared", "The cost of a difference")
    linkage: Literal["ward_d", "ward_d2", "auto"] = option(
        "ward_d", "Ward's update on the distances (ward.D), on their squares (ward.D2), or the best"
    )
    days: int | Literal["auto", "all"] = option(
        "auto", "Days compared; auto takes a sample only from a very large record", minimum=30
    )

    def _distances(self, record: Record) -> np.ndarray:
        days = affordable_days(len(record.sites)) if self.days == "auto" else self.days
        if days != "all" and days < len(record.days):
            log.info("Zoning compares a sample of %d days. zoner.days=all takes them all.", days)
            record = spread_days(record, days)
        return site_distances(record, self.band, self.cost == "squared")

    def _dividers(
        self, record: Record, distances: np.ndarray, rng: np.random.Generator
    ) -> dict[str, Divide]:
        names = ["ward_d", "ward_d2"] if self.linkage == "auto" else [self.linkage]
        return {name: ward(distances, squares=name == "ward_d2") for name in names}


def affordable_days(sites: int) -> int:
    return max(_LEAST_DAYS, 2 * _AFFORDABLE // sites**2)


def ward(distances: np.ndarray, *, squares: bool) -> Divide:
    trees: dict[bytes, np.ndarray] = {}

    def divide(sites: np.ndarray, count: int) -> np.ndarray:
        if (key := sites.tobytes()) not in trees:
            pairs = scipy.spatial.distance.squareform(distances[np.ix_(sites, sites)], checks=False)
            # SciPy squares what it is given.
            trees[key] = scipy.cluster.hierarchy.ward(pairs if squares else np.sqrt(pairs))
        return scipy.cluster.hierarchy.fcluster(trees[key], count, "maxclust")

    return divide
