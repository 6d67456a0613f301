"""One sweep over the hidden scores of a zone, sixteen days at a time."""

import numpy as np

from rainlab.numerics.lanes import WIDTH
from rainlab.numerics.lanes import functions as f
from rainlab.numerics.lanes.compiler import Lanes, kernel, lanewise, load, store, weighted

_RELAXATION, _ROOM = 0.9, 1.25
# So many days of a zone stay in the processor's cache while each site is moved.
_DAYS_AT_ONCE = 8 * WIDTH


@kernel
def move_sites(
    scores: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    outside: np.ndarray,
    inside: np.ndarray,
    spread: np.ndarray,
    uniforms: np.ndarray,
) -> None:
    """Move each site in turn. Its mean is `outside` + `inside` (site, site) @ `scores`.

    The arrays are (site, day) with whole blocks of days, but for `spread` (site,). It spoils
    `outside`.
    """
    sites, days = scores.shape
    for first in range(0, days, _DAYS_AT_ONCE):
        stop = first + _DAYS_AT_ONCE if first + _DAYS_AT_ONCE < days else days
        for site in range(sites):
            for day in range(first, stop, WIDTH):
                mean = load(outside, site, day) + weighted(inside[site], scores, 0, day)
                store(mean, outside, site, day)
            for day in range(first, stop, WIDTH):
                moved = _relaxed_step(
                    load(scores, site, day),
                    load(outside, site, day),
                    spread[site],
                    load(low, site, day),
                    load(high, site, day),
                    load(uniforms, site, day),
                )
                store(moved, scores, site, day)


@lanewise
def _relaxed_step(
    current: Lanes, mean: Lanes, spread: Lanes, low: Lanes, high: Lanes, uniform: Lanes
) -> Lanes:
    """A Markov step that keeps a truncated normal, and tends to jump across its mean.

    This over-relaxation carries a day's many dry values along together, where plain Gibbs draws
    would only diffuse. It needs room, so values whose mean is near a bound are drawn afresh.
    """
    tight = f.minimum(mean - low, high - mean) < _ROOM * spread
    # The normal cdf keeps its precision in the lower tail only.
    scale = f.where(low + high > 2 * mean, -spread, spread)
    start, end = (f.normal_cdf((bound - mean) / scale) for bound in (low, high))
    # A uniform in single precision is exactly zero too often.
    uniform = f.maximum(uniform, 2.0**-25)
    noise = scale * f.normal_quantile(f.where(tight, start + uniform * (end - start), uniform))
    jump = mean + _RELAXATION * (mean - current) + (1 - _RELAXATION**2) ** 0.5 * noise
    jump = f.where((jump < low) | (jump > high), current, jump)
    return f.where(tight, f.clip(mean + noise, low, high), jump)
