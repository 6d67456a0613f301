"""From a copula's normal scores to one case's rain on one day."""

from typing import Any

import numpy as np
import scipy
from numba import njit

from rainlab.numerics.quantile_kernel import log_quantile
from rainlab_hybrid import tuning
from rainlab_hybrid.amounts import HIGHEST_POWER, LEAST_POWER
from rainlab_hybrid.coherence import LARGEST_SCORE
from rainlab_hybrid.conditional import LARGEST_LOG_ODDS
from rainlab_hybrid.kernels.vectors import OPTIONS, fill, leaf

_PER_SCORE = 128
_SCORES = np.arange(-LARGEST_SCORE * _PER_SCORE, LARGEST_SCORE * _PER_SCORE + 2) / _PER_SCORE
#: The logit of the normal cdf, which a site's log-odds can be compared with.
_LOGITS = scipy.special.log_ndtr(_SCORES) - scipy.special.log_ndtr(-_SCORES)
_LARGEST_LOGIT, _PER_LOGIT = 16.0, 16
_STEPS = np.arange(-_LARGEST_LOGIT * _PER_LOGIT, _LARGEST_LOGIT * _PER_LOGIT + 2)
#: Its inverse.
_NORMALS = scipy.special.ndtri(scipy.special.expit(_STEPS / _PER_LOGIT))


@leaf
def stretch(
    coherence: Any,
    state: int,
    scores: np.ndarray,
    settings: np.ndarray,
    latent: float,
    result: np.ndarray,
    scratch: np.ndarray,
) -> None:
    sites, parts, moments = len(scores), coherence.parts, coherence.moments[state]
    limit, swing = tuning.LARGEST_LOG_GAIN, np.sqrt(max(settings[tuning.LASTING_GAIN], 0)) * latent
    b = np.float32(np.exp(min(max(settings[tuning.LOCAL_GAIN] + swing, -limit), limit)) - 1)
    a = np.float32(np.exp(min(max(settings[tuning.NETWORK_GAIN] + swing, -limit), limit)) - 1 - b)
    totals, sizes = scratch[:sites], scratch[sites : 2 * sites]
    fill(scratch[: 2 * sites], 0)
    for site in range(sites):
        totals[parts[site]] += scores[site]
        sizes[parts[site]] += 1
    for site in range(sites):
        near = np.float32(0)
        for rank in range(coherence.weights.shape[1]):
            near += scores[coherence.neighbours[site, rank]] * coherence.weights[site, rank]
        result[site] = scores[site] + a * totals[parts[site]] / sizes[parts[site]] + b * near
    one, two = np.float32(1), np.float32(2)
    for site in range(sites):
        cross = a * moments[0, site] + b * moments[1, site] + a * b * moments[3, site]
        variance = one + two * cross + a * a * moments[2, site] + b * b * moments[4, site]
        result[site] /= np.sqrt(max(variance, np.float32(1e-4)))


@leaf
def wet_levels(
    scores: np.ndarray,
    log_odds: np.ndarray,
    settings: np.ndarray,
    intensity: float,
    normals: np.ndarray,
) -> None:
    """Replace each score by the logit of its level among wet days, or by -inf if it is dry."""
    own = min(max(settings[tuning.OWN_INTENSITY], 0.0), tuning.LARGEST_SHARE)
    shared = min(max(settings[tuning.DAILY_INTENSITY], 0.0), tuning.LARGEST_SHARE)
    kept, own, shared = np.sqrt(1 - own - shared), np.sqrt(own), np.sqrt(shared) * intensity
    for site in range(len(scores)):
        excess = _look_up(_LOGITS, scores[site], LARGEST_SCORE, _PER_SCORE) + log_odds[site]
        scores[site] = -np.inf
        if excess > 0:
            level = np.log((np.exp(excess) - 1) / (np.exp(min(log_odds[site], 80.0)) + 1))
            if kept < 1:
                score = kept * _look_up(_NORMALS, level, _LARGEST_LOGIT, _PER_LOGIT)
                score += shared + own * normals[site]
                level = _look_up(_LOGITS, score, LARGEST_SCORE, _PER_SCORE)
            scores[site] = level


@njit(inline="always", **OPTIONS)
def _look_up(table: np.ndarray, value: float, reach: float, per_unit: int) -> float:
    place = (min(max(value, -reach), reach) + reach) * per_unit
    node = int(place)
    return table[node] + (place - node) * (table[node + 1] - table[node])


@leaf
def fill_amounts(
    model: Any,
    state: int,
    cycle: np.ndarray,
    linear: np.ndarray,
    by_odds: np.ndarray,
    levels: np.ndarray,
    added_power: float,
    shift: np.ndarray,
    rain: np.ndarray,
) -> None:
    sites, powers, inflation = len(rain), model.powers[state], model.inflation[state]
    for site in range(sites):
        rain[site], level = 0, levels[site]
        if level == -np.inf:
            continue
        bounded = min(max(linear[site], -LARGEST_LOG_ODDS), LARGEST_LOG_ODDS)
        log_mean = linear[sites + site] + bounded / 2 * by_odds[site]
        log_mean = max(log_mean, model.log_mean_limits[0, site])
        log_mean = min(log_mean, model.log_mean_limits[1, site])
        power = added_power + powers[len(cycle), site] * log_mean
        for term in range(len(cycle)):
            power += powers[term, site] * cycle[term]
        power = min(max(power, LEAST_POWER), HIGHEST_POWER)
        log_ratio = power * log_quantile(
            model.cubics, model.first_logit, state * sites + site, level
        )
        log_ratio -= (power - 1) * (inflation[0, site] + (power - 1) * inflation[1, site])
        amount = np.exp(np.float32(log_mean + log_ratio + shift[site]))
        rain[site] = max(amount, model.wet_threshold)
