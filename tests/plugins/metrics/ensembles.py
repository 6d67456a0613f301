"""Ensembles on plain arrays."""

import numpy as np
import xarray as xr

import rainlab
from tests.records import record_of


def ensemble_of(members, record):
    """`members` is (time, site, member)."""
    coords = {"time": record.time, "site": record.sites}
    return xr.DataArray(np.asarray(members, np.float32), coords, ("time", "site", "member"))


def scored(metric, members, observed, reference=None, **options):
    record = observed if isinstance(observed, rainlab.Record) else record_of(observed)
    reference = None if reference is None else ensemble_of(reference, record)
    return rainlab.score(
        ensemble_of(members, record), record, reference=reference, metrics={metric: options}
    )


def calibrated(days=60, sites=5, members=20, seed=0, shared=0.7):
    """Members and observations that are drawn alike, half dry, and rounded as gauges round."""
    rng = np.random.default_rng(seed)
    latent = shared * rng.normal(size=(days, 1, members + 1))
    latent = latent + (1 - shared**2) ** 0.5 * rng.normal(size=(days, sites, members + 1))
    rain = np.round(8 * np.maximum(latent + 0.7 * rng.normal(size=(days, 1, 1)), 0) ** 1.5, 1)
    rain = rain.astype(np.float32).astype(float)
    return rain[..., 1:], rain[..., 0]
