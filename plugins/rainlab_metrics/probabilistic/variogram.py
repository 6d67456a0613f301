"""The variogram score (Scheuerer and Hamill 2015)."""

from functools import lru_cache
from typing import Literal

import numpy as np
import xarray as xr

from rainlab import Cases, Metric, Needs, RainlabError, Record, Terms, option
from rainlab.numerics import spawn
from rainlab.numerics.pairs import distances_km

# Gauges that share a yard must not take all the weight.
_LEAST_KM = 1.0


class VariogramScore(Metric):
    """Variogram score: whether sites differ from each other as much as they should.

    The mean over observed pairs of sites of (|y_i - y_j|^p - mean|x_i - x_j|^p)^2. The fair score
    takes off the sampling variance of the members' mean, so it does not favour large ensembles.
    """

    name = "variogram_score"
    standard = True
    multivariate = True
    needs = Needs(sites=2)
    better = {"variogram_score": "lower", "variogram_score_fair": "lower"}
    order: float = option(0.5, "The power p of the differences", minimum=0.01, maximum=2)
    weights: Literal["equal", "inverse_distance"] = option("equal", "The weight of a pair")
    partners: int | Literal["all"] = option(
        32, "The most sites that each is paired with: a fixed sample in a larger network", minimum=2
    )

    def terms(self, cases: Cases) -> Terms:
        from rainlab_metrics.probabilistic.kernels import variogram_scores

        sites = cases.observed.sizes["site"]
        first, second = site_pairs(sites, sites if self.partners == "all" else self.partners)
        plain, fair = variogram_scores(
            np.require(cases.ensemble.values, np.float32, ["C", "W"]),
            np.array(cases.observed.values, float, order="C"),
            first,
            second,
            self._pair_weights(cases.record, first, second),
            self.order,
        )
        return {
            "variogram_score": xr.DataArray(plain, dims="time"),
            "variogram_score_fair": xr.DataArray(fair, dims="time"),
        }

    def _pair_weights(self, record: Record, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if self.weights == "equal":
            return np.ones(len(first))
        lat, lon = record.rain["lat"].values, record.rain["lon"].values
        if (unplaced := np.isnan(lat + lon)).any():
            raise RainlabError(
                f"variogram_score with weights=inverse_distance needs coordinates, and site "
                f"{record.sites[unplaced][0]} has none. Give data.sites, or use weights=equal."
            )
        return 1 / np.maximum(distances_km(lat, lon)[first, second], _LEAST_KM)


@lru_cache(maxsize=64)
def site_pairs(sites: int, partners: int) -> tuple[np.ndarray, np.ndarray]:
    """All pairs, or the neighbours on a shuffled ring, in which every pair is as likely.

    The shuffle ignores the run's seed, so that all runs on a record are scored on the same pairs.
    """
    if partners >= sites - 1:
        first, second = np.triu_indices(sites, 1)
        return first.copy(), second.copy()
    ring = spawn(0, "variogram pairs").permutation(sites)
    ahead = (np.arange(sites)[:, None] + np.arange(1, partners // 2 + 1)) % sites
    return ring.repeat(partners // 2), ring[ahead.ravel()]
