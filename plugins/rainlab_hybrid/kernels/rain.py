"""From a copula's normal scores to one case's rain on one day."""

import numpy as np

from rainlab.numerics.lanes import WIDTH
from rainlab.numerics.lanes import functions as f
from rainlab.numerics.lanes.compiler import (
    Lanes,
    filled,
    gather,
    inner,
    lanewise,
    load,
    store,
    total,
    weighted,
)
from rainlab.numerics.quantile_table import STEP
from rainlab_hybrid import tuning
from rainlab_hybrid.amounts import HIGHEST_POWER, LEAST_POWER
from rainlab_hybrid.coherence import LARGEST_SCORE
from rainlab_hybrid.conditional import LARGEST_LOG_ODDS
from rainlab_hybrid.kernels import inputs as at

#: No wet day is nearer than this to either end of its distribution.
_MARGIN = 1e-7

_clip, _floor = lanewise(f.clip), lanewise(f.floor)


@inner
def stretch(
    result: np.ndarray,
    scores: np.ndarray,
    settings: np.ndarray,
    latent: float,
    parts: np.ndarray,
    neighbours: np.ndarray,
    moments: np.ndarray,
    means: np.ndarray,
) -> None:
    """The scores, tied as `coherence.py` describes. `means` is room to work in."""
    b = _gain(settings[tuning.LOCAL_GAIN], settings[tuning.LASTING_GAIN], latent)
    a = _gain(settings[tuning.NETWORK_GAIN], settings[tuning.LASTING_GAIN], latent) - b
    for site in range(0, len(scores), WIDTH):
        store(filled(0), means, site)
    part, mean = 0, np.float32(0)
    for site in range(len(scores)):
        # A sum in memory would make every site wait for the one before it.
        if parts[0, site] != part:
            means[part] += mean
            part, mean = int(parts[0, site]), np.float32(0)
        mean += scores[site] * parts[1, site]
    means[part] += mean
    for site in range(0, len(scores), WIDTH):
        near = filled(0)
        for rank in range(neighbours.shape[1]):
            theirs = gather(load(neighbours, 0, rank, site), scores, 0)
            near += theirs * load(neighbours, 1, rank, site)
        tied = load(scores, site) + a * gather(load(parts, 0, site), means, 0) + b * near
        variance = 1 + a * (2 * load(moments, 0, site) + a * load(moments, 2, site))
        variance += b * (2 * load(moments, 1, site) + b * load(moments, 4, site))
        store(_standard(tied, variance + 2 * a * b * load(moments, 3, site)), result, site)


@lanewise
def _gain(log_gain: Lanes, variance: Lanes, latent: Lanes) -> Lanes:
    swung = log_gain + f.sqrt(f.maximum(variance, 0)) * latent
    return f.exp(f.clip(swung, -tuning.LARGEST_LOG_GAIN, tuning.LARGEST_LOG_GAIN)) - 1


@lanewise
def _standard(score: Lanes, variance: Lanes) -> Lanes:
    return f.clip(score / f.sqrt(f.maximum(variance, 1e-4)), -LARGEST_SCORE, LARGEST_SCORE)


@inner
def wet_levels(
    scores: np.ndarray,
    log_odds: np.ndarray,
    shift: np.ndarray,
    push: float,
    settings: np.ndarray,
    intensity: float,
    normals: np.ndarray,
) -> None:
    """Replace each score by the share of wet days that are wetter, or by 0 if it is dry."""
    own, daily = settings[tuning.OWN_INTENSITY], settings[tuning.DAILY_INTENSITY]
    for site in range(0, len(shift), WIDTH):
        beyond = _beyond(load(scores, site), load(log_odds, site) + load(shift, site) + push)
        if (own > 0 or daily > 0) and total(beyond) > 0:
            beyond = _mixed(beyond, own, load(normals, 3 + site), daily, intensity)
        store(beyond, scores, site)


@lanewise
def _beyond(score: Lanes, log_odds: Lanes) -> Lanes:
    share = f.normal_cdf(-score) * (1 + f.exp(-log_odds))
    return f.where(share > 1, 0, f.clip(share, _MARGIN, 1 - _MARGIN))


@lanewise
def _mixed(beyond: Lanes, own: Lanes, noise: Lanes, daily: Lanes, intensity: Lanes) -> Lanes:
    own, daily = _share(own), _share(daily)
    score = f.sqrt(own) * noise + f.sqrt(daily) * intensity
    score -= f.sqrt(1 - own - daily) * f.normal_quantile(beyond)
    return f.where(beyond > 0, f.normal_cdf(-score), 0)


def _share(variance: Lanes) -> Lanes:
    return f.clip(variance, 0, tuning.LARGEST_SHARE)


@inner
def fill_amounts(
    levels: np.ndarray,
    linear: np.ndarray,
    by_odds: np.ndarray,
    shift: np.ndarray,
    settings: np.ndarray,
    intensity: float,
    cycle: np.ndarray,
    sites: np.ndarray,
    shapes: np.ndarray,
    cubics: np.ndarray,
    limits: tuple[float, float],
) -> None:
    """Replace each of the `wet_levels` by its rain."""
    first_logit, wet_threshold = limits
    lift = settings[tuning.AMOUNT] + _lasting(settings[tuning.LASTING_INTENSITY], intensity)
    for site in range(0, len(shift), WIDTH):
        beyond = load(levels, site)
        if total(beyond) == 0:
            continue
        log_odds = _clip(load(linear, site), -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        log_mean = _clip(
            load(linear, len(shift) + site) + 0.5 * log_odds * load(by_odds, site),
            load(sites, at.LEAST_LOG_MEAN, site),
            load(sites, at.MOST_LOG_MEAN, site),
        )
        power = weighted(cycle, shapes, at.POWERS, site) + settings[tuning.POWER]
        power += load(shapes, at.POWER_SLOPE, site) * log_mean
        power = _clip(power, LEAST_POWER, HIGHEST_POWER)
        place = _place(beyond, first_logit, cubics.shape[1])
        interval, log_quantile = _floor(place), filled(0)
        steps = load(sites, at.CUBICS, site) + 4 * interval
        for term in range(3, -1, -1):
            log_quantile = log_quantile * (place - interval) + gather(steps, cubics, site, 0, term)
        slope = load(shapes, at.INFLATION, site) + (power - 1) * load(
            shapes, at.INFLATION + 1, site
        )
        log_rain = log_mean + power * log_quantile - (power - 1) * slope + load(shift, site) + lift
        store(_rain(beyond, log_rain, wet_threshold), levels, site)


@lanewise
def _lasting(variance: Lanes, intensity: Lanes) -> Lanes:
    return f.sqrt(_share(variance)) * intensity - _share(variance) * 0.5


@lanewise
def _place(beyond: Lanes, first_logit: Lanes, intervals: Lanes) -> Lanes:
    """In the intervals of a `QuantileTable`. Dry sites read its start, which stays in the cache."""
    place = (f.log((1 - beyond) / beyond) - first_logit) * (1 / STEP)
    return f.where(beyond > 0, f.clip(place, 0, intervals - 1e-4), 0)


@lanewise
def _rain(beyond: Lanes, log_rain: Lanes, wet_threshold: Lanes) -> Lanes:
    return f.where(beyond > 0, f.maximum(f.exp(log_rain), wet_threshold), 0)
