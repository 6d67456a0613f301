"""Marginals on plain arrays."""

import numpy as np
import xarray as xr

import rainlab
from tests.plugins.zoning.records import record_of


def fitted(name, rain, states=None, *, count=None, weights=None, wet_threshold=0.1, **options):
    if weights is None:
        states = np.zeros(len(rain), int) if states is None else states
        weights = np.eye(count or states.max() + 1)[states]
    marginal = rainlab.create("marginal", name, **options)
    record = record_of(rain, wet_threshold=wet_threshold)
    marginal.fit(record, xr.DataArray(weights, dims=("time", "state")), np.random.default_rng(0))
    return marginal


def at(method, values, states=0):
    states = xr.DataArray(np.broadcast_to(states, len(values)), dims="time")
    return method(xr.DataArray(values, dims=("time", "site")), states).values


def even_levels(sites=1, count=50_000):
    return np.tile((np.arange(count)[:, None] + 0.5) / count, sites)


def two_state_rain(days=4000, seed=0):
    """Three gauges that round to 0.1 mm and miss 5% of the days."""
    rng = np.random.default_rng(seed)
    states = rng.integers(2, size=days)
    amount = rng.gamma(0.7, np.outer(np.array([3.0, 12.0])[states], [0.5, 1, 2]))
    rain = np.round(amount, 1) * (rng.random(amount.shape) < np.array([0.2, 0.8])[states, None])
    rain[rng.random(rain.shape) < 0.05] = np.nan
    return rain, states
