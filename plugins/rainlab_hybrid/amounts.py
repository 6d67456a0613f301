"""The shape of wet-day amounts about their conditional mean, as tables of quantiles.

A table is (state, site, knot) of amount / mean. The knots are evenly spaced in the square root of
-log(chance of a larger amount), which is dense where amounts vary fast and reaches far in the tail.
"""

from dataclasses import replace

import numpy as np
import scipy
import xarray as xr

from rainlab import Marginal, Record
from rainlab.numerics import gamma_shape

_KNOTS = np.linspace(0, 3.8, 153)
KNOT_SPACING = float(_KNOTS[1])
_EXCEEDANCE = np.exp(-(_KNOTS**2))
# Wet days' worth of weight on an exponential shape, for sites that have few.
_PRIOR_DAYS = 10


def gamma_quantiles(record: Record, mean: np.ndarray) -> np.ndarray:
    """The table of a Gamma per site, by maximum likelihood given the (day, site) mean amounts.

    It starts just under the wet threshold. From zero, all its mass below that would pile up there.
    """
    wet, threshold = record.values > 0, record.wet_threshold
    typical = ((mean * wet).sum(axis=0) + mean.mean(axis=0)) / (wet.sum(axis=0) + 1)
    origin = np.minimum(threshold - np.minimum(threshold / 2, typical / 100), 0.9 * typical)
    ratio = np.where(wet, (record.values - origin) / np.maximum(mean - origin, mean / 10), 1.0)
    gap = (ratio - 1 - np.log(ratio)).sum(axis=0) + _PRIOR_DAYS * np.euler_gamma
    shape = gamma_shape(gap / (wet.sum(axis=0) + _PRIOR_DAYS))[None, :, None]
    excess, least = scipy.special.gammainccinv(shape, _EXCEEDANCE) / shape, origin / typical
    return (least[:, None] + (1 - least[:, None]) * excess).astype(np.float32)


def adjusted(
    record: Record, mean: np.ndarray, states: np.ndarray, state_count: int
) -> tuple[Record, np.ndarray]:
    """The record as if every day had its state's typical mean amount, and those (state, site)."""
    in_state, wet = np.eye(state_count)[states].T, record.values > 0
    typical = (in_state @ (mean * wet) + mean.mean(axis=0)) / (in_state @ wet + 1)
    rescaled = record.with_values(record.values * typical[states] / mean)
    lowest = rescaled.values[wet].min(initial=record.wet_threshold or np.inf) if wet.any() else 0
    return replace(rescaled, wet_threshold=float(lowest)), typical


def marginal_quantiles(marginal: Marginal, typical: np.ndarray) -> np.ndarray:
    """The table of the wet part of a marginal that was fitted to the `adjusted` record."""
    tables = []
    for state, mean in enumerate(typical):
        labels = xr.DataArray(np.full(len(_KNOTS), state), dims="time")
        zeros = xr.DataArray(np.zeros((len(_KNOTS), len(mean))), dims=("time", "site"))
        wet = 1 - marginal.cdf(zeros, labels).values
        levels = 1 - wet * np.minimum(_EXCEEDANCE, 1 - 1e-5)[:, None]
        ratio = marginal.quantile(zeros.copy(data=levels), labels).values / mean
        # Where the marginal never rains it has no shape to give.
        tables.append(np.where(wet > 1e-7, ratio, _KNOTS[:, None] ** 2).T)
    return np.ascontiguousarray(np.maximum.accumulate(tables, axis=2), dtype=np.float32)


def exceedance(quantiles: np.ndarray, ratio: np.ndarray, states: np.ndarray) -> np.ndarray:
    """The inverse of the table: the chance that a wet day exceeds each (day, site) ratio."""
    knots = np.empty(ratio.shape)
    for state, table in enumerate(quantiles):
        days = np.flatnonzero(states == state)
        for site, values in enumerate(np.ascontiguousarray(ratio[days].T)):
            knots[days, site] = np.interp(values, table[site], _KNOTS)
    return np.exp(-(knots**2))
