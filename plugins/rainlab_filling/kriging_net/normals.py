"""Each gauge's climate: the size of its wet days, and its normals through the year."""

import numpy as np

_YEAR = 365
_SMOOTHING_DAYS = 18
# The weight, in wet days, of what the rest of the network suggests.
_PRIOR_WET_DAYS = 10
_STEPS_MM = (1.0, 0.5, 0.254, 0.2, 0.1)


def amount_scales(rain: np.ndarray) -> np.ndarray:
    """(site,): a typical wet day in mm, on which drizzle and the largest days have little pull."""
    amounts = np.fmax(rain, 0)
    totals, roots = amounts.sum(axis=0, dtype=float), np.sqrt(amounts).sum(axis=0, dtype=float)
    if not (wet_days := np.count_nonzero(amounts)):
        return np.ones(rain.shape[1], np.float32)
    prior = _PRIOR_WET_DAYS / wet_days
    ratio = (totals + prior * totals.sum()) / (roots + prior * roots.sum())
    return (ratio**2).astype(np.float32)


def resolution(rain: np.ndarray) -> float:
    """The step in mm to which nearly all amounts are rounded, or else 0.01."""
    wet = rain[rain > 0]
    wet = wet[:: max(1, len(wet) // 100_000)]
    for step in _STEPS_MM:
        if len(wet) and np.mean(abs(wet / step - np.round(wet / step)) < 0.01) > 0.98:
            return step
    return 0.01


def seasonal_normals(roots: np.ndarray, calendar_day: np.ndarray) -> np.ndarray:
    """(calendar day, site, 3): the means of being wet, of `roots` and of their squares.

    A gauge's normal is the network's, times the ratio of the two on the gauge's own days. So a
    short record from wet years, or one that lacks a season, still gets the long-term climate.
    """
    apart = abs(np.arange(_YEAR)[:, None] - np.arange(_YEAR))
    window = np.exp(-0.5 * (np.minimum(apart, _YEAR - apart) / _SMOOTHING_DAYS) ** 2) + 1e-6
    order = np.argsort(calendar_day, kind="stable")
    present, starts = np.unique(calendar_day[order], return_index=True)

    def around(daily: np.ndarray) -> np.ndarray:
        return window[:, present] @ np.add.reduceat(daily, starts, axis=0, dtype=float)

    roots = roots[order]
    seen = ~np.isnan(roots)
    gauges = seen.sum(axis=1, keepdims=True)
    np.fmax(roots, 0, out=roots)
    normals = []
    for own in (roots > 0, roots, roots**2):
        network = own.sum(axis=1, keepdims=True, dtype=float) / np.maximum(gauges, 1)
        own_sum, network_sum = around(own), around(network.astype(np.float32) * seen)
        prior = _PRIOR_WET_DAYS * (own.sum(dtype=float) + 1) / (np.count_nonzero(own) + 1)
        all_year = (own.sum(axis=0, dtype=float) + prior) / (network[:, 0] @ seen + prior)
        ratio = (own_sum + prior / 2 * all_year) / (network_sum + prior / 2)
        normals.append(ratio * around(network) / around(gauges > 0))
    normals[0] = np.clip(normals[0], 1e-4, 0.99)
    return np.stack(normals, axis=-1).astype(np.float32)
