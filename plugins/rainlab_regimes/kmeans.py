"""Regimes as plain clusters of days: the cross-check of Robertson et al. (2004)."""

import warnings
from typing import Literal

import numpy as np
import xarray as xr

from rainlab import RainlabError, Record, option
from rainlab_regimes.base import ReportedRegimes, warn_of_empty_states
from rainlab_regimes.transitions import PRIOR_STEPS

#: Low enough that no run of likely transitions outweighs it.
_EXCLUDED = -200.0
_FILLING_ROUNDS = 3


class KMeansRegimes(ReportedRegimes):
    """k-means clusters of days, with the transitions counted between them."""

    name = "kmeans"
    states: int = option(5, "Clusters", minimum=1)
    on: Literal["amounts", "occurrence"] = option(
        "amounts", "Cluster the square root of rain, or wet and dry days"
    )
    restarts: int = option(8, "Starts of k-means", minimum=1)

    def fit(self, record: Record, covariates: xr.DataArray, rng: np.random.Generator) -> None:
        points = self._points(record)
        seen = np.isfinite(points).any(axis=1)
        if seen.sum() < self.states:
            raise RainlabError(
                f"regime.states={self.states} is more than the {seen.sum()} days with a value."
            )
        centres = self._cluster(points[seen], int(rng.integers(2**31)))
        #: (state, site)
        self.centres = centres[np.argsort(centres.mean(axis=1), kind="stable")]
        member = (self.log_emissions(record).values == 0) & seen[:, None]
        warn_of_empty_states(member.sum(axis=0))
        follows = ~record.days.starts[1:]
        steps = member[:-1][follows].T.astype(float) @ member[1:][follows] + PRIOR_STEPS
        self.transition_matrix = steps / steps.sum(axis=1, keepdims=True)
        first = member[record.days.starts].sum(axis=0) + member.sum(axis=0) / seen.sum()
        self.initial_probability = first / first.sum()

    def initial(self, covariates: xr.DataArray) -> xr.DataArray:
        return _daily(self.initial_probability, ("state",), covariates)

    def transitions(self, covariates: xr.DataArray) -> xr.DataArray:
        return _daily(self.transition_matrix, ("previous", "state"), covariates)

    def log_emissions(self, record: Record) -> xr.DataArray:
        """Not a density: 0 for the centre nearest to the day's observed sites, else very low."""
        points = self._points(record)
        seen = np.isfinite(points)
        distances = seen @ self.centres.T**2 - 2 * np.nan_to_num(points) @ self.centres.T
        nearest = np.eye(len(self.centres), dtype=bool)[distances.argmin(axis=1)]
        values = np.where(nearest | ~seen.any(axis=1, keepdims=True), 0, _EXCLUDED)
        return xr.DataArray(values, {"time": record.time}, ("time", "state"))

    def _points(self, record: Record) -> np.ndarray:
        return (np.sqrt if self.on == "amounts" else np.sign)(record.values).astype(float)

    def _cluster(self, points: np.ndarray, seed: int) -> np.ndarray:
        """A missing value is filled with its site's mean, and then with its cluster's."""
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning
        from threadpoolctl import threadpool_limits

        missing = np.isnan(points)
        filling = np.nansum(points, axis=0) / np.maximum((~missing).sum(axis=0), 1)
        search = KMeans(self.states, n_init=self.restarts, random_state=seed)
        # Threads would change the rounding. Fewer distinct days than clusters leave some empty.
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            for _ in range(_FILLING_ROUNDS if missing.any() else 1):
                centres = search.fit(np.where(missing, filling, points)).cluster_centers_
                filling = centres[search.labels_]
                search = KMeans(self.states, init=centres, n_init=1)
        return centres


def _daily(values: np.ndarray, dims: tuple[str, ...], covariates: xr.DataArray) -> xr.DataArray:
    repeated = np.repeat(values[None], covariates.sizes["time"], axis=0)
    return xr.DataArray(repeated, {"time": covariates["time"].values}, ("time", *dims))
