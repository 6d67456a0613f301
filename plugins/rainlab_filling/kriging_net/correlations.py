"""Correlations between gauges at lags of 0, 1 and 2 days, also for pairs that never overlap."""

import numpy as np

from rainlab_filling.places import distances_km

LAGS = 3
# The weight, in common days, of the correlation that a pair's neighbours suggest.
_PRIOR_DAYS = 100
_STAND_INS = 5
# A gauge with fewer days is placed by its coordinates, if it has any, and not by its rain.
_SHORT_RECORD = 200


def lagged_correlations(anomalies: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """(lag, site, later site), from (day, site) anomalies in which NaN separates sequences."""
    seen = (~np.isnan(anomalies)).astype(np.float32)
    values = np.nan_to_num(anomalies)
    squares = values**2
    found = []
    for lag in range(LAGS):
        early, late = slice(len(values) - lag), slice(lag, None)
        own = squares[early].T @ seen[late]
        theirs = seen[early].T @ squares[late] if lag else own.T
        raw = values[early].T @ values[late] / np.sqrt(own * theirs + 1e-12)
        common = seen[early].T @ seen[late]
        if lag == 0:
            stand_ins = _stand_ins(raw, common, distances_km(lat, lon))
        found.append(_completed(raw, common, stand_ins))
    np.fill_diagonal(found[0], 1)
    return np.array(found, np.float32)


def _stand_ins(raw: np.ndarray, common: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """(site, few): the gauges most like each one."""
    likeness = raw * common / (common + _PRIOR_DAYS)
    days = common.diagonal()
    placed = (days < _SHORT_RECORD)[:, None] & (days >= _SHORT_RECORD) & ~np.isnan(distances)
    likeness = np.where(placed, 1 + 1 / (1 + distances), likeness)
    np.fill_diagonal(likeness, -2)
    return np.argsort(-likeness, axis=1, kind="stable")[:, : min(_STAND_INS, len(raw) - 1)]


def _completed(raw: np.ndarray, common: np.ndarray, stand_ins: np.ndarray) -> np.ndarray:
    """Shrunk towards the correlations that each gauge's stand-ins have with the other gauge."""
    estimate, trust = raw, common / (common + _PRIOR_DAYS)
    for _ in range(2):
        weight = trust.copy()
        np.fill_diagonal(weight, 0)
        weighted = weight * estimate
        total, support = np.zeros_like(raw), np.zeros_like(raw)
        for others in stand_ins.T:
            total += weighted[others] + weighted[:, others]
            support += weight[others] + weight[:, others]
        prior = total / (support + 0.1)
        estimate = (common * raw + _PRIOR_DAYS * prior) / (common + _PRIOR_DAYS)
        trust = np.maximum(trust, 0.3 * support / (support + 1))
    return estimate
