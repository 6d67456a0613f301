"""Stand-ins for missing rain, for models that need a whole field on every training day."""

import numpy as np

# Common days' worth of weight on the typical correlation, for gauges that hardly overlap.
_PRIOR_DAYS = 30
# A gauge with fewer days than this in a month borrows from the months around it.
_LEAST_DAYS = 15
_NEIGHBOURS, _WEIGHT_POWER = 40, 6
_TIE_BREAK = 1e-6


def completed(rain: np.ndarray, month: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(day, site) `rain` with each gap filled by a value of that site from the same month.

    The value is from a day on which the site's neighbours were about as wet. A site that misses
    much of a month keeps its own distribution, even if it shares no day with the others. A day on
    which no site has a value stays missing.
    """
    seen = np.ascontiguousarray(~np.isnan(rain.T))
    gaps = ~seen & seen.any(axis=0) & seen.any(axis=1, keepdims=True)
    if not gaps.any():
        return rain
    roots = np.nan_to_num(np.sqrt(np.ascontiguousarray(rain.T, np.float32)))
    typical = roots.sum(axis=1) / np.maximum(seen.sum(axis=1), 1) + 1e-9
    roots /= typical[:, None]
    correlation, known, filled = _correlation(roots, seen), seen.astype(np.float32), rain.copy()
    # A site that has been filled serves the next ones, which keeps filled neighbours alike.
    for site in sorted(np.flatnonzero(gaps.any(axis=1)), key=lambda site: gaps[site].sum()):
        around = np.argsort(-correlation[site], kind="stable")[:_NEIGHBOURS]
        weight = np.maximum(correlation[site, around], 0.01) ** _WEIGHT_POWER * (around != site)
        wetness = weight @ roots[around] / (weight @ known[around] + 1e-30)
        wetness = wetness + _TIE_BREAK * rng.random(len(rain))
        own, missing = np.flatnonzero(seen[site]), np.flatnonzero(gaps[site])
        for number in np.unique(month[missing]):
            days, pool = missing[month[missing] == number], own[_in_season(month[own], number)]
            filled[days, site] = rain[pool[_matches(wetness[days], wetness[pool])], site]
        roots[site, missing] = np.sqrt(filled[missing, site]) / typical[site]
        known[site, missing] = 1
    return filled


def _correlation(roots: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(site, site) on common days, with a zero diagonal. `roots` have a mean of 1 or of 0."""
    known = seen.astype(np.float32)
    anomaly = (roots - roots.any(axis=1, keepdims=True)) * known
    squares, common = anomaly**2 @ known.T, known @ known.T
    correlation = anomaly @ anomaly.T / (np.sqrt(squares * squares.T) + 1e-9)
    np.fill_diagonal(common, 0)
    typical = (correlation * common).sum() / (common.sum() + 1)
    correlation = (correlation * common + typical * _PRIOR_DAYS) / (common + _PRIOR_DAYS)
    np.fill_diagonal(correlation, 0)
    return correlation


def _in_season(month: np.ndarray, number: int) -> np.ndarray:
    """The days of the month `number`, and of as many months around it as it takes."""
    apart = np.abs((month - number + 6) % 12 - 6)
    return apart <= np.searchsorted(np.bincount(apart).cumsum(), _LEAST_DAYS)


def _matches(wanted: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """For each of `wanted`, the position of its like among `offered`."""
    order = np.argsort(offered)
    if 2 * len(wanted) < len(offered):
        return order[np.minimum(np.searchsorted(offered[order], wanted), len(order) - 1)]
    # Long gaps have other neighbours than the observed days, so only their ranks compare.
    ranks = np.argsort(np.argsort(wanted))
    return order[((ranks + 0.5) * len(offered) / len(wanted)).astype(int)]
