"""K-means on the rain or on the map."""

import warnings
from typing import Literal

import numpy as np
import scipy

from rainlab import RainlabError, Record, option
from rainlab.numerics.pairs import distances_km
from rainlab_zoning.clustering import Clustering, Divide
from rainlab_zoning.distances import site_distances

_MOST_DIMENSIONS = 100
_RESTARTS = 10


class Kmeans(Clustering):
    """K-means on the standardised daily rain, with no warping, or on the sites' locations."""

    name = "kmeans"
    by: Literal["rain", "location"] = option("rain", "What the sites of a zone have in common")

    def _distances(self, record: Record) -> np.ndarray:
        if self.by == "rain":
            return site_distances(record, 0, True)
        lat, lon = record.rain["lat"].values, record.rain["lon"].values
        if (unplaced := np.isnan(lat + lon)).any():
            raise RainlabError(
                f"zoner.by=location needs coordinates, and {unplaced.sum()} site(s) have none, "
                f"such as {record.sites[unplaced][0]}. Give data.sites, or use zoner.by=rain."
            )
        return distances_km(lat, lon)

    def _dividers(
        self, record: Record, distances: np.ndarray, rng: np.random.Generator
    ) -> dict[str, Divide]:
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning
        from threadpoolctl import threadpool_limits

        points, seed = principal_coordinates(distances), int(rng.integers(2**31))

        def divide(sites: np.ndarray, count: int) -> np.ndarray:
            # Threads would change the rounding. Copies of a gauge leave too few distinct points,
            # which the caller mends.
            with (
                threadpool_limits(1, "openmp"),
                warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
            ):
                return KMeans(count, n_init=_RESTARTS, random_state=seed).fit_predict(points[sites])

        return {self.name: divide}


def principal_coordinates(distances: np.ndarray) -> np.ndarray:
    """(site, dimension): points that lie these distances apart, so that no gap needs filling."""
    sites = len(distances)
    products = np.square(distances, dtype=float) / -2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    leading = max(0, sites - _MOST_DIMENSIONS), sites - 1
    variances, axes = scipy.linalg.eigh(products, subset_by_index=leading, overwrite_a=True)
    return axes * np.sqrt(np.maximum(variances, 0))
