"""A random effect per season, for the year-to-year variance that no predictor explains.

The effect e adds e to the log-odds of rain and e / 2 to the log of its mean amount. It is the sum
of a part that all sites share and a part of each site's own.
"""

import numpy as np
import scipy

from rainlab import Record
from rainlab_hybrid.conditional import Conditional
from rainlab_hybrid.lags import Memory

_AMOUNT_SHARE = 0.5
_LEAST_SEASONS = 5
_LARGEST_SPREAD = 1.0


def estimate_spread(
    conditional: Conditional, record: Record, outside: np.ndarray, states: np.ndarray
) -> np.ndarray:
    """The standard deviations of the shared part and of the sites' own parts.

    By the method of moments. If the model is right, its errors one day ahead are uncorrelated, so
    the square of their sum over a season expects the sum of their squares. What there is beyond
    that is set against the season's response to a unit effect.
    """
    firsts = np.flatnonzero(np.diff(record.seasons, prepend=record.seasons[0] - 1))
    if len(firsts) < _LEAST_SEASONS:
        return np.zeros(2)
    memory = conditional.lags.before_each_day(record)
    previous = np.where(record.days.starts, -1, np.roll(states, 1))
    expected, response = _expectation(conditional, record, outside, memory, previous)
    seen = ~np.isnan(record.values)
    errors, response = np.where(seen, record.values - expected, 0), np.where(seen, response, 0)

    def excess_variance(errors: np.ndarray, response: np.ndarray) -> np.ndarray:
        sums, responses = np.add.reduceat(errors, firsts), np.add.reduceat(response, firsts)
        seasons = (responses > 0).sum(axis=0)
        # The fitted intercept has taken up one season's worth of the variance.
        observed = (sums**2).sum(axis=0) * seasons / np.maximum(seasons - 1, 1)
        return (observed - (errors**2).sum(axis=0)) / ((responses**2).sum(axis=0) + 1e-12)

    total = np.clip(np.median(excess_variance(errors, response)), 0, _LARGEST_SPREAD**2)
    areal = excess_variance(errors.sum(axis=1), response.sum(axis=1))
    # The sites' own parts survive in the areal sum by this share.
    surviving = (response.sum(axis=0) ** 2).sum() / (response.sum() ** 2 + 1e-12)
    shared = np.clip((areal - surviving * total) / max(1 - surviving, 1e-9), 0, total)
    return np.sqrt([shared, total - shared])


def season_effect(
    normals: np.ndarray, spread: np.ndarray, offsets: np.ndarray, amounts: bool
) -> np.ndarray:
    """(2, case, site): what is added to the log-odds, and to the log mean.

    `normals` is (case, 1 + site), with the shared part first. `offsets` are from `centring.py`.
    """
    effect = spread[0] * normals[:, :1] + spread[1] * normals[:, 1:]
    on_amounts = (_AMOUNT_SHARE * effect + offsets[1]) * amounts
    return np.array([effect + offsets[0], on_amounts], np.float32)


def _expectation(
    conditional: Conditional,
    record: Record,
    outside: np.ndarray,
    memory: Memory,
    previous: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """(day, site): the mean rain given the days before, and its derivative in the effect."""
    chances = scipy.special.softmax(conditional.state_logits(outside, memory, previous), axis=1)
    expected, response = np.zeros((2, *record.values.shape))
    for state, chance in enumerate(chances.T):
        log_odds, log_mean = conditional.margins(outside, memory, np.full(len(outside), state))
        wet = scipy.special.expit(log_odds)
        mean = chance[:, None] * wet * np.exp(log_mean)
        expected += mean
        response += mean * (1 - wet + (0 if record.occurrence_only else _AMOUNT_SHARE))
    return expected, response
