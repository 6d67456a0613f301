"""Stand-ins for missing rain, for models that need a whole field on every training day."""

import numpy as np
import scipy

# Common days' worth of weight on the typical correlation, for gauges that hardly overlap.
_PRIOR_DAYS = 30
# A gauge with fewer days than this in a month borrows from the months around it.
_LEAST_DAYS = 15
_MOST_DONORS = 40
# Far under a gauge's resolution, in mm.
_TIE_BREAK = 1e-3


def completed(rain: np.ndarray, month: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(day, site) `rain` with each gap drawn from that site's own values in that month.

    The draw follows the best-correlated site that has a value on the day, through a Gaussian
    copula. So a site keeps its own distribution, even if it shares no day with the others. A day
    on which no site has a value stays missing.
    """
    seen = ~np.isnan(rain)
    gaps = ~seen & seen.any(axis=1, keepdims=True) & seen.any(axis=0)
    if not gaps.any():
        return rain
    scores, correlation = _normal_scores(rain, month, rng), _latent_correlation(rain)
    filled = rain.copy()
    # A site that has been filled serves the next ones, which keeps filled neighbours alike.
    for site in np.argsort(gaps.sum(axis=0), kind="stable"):
        days = left = np.flatnonzero(gaps[:, site])
        noise = rng.standard_normal(len(rain)) if days.size else np.empty(0)
        for donor in np.argsort(-correlation[site], kind="stable")[:_MOST_DONORS]:
            if not left.size:
                break
            served = ~np.isnan(scores[donor, left])
            rows, left, tie = left[served], left[~served], correlation[site, donor]
            scores[site, rows] = tie * scores[donor, rows] + np.sqrt(1 - tie**2) * noise[rows]
        scores[site, left] = noise[left]
        own, own_month = rain[seen[:, site], site], month[seen[:, site]]
        for number in np.unique(month[days]):
            rows, pool = days[month[days] == number], _pool(own, own_month, number)
            place = scipy.special.ndtr(scores[site, rows]) * len(pool)
            filled[rows, site] = pool[np.minimum(place.astype(int), len(pool) - 1)]
    return filled


def _normal_scores(rain: np.ndarray, month: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(site, day), from ranks within each month with ties broken at random. NaN stays NaN."""
    scores = np.empty(rain.shape[::-1], np.float32)
    for number in np.unique(month):
        values = np.ascontiguousarray(rain[month == number].T, np.float32)
        order = np.argsort(values + _TIE_BREAK * rng.random(values.shape, np.float32), axis=1)
        levels, seen = np.empty_like(values), ~np.isnan(values)
        np.put_along_axis(levels, order, np.arange(values.shape[1]) + 0.5, axis=1)
        levels /= np.maximum(seen.sum(axis=1, keepdims=True), 1)
        scores[:, month == number] = scipy.special.ndtri(np.where(seen, levels, np.nan))
    return scores


def _latent_correlation(rain: np.ndarray) -> np.ndarray:
    """(site, site), with a zero diagonal: roughly that of the normal scores behind wet days."""
    seen = (~np.isnan(rain)).astype(np.float32)
    wet = (rain > 0).astype(np.float32)
    anomaly = (wet - wet.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen
    squares, common = (anomaly**2).T @ seen, seen.T @ seen
    correlation = anomaly.T @ anomaly / (np.sqrt(squares * squares.T) + 1e-9)
    np.fill_diagonal(common, 0)
    typical = (correlation * common).sum() / (common.sum() + 1)
    correlation = (correlation * common + typical * _PRIOR_DAYS) / (common + _PRIOR_DAYS)
    np.fill_diagonal(correlation, 0)
    # Exact for sites that are wet on half of the days.
    return np.sin(np.pi / 2 * np.clip(correlation, 0, 1))


def _pool(values: np.ndarray, month: np.ndarray, number: int) -> np.ndarray:
    """The sorted values of the month `number`, and of as many months around it as it takes."""
    apart = np.abs((month - number + 6) % 12 - 6)
    reach = np.searchsorted(np.bincount(apart).cumsum(), _LEAST_DAYS)
    return np.sort(values[apart <= reach])
