"""The CRPS of the areal mean."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rainlab import Cases, Metric, Terms
from rainlab_metrics.crps import crps_and_fair
from rainlab_metrics.naming import skill


class ArealCrps(Metric):
    """CRPS of the mean over the observed sites, which needs their dependence to be right."""

    name = "areal_crps"
    multivariate = True
    better = {"areal_crps": "lower", "areal_crps_fair": "lower", "areal_crpss": "higher"}

    def terms(self, cases: Cases) -> Terms:
        seen = ~np.isnan(cases.observed.values)
        share = seen / np.maximum(seen.sum(axis=1, keepdims=True), 1)
        members = np.einsum("ts,tsm->tm", share, cases.ensemble.values)
        observed = np.nansum(share * cases.observed.values, axis=1)
        crps, fair = crps_and_fair(np.sort(members), observed)
        return {
            "areal_crps": xr.DataArray(crps, dims="time"),
            "areal_crps_fair": xr.DataArray(fair, dims="time"),
        }

    def finish(self, means: Terms, baselines: Mapping[str, Terms]) -> Terms:
        return {**means, **skill("areal_crpss", "areal_crps_fair", means, baselines)}
