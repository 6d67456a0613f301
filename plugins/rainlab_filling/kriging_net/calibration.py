"""Two corrections for what the priors and the noise of training leave in totals and maxima."""

import numpy as np

from rainlab_filling.kriging_net.hurdle import Hurdle

# The weight, in typical wet days, of the belief that a gauge's total needs no correction.
_GAIN_PRIOR = 300
# Amounts above the first quantile of all days are stretched, until those above the second, the
# size of a yearly maximum, have the observed mean.
_KNEE, _TOP = 0.99, 0.997
_TOP_PRIOR, _MOST_STRETCH = 30, 0.3
_DRAWS = 8


def calibrated(
    hurdle: Hurdle,
    amounts: np.ndarray,
    sites: np.ndarray,
    site_count: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, float]:
    """(site,) gain, knee and stretch: a draw x becomes gain * (x + stretch * max(x - knee, 0))."""
    means = hurdle.wet * hurdle.mean_if_wet()
    overall = (amounts.sum(dtype=float) + 1e-6) / (means.sum(dtype=float) + 1e-6)
    drawn = np.concatenate([hurdle.sample(rng) for _ in range(_DRAWS)])
    knee, top = float(np.quantile(drawn, _KNEE)), int((1 - _TOP) * len(amounts))
    stretch = 0.0
    if top and knee > 0:
        observed = np.sort(amounts)[-top:].mean() / overall
        wanted = (observed - knee) / (np.sort(drawn)[-top * _DRAWS :].mean() - knee) - 1
        trust = top / (top + _TOP_PRIOR)
        stretch = float(np.clip(wanted * trust, -_MOST_STRETCH, _MOST_STRETCH))
        means = means * (1 + stretch * np.maximum(drawn - knee, 0).sum() / drawn.sum())
    seen, expected = (np.bincount(sites, x, site_count) + 1e-6 for x in (amounts, means))
    gain = (seen + _GAIN_PRIOR * seen.sum() / expected.sum()) / (expected + _GAIN_PRIOR)
    return gain, knee, stretch
