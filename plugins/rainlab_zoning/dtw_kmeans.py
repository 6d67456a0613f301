"""K-means with dynamic time warping, by tslearn."""

import warnings

import numpy as np

from rainlab import Record, option
from rainlab_zoning.clustering import Clustering, Divide
from rainlab_zoning.distances import site_distances, standardised, with_breaks
from rainlab_zoning.dtw import affordable_days, ward
from rainlab_zoning.sampling import rainiest_days, spread_days

# A day of this in every series can only be matched with itself, so no path warps across it.
_BARRIER = 1e4


class DtwKmeans(Clustering):
    """Ward's zones, refined by tslearn's k-means with warping on the rainiest days."""

    name = "dtw_kmeans"
    band: int = option(3, "The most days by which rain may be shifted", minimum=0, maximum=60)
    days: int = option(
        360, "Days that k-means sees; time grows with their square", minimum=30, maximum=5000
    )
    iterations: int = option(5, "The most rounds of k-means", minimum=1)

    def _distances(self, record: Record) -> np.ndarray:
        sample = spread_days(record, affordable_days(len(record.sites)))
        return site_distances(sample, self.band, True)

    def _dividers(
        self, record: Record, distances: np.ndarray, rng: np.random.Generator
    ) -> dict[str, Divide]:
        from sklearn.exceptions import ConvergenceWarning

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "h5py not installed")
            from tslearn.clustering import TimeSeriesKMeans

        sample = rainiest_days(record, self.days)
        filled = _filled_from_neighbours(standardised(sample), distances)
        series = with_breaks(filled, sample, _BARRIER).T[..., None].astype(float)
        start = ward(distances, squares=True)
        warping = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": self.band}

        def divide(sites: np.ndarray, count: int) -> np.ndarray:
            labels = start(sites, count)
            centres = np.array([series[sites[labels == n]].mean(axis=0) for n in np.unique(labels)])
            model = TimeSeriesKMeans(
                len(centres),
                max_iter=self.iterations,
                metric="dtw",
                metric_params=warping,
                init=centres,
                random_state=0,
            )
            # tslearn gives up when a centre loses all its sites. Ward's zones then stand.
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                model.fit(series[sites])
            return labels if model.labels_ is None else model.labels_

        return {self.name: divide}


def _filled_from_neighbours(series: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """A gap in `series` (time, site) takes the value of the most similar site that has one."""
    filled = series.copy()
    for site in np.flatnonzero(np.isnan(series).any(axis=0)):
        gaps = np.flatnonzero(np.isnan(series[:, site]))
        others = series[gaps][:, np.argsort(distances[site], kind="stable")]
        filled[gaps, site] = others[np.arange(len(gaps)), np.isnan(others).argmin(axis=1)]
    return np.nan_to_num(filled)
