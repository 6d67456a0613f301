"""The chain's and the Gamma's parameters, from sums over any set of days."""

import numpy as np

from rainlab import Record
from rainlab.numerics.cycles import window_sums
from rainlab_generators.amounts import gamma_estimate

#: The first parameters of every generator: the chance of rain after a dry and after a wet day.
P01, P11 = 0, 1
#: An estimate from fewer cases is topped up to this many from a wider pool.
LEAST_CASES = 10
_GAUGE_STEP = 0.1
# The last axis of the sums.
_AFTER_DRY, _DRY_WET, _AFTER_WET, _WET_WET, _WET, _RAIN, _LOG_RAIN = range(7)
_GROUPS = slice(_AFTER_DRY, _AFTER_WET), slice(_AFTER_WET, _WET), slice(_WET, None)


def amount_offset(record: Record) -> float:
    """The rain below which no wet day lies. Distributions describe the excess over it."""
    return max(record.wet_threshold - _GAUGE_STEP, 0.0)


def daily_terms(record: Record, sites: slice) -> np.ndarray:
    """(time, site, 7): each day's part in the sums. No transition crosses a gap."""
    rain = record.values[:, sites]
    wet = rain > 0
    paired = ~np.isnan(rain) & ~record.days.starts[:, None]
    after_dry = paired & np.roll(rain == 0, 1, axis=0)
    after_wet = paired & np.roll(wet, 1, axis=0)
    excess = np.where(wet, rain - amount_offset(record), 1)
    terms = after_dry, after_dry & wet, after_wet, after_wet & wet, wet, excess * wet
    return np.stack([*terms, np.log(excess)], axis=-1, dtype=float)


def topped_up(sums: np.ndarray, pool: np.ndarray) -> np.ndarray:
    """`sums`, with average cases of `pool` added wherever it has fewer than `LEAST_CASES`."""
    filled = sums.copy()
    for group in _GROUPS:
        lacking = np.maximum(LEAST_CASES - sums[..., group.start, None], 0)
        filled[..., group] += lacking * pool[..., group] / pool[..., group.start, None]
    return filled


def seasonal_sums(record: Record, window: int) -> np.ndarray:
    """(365, site, 7): the sums within `window` days of each calendar day, none of them empty."""
    windows, whole = [], []
    for sites in site_chunks(record):
        terms = daily_terms(record, sites)
        windows.append(window_sums(terms, record.days.calendar_day, window))
        whole.append(terms.sum(axis=0))
    return topped_up(np.concatenate(windows, axis=1), _site_pool(np.concatenate(whole), record))


def _site_pool(sums: np.ndarray, record: Record) -> np.ndarray:
    """(site, 7): the sums over all days, with no empty group.

    A site with few wet days borrows amounts from the network, but never occurrence.
    """
    pool = sums.copy()
    share = sums[:, _WET] / np.maximum((~np.isnan(record.values)).sum(axis=0), 1)
    for group in _GROUPS[:2]:
        unseen = pool[:, group.start] == 0
        pool[unseen, group.start], pool[unseen, group.start + 1] = 1, share[unseen]
    network = sums.sum(axis=0)
    if not network[_WET]:
        network[_WET:] = 1, 1, -np.euler_gamma
    network[:_WET] = 1
    pool[:, _WET:] = topped_up(pool, network)[:, _WET:]
    return pool


def estimate(sums: np.ndarray, with_amounts: bool) -> np.ndarray:
    """(..., parameter) by maximum likelihood: p01 and p11, then the Gamma's shape and scale."""
    chain = np.clip(sums[..., [_DRY_WET, _WET_WET]] / sums[..., [_AFTER_DRY, _AFTER_WET]], 0, 1)
    if not with_amounts:
        return chain
    count = sums[..., _WET]
    gamma = gamma_estimate(sums[..., _RAIN] / count, sums[..., _LOG_RAIN] / count)
    return np.concatenate([chain, gamma], axis=-1)


def wet_share(parameters: np.ndarray) -> np.ndarray:
    """The chain's stationary probability of a wet day."""
    p01, p11 = parameters[..., P01], parameters[..., P11]
    return p01 / np.maximum(1 + p01 - p11, 1e-9)


def site_chunks(record: Record) -> list[slice]:
    """Groups of sites whose daily terms are small enough to hold at once."""
    size = max(1, 300_000 // max(len(record.days), 20_000))
    return [slice(first, first + size) for first in range(0, len(record.sites), size)]
