"""Internal validity indices of a partition, from its distance matrix (Arbelaitz et al. 2013)."""

import numpy as np
import pandas as pd

#: 1 where higher is better, -1 where lower is.
DIRECTIONS = {
    "silhouette": 1,
    "calinski_harabasz": 1,
    "davies_bouldin": -1,
    "davies_bouldin_star": -1,
    "dunn": 1,
    "cop": -1,
}
# Copies of a gauge are at distance zero.
_TINY = 1e-12


def validity_indices(distances: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    """For two zones or more.

    Distances to and between centroids follow from the squared distances between sites, as they
    would in a Euclidean space, so no average series is needed.
    """
    sites, zones = len(labels), labels.max() + 1
    inside = labels[:, None] == np.arange(zones)
    sizes = inside.sum(axis=0)
    share = (inside / sizes).astype(distances.dtype)

    mean_square = distances**2 @ share
    blocks = share.T @ mean_square
    variance = np.diag(blocks) / 2
    radius = np.sqrt(np.maximum(mean_square[inside] - variance[labels], 0)) @ share
    apart = np.sqrt(np.maximum(blocks - variance - variance[:, None], _TINY))
    np.fill_diagonal(apart, np.inf)
    radii = radius + radius[:, None]
    np.fill_diagonal(radii, 0)
    within = sizes @ variance
    between = (mean_square @ sizes).sum() / (2 * sites) - within

    mean = distances @ share
    own = mean[inside] * sizes[labels] / np.maximum(sizes[labels] - 1, 1)
    other = np.where(inside, np.inf, mean).min(axis=1)
    silhouette = (sizes[labels] > 1) * (other - own) / np.maximum(np.maximum(own, other), _TINY)

    nearest = np.stack([distances[zone].min(axis=0) for zone in inside.T], axis=1)
    farthest = np.stack([distances[zone].max(axis=0) for zone in inside.T], axis=1)
    isolation = np.where(inside, np.inf, farthest).min(axis=0)
    return {
        "silhouette": silhouette.mean(),
        "calinski_harabasz": between * (sites - zones) / max(within * (zones - 1), _TINY),
        "davies_bouldin": (radii / apart).max(axis=1).mean(),
        "davies_bouldin_star": (radii.max(axis=1) / apart.min(axis=1)).mean(),
        "dunn": nearest[~inside].min() / max(farthest[inside].max(), _TINY),
        "cop": sizes @ (radius / np.maximum(isolation, _TINY)) / sites,
    }


def ranked(distances: np.ndarray, partitions: list[np.ndarray]) -> pd.DataFrame:
    """One row per partition: its zones, its indices, and their mean rank, of which 1 is best."""
    table = pd.DataFrame(
        [validity_indices(distances, labels) for labels in partitions], dtype=float
    )
    table["mean_rank"] = (table * pd.Series(DIRECTIONS)).rank(ascending=False).mean(axis=1)
    table.insert(0, "zones", [labels.max() + 1 for labels in partitions])
    return table
