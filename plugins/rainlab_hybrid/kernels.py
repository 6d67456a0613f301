"""The inner loop of the conditional models."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def draw_rain(
    uniforms: np.ndarray,
    log_odds: np.ndarray,
    log_mean: np.ndarray,
    states: np.ndarray,
    quantiles: np.ndarray,
    knot_spacing: float,
    wet_threshold: float,
) -> np.ndarray:
    """(case, site) rain. `quantiles` is (state, site, knot), as `amounts.py` tabulates it."""
    cases, sites = uniforms.shape
    last = quantiles.shape[2] - 1
    rain = np.zeros((cases, sites), np.float32)
    for case in range(cases):
        table = quantiles[states[case]]
        for site in range(sites):
            # The chance of a larger amount, given a wet day. Above one, the day is dry.
            beyond = max(1.0 - uniforms[case, site], 1e-12) * (1.0 + np.exp(-log_odds[case, site]))
            if beyond < 1.0:
                place = min(np.sqrt(-np.log(beyond)) / knot_spacing, last - 1e-6)
                knot = int(place)
                ratio = table[site, knot] + (place - knot) * (
                    table[site, knot + 1] - table[site, knot]
                )
                rain[case, site] = max(ratio * np.exp(log_mean[case, site]), wet_threshold)
    return rain
